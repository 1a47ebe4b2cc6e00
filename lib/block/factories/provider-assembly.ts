import { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import type { Class } from '../../core/values';
import { kindOf } from '../inventory/failures';
import type { PluginProvider } from '../providers/plugin-provider';
import type { ProviderContext } from '../providers/provider-context';
import type { ProviderHost } from '../providers/provider-host';
import { newContext, overridesNothing } from '../providers/provider-plugins';
import { linkKey, offerLink } from '../providers/provider-types';
import { type Assembler, assembler, type AssemblyContext, boundTo } from './bindings';
import { contractOf, isBuiltIn } from './entry-types';

export { ProviderHost } from '../providers/provider-host';
export { providerType } from './entry-types';

interface ProviderAssembly extends AssemblyContext<PluginProvider> {
  readonly context: ProviderContext;
  readonly isBuiltIn: boolean;
}

/** A user's provider is constructed by its entry's container, if it has one, like its plugins. */
class ProviderAssembler implements Assembler<PluginProvider, PluginProviderData> {
  assemble(_: PluginProviderData, { type, context, isBuiltIn }: ProviderAssembly): PluginProvider {
    const { name, pluginType, settings, baseDirectory, containerName } = context;
    if (isBuiltIn || containerName === undefined) {
      if (Reflect.get(type, 'inject')?.length > 0) context.getContainer();
      return new type({ name, pluginType, settings, baseDirectory });
    }
    context.owned = context.getContainer().construct(type as Class, [], `provider "${name}"`);
    return context.owned.value as PluginProvider;
  }
}
// This file is loaded on first use, by when the application may have bound one of its own.
if (!boundTo(PluginProviderData, 'assembler')) assembler(ProviderAssembler)(PluginProviderData);

/** Has `assemble` make the provider of an entry, and ties it to its contract and container. */
export function assembleProvider(
  host: ProviderHost,
  entry: PluginProviderData,
  assembly: AssemblyContext<PluginProvider>,
  assemble: (assembly: AssemblyContext<PluginProvider>) => PluginProvider,
): PluginProvider {
  const facts = {
    name: entry.name,
    pluginType: contractOf(host, entry),
    settings: assembly.settings,
    settingKeys: Object.keys(entry.settings),
    containerName: entry.container,
    baseDirectory: assembly.source.baseDirectory,
    origin: entry.origin,
  };
  const context = newContext(facts, host);
  const full: ProviderAssembly = { ...assembly, context, isBuiltIn: isBuiltIn(host, entry) };
  const provider = offerLink(assembly.type, context, () => assemble(full));
  if (!(linkKey in Object(provider))) {
    throw new Error(`its assembler returned ${kindOf(provider)} that is no PluginProvider.`);
  }
  context.adopt(provider);
  if (!context.discovers && !context.makesItsOwn) throw overridesNothing(context);
  return provider;
}
