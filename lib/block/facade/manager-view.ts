import { combineErrors, PluginError } from '../../core/errors';
import { isFinal, sameProblems } from '../inventory/failures';
import { sameItems } from '../../core/data';
import type { ProviderEntry } from '../entries/provider-entry';
import type { ProviderSet } from '../entries/provider-set';
import { selectEntries, type Selector } from './selection';
import type { Asked, Listing } from '../providers/live-plugins';
import type { Handle } from '../activation/handle';
import { unavailable } from '../calls/calls';
import { isInsideHook } from '../calls/hooks';
import { outsideUses } from '../calls/uses';
import { Warnings } from '../providers/warnings';

export interface ManagerState {
  readonly plugins: readonly unknown[];
  readonly problems: readonly PluginError[];
  /** The problems of entries, which `onError: throw` throws. */
  readonly skipped: readonly PluginError[];
  /** Those that leave a required item without a plugin. */
  readonly unmet: readonly PluginError[];
  readonly handles: readonly Handle[];
}

/** What the managers of one factory do together. */
export interface ViewGroup {
  /** Puts an edit in force, or refuses it. Gives a promise if a required plugin has to be waited for. */
  takeIn(): Promise<void> | undefined;
  /** Tells the source how things stand, if nothing is left to load. */
  report(): void;
}

const none = Object.freeze([]);

