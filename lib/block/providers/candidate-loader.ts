import type { Contract } from '../../core/contract';
import { displayPath, PluginError, splitErrors } from '../../core/errors';
import { listOf } from '../../core/wording';
import type { LoadedModule } from '../../loading/loader';
import type { Attempt } from '../inventory/attempt';
import { type Candidate, candidateFailure, mention, pluginKey, shownAs } from '../inventory/item';
import { treatmentOf, unusedOptions } from '../activation/activate';
import type { Instance } from '../activation/handle';
import type { InstanceTable } from './instance-table';
import type { ModuleTable } from '../inventory/module-table';
import type { ProviderContext } from './provider-context';
import { type Choice, chooseExports, otherExports } from '../inventory/choose-exports';
import { type Asked, type ListedPlugin, mismatchOf } from './live-plugins';

export interface FoundPlugin extends ListedPlugin {
  readonly key: string;
}

/** What one candidate comes to under one contract. */
export interface Yield {
  readonly plugins: FoundPlugin[];
  readonly problems: PluginError[];
}

export interface Workshop {
  readonly modules: ModuleTable;
  readonly instances: InstanceTable;
  wait(attempt: Attempt<unknown>): void;
  take(instance: Instance): void;
}

/** Turns the candidates of one entry into plugins, for one listing. */
export class CandidateLoader {
  /** For each variant, the exports that have been taken. */
  readonly #taken = new Map<string, Set<unknown>>();
  readonly #takenKeys = new Set<string>();

  constructor(
    private readonly context: ProviderContext,
    private readonly contract: Asked,
    private readonly workshop: Workshop,
  ) {}

  load(candidate: Candidate): Yield {
    const result: Yield = { plugins: [], problems: [] };
    const { attempt, delay } = this.workshop.modules.load(candidate);
    const { outcome } = attempt;
    try {
      if (outcome.state === 'waiting') this.workshop.wait(attempt);
      if (outcome.state !== 'done') throw outcome.state === 'failed' ? outcome.error : delay;
      this.#takeExports(candidate, outcome.value, result);
    } catch (error) {
      result.problems.push(candidateFailure(this.context, candidate, error));
    }
    return result;
  }

  #takeExports(candidate: Candidate, module: LoadedModule, result: Yield): void {
    const { contract } = this;
    const { likely, passedOver } = chooseExports(module, candidate, contract);
    const tryAll = (choices: readonly Choice[]): (PluginError | undefined)[] =>
      choices.map((choice) => this.#take(candidate, module, choice, result));

    const mismatches = tryAll(likely);
    if (!contract || mismatches.includes(undefined)) return;
    if (candidate.exportPath === '*' && likely.length + passedOver.length > 0) {
      const others = otherExports(module, [...likely, ...passedOver], contract);
      mismatches.push(...tryAll(others));
      if (mismatches.includes(undefined)) return;
    }
    result.problems.push(...(mismatches as PluginError[]));
    if (mismatches.length === 0 && passedOver.length > 0) {
      result.problems.push(noFittingClass(this.context, candidate, passedOver, contract));
    }
  }

  /** Adds the plugin, or why it could not be made. Only a mismatch is left to the caller. */
  #take(
    candidate: Candidate,
    module: LoadedModule,
    choice: Choice,
    result: Yield,
  ): PluginError | undefined {
    const { context, workshop } = this;
    const taken = this.#taken.get(candidate.variant) ?? new Set();
    this.#taken.set(candidate.variant, taken);
    if (taken.has(choice.value) && Object(choice.value) === choice.value) return undefined;

    const name = candidate.name ?? choice.name;
    const check = (value: unknown): PluginError | undefined => this.check(candidate, name, value);
    // An object that does not fit never becomes ours, and so is not ours to dispose of.
    const isValue = treatmentOf(candidate, choice.value) === 'value';
    const unfit = isValue ? check(choice.value) : undefined;
    if (unfit) return unfit;

    const key = pluginKey(context.name, candidate.location, choice.exportPath, candidate.variant);
    // Two candidates can hold different versions of one module, and so different values.
    if (this.#takenKeys.has(key)) return undefined;
    const plugin = { context, candidate, module, choice };
    const attempt = workshop.instances.obtain(key, plugin, (value) => !check(value));
    const { outcome } = attempt;
    if (outcome.state === 'done') {
      const instance = outcome.value;
      workshop.take(instance);
      const mismatch = isValue ? undefined : check(instance.value);
      if (mismatch) return mismatch;
      const source = sourceOf.bind(undefined, candidate, choice.exportPath);
      result.plugins.push({ key, instance, provider: context.name, source });
      if (isValue && candidate.options != null && candidate.exportPath !== '*') {
        result.problems.push(unusedOptions(context, candidate));
      }
    } else if (outcome.state === 'failed') {
      const { error } = outcome;
      const known = error instanceof PluginError;
      result.problems.push(
        ...splitErrors(known ? error : candidateFailure(context, candidate, error)),
      );
    } else {
      workshop.wait(attempt);
      const delay = new PluginError('ASYNC_REQUIRED', 'its factory is asynchronous.');
      result.problems.push(candidateFailure(context, candidate, delay));
    }
    taken.add(choice.value);
    this.#takenKeys.add(key);
    return undefined;
  }

  check(candidate: Candidate, name: string, value: unknown): PluginError | undefined {
    return mismatchOf(this.contract, value, () => describePlugin(this.context, candidate, name));
  }
}

export function describePlugin(
  context: ProviderContext,
  candidate: Candidate,
  name: string,
): { culprit: string; location: Candidate['origin']['location'] } {
  const culprit = `${name} (${shownAs(candidate)}, from provider "${context.name}")`;
  return { culprit, location: candidate.origin.location };
}

export function noFittingClass(
  context: ProviderContext,
  candidate: Candidate,
  classes: readonly Choice[],
  { name, methods, properties }: Contract,
): PluginError {
  const members = listOf([...methods, ...properties], 'or');
  const names = listOf(classes.map((each) => each.name));
  const reason = `${mention(context, candidate)}, but none of its classes fits ${name}: ${names} have no ${members}.`;
  return new PluginError('CONTRACT_MISMATCH', reason, {
    culprit: shownAs(candidate),
    location: candidate.origin.location,
    fix: "Check the spelling, export the plugin as the default, or start a helper file's name with _.",
  });
}

export function sourceOf({ location }: Candidate, exportPath: readonly string[]): string {
  const exported = exportPath.join('.');
  const isPackage = /[\\/]node_modules[\\/]/.test(location.folder ?? '');
  const module = isPackage ? location.name : displayPath(location.file);
  return exported === '' || exported === 'default' ? module : `${module}#${exported}`;
}
