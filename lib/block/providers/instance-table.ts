import type { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { selectExport } from '../../loading/describe/exports';
import { forgetModule, type LoadedModule, loadModule } from '../../loading/loader';
import { Attempt, isAsyncFunction } from '../inventory/attempt';
import type { Candidate } from '../inventory/item';
import { callFactory, construct, treatmentOf } from '../activation/activate';
import { type Disposals, Instance, wasDisposed } from '../activation/handle';
import type { ProviderContext } from './provider-context';
import type { Choice } from '../inventory/choose-exports';

interface Row {
  readonly version: string;
  readonly exported: unknown;
  readonly attempt: Attempt<Instance>;
}

/** The instance of each plugin identity, or how making it failed, so that none is made twice. */
export class InstanceTable {
  #rows = new Map<string, Row>();
  #wanted = new Map<string, Row>();

  constructor(private readonly disposals: Disposals) {}

  /** `isWorthRemaking` judges an instance that was let go, as when it did not fit its contract. */
  obtain(
    key: string,
    plugin: {
      context: ProviderContext;
      candidate: Candidate;
      module: LoadedModule;
      choice: Choice;
    },
    isWorthRemaking: (value: unknown) => boolean,
  ): Attempt<Instance> {
    const { context, candidate, module, choice } = plugin;
    let row = this.#wanted.get(key) ?? this.#rows.get(key);
    if (row?.attempt.outcome.state === 'done') {
      const { released, isCurrent, value } = row.attempt.outcome.value;
      if (released ? isWorthRemaking(value) : !isCurrent) row = undefined;
    }
    if (!row || (row.version !== module.version && row.exported !== choice.value)) {
      this.#drop(this.#wanted.get(key) ?? this.#rows.get(key));
      const attempt = make(context, candidate, module, choice);
      row = { version: module.version, exported: choice.value, attempt };
    }
    this.#wanted.set(key, row);
    return row.attempt;
  }

  /** Keeps a row through a pass in which its module does not load; the edit may yet be undone. */
  spare(key: string): void {
    const row = this.#rows.get(key);
    if (row && !this.#wanted.has(key)) this.#wanted.set(key, row);
  }

  /** Forgets the rows that nobody has asked for since the last call. */
  endPass(): void {
    for (const [key, row] of this.#rows) if (!this.#wanted.has(key)) this.#drop(row);
    this.#rows = this.#wanted;
    this.#wanted = new Map();
  }

  /** True if there were any. */
  forgetFailures(only: (error: PluginError) => boolean = () => true): boolean {
    const before = this.#rows.size;
    for (const [key, { attempt }] of this.#rows) {
      const { outcome } = attempt;
      if (outcome.state === 'failed' && only(outcome.error as PluginError)) this.#rows.delete(key);
    }
    return this.#rows.size < before;
  }

  /** An instance that has been listed is the supply's to release; one that never was is ours. */
  #drop(row: Row | undefined): void {
    row?.attempt.abandon((instance) => {
      if (!instance.seen) this.disposals.release([instance]);
    });
  }
}

function make(
  context: ProviderContext,
  candidate: Candidate,
  module: LoadedModule,
  choice: Choice,
): Attempt<Instance> {
  const name = candidate.name ?? choice.name;
  const holding = (value: unknown): Instance => new Instance({ value }, name);
  switch (treatmentOf(candidate, choice.value)) {
    case 'class':
      return new Attempt(
        () => new Instance(construct(context, candidate, choice.value, name), name),
      );
    case 'value':
      return new Attempt(() => holding(undisposed(module, choice)));
    case 'factory':
      return new Attempt(() => {
        const result = callFactory(context, candidate, choice.value);
        return isThenable(result) ? result.then(holding) : holding(result);
      }, isAsyncFunction(choice.value));
  }
}

/** Only evaluating its module again replaces an exported object that has been disposed of. */
function undisposed({ location }: LoadedModule, { value, exportPath }: Choice): unknown {
  if (!wasDisposed(value)) return value;
  forgetModule(location);
  return selectExport(loadModule(location), exportPath).value;
}
