import type { Contract } from '../../core/contract';
import { PluginError } from '../../core/errors';
import type { Handle } from '../activation/handle';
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
  /** Every handle that may need releasing. */
  #alive = new Set<Handle>();
  #listings = new Map<Asked, Listing>();
  readonly #sleepers: (() => void)[] = [];
  #dirty = true;
  #busy = false;

  constructor(protected readonly host: ProviderHost) {}

  /** One listing for each of `contracts`. It never throws. */
  protected abstract list(context: ProviderContext, contracts: readonly Asked[]): Listing[];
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
    this.context = undefined;
    this.#listings = new Map();
    this.waiting.clear();
    this.forget();
    this.touch();
    this.#sweep([]);
  }

  protected takeIn(handle: Handle): void {
    this.#alive.add(handle);
  }

  #sweep(wanted: Iterable<Handle>): void {
    const before = this.#alive;
    this.#alive = new Set(wanted);
    for (const handle of this.#alive) before.delete(handle);
    this.host.disposals.release(before);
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
    views.forEach((asked, index) => {
      this.#listings.set(asked, listings[contracts.indexOf(demands[index])]!);
    });
    this.host.changed();
    this.#sweep(this.inUse(listings));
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
