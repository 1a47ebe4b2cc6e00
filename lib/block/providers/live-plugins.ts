import type { Contract } from '../../core/contract';
import { PluginError, warn } from '../../core/errors';
import type { Handle } from '../activation/handle';
import { Incidents } from '../activation/incidents';
import type { Attempt } from '../inventory/attempt';
import type { Definition } from '../inventory/definition';
import type { ProviderContext } from './provider-context';
import type { ProviderHost } from './provider-host';

export interface ListedPlugin {
  readonly handle: Handle;
  /** Undefined for an object that its provider made. */
  readonly definition?: Definition;
  /** Only commands read it, so it is worked out on demand. */
  source(): string;
}

export interface Listing {
  readonly plugins: readonly ListedPlugin[];
  readonly problems: readonly PluginError[];
  /** Those of `problems` that leave a required item without a plugin. */
  readonly unmet?: readonly PluginError[];
}

/** The contract that a manager was asked for, on top of the entry's own. */
export type Asked = Contract | undefined;

export const nothing: Listing = Object.freeze({ plugins: [], problems: [] });

/**
 * The live plugins of one entry. `list` works them out from what is remembered and fills the gaps,
 * so every kind of change comes down to forgetting something and listing again. Plugins that no
 * listing has any more are disposed of.
 */
export abstract class LivePlugins {
  protected context: ProviderContext | undefined;
  /** What the last pass could not finish without waiting. */
  protected readonly waiting = new Set<Attempt<unknown>>();
  /** Failures of plugins that run or stop, each listed until its plugin has a new version. */
  readonly incidents = new Incidents();
  /** Those that have left, and that calls still hold. */
  protected leaving: ListedPlugin[] = [];
  /** Every handle that may need releasing. */
  #alive = new Set<Handle>();
  #listings = new Map<Asked, Listing>();
  readonly #sleepers: (() => void)[] = [];
  #dirty = true;
  #busy = false;

  constructor(protected readonly host: ProviderHost) {}

  /** One listing for each of `contracts`. It never throws. */
  protected abstract list(context: ProviderContext, contracts: readonly Asked[]): Listing[];
  /** Whether what the last `list` gave may take the place of what is in service. */
  protected abstract commit(isOnTrial: boolean): boolean;
  /** Drops all that is remembered. */
  protected abstract forget(): void;
  /** Makes the next pass look at everything again. */
  abstract reload(): void;
  /** Makes the next pass try again what could not be constructed. */
  abstract retry(): void;
  /** Checks whether a module or a folder that was missing has appeared, which costs little. */
  abstract lookForMissing(): void;
  /** Takes in an edit of the configuration that left its entry as it was. */
  abstract follow(): void;

  get isBusy(): boolean {
    return this.#busy;
  }

  get isWaiting(): boolean {
    return this.waiting.size > 0;
  }

