import { PluginError } from '../../core/errors';
import { sameProblems } from '../inventory/failures';
import { sameItems } from '../../core/data';
import type { ProviderEntry } from '../entries/provider-entry';
import type { ProviderSet } from '../entries/provider-set';
import { selectEntries, type Selector } from './selection';
import type { Asked } from '../providers/live-plugins';
import { Warnings } from '../providers/warnings';

export interface ManagerState {
  readonly plugins: readonly unknown[];
  readonly problems: readonly PluginError[];
  /** The problems of entries, which `onError: throw` throws. */
  readonly skipped: readonly PluginError[];
}

const none = Object.freeze([]);

/** What one selector comes to in a provider set, worked out again only when the set has changed. */
export class ManagerView {
  entries: readonly ProviderEntry[] = [];
  readonly #asked: Asked;
  /** Why the selector finds nothing any more. */
  #refusal: PluginError | undefined;
  #state: ManagerState = { plugins: none, problems: none, skipped: none };
  #byEntry: [ProviderEntry, readonly PluginError[]][] = [];
  #selectedAt = -1;
  #listedAt = -1;
  readonly #warnings = new Warnings();

  constructor(
    readonly set: ProviderSet,
    private readonly selector: Selector,
  ) {
    this.#asked = typeof selector === 'object' ? selector : undefined;
  }

  /** Loads what it can without waiting. */
  get state(): ManagerState {
    const { set } = this;
    if (this.#listedAt === set.host.revision) return this.#state;
    if (!set.host.settings) set.sync();
    this.#select();
    const listings = this.entries.map((entry) => entry.listing(this.#asked));
    this.#byEntry = this.entries.map((entry, index) => [entry, listings[index]!.problems]);

    const before = this.#state;
    const plugins = listings.flatMap((each) => each.plugins.map(({ handle }) => handle.value));
    const skipped = [
      ...(this.#refusal ? [this.#refusal] : []),
      ...listings.flatMap((each) => each.problems),
    ];
    const problems = [...set.sourceProblems, ...skipped];
    const isSame = sameProblems(problems, before.problems);
    this.#state = {
      plugins: sameItems(plugins, before.plugins) ? before.plugins : Object.freeze(plugins),
      problems: isSame ? before.problems : Object.freeze(problems),
      skipped,
    };
    this.#listedAt = set.host.revision;
    if (this.#state.plugins !== before.plugins || !isSame) set.notify();
    return this.#state;
  }

  /** Notices an edited configuration and modules that were missing. Throws if nothing is selected. */
  open(): void {
    const { set } = this;
    const { revision } = set.host;
    if (set.sync()) set.flush();
    set.warnings.give(set.sourceProblems);
    if (this.#refusal) this.#selectedAt = -1;
    this.#select();
    for (const entry of this.entries) entry.lookForMissing();
    if (set.host.revision !== revision) set.notify();
    if (this.#refusal) throw this.#refusal;
  }

  /** Waits for all that its entries need. `stale` picks the entries to look at afresh. */
  async load(stale?: (entry: ProviderEntry) => boolean): Promise<void> {
    const { set } = this;
    if (!set.isReady) await set.ready();
    const isFirst = !set.host.settings;
    const changed = set.sync();
    if (stale) this.#selectedAt = -1;
    this.#select();
    if (isFirst && this.#refusal) throw this.#refusal;
    for (const entry of this.entries) if (stale?.(entry)) entry.reload();
    if (changed) set.flush();

    // Another caller may change the configuration, or start a reload, during any wait.
    let loaded: readonly ProviderEntry[];
    do {
      loaded = this.entries;
      await Promise.all(loaded.map((entry) => entry.load(this.#asked)));
      void this.state;
    } while (!sameItems(loaded, this.entries) || loaded.some(({ plugins }) => plugins.isWaiting));
    // A provider that could be made, or could answer, only now has replaced another.
    if (changed || stale || set.hasRetired) set.flush();
  }

  /** Warns of each problem that nobody has been warned of; of an entry's, if `only` takes it. */
  warn(only: (problem: PluginError) => boolean): void {
    this.set.warnings.give(this.set.sourceProblems);
    const refusal = this.#refusal && only(this.#refusal) ? [this.#refusal] : [];
    this.#warnings.keepOnly(refusal);
    this.#warnings.give(refusal);
    for (const [entry, problems] of this.#byEntry)
      entry.plugins.warnings.give(problems.filter(only));
  }

  #select(): void {
    const { set } = this;
    if (this.#selectedAt === set.host.revision) return;
    const before = this.#refusal;
    try {
      this.entries = set.isDisposed ? [] : selectEntries(set, this.selector);
      this.#refusal = undefined;
      this.#warnings.keepOnly([]);
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      // A held manager goes on with the entries that it had, as far as they are still there.
      this.entries = this.entries.filter((entry) => set.entries.get(entry.data.name) === entry);
      this.#refusal = error;
    }
    if (before?.message !== this.#refusal?.message) set.host.changed();
    this.#selectedAt = set.host.revision;
  }
}