/** What one selector comes to in a provider set, worked out again only when the set has changed. */
export class ManagerView {
  entries: readonly ProviderEntry[] = [];
  /** Whether it has once had all its required plugins. */
  hasServed = false;
  /** Whether `plugins()` has once answered, after which a problem is that of a change. */
  hasGivenPlugins = false;
  /** How many calls of `load` are under way. */
  loading = 0;
  readonly asked: Asked;
  #hadRequired = false;
  #warnedOf: ManagerState | undefined;
  /** Why the selector finds nothing any more. */
  #refusal: PluginError | undefined;
  #state: ManagerState = {
    plugins: none,
    problems: none,
    skipped: none,
    unmet: none,
    handles: none,
  };
  #byEntry: [ProviderEntry, readonly PluginError[]][] = [];
  #selectedAt = -1;
  #listedAt = -1;
  readonly #warnings = new Warnings();

  constructor(
    readonly set: ProviderSet,
    private readonly selector: Selector,
    private readonly group: ViewGroup,
  ) {
    this.asked = typeof selector === 'object' ? selector : undefined;
  }

  /** Loads what it can without waiting. */
  get state(): ManagerState {
    return this.#listedAt === this.set.host.revision ? this.#state : this.#list();
  }

  #list(): ManagerState {
    const { set } = this;
    if (!set.host.settings) set.sync();
    const isStart = !this.hasServed;
    if (isStart) set.consumer?.taking(true);
    else if (set.host.isReviewing) return this.#state;
    this.select();
    const listings: Required<Listing>[] = [];
    for (const entry of this.entries) listings.push(entry.listing(this.asked));
    this.#byEntry = this.entries.map((entry, index) => [entry, listings[index]!.problems]);

    const before = this.#state;
    const handles = listings.flatMap((each) => each.plugins.map(({ handle }) => handle));
    const plugins = handles.map(({ value }) => value);
    const skipped = [
      ...(this.#refusal ? [this.#refusal] : []),
      ...listings.flatMap((each) => each.problems),
    ];
    const incidents = this.entries.flatMap(({ plugins }) => plugins.incidents);
    const problems = [...set.sourceProblems, ...skipped, ...incidents];
    const unmet = listings.flatMap((each) => each.unmet);
    // A manager whose entry has gone must not pass for one that needs no plugin.
    if (this.#refusal && this.#hadRequired) unmet.push(this.#refusal);
    else this.#hadRequired = this.entries.some(({ plugins }) => plugins.items === 'required');
    if (unmet.length === 0 && !this.#refusal && !set.isDisposed) {
      this.hasServed = true;
      set.startServing();
    }
    const isSame = sameProblems(problems, before.problems);
    this.#state = {
      plugins: sameItems(plugins, before.plugins) ? before.plugins : Object.freeze(plugins),
      problems: isSame ? before.problems : Object.freeze(problems),
      skipped,
      unmet,
      handles: sameItems(handles, before.handles) ? before.handles : handles,
    };
    this.#listedAt = set.host.revision;
    if (this.#state.plugins !== before.plugins || !isSame) set.host.notify();
    if (isStart && this.hasServed) this.group.report();
    return this.#state;
  }

  /** Whether anybody has asked it for its plugins. */
  get isInUse(): boolean {
    return this.#listedAt >= 0;
  }

  get isWaiting(): boolean {
    return this.entries.some(({ plugins }) => plugins.isWaiting);
  }

  /** Whether the caller is the `start` or `stop` of one of its plugins. */
  get waitsForCaller(): boolean {
    return isInsideHook(this.set.host, (name) =>
      this.entries.some(({ data }) => data.name === name),
    );
  }

  /** The plugins, or the throw that its problems call for. */
  plugins(): readonly unknown[] {
    while (!this.hasServed && this.#fallBack()) if (this.set.sync()) void this.group.takeIn();
    const { state } = this;
    if (state.problems.length > 0 || state.unmet.length > 0) this.check(state, true);
    this.hasGivenPlugins = true;
    return state.plugins;
  }

  /** Warns of the problems, or throws them. A required plugin that was lost counts only if `minds`. */
  check(
    state: ManagerState,
    minds: boolean,
    throws = this.set.host.settings?.onError === 'throw',
  ): void {
    const [unmet] = state.unmet;
    if (unmet && !this.hasServed) throw combineErrors(state.unmet);
    if (state !== this.#warnedOf) this.warn(() => !throws);
    this.#warnedOf = state;
    if (unmet && minds) throw unavailable('A required plugin is missing.', unmet.culprit, unmet);
    if (throws && state.skipped.length > 0) throw combineErrors(state.skipped);
  }

  /** Notices an edited configuration and modules that were missing. Throws if nothing is selected. */
  open(): void {
    const { set } = this;
    const { revision } = set.host;
    if (set.sync()) void this.group.takeIn();
    set.warnings.give(set.sourceProblems);
    if (set.host.isReviewing && this.hasServed) return;
    if (this.#refusal) this.#selectedAt = -1;
    this.select();
    for (const entry of this.entries) entry.lookForMissing();
    if (set.host.revision !== revision) set.host.notify();
    this.group.report();
    if (this.#refusal) throw this.#refusal;
  }

  /** Waits for all that its entries need. `stale` picks the entries to look at afresh. */
  async load(stale?: (entry: ProviderEntry) => boolean): Promise<void> {
    if (this.waitsForCaller) return outsideUses(() => this.loadAside(stale));
    this.loading++;
    try {
      await this.#load(stale);
      while (!this.hasServed && this.#fallBack()) await this.#load(undefined);
    } finally {
      this.loading--;
      this.group.report();
    }
  }

  /** For a caller that does not wait. Whatever fails is among the problems. */
  loadAside(stale?: (entry: ProviderEntry) => boolean): void {
    this.load(stale).catch(() => {});
  }

  /** True if a required plugin has failed, and the source offers another configuration to start on. */
  #fallBack(): boolean {
    const failure = this.state.unmet.find(isFinal);
    return failure !== undefined && this.set.consumer?.fallBack(failure) === true;
  }

  async #load(stale: ((entry: ProviderEntry) => boolean) | undefined): Promise<void> {
    const { set } = this;
    if (!set.isReady) await set.ready();
    const isFirst = !set.host.settings;
    const changed = set.sync(stale !== undefined);
    if (!this.hasServed) set.consumer?.taking(true);
    if (stale) this.#selectedAt = -1;
    const reloaded = new Set<ProviderEntry>();
    const reload = (): void => {
      this.select();
      for (const entry of this.entries.filter((each) => !reloaded.has(each) && stale?.(each))) {
        reloaded.add(entry);
        entry.reload();
      }
    };
    reload();
    if (isFirst && this.#refusal) throw this.#refusal;
    const review = changed || set.host.isReviewing ? this.group.takeIn() : undefined;
    if (review) await review;
    // An edit that was refused has given back the entries that it dropped.
    reload();

    // Another caller may change the configuration, or start a reload, during any wait.
    let loaded: readonly ProviderEntry[];
    do {
      loaded = this.entries;
      await Promise.all(loaded.map((entry) => entry.load(this.asked)));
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

  select(): void {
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
