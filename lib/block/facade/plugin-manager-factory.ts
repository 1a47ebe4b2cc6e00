import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import { checkSource } from '../factories/name-type-factory-base';
import type { PluginFactoryOptions } from '../providers/provider-host';
import type { Managers } from './managers';
import type { Overview } from './overview';
import type { PluginManager } from './plugin-manager';

/** Keeps one live manager for each argument, and owns the instances that they share. */
export class PluginManagerFactory<T = unknown> {
  readonly #managers: Managers;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    checkSource(source, 'PluginManagerFactory');
    // Importing the package loads this file, and nothing behind it until a factory is made.
    const { Managers } = require('./managers') as typeof import('./managers');
    this.#managers = new Managers(source, options);
  }

  /** The manager of the entries that have this contract, or its name. */
  create<P>(contract: Contract<P>): PluginManager<P>;
  /** The manager of one entry; with no name, of the default one, or else of all. */
  create<P = T>(name?: string): PluginManager<P>;
  create(selector?: string | Contract): PluginManager {
    return this.#managers.get(selector);
  }

  /** A container of the configuration's `containers` section. */
  getContainer(name: string): Container {
    return this.#managers.getContainer(name);
  }

  /** @internal */
  overview(): Overview {
    return this.#managers.overview();
  }

  /** @internal Whether the caller is inside a `use` of one of its managers. */
  get isHeld(): boolean {
    return this.#managers.isHeld;
  }

  /** Disposes of plugins, providers and services, once no call holds them. It goes on past failures, then rejects with all. */
  dispose(): Promise<void> {
    return this.#managers.dispose();
  }
}
