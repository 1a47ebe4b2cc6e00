import type { ConfigurationSource } from '../../configuration/sources/source';
import { ConfigurationSourceFactory } from '../../configuration/sources/source-factory';
import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import { type PluginError, splitErrors, warn } from '../../core/errors';
import { checkSource } from '../factories/name-type-factory-base';
import type { Overview } from './overview';
import type { PluginManager } from './plugin-manager';
import { PluginManagerFactory } from './plugin-manager-factory';
import type { PluginFactoryOptions } from '../providers/provider-host';

let current: PluginManagerFactory | undefined;
let chosen: { source: ConfigurationSource; options: PluginFactoryOptions } | undefined;
/** The disposal of earlier factories. */
let leaving: Promise<unknown> = Promise.resolve();

/** Earlier factories whose last calls have yet to end. */
const draining = new Set<PluginManagerFactory>();

function dispose(previous: PluginManagerFactory | undefined): Promise<void> | undefined {
  if (previous) draining.add(previous);
  return previous?.dispose().finally(() => draining.delete(previous));
}

function factory(): PluginManagerFactory {
  // A request that is under way goes on with the plugins that it began with.
  if (draining.size > 0) for (const earlier of draining) if (earlier.isHeld) return earlier;
  return (current ??= new PluginManagerFactory(ConfigurationSourceFactory.create()));
}

/** The process's one `PluginManagerFactory`, on the configuration that it finds or is given. */
export class PluginFactory {
  private constructor() {}

  /** The entries that have this contract, or its name. Each plugin is checked against it. */
  static getManager<T>(contract: Contract<T>): PluginManager<T>;
  /** One entry; with no name, the default one, or else all. `T` is a cast: nothing checks it. */
  static getManager<T = unknown>(name?: string): PluginManager<T>;
  static getManager(selector?: string | Contract): PluginManager {
    return factory().create(selector as string | undefined);
  }

  /** A container of the configuration's `containers` section. */
  static getContainer(name: string): Container {
    return factory().getContainer(name);
  }

  /** @internal */
  static overview(): Overview {
    return factory().overview();
  }

  /** @internal Nothing after a reset, and it makes no factory. */
  static overviewIfInUse(): Overview | undefined {
    return current?.overview();
  }

  /** Uses this source instead of searching for one. The plugins of an earlier one are disposed of. */
  static configure(source: ConfigurationSource, options: PluginFactoryOptions = {}): void {
    checkSource(source, 'PluginFactory.configure');
    if (chosen?.source === source && chosen.options.parentContainer === options.parentContainer)
      return;
    const previous = current;
    current = new PluginManagerFactory(source, options);
    chosen = { source, options };
    const gone = dispose(previous)?.catch((error: PluginError) => splitErrors(error).forEach(warn));
    leaving = Promise.all([leaving, gone]).then(() => undefined);
  }

  /** Disposes of everything and forgets it. It goes on past failures, then rejects with all. */
  static async reset(): Promise<void> {
    const previous = current;
    current = chosen = undefined;
    const gone = dispose(previous);
    await (leaving = Promise.allSettled([leaving, gone]).then(() => undefined));
    await gone;
  }
}
