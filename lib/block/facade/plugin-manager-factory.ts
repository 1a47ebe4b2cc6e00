import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import { type Contract, isContract } from '../../core/contract';
import { combineErrors, PluginError } from '../../core/errors';
import { forgetFailedModules } from '../../loading/loader';
import { kindOf } from '../inventory/failures';
import { ManagerView } from './manager-view';
import { checkSource } from '../factories/name-type-factory-base';
import { PluginManager } from './plugin-manager';
import type { PluginFactoryOptions } from '../providers/provider-host';
import { ProviderSet } from '../entries/provider-set';
import type { Selector } from './selection';

/** Keeps one live manager for each argument, and owns the instances that they share. */
export class PluginManagerFactory<T = unknown> {
  readonly #set: ProviderSet;
  readonly #managers = new Map<string, { manager: PluginManager; view: ManagerView }>();

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    checkSource(source, 'PluginManagerFactory');
    this.#set = new ProviderSet(source, options);
  }

  /** The manager of the entries that have this contract, or its name. */
  create<P>(contract: Contract<P>): PluginManager<P>;
  /** The manager of one entry; with no name, of the default one, or else of all. */
  create<P = T>(name?: string): PluginManager<P>;
  create(selector?: Selector): PluginManager {
    this.#checkAlive();
    const key = keyOf(selector);
    let known = this.#managers.get(key);
    if (!known && isContract(selector)) this.#set.host.contracts.set(selector.name, selector);
    const view = known?.view ?? new ManagerView(this.#set, selector);
    // A remote source cannot answer before loadPlugins() has waited for it.
    if (this.#set.isReady || this.#set.host.settings) view.open();
    if (!known) this.#managers.set(key, (known = { view, manager: PluginManager.of(view) }));
    return known.manager;
  }

  /** A container of the configuration's `containers` section. */
  getContainer(name: string): Container {
    this.#checkAlive();
    if (this.#set.sync()) this.#set.flush();
    return this.#set.host.containers.get(name);
  }

  /** Disposes of plugins, providers and services. It goes on past failures, then rejects with all. */
  async dispose(): Promise<void> {
    this.#managers.clear();
    forgetFailedModules();
    const failures = await this.#set.dispose();
    if (failures.length > 0) throw combineErrors(failures);
  }

  #checkAlive(): void {
    if (!this.#set.isDisposed) return;
    throw new PluginError('INVALID_ARGUMENT', 'This PluginManagerFactory has been disposed of.', {
      fix: 'Make a new one.',
    });
  }
}

function keyOf(selector: unknown): string {
  if (selector === undefined) return '';
  if (typeof selector === 'string') return `name ${selector}`;
  if (isContract(selector)) return `contract ${selector.name}`;
  const reason = `getManager takes a contract, a provider's name or nothing, but got ${kindOf(selector)}.`;
  throw new PluginError('INVALID_ARGUMENT', reason, {
    fix: "Make a contract with defineContract('IExporter', { methods: ['write'] }).",
  });
}
