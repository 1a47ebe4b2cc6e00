import { dirname } from 'node:path';
import { PluginError, splitErrors } from '../../core/errors';
import type { WatchTarget } from '../../core/watch-plan';
import { isMissingImport } from '../../loading/failures';
import { isInside } from '../../loading/resolve/paths';
import { Attempt } from './attempt';
import { isPlainFile, RowsByPath, targetKey, touches, wasTemporary } from './changed-paths';
import type { Description } from './definition';
import { type Discovered, Discovery, placesFor } from './discovery';
import type { Item, MissingItem } from './item';
import type { Amendment, Provider } from './provider';
import { Row } from './row';
import { isFailedChange, lacksEntryFile, predecessorsOf } from './succession';

/** Where a manager and a runtime differ in how they read. */
export interface ReadingPolicy {
  /** Describes the row's module as it is on disk. Throws if that does not load. */
  read(row: Row, item: Item): Description | Attempt<Description>;
  /** Milliseconds that `discover()` may take. */
  readonly timeout?: number;
  /** Has each module wait for those before it, and none be read once this is false. */
  mayGoOn?(): boolean;
}

export interface Changes {
  readonly added: Set<Row>;
  /** Those that were read again or moved, whether or not that made a difference. */
  readonly changed: Set<Row>;
  readonly removed: Set<Row>;
}

/**
 * The current definitions of one provider, and their problems, as a row for each item. Every kind
 * of change comes down to forgetting something, after which `read` fills the gaps.
 */
export class Inventory {
  /** Its provider's place among the others, from 1. */
  rank = 1;
  /** In the provider's order. */
  rows: Row[] = [];
  /** What `read` could not finish without waiting. */
  readonly waiting = new Set<Attempt<unknown>>();
  /** Rises whenever `targets` may have changed. */
  targetsRevision = 0;
  #provider: Provider | undefined;
  #discovery: Discovery | undefined;
  #isResolved = false;
  #problems: readonly PluginError[] = [];
  #hasDuplicates = false;
  readonly #unread = new Set<Row>();
  /** The rows whose module is missing, broken or empty. */
  readonly #troubled = new Set<Row>();
  /** The rows that an edit on trial has dropped, and that come back if it is refused. */
  #dropped: Row[] = [];
  #byPath: RowsByPath | undefined;
  /** Kept only during `update`. */
  #changes: Changes | undefined;

  constructor(private readonly policy: ReadingPolicy) {}

  get provider(): Provider | undefined {
    return this.#provider;
  }

  /** Those that belong to no row. While `discover()` fails or waits, the last rows stay. */
  get problems(): readonly PluginError[] {
    return this.#problems;
  }

  /** Those of the rows whose module cannot be found. */
  get missing(): PluginError[] {
    return this.#hasMissing() ? this.rows.flatMap(({ item }) => item.failure ?? []) : [];
  }

