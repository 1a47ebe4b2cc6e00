import type {
  PluginLoaderSettings,
  PluginProviderData,
} from '../../configuration/sections/plugin-loader-settings';
import { PluginError } from '../../core/errors';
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

/** A file is empty while it is being written, and that must not pass for taking every item out. */
export function requireProviders(
  { listsProviders, origin }: PluginLoaderSettings,
  inForce: Iterable<{ readonly mayRequire: boolean }>,
): void {
  if (listsProviders || ![...inForce].some(({ mayRequire }) => mayRequire)) return;
  const reason =
    'This edit is not in force, since it has no pluginProviders, and some plugins are required.';
  throw new PluginError('CONFIG_INVALID', reason, {
    location: origin.location,
    fix: 'To do without any plugin, write `pluginProviders: []`.',
  });
}

/** For a built-in provider that has found no item: a wrong path or pattern, if it requires its plugins. */
export function emptyScan({ name, settings, origin }: PluginProviderData): PluginError[] {
  const overrides = Object.values(Object(settings.overrides) as Record<string, unknown>);
  const isMeant =
    'plugins' in settings || overrides.some((each) => isRecord(each) && each.enabled === false);
  if (settings.required !== true || isMeant) return [];
  const reason = `Provider "${name}" requires its plugins, and finds none.`;
  const fix = 'Check what it scans, or take `required` off.';
  const { location } = origin.at('required');
  return [new PluginError('PLUGIN_NOT_FOUND', reason, { culprit: name, location, fix })];
}
