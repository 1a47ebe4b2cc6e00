import { combineErrors, PluginError } from '../../core/errors';
import type { ManagerState, ManagerView } from './manager-view';
import type { Told } from './watching';

/** What a listener of `watch` is told besides the plugins. A reloaded plugin is in both lists. */
export interface PluginChange<T> {
  /** The plugins that are new since the listener was last called. */
  readonly added: readonly T[];
  /** The plugins that have left since then. */
  readonly removed: readonly T[];
  /** All the problems that stand now. */
  readonly problems: readonly PluginError[];
}

/** The options of a manager's `watch`. */
export interface WatchOptions {
  /** For mounts that send no events. */
  readonly poll?: boolean;
}

/** The live plugins of some provider entries. Get one from `PluginFactory` or a `PluginManagerFactory`. */
export class PluginManager<T = unknown> {
  readonly #view: ManagerView;
  #warnedOf: ManagerState | undefined;

  private constructor(view: ManagerView) {
    this.#view = view;
  }

  /** @internal */
  static of(view: ManagerView): PluginManager {
    return new PluginManager(view);
  }

  /** A frozen array, and the same one until something changes. */
  getPlugins(): readonly T[] {
    const { state, set } = this.#view;
    if (state.problems.length > 0) {
      const throws = set.host.settings?.onError === 'throw';
      if (state !== this.#warnedOf) this.#view.warn(() => !throws);
      this.#warnedOf = state;
      if (throws && state.skipped.length > 0) throw combineErrors(state.skipped);
    }
    return state.plugins as readonly T[];
  }

  /** The same, and also serves top-level await, async factories and async providers. */
  async loadPlugins(): Promise<readonly T[]> {
    await this.#view.load();
    return this.getPlugins();
  }

  /** What is being skipped now, and why. */
  get problems(): readonly PluginError[] {
    return this.#view.state.problems;
  }

  /** Looks at the configuration, folders and code again, and awaits the disposal of what has gone. */
  async refresh(): Promise<void> {
    await this.#view.load(() => true);
    await this.#view.set.host.disposals.idle();
    // Another reload may have begun during the wait, and must not pass for something skipped.
    await this.#view.load();
    this.getPlugins();
  }

  /**
   * Refreshes whenever the configuration, a folder or a plugin changes, and calls `listener` if the
   * plugins or the problems are different. It keeps the process alive until the result is called.
   */
  watch(
    listener: (plugins: readonly T[], change: PluginChange<T>) => unknown,
    options: WatchOptions = {},
  ): () => void {
    if (typeof listener !== 'function') {
      throw new PluginError('INVALID_ARGUMENT', 'watch takes a function.', {
        fix: 'Write manager.watch((plugins) => { … }).',
      });
    }
    const tell = (state: Told, before: Told): unknown =>
      listener(state.plugins as readonly T[], {
        added: without(state.plugins, before.plugins) as T[],
        removed: without(before.plugins, state.plugins) as T[],
        problems: state.problems,
      });
    const { ManagerWatch } = require('./watching') as typeof import('./watching');
    const watch = new ManagerWatch(this.#view, tell, options.poll ?? false);
    return () => watch.stop();
  }
}

function without(all: readonly unknown[], others: readonly unknown[]): unknown[] {
  const unwanted = new Set(others);
  return all.filter((each) => !unwanted.has(each));
}