  /** Where a change matters. A file in a watched folder needs no target of its own. */
  get targets(): WatchTarget[] {
    const places = this.#places();
    const covered = new Set(places.map(({ path }) => path));
    const files = [...this.#paths().paths].filter((path) => !covered.has(dirname(path)));
    return [...places, ...files.map((path) => ({ path }))];
  }

  /** The rows that the new provider lists again keep their code. */
  attach(provider: Provider): void {
    this.#provider = provider;
    this.#discovery = undefined;
    for (const row of this.#troubled) this.#unread.add(row);
  }

  /** Resolves the last answer again, since an edit may have moved its aliases and positions. */
  resolveAgain(): void {
    this.#isResolved = false;
  }

  /** Asks the provider again if its last answer was a failure. */
  retry(): void {
    if (this.#discovery?.attempt.outcome.state === 'failed') this.#discovery = undefined;
    this.resolveAgain();
  }

  /** Asks the provider again, and reads every module again. */
  reload(): void {
    this.#discovery = undefined;
    for (const row of this.rows) this.#unread.add(row);
  }

  /** Looks only for the folders, modules and imports that were missing. True if any has come. */
  lookForMissing(): boolean {
    const discovery = this.#discovery;
    let hasCome = discovery?.isOutdated() ?? false;
    if (hasCome) this.#discovery = undefined;
    for (const row of this.#troubled) {
      const { item, description, error } = row;
      if (item.failure) {
        if (!discovery?.hasFound(item)) continue;
        this.#discovery = undefined;
        hasCome = true;
      } else if (!row.attempt && (!error || isMissingImport(error))) {
        this.#readRow(row, item);
        hasCome ||= row.error !== error || row.description?.version !== description?.version;
        hasCome ||= row.attempt !== undefined;
      }
    }
    return hasCome;
  }

  /** Whether a change at this path may matter to it. */
  isConcerned(path: string): boolean {
    return Boolean(this.#paths().at(path)) || this.#places().some((each) => touches(path, each));
  }

  /**
   * Looks at these paths, or at everything, and waits for what needs it. Editing, adding or
   * removing a file of a scanned folder costs the same however many there are.
   */
  async update(paths?: Iterable<string>): Promise<Changes> {
    const changes = (this.#changes = { added: new Set(), changed: new Set(), removed: new Set() });
    if (!paths || ![...paths].every((path) => this.#follow(path))) this.reload();
    for (this.read(); this.waiting.size > 0; this.read()) {
      await Promise.all([...this.waiting].map((attempt) => attempt.finish()));
    }
    this.#changes = undefined;
    return changes as Changes;
  }

  /** Does all that can be done without waiting. */
  read(): void {
    this.waiting.clear();
    if (!this.#provider || this.policy.mayGoOn?.() === false) return;
    if (!this.#discovery || !this.#isResolved) this.#list(this.#provider);
    for (const row of this.#troubled) if (row.attempt) this.#takeOutcome(row, row.attempt);
    for (const row of this.#unread) {
      const { mayGoOn } = this.policy;
      if (mayGoOn && (this.waiting.size > 0 || !this.policy.mayGoOn!())) return;
      this.#unread.delete(row);
      if (!row.item.failure) this.#readRow(row, row.item);
    }
  }

  /** The edit that was on trial has been accepted. */
  forgetDropped(): void {
    this.#dropped = [];
  }

  /** Forgets its provider and its rows. */
  clear(): void {
    this.#provider = this.#discovery = this.#byPath = undefined;
    this.#problems = this.rows = this.#dropped = [];
    for (const set of [this.waiting, this.#unread, this.#troubled]) set.clear();
  }

  #list(provider: Provider): void {
    const discovery = (this.#discovery ??= this.#ask(provider));
    this.#isResolved = discovery.attempt.outcome.state !== 'waiting';
    if (!this.#isResolved) this.waiting.add(discovery.attempt);
    this.targetsRevision++;
    try {
      const found = discovery.resolve();
      this.#problems = found.problems;
      // A folder that cannot be read is no reason to think that it is empty.
      const hasFailed = provider.reported.some(({ code }) => code === 'PROVIDER_FAILED');
      if (found.items.length > 0 || !hasFailed) this.#reconcile(found, discovery);
    } catch (error) {
      this.#problems = splitErrors(provider.failure('failed', error));
    }
  }

  #ask(provider: Provider): Discovery {
    const { timeout } = this.policy;
    const discovery = new Discovery(provider);
    discovery.attempt.limit(timeout, () => {
      const reason = `${provider.subject} did not answer within ${timeout} ms.`;
      return new PluginError('TIMEOUT', reason, { culprit: provider.name });
    });
    return discovery;
  }

  #reconcile({ items, hasDuplicates }: Discovered, discovery: Discovery): void {
    const before = this.rows;
    const known = this.#dropped.length > 0 ? [...before, ...this.#dropped] : before;
    const predecessors = predecessorsOf(items, known);
    const isSameProvider = before[0]?.item.provider === discovery.provider;
    this.rows = items.map((item, index) => {
      const row = predecessors[index];
      const isRemoval = item.failure && row?.found && !isFailedChange(row.found, item);
      return row && !isRemoval ? this.#revise(row, item) : this.#add(item, isSameProvider);
    });
    const listed = new Set(known.length > 0 ? this.rows : []);
    before.forEach((row, index) => {
      if (listed.has(row)) return;
      const missing = this.#stillExpected(row, discovery);
      if (!missing) return this.#remove(row);
      const above = before.slice(0, index).findLast((other) => listed.has(other));
      this.rows.splice(above ? this.rows.indexOf(above) + 1 : 0, 0, this.#revise(row, missing));
      listed.add(row);
    });
    this.rows.forEach((row, index) => (row.rank = index));
    // One that comes back has missed every look at the disk since it was dropped.
    for (const row of this.#dropped) if (listed.has(row)) this.#unread.add(row);
    this.#dropped = discovery.provider.isOnTrial ? known.filter((row) => !listed.has(row)) : [];
    this.#hasDuplicates = hasDuplicates;
    this.#byPath = undefined;
  }

  /** A scan does not list a folder whose entry file is being built, but its plugin has not gone. */
  #stillExpected({ found, item }: Row, discovery: Discovery): MissingItem | undefined {
    if (!found || item.provider !== discovery.provider || !lacksEntryFile(found)) return undefined;
    const { reference: type, directory: baseDirectory, required } = found;
    const now = discovery.read({ type, baseDirectory, required });
    return now.failure && now;
  }

  #add(item: Item | MissingItem, isNewcomer: boolean): Row {
    const row = new Row(item, this);
    row.isNewcomer = isNewcomer;
    (item.failure ? this.#troubled : this.#unread).add(row);
    this.#changes?.added.add(row);
    return row;
  }

  #revise(row: Row, item: Item | MissingItem): Row {
    const wasMissing = row.item.failure !== undefined;
    row.item = item;
    if (item.failure || row.error || row.attempt) this.#troubled.add(row);
    const isUnread = wasMissing || !(row.description || row.error || row.attempt);
    if (isUnread && !item.failure) this.#unread.add(row);
    this.#changes?.changed.add(row);
    return row;
  }

  #remove(row: Row): void {
    this.#unread.delete(row);
    this.#troubled.delete(row);
    this.#changes?.changed.delete(row);
    if (!this.#changes?.added.delete(row)) this.#changes?.removed.add(row);
  }

  #readRow(row: Row, item: Item): void {
    try {
      const result = this.policy.read(row, item);
      if (!(result instanceof Attempt)) return this.#settle(row, result, undefined);
      row.attempt = result;
      this.#takeOutcome(row, result);
    } catch (error) {
      this.#settle(row, row.description, error);
    }
  }

  #takeOutcome(row: Row, attempt: Attempt<Description>): void {
    const { outcome } = attempt;
    if (outcome.state === 'done') return this.#settle(row, outcome.value, undefined);
    if (outcome.state === 'failed') return this.#settle(row, row.description, outcome.error);
    this.#troubled.add(row);
    this.waiting.add(attempt);
  }

  #settle(row: Row, description: Description | undefined, error: unknown): void {
    row.settle(description, error);
    row.isTried ||= Boolean(error ?? description?.module);
    // A file is empty while it is being copied in.
    if (error || description?.size === 0 || row.item.failure) this.#troubled.add(row);
    else this.#troubled.delete(row);
    if (!this.#changes?.added.has(row)) this.#changes?.changed.add(row);
    const watched = this.#provider?.watched;
    const isCovered = (path: string): boolean =>
      watched?.has(targetKey(dirname(path), true)) === true;
    if (this.#byPath?.add(row).every(isCovered) === false) this.targetsRevision++;
  }

  /** False if only asking the provider again can tell what the change at `path` means. */
  #follow(path: string): boolean {
    if (!this.isConcerned(path)) return true;
    const rows = this.#paths().at(path);
    // A plugin that runs on without its file has to be found again before it can be read.
    if (rows?.some(({ item }) => item.failure)) return false;
    for (const row of rows ?? []) this.#unread.add(row);
    if (rows?.some(({ found }) => found?.location.file === path) && isPlainFile(path)) return true;

    const { reported } = this.#provider!;
    const isClean = this.#problems.length + reported.length === 0 && !this.#hasMissing();
    const isTarget = this.#places().some((each) => each.path === path || isInside(path, each.path));
    if (isClean && !isTarget && !this.#hasDuplicates && this.#isResolved) {
      const amendment = this.#provider!.amend(path);
      if (amendment) return this.#amend(amendment);
    }
    if (rows)
      return (
        isPlainFile(path) && rows.every(({ description }) => description?.files.includes(path))
      );
    return isClean && !isTarget && wasTemporary(path);
  }

  #amend({ type, item: written, before }: Amendment): boolean {
    if (type === undefined) return true;
    const byPath = this.#paths();
    const known = byPath.listedAs(type);
    if (Boolean(known) === Boolean(written)) return true;
    if (known?.item.required) return false;
    if (known) {
      this.rows.splice(this.#indexOf(known), 1);
      byPath.delete(known);
      this.#remove(known);
      return true;
    }

    const next = before === undefined ? undefined : byPath.listedAs(before);
    if (before !== undefined && !next) return false;
    const index = next ? this.#indexOf(next) : this.rows.length;
    const low = this.rows[index - 1]?.rank ?? (next?.rank ?? 0) - 2;
    const rank = (low + (next?.rank ?? low + 2)) / 2;
    this.#discovery!.forgetModules();
    const item = this.#discovery!.read(written);
    // After many files in one gap the ranks have to be counted afresh.
    if (item.failure || rank - low < 1e-4) return false;
    const row = this.#add(item, true);
    row.rank = rank;
    this.rows.splice(index, 0, row);
    byPath.add(row);
    return true;
  }

  #indexOf({ rank }: Row): number {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rows[middle]!.rank < rank) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #hasMissing(): boolean {
    return [...this.#troubled].some(({ item }) => item.failure);
  }

  /** What the provider watches, and where the modules that are missing would appear. */
  #places(): WatchTarget[] {
    const wanted = [...this.#troubled].flatMap(({ item: { failure, specifier, directory } }) =>
      failure && specifier !== undefined ? placesFor(specifier, directory) : [],
    );
    return [...(this.#provider?.watched.values() ?? []), ...wanted];
  }

  /** Worked out on demand, since a program that does not watch never asks. */
  #paths(): RowsByPath {
    return (this.#byPath ??= new RowsByPath(this.rows));
  }
}
