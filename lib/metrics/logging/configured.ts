import { Startup } from '../../composition/startup';
import type { ExtensionDeclaration } from '../../composition/declarations/declaration';
import type { ExtensionContext } from '../../composition/extension-context';
import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { createInstance, type Instance } from '../instances';
import { MetrixLogger } from './logger';
import type { LogPlan } from './options';
import { readLoggers } from './section';

/** Keeps the running loggers in step with the `metrix` section. */
export class MetrixConfiguration {
  static readonly extension: ExtensionDeclaration = {
    name: 'MetrixConfiguration',
    plugs: [{ contract: Startup }],
  };

  /** By plan, so that an edit leaves the loggers that it did not touch running. */
  readonly #running = new Map<string, Instance<MetrixLogger>>();
  #reported = new Set<string>();

  start(context: ExtensionContext): Promise<void> | undefined {
    const source = context.runtime.configuration;
    if (!source) return undefined;
    let latest = this.#apply(context, source);
    // This hears of the edits that the runtime notices, and starts no watcher of its own.
    const stop = source.onChange(() => {
      latest = latest.then(() => this.#apply(context, source)).catch(context.report);
    });
    context.onDispose(stop);
    return latest;
  }

  async stop(): Promise<void> {
    for (const logger of this.#running.values()) await logger.release();
    this.#running.clear();
  }

  async #apply(context: ExtensionContext, source: ConfigurationSource): Promise<void> {
    if (context.signal.aborted) return;
    const { loggers, mistakes } = readLoggers(source);
    for (const mistake of mistakes)
      if (!this.#reported.has(mistake.message)) context.report(mistake);
    this.#reported = new Set(mistakes.map(({ message }) => message));
    if (!loggers) return;
    const wanted = new Map(loggers.map((logger) => [JSON.stringify(logger.plan), logger]));
    for (const [key, logger] of this.#running) {
      if (wanted.has(key)) continue;
      this.#running.delete(key);
      await logger.release();
    }
    for (const [key, { plan, origin }] of wanted) {
      if (this.#running.has(key) || context.signal.aborted) continue;
      this.#running.set(key, await startLogger(context, plan, origin));
    }
  }
}

function startLogger(
  context: ExtensionContext,
  plan: LogPlan,
  origin: Origin,
): Promise<Instance<MetrixLogger>> {
  return createInstance(context.runtime, MetrixLogger, (logger) => {
    void logger.begin(plan).then((failure) => {
      if (!failure) return;
      const { code, reason, culprit, fix, cause } = failure;
      const { location } = origin.at(code === 'WRITE_FAILED' ? 'file' : 'logWriter');
      context.report(new PluginError(code, reason, { culprit, fix, cause, location }));
    });
  });
}
