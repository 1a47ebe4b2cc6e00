export { openConsole } from './open-console';
export type { ConsoleOptions } from './prompt';
export { ConsoleCommand, defineCommand } from './command';
export type { CommandArguments, CommandCall, CommandParameter, CommandParameters } from './command';
