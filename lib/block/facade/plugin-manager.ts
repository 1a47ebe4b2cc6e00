import { PluginError } from '../../core/errors';
import type { Calls } from '../calls/calls';
import type { PluginCalls } from '../calls/plugin-calls';
import type { ManagerView } from './manager-view';
import type { Overview } from './overview';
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

/** The factory that a manager belongs to. */
interface Owner {
  readonly isHeld: boolean;
  overview(): Overview;
}

/** The live plugins of some provider entries. Get one from `PluginFactory` or a `PluginManagerFactory`. */
export class PluginManager<out T = unknown> implements PluginCalls<T> {
  readonly #view: ManagerView;
  readonly #calls: Calls;
  readonly #owner: Owner;

  private constructor(view: ManagerView, calls: Calls, owner: Owner) {
    this.#view = view;
    this.#calls = calls;
    this.#owner = owner;
  }

  /** @internal */
  static of(view: ManagerView, calls: Calls, owner: Owner): PluginManager {
    return new PluginManager(view, calls, owner);
  }

  /** A frozen array, and the same one until something changes. */
  getPlugins(): readonly T[] {
    return this.#view.plugins() as readonly T[];
  }

  /**
   * Gives the plugins, which it loads first, and keeps them in service until the callback settles.
   * It rejects with `PLUGIN_UNAVAILABLE` if a required plugin is lost.
   */
  use<R>(callback: (plugins: readonly T[]) => R): Promise<Awaited<R>> {
    return this.#calls.use(callback);
  }

  /** Calls all at once, and gives the value or the error of each, in order. */
  readonly callAll: PluginCalls<T>['callAll'] = (method, ...args) =>
    this.#calls.callAll(method, args);

  /** Calls them in order until one gives something other than `undefined`. */
  readonly callFirst: PluginCalls<T>['callFirst'] = (method, ...args) =>
    this.#calls.callFirst(method, args);

  /** Calls them as middleware: each gets `(input, next)`, and the last `next` is `last`. */
  readonly callChain: PluginCalls<T>['callChain'] = (method, input, last) =>
    this.#calls.callChain(method, input, last);

  /** @internal */
  overview(): Overview {
    return this.#owner.overview();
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
    // The caller may hold what has gone, and would be waiting for itself.
    if (!this.#owner.isHeld) await this.#view.set.host.disposals.idle();
    // Another reload may have begun during the wait, and must not pass for something skipped.
    await this.#view.load();
    this.#view.check(this.#view.state, false);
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
