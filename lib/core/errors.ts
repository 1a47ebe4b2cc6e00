import { isAbsolute, relative } from 'node:path';
import { maskSecrets, showsSecret } from './secrets';
import { escapeControls } from './wording';

/** Every code, with the fix that is offered when the place that throws knows no better one. */
const catalogue = {
  /** There is no configuration file. */
  CONFIG_NOT_FOUND: 'Run `plugin-block init`, or name the file in PLUGIN_BLOCK_CONFIG.',
  /** The configuration, a provider's settings or a plugin's options are wrong. */
  CONFIG_INVALID: 'Correct the configuration; `plugin-block validate` lists every mistake.',
  /** Somebody else changed the configuration between reading and writing it. */
  CONFIG_CONFLICT: 'Read the configuration again, and repeat the change on top of it.',
  /** A source cannot reach its store. */
  CONFIG_UNAVAILABLE: 'Check that the configuration store is running and can be reached.',
  /** A stated limit of size or depth was passed. */
  LIMIT_EXCEEDED: 'Split the configuration into smaller files, joined with `extends`.',

  /** No entry has that name or contract. */
  PROVIDER_NOT_FOUND: 'Add an entry of that name under pluginConfiguration.pluginProviders.',
  /** A provider's own code threw, or returned something else than it should. */
  PROVIDER_FAILED: 'Correct the provider, or set `enabled: false` on its entry.',
  /** `getManager()` has entries with different contracts to choose from. */
  AMBIGUOUS_CONTRACT: 'Pass a contract or a provider name to getManager, or set defaultProvider.',

  /** A file, folder, package, export or extension does not exist. */
  PLUGIN_NOT_FOUND: 'Check the path and the export, or install the package.',
  /** A module, constructor or factory threw, or could not be compiled. */
  PLUGIN_LOAD_FAILED: 'Correct the plugin, or take it out of the configuration.',
  /** A member is missing, or a plug's version or parameters do not fit. */
  CONTRACT_MISMATCH: 'Give the plugin what its contract asks for.',
  /** It can be loaded only by `loadPlugins()`. */
  ASYNC_REQUIRED: 'Use `await manager.loadPlugins()` instead of getPlugins().',
  /** A required plugin is lost, or the process of an isolated plugin has died. */
  PLUGIN_UNAVAILABLE: 'Look at the problems for why the plugin was lost, and correct that.',
  /** A new version needs other code than the process holds and can replace. */
  RESTART_REQUIRED: 'Restart the application to take the new version.',

  /** A container has no registration for something that is asked for. */
  DEPENDENCY_NOT_FOUND: 'Register it in the container, or make the dependency optional.',
  /** Dependencies, required or unique slots, or `before` and `after` form a ring. */
  CYCLE: 'Remove one link of the cycle.',
  /** A clean-up threw, or `assertNoLeaks` found something left over. */
  DISPOSE_FAILED: 'Correct the clean-up code; everything else was still released.',

  /** A declaration of plugs and slots is wrong. */
  EXTENSION_INVALID: 'Correct the declaration of the extension.',
  /** An extension failed in its constructor or in `start`. */
  START_FAILED: 'Correct the extension or its options; it is tried again when either changes.',
  /** An extension failed in `run`, or in a callback made through its context. */
  RUN_FAILED: 'Catch the error in the extension.',
  /** A slot's handler, a listener or a subscriber threw. */
  HANDLER_FAILED: 'Catch the error in the handler.',
  /** An extension failed in `stop`. It was released all the same. */
  STOP_FAILED: 'Correct stop(); the extension was released all the same.',
  /** Something ran past its deadline, such as `startTimeout`, `drainTimeout` or `callTimeout`. */
  TIMEOUT: 'Make it finish sooner, or raise startTimeout or stopTimeout.',

  /** The system refused to watch a folder, so it is being polled. */
  WATCH_FAILED: 'Use `watch: poll`, or raise the limit on watched files.',
  /** A configuration, a log or another output could not be written. */
  WRITE_FAILED: 'Check that the folder exists, is writable and has room.',
  /** A call or a command is wrong. */
  INVALID_ARGUMENT: 'Correct the call.',
} as const;

/** A stable name for a kind of failure. Later releases may add codes. */
export type PluginErrorCode = keyof typeof catalogue;

/** A place in a file. Lines and columns count from 1. */
export interface SourceLocation {
  /** A path, or what a source that has no file calls itself, such as etcd:/my-app/config. */
  readonly file: string;
  /** Left out where only the file is known. */
  readonly line?: number;
  /** Left out where only the file or the line is known. */
  readonly column?: number;
}

/** What a `PluginError` can say beside its code and its reason. */
export interface PluginErrorOptions {
  /** Who is at fault: a plugin, provider, extension, registration or file. */
  culprit?: string;
  /** The place, which then heads the message. */
  location?: SourceLocation;
  /** What to do about it. The default is the usual fix for the code. */
  fix?: string;
  /** What was thrown. It is kept as it is, with no secret masked. */
  cause?: unknown;
}

const brand = Symbol.for('plugin-block.error');

/** Says who failed, where, why and what to do about it. */
export class PluginError extends Error {
  /** The kind of failure. Codes keep their meaning, while wording may change. */
  readonly code: PluginErrorCode;
  /** The message without its heading and its fix. */
  readonly reason: string;
  /** The plugin, provider, extension, registration or file at fault. */
  readonly culprit: string | undefined;
  /** The place in the configuration or in the code, as far as it is known. */
  readonly location: SourceLocation | undefined;
  /** What to do about it: the last part of the message. */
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

/** The single errors of all these, each message once. */
export function distinctErrors(errors: readonly (PluginError | undefined)[]): PluginError[] {
  const all = errors.flatMap((error) => (error ? splitErrors(error) : []));
  return [...new Map(all.map((each) => [each.message, each])).values()];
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

/** Its message for a terminal. A name in it can neither start a line nor give a command. */
export function terminalText(problem: PluginError): string {
  const names = splitErrors(problem).flatMap(({ culprit, location }) => [
    ...(culprit ?? '').split(/[\\/]/),
    ...(location?.file ?? '').split(/[\\/]/),
  ]);
  const message = names
    .filter((name) => /[\n\t]/.test(name) && name.trim() !== '')
    .reduce((text, name) => text.split(name).join(escapeControls(name)), problem.message);
  return escapeControls(message.replaceAll('\r\n', '\n'), '\n\t');
}

/** Reports a problem that no caller is there to catch. */
export function warn(problem: PluginError): void {
  process.emitWarning(terminalText(problem), { type: 'PluginWarning', code: problem.code });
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
