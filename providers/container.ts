import { PluginProvider } from '../lib/block';
import type { ContainerProviderSettings } from '../schemas/providers';

/** Every registration of the entry's `service`, named or not, in order. */
export class ContainerProvider extends PluginProvider<unknown, ContainerProviderSettings> {
  override getPlugins(): readonly unknown[] {
    const container = this.getContainer();
    const registered = container.pluginsOf(this.settings.service, this.origin.at('service'));
    return registered
      .map(({ key, name, source, create }) =>
        this.keepPlugin(key, () => ({ ...create(), name, source })),
      )
      .filter((plugin) => plugin !== undefined);
  }
}
