// The suites that need more than Node: a real etcd, and Chromium.
module.exports = {
  ...require('./jest.config'),
  roots: ['<rootDir>/test/system'],
  testPathIgnorePatterns: [],
  testTimeout: 180_000,
};
