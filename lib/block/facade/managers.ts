import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import { isContract } from '../../core/contract';
import { combineErrors, PluginError, splitErrors, warn } from '../../core/errors';
import { forgetFailedModules } from '../../loading/loader';
import { drain, type Lineup } from '../calls/lineup';
import { isInsideUse, outsideUses } from '../calls/uses';
import { ProviderSet } from '../entries/provider-set';
import { kindOf } from '../inventory/failures';
import type { PluginFactoryOptions } from '../providers/provider-host';
import { reviewEdit } from './edit-review';
import { ManagerCalls } from './manager-calls';
import { ManagerView, type ViewGroup } from './manager-view';
import { type Overview, overviewOf } from './overview';
import { PluginManager } from './plugin-manager';
import type { Selector } from './selection';

/** The managers of one factory, one for each argument, and the entries that they share. */
export class Managers implements ViewGroup {
  readonly #set: ProviderSet;
  readonly #managers = new Map<
    string,
    { manager: PluginManager; view: ManagerView; source: ManagerCalls }
  >();
  #disposal: Promise<void> | undefined;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions) {
    this.#set = new ProviderSet(source, options);
    // Told only along with the next change, an incident would count against that change.
    this.#set.host.onIncident = () => {
      if (!this.#set.consumer) return;
      queueMicrotask(() => this.isClosing || this.#set.isDisposed || this.report());
    };
  }

  /** Whether it has been asked to dispose of its plugins, which calls may still hold. */
  get isClosing(): boolean {
    return this.#disposal !== undefined;
  }

  /** Whether the caller is inside a `use` of one of its managers, or a plugin's `start` or `stop`. */
  get isHeld(): boolean {
    return isInsideUse(this) || isInsideUse(this.#set.host);
  }

  get #views(): ManagerView[] {
    return [...this.#managers.values()].map(({ view }) => view);
  }

  get(selector: Selector): PluginManager {
    this.#checkAlive();
    const key = keyOf(selector);
    let known = this.#managers.get(key);
    if (!known && isContract(selector)) this.#set.host.contracts.set(selector.name, selector);
    const view = known?.view ?? new ManagerView(this.#set, selector, this);
    // A remote source cannot answer before loadPlugins() has waited for it.
    if (this.#set.isReady || this.#set.host.settings) view.open();
    if (!known) {
      const source = new ManagerCalls(view, this);
      known = { view, source, manager: PluginManager.of(view, source.calls, this) };
      this.#managers.set(key, known);
    }
    return known.manager;
  }

  getContainer(name: string): Container {
    this.#checkAlive();
    if (this.#set.sync()) void this.takeIn();
    this.report();
    return this.#set.host.containers.get(name);
  }

  overview(): Overview {
    return overviewOf(this.#set);
  }

  takeIn(): Promise<void> | undefined {
    const set = this.#set;
    const review = reviewEdit(set, this.#views);
    if (!review) return void set.flush();
    return review.then(() => {
      set.flush();
      set.warnings.give(set.sourceProblems);
      set.host.notify();
      this.report();
    });
  }

  report(): void {
    const { consumer, host } = this.#set;
    if (!consumer || host.isReviewing || !host.settings) return;
    const views = this.#views.filter(({ isInUse }) => isInUse);
    if (this.#views.some(({ loading }) => loading > 0)) return;
    const problems = new Set(views.flatMap(({ state }) => state.problems));
    // The fleet should hear how a change ends, also where no listener waits for it.
    const waiting = views.find(({ isWaiting }) => isWaiting);
    if (waiting) return waiting.loadAside();
    const incidents = views.flatMap(({ entries }) =>
      entries.flatMap(({ plugins }) => plugins.incidents),
    );
    for (const incident of incidents) problems.delete(incident);
    consumer.settled([...problems], incidents);
  }

  /** Calls that are under way end first. Inside one of them it only sets that going. */
  dispose(): Promise<void> {
    const lineups = (): Lineup[] =>
      [...this.#managers.values()].flatMap(({ source }) => [...source.calls.lineups]);
    const draining = this.#disposal ?? drain(lineups, this.#set.host.deadlines.drainTimeout);
    if (!draining) return this.#dispose();
    this.#set.consumer?.leave();
    const disposal = (this.#disposal ??= outsideUses(() => draining.then(() => this.#dispose())));
    if (!this.isHeld) return disposal;
    disposal.catch((error: PluginError) => splitErrors(error).forEach(warn));
    return Promise.resolve();
  }

  async #dispose(): Promise<void> {
    this.#managers.clear();
    forgetFailedModules();
    const failures = await this.#set.dispose();
    if (failures.length > 0) throw combineErrors(failures);
  }

  #checkAlive(): void {
    if (!this.#set.isDisposed) return;
    throw new PluginError('INVALID_ARGUMENT', 'This PluginManagerFactory has been disposed of.', {
      fix: 'Make a new one.',
    });
  }
}

function keyOf(selector: unknown): string {
  if (selector === undefined) return '';
  if (typeof selector === 'string') return `name ${selector}`;
  if (isContract(selector)) return `contract ${selector.name}`;
  const reason = `getManager takes a contract, a provider's name or nothing, but got ${kindOf(selector)}.`;
  throw new PluginError('INVALID_ARGUMENT', reason, {
    fix: "Make a contract with defineContract('IExporter', { methods: ['write'] }).",
  });
}
