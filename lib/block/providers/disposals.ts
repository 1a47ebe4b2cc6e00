import { DisposalScope } from '../../core/disposal';
import { type PluginError, warn } from '../../core/errors';
import type { Handle } from '../activation/handle';

/** The clean-ups under way. They start at once, since the call that causes them cannot wait. */
export class Disposals {
  readonly #running = new Set<Promise<unknown>>();
  /** Those of `running` that dispose of plugins, and so go before providers and services. */
  readonly ofPlugins = new Set<Promise<unknown>>();
  #collected: PluginError[] | undefined;

  release(handles: Iterable<Handle>): void {
    const batch = new DisposalScope('a plugin');
    for (const handle of handles) handle.release(batch);
    if (batch.size > 0) this.ofPlugins.add(this.track(batch.dispose()));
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
