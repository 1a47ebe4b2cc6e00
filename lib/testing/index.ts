export { plugIntoTestHost } from './test-host';
export type { TestHost } from './test-host';
export type { TestHostOptions } from './options';
export { assertNoLeaks } from './leaks';
