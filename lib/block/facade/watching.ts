import { describeCause, PluginError, warn } from '../../core/errors';
import { FileWatcher, type WatchTarget } from '../../core/watching';
import type { ManagerState, ManagerView } from './manager-view';
import { isFinal, sameProblems } from '../inventory/failures';
import { sameItems } from '../../core/data';
import { targetKey } from '../inventory/changed-paths';

export type Told = Pick<ManagerState, 'plugins' | 'problems'>;
type Listener = (state: Told, before: Told) => unknown;

/** While some plugin is slow to load, the listener hears of the others this often. */
const PROGRESS_MS = 250;

/** Keeps one manager up to date with the disk and its source, and tells one listener. */
export class ManagerWatch {
  readonly #watcher: FileWatcher;
  readonly #undo: (() => void)[] = [];
  #watched = new Set<string>();
  #told: Told = { plugins: [], problems: [] };
  #lastSeen: ManagerState | undefined;
  #isScheduled = false;
  #isStopped = false;

  constructor(
    private readonly view: ManagerView,
    private readonly listener: Listener,
    poll: boolean,
  ) {
    const { set } = view;
    if (set.isReady || set.host.settings) this.#told = withoutWaiting(view.state);
    this.#watcher = new FileWatcher({ poll, onChange: () => this.#look(true), onError: warn });
    if (set.isDisposed) return;

    const follow = (): void => (set.isDisposed ? this.stop() : this.#schedule());
    set.host.listeners.add(follow);
    this.#undo.push(() => set.host.listeners.delete(follow));
    this.#undo.push(set.source.onChange(() => this.#look(false)));
    // Subscribing is what makes a remote source follow its store. Files are watched here.
    if (set.source.watchTargets.length === 0) {
      this.#undo.push(set.source.subscribe('pluginConfiguration', () => undefined));
    }
    this.#retarget();
    this.#look(true);
  }

  stop(): void {
    this.#isStopped = true;
    this.#watcher.close();
    for (const undo of this.#undo.splice(0)) undo();
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    queueMicrotask(() => {
      this.#isScheduled = false;
      this.#look(false);
    });
  }

  /** Looks are not queued behind each other, or one plugin that hangs could never be mended. */
  #look(atDisk: boolean): void {
    if (this.#isStopped) return;
    const isStale = (entry: ManagerView['entries'][number]): boolean =>
      entry.plugins.isWatchable || entry.failures.length > 0;
    const progress = setInterval(() => {
      if (this.#isStopped) clearInterval(progress);
      else if (this.view.set.host.settings && this.view.state !== this.#lastSeen) this.#tell();
    }, PROGRESS_MS).unref();
    this.view
      .load(atDisk ? isStale : undefined)
      .finally(() => clearInterval(progress))
      .then(() => this.#tell())
      .catch((cause: unknown) => warn(asWarning('Watching the plugins failed', cause)));
  }

  #tell(): void {
    if (this.#isStopped) return;
    const state = withoutWaiting((this.#lastSeen = this.view.state));
    this.view.warn(isFinal);
    // A file may have changed between being loaded and being watched.
    if (this.#retarget()) this.#look(true);

    const before = this.#told;
    this.#told = state;
    if (sameItems(state.plugins, before.plugins) && sameProblems(state.problems, before.problems))
      return;
    // The executor turns a throw into a rejection, so one handler serves both kinds of listener.
    new Promise((resolve) => resolve(this.listener(state, before))).catch((cause: unknown) => {
      const reason = `A listener of manager.watch() failed: ${describeCause(cause)}`;
      warn(new PluginError('HANDLER_FAILED', reason, { cause }));
    });
  }

  /** True if there is something new to watch. */
  #retarget(): boolean {
    const { set, entries } = this.view;
    const targets: WatchTarget[] = [
      ...set.watchTargets,
      ...entries.flatMap((entry) => entry.watchTargets),
    ];
    const keys = new Set(targets.map(({ path, recursive }) => targetKey(path, recursive === true)));
    const hasGrown = [...keys].some((key) => !this.#watched.has(key));
    if (hasGrown || keys.size !== this.#watched.size) this.#watcher.watch(targets);
    this.#watched = keys;
    return hasGrown;
  }
}

/** A watch waits for what is asynchronous, so that is no problem to it. */
function withoutWaiting({ plugins, problems }: Told): Told {
  return { plugins, problems: Object.freeze(problems.filter(isFinal)) };
}

function asWarning(lead: string, cause: unknown): PluginError {
  if (cause instanceof PluginError) return cause;
  return new PluginError('WATCH_FAILED', `${lead}: ${describeCause(cause)}`, { cause });
}
