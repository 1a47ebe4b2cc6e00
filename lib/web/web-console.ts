import type { Overview, PluginFactory, PluginManager, PluginManagerFactory } from '../block';
import type { Runtime } from '../composition/runtime';
import { PluginError } from '../core/errors';
import { didYouMean } from '../core/wording';

/** The options of `openWebConsole`. */
export interface WebConsoleOptions {
  /** On 127.0.0.1. The default is any free port. */
  port?: number;
  /** Refuses every request that would write, or load code. */
  readOnly?: boolean;
}

/** A web console that is being served. */
export interface WebConsole {
  /** Holds the token, with which anyone on this machine can run code as the application. */
  readonly url: string;
  /** Leaves the plugins running. An open console keeps the process alive. */
  close(): Promise<void>;
}

/**
 * Serves the web console for a runtime, which need not have started, or for the plugins of managers.
 * For those, give `PluginFactory` itself, a `PluginManagerFactory` or one manager.
 */
export async function openWebConsole(
  subject: Runtime | typeof PluginFactory | PluginManagerFactory | PluginManager,
  options: WebConsoleOptions = {},
): Promise<WebConsole> {
  checkArguments(subject, options);
  const { serve } = require('./serve') as typeof import('./serve');
  const application =
    'explain' in subject
      ? { configuration: subject.configuration, runtime: subject }
      : { configuration: subject.overview().source, managers: () => overviewOf(subject) };
  return serve({ ...application, isCopy: false }, options.port, options.readOnly);
}

/** Looking must not bring `PluginFactory` back once it has been reset. */
function overviewOf(
  subject: typeof PluginFactory | PluginManagerFactory | PluginManager,
): Overview | undefined {
  return 'overviewIfInUse' in subject ? subject.overviewIfInUse() : subject.overview();
}

/** A misspelt `readOnly` must not open a console that can write. */
function checkArguments(subject: { overview(): unknown }, options: WebConsoleOptions): void {
  const reject = (reason: string, fix?: string): never => {
    throw new PluginError('INVALID_ARGUMENT', `openWebConsole: ${reason}.`, { fix });
  };
  if (typeof subject?.overview !== 'function')
    reject(
      'the first argument must be a Runtime, PluginFactory, a PluginManagerFactory or a manager',
    );
  if (typeof options !== 'object' || options === null) reject('the options must be an object');
  const { port = 0, readOnly = false, ...others } = options;
  for (const key of Object.keys(others)) {
    const fix = didYouMean(key, ['port', 'readOnly']) ?? 'The options are port and readOnly.';
    reject(`there is no option "${key}"`, fix);
  }
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    reject('port must be a number from 0 to 65535');
  if (typeof readOnly !== 'boolean') reject('readOnly must be true or false');
}
