import {
  NameTypeConfigurationElement,
  type NameTypeConfigurationElementCollection,
} from './elements';
import { ConfigurationSection } from './section';

export { builtInProviderType, type BuiltInProviderType } from '../layers/layouts';

/** One entry of `pluginProviders`. */
export class PluginProviderData extends NameTypeConfigurationElement {
  protected static override readonly reservedKeys = [
    ...super.reservedKeys,
    'contract',
    'container',
  ];

  readonly contract = this.entry.contract as string | undefined;
  readonly container = this.entry.container as string | undefined;
}

/** The `pluginConfiguration` section. */
export class PluginLoaderSettings extends ConfigurationSection {
  static readonly sectionName = 'pluginConfiguration';

  readonly defaultProvider = this.data.defaultProvider as string | undefined;
  readonly onError = (this.data.onError ?? 'skip') as 'skip' | 'throw';
  readonly pluginProviders: NameTypeConfigurationElementCollection<PluginProviderData> =
    this.elements('pluginProviders', PluginProviderData);
}
