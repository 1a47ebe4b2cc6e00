import { type PluginError, splitErrors } from '../../core/errors';
import type { Class } from '../../core/values';
import { unusedOptions } from '../activation/activate';
import { activatorFor } from '../activation/activator';
import { checkMembers } from '../activation/check';
import type { ProviderEntry } from '../entries/provider-entry';
import { contractOf, isBuiltIn, preload } from '../factories/entry-types';
import type { PluginProviderFactory } from '../factories/plugin-provider-factory';
import type { ProviderCustomFactory } from '../factories/provider-custom-factory';
import { type Definition, sourceOf } from '../inventory/definition';
import { Inventory } from '../inventory/inventory';
import { findRepeats } from '../inventory/repeats';

interface Checked {
  plugins: { name: string; provider: string; source: string }[];
  problems: PluginError[];
}

/** Checks the definitions of an entry that has a container, and constructs no service. */
export async function checkEntry(
  factory: PluginProviderFactory,
  entry: ProviderEntry,
): Promise<Checked> {
  const checked: Checked = { plugins: [], problems: [] };
  const { plugins, problems } = checked;
  try {
    if (!(await mayMakeProvider(factory, entry, problems))) return checked;
  } catch (error) {
    problems.push(...splitErrors(error as PluginError));
    return checked;
  }
  const { provider, failures } = entry;
  problems.push(...failures);
  if (!provider || provider.makesItsOwn) return checked;

  const inventory = new Inventory({ read: (_, item) => activatorFor(item).read(item) });
  inventory.attach(provider);
  await inventory.update();
  problems.push(...provider.reported, ...inventory.problems, ...inventory.missing);
  const contract = provider.pluginType;
  const repeats = findRepeats(inventory.rows.flatMap((row) => row.definitions(contract)));
  for (const row of inventory.rows.filter(({ item }) => !item.failure)) {
    const fitting: Definition[] = [];
    const take = (definition: Definition): PluginError | undefined =>
      repeats.has(definition)
        ? undefined
        : (checkMembers(definition, contract) ?? void fitting.push(definition));
    problems.push(...row.problems, ...row.offer(contract, take));
    for (const definition of fitting) {
      const lacks = await activatorFor(definition.item).check(definition);
      problems.push(...lacks, ...[unusedOptions(definition) ?? []].flat());
      if (lacks.length > 0) continue;
      plugins.push({
        name: definition.name,
        provider: provider.name,
        source: sourceOf(definition),
      });
    }
  }
  return checked;
}

/** Only the provider can name its plugins, and making it must construct no service either. */
async function mayMakeProvider(
  { host, customFactory }: PluginProviderFactory,
  { data }: ProviderEntry,
  problems: PluginError[],
): Promise<boolean> {
  const container = host.containers.get(data.container!, data.origin.at('container'));
  await preload(host, data);
  const factory = customFactory as Partial<ProviderCustomFactory>;
  if (isBuiltIn(host, data) || !factory.typeOf) return true;
  const type = factory.typeOf(data, host.settings!.typeAliases) as Class;
  problems.push(...container.checkClass(type, `provider "${data.name}"`, false));
  contractOf(host, data);
  return problems.length === 0 && !container.usesServices(type);
}
