import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import { isContract } from '../../core/contract';
import { combineErrors, PluginError } from '../../core/errors';
import { forgetFailedModules } from '../../loading/loader';
import { ProviderSet } from '../entries/provider-set';
import { kindOf } from '../inventory/failures';
import type { PluginFactoryOptions } from '../providers/provider-host';
import { ManagerView } from './manager-view';
import { PluginManager } from './plugin-manager';
import type { Selector } from './selection';

/** The managers of one factory, one for each argument, and the entries that they share. */
export class Managers {
  readonly #set: ProviderSet;
  readonly #managers = new Map<string, { manager: PluginManager; view: ManagerView }>();

  constructor(source: ConfigurationSource, options: PluginFactoryOptions) {
    this.#set = new ProviderSet(source, options);
  }

  get(selector: Selector): PluginManager {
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

  getContainer(name: string): Container {
    this.#checkAlive();
    if (this.#set.sync()) this.#set.flush();
    return this.#set.host.containers.get(name);
  }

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
