import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import { DisposalScope } from '../../core/disposal';
import { combineErrors } from '../../core/errors';
import { customFactory } from './bindings';
import { NameTypeFactoryBase } from './name-type-factory-base';
import { PluginProvider } from '../providers/plugin-provider';
import { contextOf } from '../providers/provider-context';
import { ProviderCustomFactory } from './provider-custom-factory';
import type { PluginFactoryOptions, ProviderHost } from '../providers/provider-host';

customFactory(ProviderCustomFactory)(PluginProvider);

/** Makes a new provider at each call, and owns those providers and their containers. */
export class PluginProviderFactory<T = unknown> extends NameTypeFactoryBase<PluginProvider<T>> {
  readonly #made = new DisposalScope('a provider');
  readonly #source: ConfigurationSource;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    super(source, PluginProvider<T>, options);
    this.#source = source;
  }

  get #host(): ProviderHost {
    return (this.factory as unknown as ProviderCustomFactory).host;
  }

  override create(name: string): PluginProvider<T> {
    const provider = super.create(name);
    const context = contextOf(provider);
    context.retireTo(this.#made);
    // Last in, first out: its plugins go first, even if its own dispose() does not call super.
    this.#made.add(() => context.dispose(), `provider "${name}"`);
    return provider;
  }

  getContainer(name: string): Container {
    this.#host.read(this.#source);
    return this.#host.containers.get(name);
  }

  /** Disposes of plugins, providers and services. It goes on past failures, then rejects with all. */
  async dispose(): Promise<void> {
    const failures = [...(await this.#made.dispose()), ...(await this.#host.disposeServices())];
    if (failures.length > 0) throw combineErrors(failures);
  }
}
