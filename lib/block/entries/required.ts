import type { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import { isRecord } from '../../core/values';

/** Whether an entry says of any plugin that it is required. Its provider need not even load. */
export function mentionsRequired({ settings }: PluginProviderData, isBuiltIn: boolean): boolean {
  // In a custom provider's entry the key is the user's own, unless it stands in an item.
  const holders = Object.entries(settings).flatMap(([key, value]): unknown[] => {
    if (Array.isArray(value)) return value.filter((item) => isRecord(item) && 'type' in item);
    return isBuiltIn && key === 'overrides' && isRecord(value) ? Object.values(value) : [];
  });
  return [...holders, ...(isBuiltIn ? [settings] : [])].some(
    (holder) => isRecord(holder) && holder.required === true && holder.enabled !== false,
  );
}
