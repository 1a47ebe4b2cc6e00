// Installs the package as a user would, which needs the npm registry and git.
module.exports = {
  ...require('./jest.config'),
  roots: ['<rootDir>/test/package'],
  testPathIgnorePatterns: [],
  globalSetup: '<rootDir>/test/package/pack.ts',
  testTimeout: 600_000,
};
