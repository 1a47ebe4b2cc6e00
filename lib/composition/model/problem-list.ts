import { Incidents } from '../../block';
import { type PluginError, warn } from '../../core/errors';
import type { EventHub } from './event-hub';
import type { PluginNode } from './nodes';

/**
 * What is wrong with a runtime. A standing problem lasts as long as its cause. An incident, such
 * as a `stop` that threw, is over at once, and stays listed until its plugin gets new code.
 */
export class ProblemList {
  readonly #standing = new Map<object, readonly PluginError[]>();
  readonly incidents = new Incidents();
  /** Set while the runtime stops, so that its problems can still be read afterwards. */
  frozen = false;

  constructor(
    private readonly events: EventHub,
    private readonly onIncident: () => void,
  ) {}

  get all(): readonly PluginError[] {
    const all = [...this.standing, ...this.incidents.all];
    return [...new Map(all.map((error) => [error.message, error])).values()];
  }

  get standing(): PluginError[] {
    return [...this.#standing.values()].flat();
  }

  of(cause: object): readonly PluginError[] {
    return this.#standing.get(cause) ?? [];
  }

  /** Replaces the problems that stand for `cause`, and announces those that are new. */
  set(cause: object, errors: readonly PluginError[], plugin?: PluginNode): void {
    if (errors.length === 0) return this.clear(cause);
    const known = new Set(this.of(cause).map(({ message }) => message));
    this.#standing.set(cause, errors);
    for (const error of errors) if (!known.has(error.message)) this.#announce(error, plugin);
  }

  /** Lets problems that were announced already stand for another cause. */
  carryOver(cause: object, errors: readonly PluginError[]): void {
    this.#standing.set(cause, errors);
  }

  clear(cause: object): void {
    if (!this.frozen && this.#standing.size > 0) this.#standing.delete(cause);
  }

  incident(error: PluginError, plugin?: PluginNode): void {
    this.#announce(error, plugin, !this.incidents.add(error, plugin?.file));
    this.onIncident();
  }

  /** Forgets the incidents of a plugin module, or of one extension that has no file. */
  forgetIncidents(file: string | undefined, culprit?: string): void {
    this.incidents.forget(file, culprit);
  }

  reset(): void {
    this.frozen = false;
    this.#standing.clear();
    this.incidents.clear();
  }

  #announce(error: PluginError, plugin: PluginNode | undefined, repeated = false): void {
    if (plugin && !plugin.removed) {
      plugin.failures++;
      this.events.emit('updated', { element: plugin });
    }
    if (this.events.isHeard.problem) this.events.emit('problem', error);
    else if (!repeated) warn(error);
  }
}
