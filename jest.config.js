module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: ['<rootDir>/test/system/', '<rootDir>/test/package/'],
  globalSetup: '<rootDir>/test/support/build.js',
  // Node cannot run the source of an isolated plugin's process.
  moduleNameMapper: { '^\\.\\./child$': '<rootDir>/dist/lib/isolation/child.js' },
  testTimeout: 60_000,
  // Only our own TypeScript: the files that tests write must reach the loader as they are.
  transform: {
    '[\\\\/](lib|providers|schemas|test)[\\\\/].+\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
};
