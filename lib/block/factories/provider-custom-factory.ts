import type { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Origin } from '../../core/origin';
import type { PluginProvider } from '../providers/plugin-provider';
import type { PluginFactoryOptions, ProviderHost } from '../providers/provider-host';
import {
  AssemblerBasedCustomFactory,
  type BlockConfiguration,
} from './assembler-based-custom-factory';
import type { AssemblyContext } from './bindings';

/** Importing the package loads this file, and nothing behind it until a factory is made. */
export function assembly(): typeof import('./provider-assembly') {
  return require('./provider-assembly') as typeof import('./provider-assembly');
}

/** Makes providers from `pluginProviders`, and ties each to its entry, contract and container. */
export class ProviderCustomFactory extends AssemblerBasedCustomFactory<
  PluginProvider,
  PluginProviderData
> {
  protected override readonly noun: string = 'provider';
  /** @internal */
  readonly host: ProviderHost;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    super(source);
    this.host = new (assembly().ProviderHost)(options);
  }

  /** A new provider for the entry of that name. */
  override create(name: string): PluginProvider {
    return super.create(name);
  }

  protected getConfiguration(): BlockConfiguration<PluginProviderData> {
    this.host.follow(this.source);
    const { pluginProviders, typeAliases, defaultProvider } = this.host.settings!;
    return { elements: pluginProviders, typeAliases, defaultName: defaultProvider };
  }

  protected override resolveType(reference: string, origin: Origin): unknown {
    return assembly().providerType(reference, () => super.resolveType(reference, origin));
  }

  protected override assemble(
    data: PluginProviderData,
    context: AssemblyContext<PluginProvider>,
  ): PluginProvider {
    // A provider's own data class need not keep the keys that every entry has.
    const entry = this.host.settings!.pluginProviders.get(data.name) ?? data;
    return assembly().assembleProvider(this.host, entry, context, (all) =>
      super.assemble(data, all),
    );
  }
}
