export { openWebConsole } from './web-console';
export type { WebConsole, WebConsoleOptions } from './web-console';
