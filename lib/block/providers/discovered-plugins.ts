import { PluginError, splitErrors } from '../../core/errors';
import type { WatchTarget } from '../../core/watch-plan';
import { treatmentOf, unusedOptions } from '../activation/activate';
import { activatorFor } from '../activation/activator';
import { checkPlugin } from '../activation/check';
import { type Definition, sourceOf } from '../inventory/definition';
import { Inventory } from '../inventory/inventory';
import { itemFailure } from '../inventory/item';
import { findRepeats } from '../inventory/repeats';
import type { Row } from '../inventory/row';
import { HandleTable } from './handle-table';
import { type Asked, type ListedPlugin, type Listing, LivePlugins } from './live-plugins';
import type { ProviderContext } from './provider-context';

interface DefinedPlugin extends ListedPlugin {
  readonly definition: Definition;
}

/** One listing in the making. */
interface Draft {
  readonly contract: Asked;
  readonly repeats: ReadonlySet<Definition>;
  /** The definitions that have had their turn, by key. */
  readonly taken: Map<string, Definition>;
  readonly plugins: DefinedPlugin[];
  readonly problems: PluginError[];
}

/** The plugins of a provider that says where they are: every definition of its inventory, activated. */
export class DiscoveredPlugins extends LivePlugins {
  readonly inventory = new Inventory({ read: (_, item) => activatorFor(item).read(item) });
  readonly #handles = new HandleTable((handle) => this.host.disposals.release([handle]));
  /** What is in service for each row; it stays there if a change to the row fails. */
  #serving = new Map<Row, readonly DefinedPlugin[]>();

  get watchTargets(): WatchTarget[] {
    return this.inventory.targets;
  }

  override attach(context: ProviderContext): void {
    super.attach(context);
    this.inventory.attach(context);
    this.retry();
  }

  follow(): void {
    this.inventory.resolveAgain();
    this.touch();
  }

  reload(): void {
    this.inventory.reload();
    this.retry();
  }

  retry(): void {
    this.inventory.retry();
    this.#handles.forgetFailures();
    this.touch();
  }

  lookForMissing(): void {
    if (this.inventory.lookForMissing()) this.touch();
    if (!this.hasProblems) return;
    // A container tells in this way of a service whose module is missing.
    if (this.#handles.forgetFailures(({ code }) => code === 'PLUGIN_NOT_FOUND')) this.touch();
  }

  protected forget(): void {
    this.#serving = new Map();
    this.inventory.clear();
    this.#handles.endPass();
  }

  protected list(_: ProviderContext, contracts: readonly Asked[]): Listing[] {
    const { inventory } = this;
    inventory.read();
    for (const attempt of inventory.waiting) this.waiting.add(attempt);
    const serving = new Map<Row, readonly DefinedPlugin[]>();
    const drafts: Draft[] = [];
    for (const contract of contracts) {
      const repeats = findRepeats(inventory.rows.flatMap((row) => row.definitions(contract)));
      const problems = [...inventory.problems, ...inventory.missing];
      const draft: Draft = { contract, repeats, taken: new Map(), plugins: [], problems };
      const take = this.#take.bind(this, draft);
      for (const row of inventory.rows) {
        const [first, known] = [draft.plugins.length, problems.length];
        if (!row.item.failure) problems.push(...row.problems);
        problems.push(...row.offer(contract, take));
        if (row.item.failure || problems.length > known) this.#addPrevious(row, draft, first);
        const plugins = draft.plugins.slice(first);
        serving.set(row, serving.get(row)?.concat(plugins) ?? plugins);
      }
      drafts.push(draft);
    }
    this.#serving = serving;
    this.#handles.endPass();
    return drafts.map(({ plugins, problems }) => ({ plugins, problems }));
  }

  /** Adds the plugin, or why it could not be made. Only a mismatch is left to the caller. */
  #take(draft: Draft, definition: Definition): PluginError | undefined {
    const { key, item, value } = definition;
    if (draft.repeats.has(definition) || draft.taken.has(key)) return undefined;
    const check = (plugin: unknown): PluginError | undefined =>
      checkPlugin(definition, draft.contract, plugin);
    // An object that does not fit never becomes ours, and so is not ours to dispose of.
    const isValue = value !== undefined && treatmentOf(item, value) === 'value';
    const unfit = isValue ? check(value) : undefined;
    if (unfit) return unfit;

    const { handle, attempt, error } = this.#handles.obtain(definition, (made) => !check(made));
    if (handle) {
      this.takeIn(handle);
      const mismatch = isValue ? undefined : check(handle.value);
      if (mismatch) return mismatch;
      draft.plugins.push({ handle, definition, source: sourceOf.bind(undefined, definition) });
      const unused = isValue && unusedOptions(definition);
      if (unused) draft.problems.push(unused);
    } else if (attempt) {
      this.waiting.add(attempt);
      draft.problems.push(itemFailure(item, attempt.delay));
    } else {
      draft.problems.push(...splitErrors(error instanceof PluginError ? error : itemFailure(item, error)));
    }
    draft.taken.set(key, definition);
    return undefined;
  }

  /** Puts back, in their old places, the plugins of a row that have no successor. */
  #addPrevious(row: Row, { plugins, contract, taken }: Draft, first: number): void {
    this.#serving.get(row)?.forEach((previous, index) => {
      const { definition, handle } = previous;
      const { key, lineage } = definition;
      if (plugins.slice(first).some((each) => each.definition.lineage === lineage)) return;
      const isElsewhere = taken.has(key) && plugins.some((each) => each.handle === handle);
      if (isElsewhere || !handle.isCurrent || checkPlugin(definition, contract, handle.value)) return;
      this.#handles.spare(key);
      plugins.splice(first + index, 0, previous);
    });
  }
}
