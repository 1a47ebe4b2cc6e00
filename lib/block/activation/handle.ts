import { type DisposalScope, disposerOf } from '../../core/disposal';
import { PluginError } from '../../core/errors';
import { drain, type Lineup, type Member } from '../calls/lineup';
import type { Made } from './construct';
import type { ProcessStatus } from './process-status';

/** What all the handles of one object have in common. */
class Shared {
  holders = 0;
  scopes: DisposalScope[] | undefined;
  lineups: Set<Lineup> | undefined;
  drains = 0;
  stop: (() => Promise<void>) | undefined;
}

// An exported object is one and the same for every provider and factory that lists it, so it may
// be stopped and disposed of only when the last of them lets go.
const shares = new WeakMap<object, Shared>();
const disposed = new WeakSet<object>();

export function wasDisposed(value: unknown): boolean {
  return disposed.has(value as object);
}

/** One live plugin: a claim on its value, the calls that hold it, and the duty to end it. */
export class Handle implements Member {
  readonly value: unknown;
  isReleased = false;
  /** Set for a plugin in a process of its own. */
  declare process?: () => ProcessStatus;
  /** Set for a manager's plugin that has a lifecycle. It puts a deadline on the disposal. */
  declare guard?: (pending: PromiseLike<unknown>) => unknown;
  /** Why it can no longer serve, as when its process keeps dying. */
  loss: PluginError | undefined;
  /** Set by whoever keeps it in service. */
  onLost: (() => void) | undefined;
  readonly #made: Made;
  #share: Shared | undefined;

  /** `isSole` says that nobody else can claim the value, which spares counting the claims. */
  constructor(
    made: Made,
    readonly name: string,
    isSole = false,
  ) {
    this.value = made.value;
    this.#made = made;
    if (isSole || Object(made.value) !== made.value) return;
    this.#share = shares.get(made.value as object) ?? new Shared();
    shares.set(made.value as object, this.#share);
    this.#claim(this.#share);
  }

  /** False once something that it was built from has been replaced in the configuration. */
  get isCurrent(): boolean {
    return !this.isReleased && (this.#made.isCurrent?.() ?? true);
  }

  get lineups(): Set<Lineup> {
    return (this.#shared.lineups ??= new Set());
  }

  /** How many calls of `use` hold it now. */
  get calls(): number {
    let calls = 0;
    if (this.#share?.lineups) for (const lineup of this.#share.lineups) calls += lineup.calls;
    return calls;
  }

  /** Whether it is leaving, and waits for those calls to end. */
  get isDraining(): boolean {
    return (this.#share?.drains ?? 0) > 0;
  }

  /** Whether it has left, and has not been listed again since. */
  get isUnclaimed(): boolean {
    return this.isReleased && this.#shared.holders === 0;
  }

  /** Set while a manager has started it. */
  get stop(): Shared['stop'] {
    return this.#share?.stop;
  }

  set stop(stop: Shared['stop']) {
    this.#shared.stop = stop;
  }

  /** Takes it out of service. It is made again after a change, or a `refresh()`. */
  lose(problem: PluginError): void {
    if (this.isReleased || this.loss) return;
    this.loss = problem;
    this.onLost?.();
  }

  /** Gives up the claim. True if it was the last, and the plugin is now the caller's to end. */
  release(): boolean {
    if (this.isReleased) return false;
    this.isReleased = true;
    return --this.#shared.holders === 0;
  }

  /** Both steps, for a plugin that needs no draining or stopping any more. */
  releaseTo(batch: DisposalScope): void {
    if (this.release()) this.disposeWith(batch);
  }

  /** Adds the disposal of a plugin that has been released to `batch`. */
  disposeWith(batch: DisposalScope): void {
    const value = this.value as object;
    const share = this.#shared;
    if (share.scopes) {
      shares.delete(value);
      return share.scopes.forEach((scope) => batch.add(scope));
    }
    if (!disposerOf(value)) return;
    batch.add(() => {
      // A slow clean-up ahead of this one may have left time for the object to be listed again.
      if (share.holders > 0) return undefined;
      shares.delete(value);
      disposed.add(value);
      return disposerOf(value)?.();
    }, this.name);
  }

  /** Waits until no call holds any of them, or the time is up. Undefined if none does now. */
  static drain(handles: readonly Handle[], milliseconds: number): Promise<void> | undefined {
    const leaving = handles.filter((handle) => handle.#share?.lineups);
    if (leaving.length === 0) return undefined;
    const lineups = (): Lineup[] =>
      leaving.flatMap((handle) =>
        handle.isReleased && !handle.isUnclaimed ? [] : [...handle.lineups],
      );
    const draining = drain(lineups, milliseconds);
    if (!draining) return undefined;
    for (const handle of leaving) handle.#shared.drains++;
    return draining.finally(() => leaving.forEach((handle) => handle.#shared.drains--));
  }

  /** The problem of a plugin that is about to be stopped under calls, if any still hold it. */
  undrained(drainTimeout: number, file?: string): PluginError | undefined {
    const { calls, name } = this;
    if (calls === 0) return undefined;
    const held = calls === 1 ? 'a call still held it' : `${calls} calls still held it`;
    return new PluginError(
      'TIMEOUT',
      `${name} was stopped after ${drainTimeout} ms, while ${held}.`,
      {
        culprit: name,
        location: file === undefined ? undefined : { file },
        fix: 'Look for a call that never ends, or raise drainTimeout.',
      },
    );
  }

  get #shared(): Shared {
    return (this.#share ??= this.#claim(new Shared()));
  }

  #claim(share: Shared): Shared {
    share.holders++;
    if (this.#made.scope) (share.scopes ??= []).push(this.#made.scope);
    return share;
  }
}