  /** Those of the last pass, with no loading. */
  get problems(): PluginError[] {
    return [...new Set([...this.#listings.values()].flatMap(({ problems }) => problems))];
  }

  /** Those in service, for any manager, with no loading. */
  get plugins(): ListedPlugin[] {
    return [...this.#listings.values()].flatMap(({ plugins }) => plugins);
  }

  /** Whether a plugin serves on, for want of a successor, with services that an edit has replaced. */
  get usesRetiredServices(): boolean {
    return this.plugins.some(({ handle }) => !handle.isCurrent);
  }

  protected get hasProblems(): boolean {
    for (const { problems } of this.#listings.values()) if (problems.length > 0) return true;
    return false;
  }

  attach(context: ProviderContext): void {
    this.context = context;
    this.touch();
  }

  protected touch(): void {
    this.#dirty = true;
    this.host.changed();
  }

  listing(asked: Asked): Listing {
    if (!this.context) return nothing;
    if (this.#busy) throw reentered(this.context);
    if (!this.#listings.has(asked)) {
      this.#listings.set(asked, nothing);
      this.#dirty = true;
    }
    if (this.#dirty) this.#pass(this.context);
    return this.#listings.get(asked) ?? nothing;
  }

  /** The last listing, with no loading. */
  peek(asked: Asked): Listing {
    return this.#listings.get(asked) ?? nothing;
  }

  async settle(asked: Asked): Promise<void> {
    for (this.listing(asked); this.isWaiting; this.listing(asked)) {
      const attempts = [...this.waiting];
      const finished = attempts.map((attempt) => attempt.finish().then(() => this.touch()));
      // Somebody else's pass may drop what we wait for, as when a plugin that hangs is mended.
      await new Promise<void>((resolve) => {
        this.#sleepers.push(resolve);
        void Promise.all(finished).then(() => resolve());
      });
    }
  }

  /** Disposes of all its plugins, and gives none until it is attached again. */
  clear(): void {
    const before = this.plugins;
    this.context = undefined;
    this.#listings = new Map();
    this.waiting.clear();
    this.forget();
    this.touch();
    this.#sweep([], before);
  }

  protected takeIn(handle: Handle): void {
    this.#alive.add(handle);
  }

  protected report(problem: PluginError, lineage: string | undefined): void {
    if (this.incidents.add(problem, lineage)) {
      warn(problem);
      this.host.onIncident?.();
    }
    this.host.changed();
    this.host.notify();
  }

  #sweep(wanted: Iterable<Handle>, served: readonly ListedPlugin[]): void {
    const gone = this.#alive;
    this.#alive = new Set(wanted);
    for (const handle of this.#alive) gone.delete(handle);
    const left = gone.size > 0 ? served.filter(({ handle }) => gone.has(handle)) : [];
    const ending = this.host.disposals.release(gone, (problem, late) =>
      this.report(problem, left.find(({ handle }) => handle === late)?.definition?.lineage),
    );
    if (ending) {
      this.leaving.push(...left);
      void ending.then(() => (this.leaving = this.leaving.filter((each) => !left.includes(each))));
    }
    this.#wake();
  }

  #wake(): void {
    for (const wake of this.#sleepers.splice(0)) wake();
  }

  protected inUse(listings: readonly Listing[]): Handle[] {
    return listings.flatMap(({ plugins }) => plugins.map(({ handle }) => handle));
  }

  #pass(context: ProviderContext): void {
    const views = [...this.#listings.keys()];
    const demands = views.map((asked) => bothOf(context.pluginType, asked));
    const contracts = [...new Set(demands)];
    let listings: Listing[];
    this.waiting.clear();
    this.#dirty = false;
    this.#busy = true;
    try {
      listings = this.list(context, contracts);
    } finally {
      this.#busy = false;
    }
    // A plugin's constructor may have had the whole factory disposed of.
    if (!this.context) return this.clear();
    const served = this.plugins;
    const isInForce = this.commit(this.host.isReviewing && served.length > 0);
    views.forEach((asked, index) => {
      const listing = listings[contracts.indexOf(demands[index])]!;
      const before = this.#listings.get(asked)!;
      const stays = !isInForce && before !== nothing;
      this.#listings.set(asked, stays ? { ...listing, plugins: before.plugins } : listing);
    });
    this.host.changed();
    if (isInForce) this.#sweep(this.inUse(listings), served);
    else this.#wake();
  }
}

function bothOf(own: Asked, asked: Asked): Asked {
  if (!own || !asked) return own ?? asked;
  const methods = [...new Set([...own.methods, ...asked.methods])];
  const properties = [...new Set([...own.properties, ...asked.properties])];
  const addsNothing =
    methods.length === own.methods.length && properties.length === own.properties.length;
  return addsNothing ? own : { ...asked, methods, properties };
}

function reentered({ subject, name }: ProviderContext): PluginError {
  return new PluginError(
    'CYCLE',
    `${subject} was asked for its plugins while it was loading them.`,
    {
      culprit: name,
      fix: 'Hold on to the manager, and call getPlugins() later, from a method.',
    },
  );
}
