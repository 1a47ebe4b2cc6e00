import { PluginProvider, type PluginReference } from '../lib/block';
import type { ListSettings } from '../schemas/providers';

/** The plugins that the entry names, in their written order. */
export class ListProvider extends PluginProvider<unknown, ListSettings> {
  override discover(): readonly PluginReference[] {
    const { plugins = [], required, lifecycle, isolate } = this.settings;
    if ((required ?? lifecycle ?? isolate) === undefined) return plugins;
    const items = plugins.map((item) => ({
      required,
      lifecycle,
      isolate,
      ...(typeof item === 'string' ? { type: item } : item),
    }));
    // A problem points at an item's own line if the list is one of the settings.
    return Object.assign(this.settings, { plugins: items }).plugins;
  }
}
