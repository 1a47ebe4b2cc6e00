import { instanceFields, mayHaveMember } from '../../core/class-source';
import { type Contract, missingMembers } from '../../core/contract';
import { checkContract } from '../../core/contract-check';
import { describeCause, PluginError, type SourceLocation, splitErrors } from '../../core/errors';
import type { Class } from '../../core/values';
import { type Definition, exportedBy } from '../inventory/definition';
import { itemFailure, shownAs } from '../inventory/item';
import { argumentsFor, treatmentOf } from './activate';

/** Like checkContract, for a plugin whose getters may throw. */
export function mismatchOf(
  contract: Contract | undefined,
  plugin: unknown,
  describe: () => { culprit: string; location: SourceLocation | undefined },
): PluginError | undefined {
  if (!contract) return undefined;
  try {
    if (missingMembers(contract, plugin).length === 0) return undefined;
    const { culprit, location } = describe();
    return checkContract(contract, plugin, culprit, () => location);
  } catch (cause) {
    const { culprit, location } = describe();
    const reason = `${culprit} threw when checked against ${contract.name}: ${describeCause(cause)}`;
    return new PluginError('CONTRACT_MISMATCH', reason, { culprit, location, cause });
  }
}

/** Why what was made from a definition does not fit a contract. */
export function checkPlugin(
  { name, item }: Definition,
  contract: Contract | undefined,
  plugin: unknown,
): PluginError | undefined {
  return mismatchOf(contract, plugin, () => ({
    culprit: `${name} (${shownAs(item)}, from provider "${item.provider.name}")`,
    location: item.origin.location,
  }));
}

/** The same without making it. What a factory will return cannot be known. */
export function checkMembers(
  definition: Definition,
  contract: Contract | undefined,
): PluginError | undefined {
  const exported = exportedBy(definition);
  const treatment = treatmentOf(definition.item, exported);
  if (!contract || !definition.description.module || treatment === 'factory') return undefined;
  const plugin = treatment === 'class' ? likeness(exported as Class, contract) : exported;
  return checkPlugin(definition, contract, plugin);
}

/** The problems of its options and of its dependencies. */
export async function checkNeeds(definition: Definition): Promise<PluginError[]> {
  const { item, name } = definition;
  const exported = exportedBy(definition);
  const treatment = treatmentOf(item, exported);
  if (treatment === 'value') return [];
  const problems: PluginError[] = [];
  let hasOptions = true;
  try {
    hasOptions = (await argumentsFor(item, exported)).length > 0;
  } catch (error) {
    problems.push(...splitErrors(error as PluginError));
  }
  const isMadeByContainer = treatment === 'class' && item.provider.containerName !== undefined;
  if (!isMadeByContainer || typeof exported !== 'function') return problems;
  try {
    const missing = item.provider.getContainer().checkClass(exported as Class, name, hasOptions);
    return [...problems, ...missing.map((error) => itemFailure(item, error))];
  } catch (error) {
    return [...problems, itemFailure(item, error)];
  }
}

/** Stands in for an instance. Properties may be injected, and always count as present. */
function likeness(type: Class, { methods, properties }: Contract): object {
  const standIn = Object.create(Object(type.prototype) as object) as object;
  const own = methods.filter((method) => mayHaveMember(type, method));
  // The other fields are there so that a misspelt one can be pointed out.
  const fields = own.length < methods.length ? instanceFields(type) : [];
  for (const name of [...properties, ...own, ...fields]) {
    Object.defineProperty(standIn, name, { value: () => undefined, configurable: true });
  }
  return standIn;
}
