import { isAbsolute, relative } from 'node:path';
import { maskSecrets, showsSecret } from './secrets';

/** Every code, with the fix that is offered when the place that throws knows no better one. */
const catalogue = {
  CONFIG_NOT_FOUND: 'Run `plugin-block init`, or name the file in PLUGIN_BLOCK_CONFIG.',
  CONFIG_INVALID: 'Correct the configuration; `plugin-block validate` lists every mistake.',
  CONFIG_CONFLICT: 'Read the configuration again, and repeat the change on top of it.',
  CONFIG_UNAVAILABLE: 'Check that the configuration store is running and can be reached.',
  LIMIT_EXCEEDED: 'Split the configuration into smaller files, joined with `extends`.',

  PROVIDER_NOT_FOUND: 'Add an entry of that name under pluginConfiguration.pluginProviders.',
  PROVIDER_FAILED: 'Correct the provider, or set `enabled: false` on its entry.',
  AMBIGUOUS_CONTRACT: 'Pass a contract or a provider name to getManager, or set defaultProvider.',

  PLUGIN_NOT_FOUND: 'Check the path and the export, or install the package.',
  PLUGIN_LOAD_FAILED: 'Correct the plugin, or take it out of the configuration.',
  CONTRACT_MISMATCH: 'Give the plugin what its contract asks for.',
  ASYNC_REQUIRED: 'Use `await manager.loadPlugins()` instead of getPlugins().',
  PLUGIN_UNAVAILABLE: 'Look at the problems for why the plugin was lost, and correct that.',
  RESTART_REQUIRED: 'Restart the application to take the new version.',

  DEPENDENCY_NOT_FOUND: 'Register it in the container, or make the dependency optional.',
  CYCLE: 'Remove one link of the cycle.',
  DISPOSE_FAILED: 'Correct the clean-up code; everything else was still released.',

  EXTENSION_INVALID: 'Correct the declaration of the extension.',
  START_FAILED: 'Correct the extension; it is tried again when its code changes.',
  RUN_FAILED: 'Catch the error in the extension.',
  HANDLER_FAILED: 'Catch the error in the handler.',
  STOP_FAILED: 'Correct stop(); the extension was released all the same.',
  TIMEOUT: 'Make it finish sooner, or raise startTimeout or stopTimeout.',

  WATCH_FAILED: 'Use `watch: poll`, or raise the limit on watched files.',
  WRITE_FAILED: 'Check that the folder exists, is writable and has room.',
  INVALID_ARGUMENT: 'Correct the call.',
} as const;

/** A stable name for a kind of failure. Later releases may add codes. */
export type PluginErrorCode = keyof typeof catalogue;

/** A place in a file. Lines and columns count from 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

export interface PluginErrorOptions {
  /** Who is at fault: a plugin, provider, extension, registration or file. */
  culprit?: string;
  location?: SourceLocation;
  fix?: string;
  cause?: unknown;
}

const brand = Symbol.for('plugin-block.error');

/** Says who failed, where, why and what to do about it. */
export class PluginError extends Error {
  readonly code: PluginErrorCode;
  /** The message without its heading and its fix. */
  readonly reason: string;
  readonly culprit: string | undefined;
  readonly location: SourceLocation | undefined;
  readonly fix: string;
  /** The single mistakes, where this error reports several at once. */
  declare readonly errors?: readonly PluginError[];

  constructor(code: PluginErrorCode, reason: string, options: PluginErrorOptions = {}) {
    const { culprit, location, cause, fix = catalogue[code] } = options;
    const heading = location ? `${formatLocation(location)}  ${code}` : code;
    super(`${heading}\n${reason}\n${fix}`, cause === undefined ? undefined : { cause });
    this.code = code;
    this.reason = reason;
    this.culprit = culprit ?? (location && displayPath(location.file));
    this.location = location;
    this.fix = fix;
    // Node prints an error's cause, but does not call a getter to do so.
    if (cause !== undefined && showsSecret(cause)) {
      Object.defineProperty(this, 'cause', { get: () => cause });
    }
  }

  /** A plugin may bring its own copy of this package, whose errors are ours all the same. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== PluginError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && brand in value;
  }
}
Object.defineProperties(PluginError.prototype, {
  name: { value: 'PluginError', writable: true, configurable: true },
  [brand]: { value: true },
});

/** One error that shows all of `errors`, under the code of the first. There must be a first. */
export function combineErrors(errors: readonly PluginError[]): PluginError {
  const all = errors.flatMap(splitErrors);
  const first = all[0] as PluginError;
  if (all.length === 1) return first;
  const combined = new PluginError(first.code, first.reason, first);
  combined.message = all.map((error) => error.message).join('\n\n');
  combined.stack = `${combined.name}: ${combined.message}`;
  return Object.defineProperty(combined, 'errors', { value: all });
}

export function splitErrors(error: PluginError): readonly PluginError[] {
  return error.errors ?? [error];
}

/** What somebody else's code threw, as text that is safe to show. Anything can be thrown. */
export function describeCause(cause: unknown): string {
  try {
    if (cause instanceof PluginError) return maskSecrets(cause.reason);
    const message = (cause as { message?: unknown } | null | undefined)?.message;
    if (typeof message === 'string' && message) return maskSecrets(message);
    const plain = typeof cause === 'object' && cause !== null && !('stack' in cause);
    return maskSecrets(plain ? JSON.stringify(cause) : String(cause));
  } catch {
    return 'a value that cannot be shown';
  }
}

/** The fix for what somebody else's code threw, if that tells of one, as text that is safe to show. */
export function fixOf(cause: unknown): string | undefined {
  if (cause instanceof PluginError) return maskSecrets(cause.fix);
  const { systemFixOf } = require('./system-fixes') as typeof import('./system-fixes');
  return systemFixOf(cause);
}

/** For a PluginError from somebody else's code that is passed on. The same one if it shows no secret. */
export function maskedError(error: PluginError): PluginError {
  const all = splitErrors(error);
  const masked = all.map((each) => {
    const [reason, fix] = [maskSecrets(each.reason), maskSecrets(each.fix)];
    if (reason === each.reason && fix === each.fix) return each;
    const culprit = each.culprit && maskSecrets(each.culprit);
    return new PluginError(each.code, reason, { location: each.location, culprit, fix });
  });
  return masked.every((each, index) => each === all[index]) ? error : combineErrors(masked);
}

/** Reports a problem that no caller is there to catch. */
export function warn(problem: PluginError): void {
  process.emitWarning(problem.message, { type: 'PluginWarning', code: problem.code });
}

/** Relative to the working directory when inside it. */
export function displayPath(file: string): string {
  if (!isAbsolute(file)) return file;
  const short = relative(process.cwd(), file);
  return short === '' ? '.' : short.startsWith('..') || isAbsolute(short) ? file : short;
}

export function formatLocation({ file, line, column }: SourceLocation): string {
  return [displayPath(file), line, column].filter((part) => part !== undefined).join(':');
}
