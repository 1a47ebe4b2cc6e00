import {
  NameTypeConfigurationElement,
  type NameTypeConfigurationElementCollection,
} from './elements';
import { ConfigurationSection } from './section';

/** One entry of `pluginProviders`. */
export class PluginProviderData extends NameTypeConfigurationElement {
  protected static override readonly reservedKeys = [
    ...super.reservedKeys,
    'contract',
    'container',
  ];

  /** The contract that each plugin is checked against, as written. */
  readonly contract = this.entry.contract as string | undefined;
  /** The name of the container that constructs the plugins. */
  readonly container = this.entry.container as string | undefined;
}

/** The `pluginConfiguration` section. */
export class PluginLoaderSettings extends ConfigurationSection {
  /** Its top-level key in the configuration. */
  static readonly sectionName = 'pluginConfiguration';

  /** The entry that `getManager()` takes when it has no argument. */
  readonly defaultProvider = this.data.defaultProvider as string | undefined;
  /** Whether a manager skips a broken plugin and reports it, or throws. */
  readonly onError = (this.data.onError ?? 'skip') as 'skip' | 'throw';
  /** @internal Those of `startTimeout`, `stopTimeout` and `drainTimeout` that are set. */
  readonly deadlines: Readonly<Record<string, number>> = Object.fromEntries(
    Object.entries(this.data).filter((entry): entry is [string, number] =>
      entry[0].endsWith('Timeout'),
    ),
  );
  /** @internal Whether `pluginProviders` is there, even as an empty list. */
  readonly listsProviders: boolean = Array.isArray(this.data.pluginProviders);
  /** Where plugins come from, in order. */
  readonly pluginProviders: NameTypeConfigurationElementCollection<PluginProviderData> =
    this.elements('pluginProviders', PluginProviderData);
}
