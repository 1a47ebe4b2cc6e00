export { plugIntoTestHost } from './test-host';
export type { TestHost, TestHostOptions } from './test-host';
export { assertNoLeaks } from './leaks';
