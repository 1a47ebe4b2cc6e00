import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import { DisposalScope } from '../../core/disposal';
import { combineErrors, PluginError } from '../../core/errors';
import { boundTo, customFactory } from './bindings';
import { NameTypeFactoryBase } from './name-type-factory-base';
import { PluginProvider } from '../providers/plugin-provider';
import type { ProviderContext } from '../providers/provider-context';
import { linkKey } from '../providers/provider-types';
import { assembly, ProviderCustomFactory } from './provider-custom-factory';
import type { PluginFactoryOptions, ProviderHost } from '../providers/provider-host';

// This file is loaded on first use, by when the application may have bound a factory of its own.
if (!boundTo(PluginProvider, 'customFactory')) customFactory(ProviderCustomFactory)(PluginProvider);

/** Makes a new provider at each call, and owns those providers and their containers. */
export class PluginProviderFactory<T = unknown> extends NameTypeFactoryBase<PluginProvider<T>> {
  /** @internal */
  readonly host: ProviderHost;
  readonly #made = new DisposalScope('a provider');
  readonly #source: ConfigurationSource;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    super(source, PluginProvider<T>, options);
    this.#source = source;
    // A custom factory that is not built on ours has no containers of its own.
    const { host } = this.factory as Partial<ProviderCustomFactory>;
    this.host = host ?? new (assembly().ProviderHost)(options);
  }

  /** @internal */
  get customFactory(): object {
    return this.factory;
  }

  override create(name: string): PluginProvider<T> {
    const provider = super.create(name);
    const context = Reflect.get(Object(provider), linkKey) as ProviderContext | undefined;
    if (!context) {
      const reason = `The custom factory made something that is no PluginProvider for "${name}".`;
      throw new PluginError('PROVIDER_FAILED', reason, { culprit: name });
    }
    if (this.host.isManaged) return provider;
    context.retireTo(this.#made);
    // Last in, first out: its plugins go first, even if its own dispose() does not call super.
    this.#made.add(() => context.dispose(), `provider "${name}"`);
    return provider;
  }

  /** A container of the configuration: the one that this factory's plugins get services from. */
  getContainer(name: string): Container {
    this.host.follow(this.#source);
    return this.host.containers.get(name);
  }

  /** Disposes of plugins, providers and services. It goes on past failures, then rejects with all. */
  async dispose(): Promise<void> {
    const failures = [...(await this.#made.dispose()), ...(await this.host.disposeServices())];
    if (failures.length > 0) throw combineErrors(failures);
  }
}
