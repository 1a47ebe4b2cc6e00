import { PluginProvider, type PluginReference } from '../lib/block';
import type { ListSettings } from '../schemas/providers';

/** The plugins that the entry names, in their written order. */
export class ListProvider extends PluginProvider<unknown, ListSettings> {
  override discover(): readonly PluginReference[] {
    return this.settings.plugins ?? [];
  }
}
