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
import { type PluginOverview, pluginOverview, rowOverview } from './plugin-overview';
import type { ProviderContext } from './provider-context';
import { StartedPlugins } from './started-plugins';
import { isFinal, needsAwait } from '../inventory/failures';

interface DefinedPlugin extends ListedPlugin {
  readonly definition: Definition;
}

/** What one row has come to. */
interface Outcome {
  readonly plugins: DefinedPlugin[];
  readonly problems: PluginError[];
  /** The lineages of the definitions that could not be activated, or not yet. */
  failed?: string[];
  /** Whether some of `plugins` are older versions, since a change has failed or has to wait. */
  hasPrevious?: boolean;
}

/** One listing in the making. */
interface Draft {
  readonly contract: Asked;
  readonly repeats: ReadonlySet<Definition>;
  /** The keys of the definitions that have had their turn. */
  readonly taken: Set<string>;
  outcome: Outcome;
}

/** The plugins of a provider that says where they are: every definition of its inventory, activated. */
export class DiscoveredPlugins extends LivePlugins {
  readonly inventory = new Inventory({ read: (_, item) => activatorFor(item).read(item) });
  readonly #started = new StartedPlugins(this.host, (problem, lineage) =>
    this.report(problem, lineage),
  );
  readonly #handles = new HandleTable({
    discard: (handle) => void this.host.disposals.release([handle]),
    start: (definition, signal) =>
      this.#started.start(definition, signal, (value) =>
        this.#contracts.some((contract) => !checkPlugin(definition, contract, value)),
      ),
  });
  #contracts: readonly Asked[] = [];
  /** What is in service for each row; it stays there if a change to the row fails. */
  #serving = new Map<Row, Outcome>();
  #listed = this.#serving;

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

  overview(): PluginOverview[] {
    const rows = [...this.#listed].flatMap(([row, { plugins, problems, hasPrevious }]) => {
      if (plugins.length === 0) return problems.length > 0 ? rowOverview(row, problems) : [];
      const own = problems.filter(isFinal);
      return plugins.map(({ definition, handle }) => {
        const all = [...own, ...this.incidents.of(definition.lineage)];
        return pluginOverview(
          { definition, handle },
          'running',
          all,
          hasPrevious && own.length > 0,
        );
      });
    });
    const draining = this.leaving.filter(({ handle }) => handle.isDraining);
    const all = [
      ...rows,
      ...draining.map(({ definition, handle }) =>
        pluginOverview({ definition, handle }, 'draining'),
      ),
    ];
    return [...new Map(all.map((each) => [each.handle ?? each, each])).values()];
  }

  protected forget(): void {
    this.#listed = this.#serving = new Map();
    this.inventory.clear();
    this.#handles.endPass();
  }

  protected list(_: ProviderContext, contracts: readonly Asked[]): Listing[] {
    const { inventory } = this;
    inventory.read();
    for (const attempt of inventory.waiting) this.waiting.add(attempt);
    this.#contracts = contracts;
    this.#listed = new Map();
    const listings: Listing[] = [];
    for (const contract of contracts) {
      const repeats = findRepeats(inventory.rows.flatMap((row) => row.definitions(contract)));
      const draft: Draft = {
        contract,
        repeats,
        taken: new Set(),
        outcome: { plugins: [], problems: [] },
      };
      const take = this.#take.bind(this, draft);
      const plugins: DefinedPlugin[] = [];
      const problems = [...inventory.problems, ...inventory.missing];
      const unmet: PluginError[] = [];
      for (const row of inventory.rows) {
        const outcome: Outcome = (draft.outcome = { plugins: [], problems: [...row.problems] });
        outcome.problems.push(...row.offer(contract, take));
        if (outcome.problems.length > 0) this.#addPrevious(row, draft, plugins);
        if (row.isRequired && isUnmet(outcome)) unmet.push(...outcome.problems);
        plugins.push(...outcome.plugins);
        if (!row.item.failure) problems.push(...outcome.problems);
        if (!this.#listed.get(row)?.plugins.push(...outcome.plugins))
          this.#listed.set(row, outcome);
      }
      listings.push({ plugins, problems, unmet });
    }
    return listings;
  }

  /** An item that gives way to another serves until that has started, so that callers see no gap. */
  protected commit(isOnTrial: boolean): boolean {
    const isStarting = ([{ item }, outcome]: [Row, Outcome]): boolean =>
      !item.failure && (item.lifecycle || item.required) && isUnmet(outcome) && isWaiting(outcome);
    const isGivingWay = ([row, { plugins }]: [Row, Outcome]): boolean =>
      plugins.length > 0 && !this.#listed.has(row);
    const waits =
      this.waiting.size > 0 &&
      [...this.#listed].some(isStarting) &&
      [...this.#serving].some(isGivingWay);
    if (isOnTrial || waits) {
      this.#handles.endPass(({ handle }) => handle !== undefined);
      return false;
    }
    this.#handles.endPass();
    for (const [row, { plugins }] of this.#listed) {
      if (plugins.length > 0) row.isNewcomer = false;
      for (const { handle, definition } of plugins) {
        if (handle.onLost) continue;
        handle.onLost = this.#onLost;
        if (!this.#serving.has(row)) continue;
        // What the new version has reported from its own start stays.
        this.incidents.forget(
          definition.lineage,
          undefined,
          (error) => this.#started.authors.get(error) === handle,
        );
      }
    }
    this.#serving = this.#listed;
    return true;
  }

  readonly #onLost = (): void => {
    this.touch();
    this.host.notify();
  };

  /** Adds the plugin, or why it could not be made. Only a mismatch is left to the caller. */
  #take(draft: Draft, definition: Definition): PluginError | undefined {
    const { key, item, value } = definition;
    const { outcome } = draft;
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
      outcome.plugins.push({ handle, definition, source: sourceOf.bind(undefined, definition) });
      const unused = isValue && unusedOptions(definition);
      if (unused) outcome.problems.push(unused);
    } else {
      if (attempt) this.waiting.add(attempt);
      const isFinished = !attempt && error instanceof PluginError;
      outcome.problems.push(
        ...splitErrors(isFinished ? error : itemFailure(item, attempt?.delay ?? error)),
      );
      (outcome.failed ??= []).push(definition.lineage);
    }
    draft.taken.add(key);
    return undefined;
  }

  /** Puts back, in their old places, the plugins of a row that have no successor. */
  #addPrevious(
    row: Row,
    { outcome, contract, taken }: Draft,
    others: readonly DefinedPlugin[],
  ): void {
    // One whose services have been replaced goes, unless the application cannot do without it.
    const mayBeOutdated = row.item.required || isWaiting(outcome);
    this.#serving.get(row)?.plugins.forEach((previous, index) => {
      const { definition, handle } = previous;
      if (outcome.plugins.some((each) => each.definition.lineage === definition.lineage)) return;
      if (taken.has(definition.key) && others.some((each) => each.handle === handle)) return;
      // While its new code is broken, nothing else would tell that the old is gone too.
      const { loss } = handle;
      if (loss && !outcome.problems.includes(loss)) this.report(loss, definition.lineage);
      if (loss || handle.isReleased || !(handle.isCurrent || mayBeOutdated)) return;
      if (checkPlugin(definition, contract, handle.value)) return;
      this.#handles.spare(definition.key);
      outcome.plugins.splice(index, 0, previous);
      outcome.hasPrevious = true;
    });
  }
}

function isUnmet({ plugins, problems, failed = [] }: Outcome): boolean {
  if (plugins.length === 0) return problems.length > 0;
  return failed.some(
    (lineage) => !plugins.some(({ definition }) => definition.lineage === lineage),
  );
}

function isWaiting({ problems }: Outcome): boolean {
  return problems.some(needsAwait);
}
