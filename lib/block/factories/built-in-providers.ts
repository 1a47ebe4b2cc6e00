import type { BuiltInProviderType } from '../../configuration/layers/layouts';
import type { PluginProvider, PluginProviderOptions } from '../providers/plugin-provider';

type ProviderClass = new (options: PluginProviderOptions) => PluginProvider;

// They stand on this folder, so they are required by path when they are first needed.
const table: Record<BuiltInProviderType, () => ProviderClass> = {
  list: () => require('../../../providers/list').ListProvider,
  directory: () => require('../../../providers/directory').DirectoryProvider,
  package: () => require('../../../providers/package').PackageProvider,
  container: () => require('../../../providers/container').ContainerProvider,
};

export function builtInProvider(type: BuiltInProviderType): ProviderClass {
  return table[type]();
}
