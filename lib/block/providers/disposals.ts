import { DisposalScope } from '../../core/disposal';
import { type PluginError, warn } from '../../core/errors';
import { Handle } from '../activation/handle';
import { Patience } from '../activation/patience';
import type { Deadlines } from '../activation/stages';

/** The clean-ups under way. They start at once, since the call that causes them cannot wait. */
export class Disposals {
  readonly #running = new Set<Promise<unknown>>();
  /** Those of `running` that dispose of plugins, and so go before providers and services. */
  readonly ofPlugins = new Set<Promise<unknown>>();
  #collected: PluginError[] | undefined;

  constructor(private readonly host: { readonly deadlines: Deadlines }) {}

  /**
   * Ends the plugins that nobody else has, last first, once no call holds them. `onLate` hears of
   * those that are stopped under calls. Gives a promise if they have to be drained or stopped.
   */
  release(
    handles: Iterable<Handle>,
    onLate: (problem: PluginError, handle: Handle) => void = warn,
  ): Promise<void> | undefined {
    const leaving = [...handles].filter((handle) => handle.release());
    if (leaving.length === 0) return undefined;
    const draining = Handle.drain(leaving, this.host.deadlines.drainTimeout);
    if (draining || leaving.some(({ stop, guard }) => stop ?? guard)) {
      const running = this.track(this.#stopInTurn(leaving, draining, onLate));
      this.ofPlugins.add(running);
      return running;
    }
    const batch = new DisposalScope('a plugin');
    for (const handle of leaving) handle.disposeWith(batch);
    if (batch.size > 0) this.ofPlugins.add(this.track(batch.dispose()));
    return undefined;
  }

  /** Hands a failure to whoever waits for the clean-ups. False if nobody does. */
  collects(failure: PluginError): boolean {
    return this.#collected?.push(failure) !== undefined;
  }

  async #stopInTurn(
    handles: readonly Handle[],
    draining: Promise<void> | undefined,
    onLate: (problem: PluginError, handle: Handle) => void,
  ): Promise<PluginError[]> {
    await draining;
    const { drainTimeout, stopTimeout } = this.host.deadlines;
    const end = async (handle: Handle): Promise<PluginError[]> => {
      if (!handle.isUnclaimed) return [];
      const late = handle.undrained(drainTimeout);
      if (late) onLate(late, handle);
      await handle.stop?.();
      const batch = new DisposalScope(handle.name);
      handle.disposeWith(batch);
      return batch.dispose(handle.guard);
    };
    return (await new Patience(stopTimeout).inTurn(handles.toReversed(), end)).flat();
  }

  track(work: Promise<readonly PluginError[]>): Promise<void> {
    const running = work.then((failures) => {
      this.#running.delete(running);
      this.ofPlugins.delete(running);
      if (this.#collected) this.#collected.push(...failures);
      else failures.forEach(warn);
    });
    this.#running.add(running);
    return running;
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** Waits for all that `start` sets going, and returns its failures instead of warning. */
  async collect(start: () => void): Promise<PluginError[]> {
    const collected = (this.#collected ??= []);
    start();
    await this.idle();
    this.#collected = undefined;
    return collected.splice(0);
  }
}
