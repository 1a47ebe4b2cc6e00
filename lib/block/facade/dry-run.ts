import type { Contract } from '../../core/contract';
import { PluginError, splitErrors } from '../../core/errors';
import { type Class, isClass } from '../../core/values';
import { loadModuleAsync } from '../../loading/loader';
import { type Candidate, candidateFailure } from '../inventory/item';
import { describePlugin, noFittingClass, sourceOf } from '../providers/candidate-loader';
import { argumentsFor, treatmentOf } from '../activation/activate';
import { discoverCandidates } from '../inventory/discovery';
import { contextOf, type ProviderContext } from '../providers/provider-context';
import type { ProviderCustomFactory } from '../factories/provider-custom-factory';
import type { ProviderEntry } from '../entries/provider-entry';
import { type Choice, chooseExports, otherExports } from '../inventory/choose-exports';
import { mismatchOf } from '../providers/live-plugins';

interface Checked {
  plugins: { name: string; provider: string; source: string }[];
  problems: PluginError[];
}

/** Checks an entry that has a container as far as that goes without constructing any service. */
export async function checkWithoutConstructing(
  factory: ProviderCustomFactory,
  entry: ProviderEntry,
  isBuiltIn: boolean,
): Promise<Checked> {
  const checked: Checked = { plugins: [], problems: [] };
  const { data } = entry;
  try {
    const container = factory.host.containers.get(data.container!, data.origin.at('container'));
    await factory.preload(data);
    if (!isBuiltIn) {
      const type = factory.typeOf(data, factory.host.settings!.typeAliases) as Class;
      checked.problems.push(...container.checkClass(type, `provider "${data.name}"`, false));
      factory.contractOf(data);
      // Only the provider could name its plugins, and making it would construct its services.
      if (checked.problems.length > 0 || container.usesServices(type)) return checked;
    }
  } catch (error) {
    checked.problems.push(...splitErrors(error as PluginError));
    return checked;
  }

  const { provider, failures } = entry;
  const found = provider && (await discoverCandidates(provider));
  checked.problems.push(...failures, ...(found?.problems ?? []));
  if (!provider || !found) return checked;
  const context = contextOf(provider);
  for (const candidate of found.candidates) {
    try {
      await checkCandidate(context, candidate, checked);
    } catch (error) {
      checked.problems.push(candidateFailure(context, candidate, error));
    }
  }
  return checked;
}

async function checkCandidate(
  context: ProviderContext,
  candidate: Candidate,
  checked: Checked,
): Promise<void> {
  const contract = context.pluginType;
  const module = await loadModuleAsync(candidate.location);
  const { likely, passedOver } = chooseExports(module, candidate, contract);
  const nameOf = (choice: Choice): string => candidate.name ?? choice.name;
  const mismatch = (choice: Choice): PluginError | undefined => {
    const treatment = treatmentOf(candidate, choice.value);
    if (!contract || treatment === 'factory') return undefined;
    const standIn = treatment === 'class' ? likeness(choice.value, contract) : choice.value;
    return mismatchOf(contract, standIn, () => describePlugin(context, candidate, nameOf(choice)));
  };

  let fitting = likely.filter((choice) => !mismatch(choice));
  if (contract && fitting.length === 0 && likely.length + passedOver.length > 0) {
    const tried = [...likely, ...passedOver];
    const others = candidate.exportPath === '*' ? otherExports(module, tried, contract) : [];
    fitting = others.filter((choice) => !mismatch(choice));
    if (fitting.length === 0 && likely.length === 0) {
      checked.problems.push(noFittingClass(context, candidate, passedOver, contract));
    } else if (fitting.length === 0)
      checked.problems.push(...likely.map((each) => mismatch(each)!));
  }
  for (const choice of fitting) {
    const problems = needsOf(context, candidate, choice.value, nameOf(choice));
    checked.problems.push(...problems);
    if (problems.length > 0) continue;
    const source = sourceOf(candidate, choice.exportPath);
    checked.plugins.push({ name: nameOf(choice), provider: context.name, source });
  }
}

/** The problems of its options and of its dependencies. */
function needsOf(
  context: ProviderContext,
  candidate: Candidate,
  exported: unknown,
  name: string,
): PluginError[] {
  if (treatmentOf(candidate, exported) === 'value') return [];
  const problems: PluginError[] = [];
  let hasOptions = true;
  try {
    hasOptions = argumentsFor(context, candidate, exported).length > 0;
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    problems.push(...splitErrors(error));
  }
  if (!isClass(exported) || candidate.as === 'factory') return problems;
  const missing = context.getContainer().checkClass(exported, name, hasOptions);
  return [...problems, ...missing.map((error) => candidateFailure(context, candidate, error))];
}

/**
 * Stands in for an instance. A member may be a class field, which only an instance shows, so a
 * method counts as missing only if the source of the class and its bases never mentions it.
 * Properties may be injected, and always count as present.
 */
function likeness(type: unknown, { methods, properties }: Contract): object {
  const sources: string[] = [];
  for (let level = type; typeof level === 'function'; level = Object.getPrototypeOf(level)) {
    sources.push(Function.prototype.toString.call(level));
  }
  const words = new Set(sources.join(' ').split(/[^\p{ID_Continue}$]+/u));
  const standIn = Object.create(Object((type as Class).prototype) as object) as object;
  for (const name of [...properties, ...methods.filter((method) => words.has(method))]) {
    Object.defineProperty(standIn, name, { value: () => undefined, configurable: true });
  }
  return standIn;
}
