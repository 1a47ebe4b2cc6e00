import { describeCause, fixOf, maskedError, PluginError } from './errors';
import { isThenable } from './values';

export type Cleanup = () => unknown;

/** A value together with the duty to release it. */
export interface Owned<T = unknown> {
  readonly value: T;
  /** Holds the value's own disposal, and that of whatever was made for it alone. */
  readonly scope: DisposalScope;
  /** False once something that it was built from has been replaced in the configuration. */
  isCurrent?(): boolean;
}

/** The function that disposes of `value`, if it has one. Only one of the three forms is called. */
export function disposerOf(value: unknown): Cleanup | undefined {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return;
  try {
    return disposalMethod(value as Record<PropertyKey, unknown>);
  } catch (cause) {
    // A getter or a proxy has thrown. That is reported like any other failure to dispose.
    return () => {
      throw cause;
    };
  }
}

function disposalMethod(members: Record<PropertyKey, unknown>): Cleanup | undefined {
  // Inside Jest's sandbox on Node 20 the two symbols exist only under their registered names.
  const method = [
    members[Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose')],
    members[Symbol.dispose ?? Symbol.for('nodejs.dispose')],
    members.dispose,
  ].find((candidate) => typeof candidate === 'function');
  return method ? () => method.call(members) : undefined;
}

interface Entry {
  readonly owner: string;
  readonly cleanup: Cleanup | DisposalScope;
}

/** Undoes what was added to it: last first, one at a time, and going on past failures. */
export class DisposalScope {
  #entries: Set<Entry> | undefined;
  #running: Promise<PluginError[]> | undefined;

  /** `owner` is who gets the blame for a clean-up that fails. */
  constructor(private readonly owner: string) {}

  get size(): number {
    return this.#entries?.size ?? 0;
  }

  /** Returns a function that takes the clean-up out again, without running it. */
  add(cleanup: Cleanup | DisposalScope, owner = this.owner): () => void {
    const entry = { cleanup, owner };
    (this.#entries ??= new Set()).add(entry);
    return () => void this.#entries?.delete(entry);
  }

  /** Disposes of `value` with the scope, if it is disposable. */
  own<T>(value: T, owner = this.owner): T {
    const disposer = disposerOf(value);
    if (disposer) this.add(disposer, owner);
    return value;
  }

  /**
   * Never rejects: it resolves to the failures. Clean-ups that return no promise have run by the
   * time it returns. `guard` may put a deadline on those that do.
   */
  dispose(guard?: (pending: PromiseLike<unknown>) => unknown): Promise<PluginError[]> {
    if (this.#running) return this.#running.then(() => this.dispose(guard));
    const result = this.#drain(guard);
    this.#running = result.finally(() => (this.#running = undefined));
    return this.#running;
  }

  async #drain(guard?: (pending: PromiseLike<unknown>) => unknown): Promise<PluginError[]> {
    const failures: PluginError[] = [];
    while (this.#entries?.size) {
      for (const entry of [...this.#entries].reverse()) {
        if (!this.#entries.delete(entry)) continue;
        const { cleanup, owner } = entry;
        try {
          if (typeof cleanup !== 'function') {
            if (cleanup.size > 0) failures.push(...(await cleanup.dispose(guard)));
            continue;
          }
          const pending = cleanup();
          if (isThenable(pending)) await (guard ? guard(pending) : pending);
        } catch (cause) {
          failures.push(disposalFailure(owner, cause));
        }
      }
    }
    return failures;
  }
}

function disposalFailure(culprit: string, cause: unknown): PluginError {
  if (cause instanceof PluginError && cause.code === 'TIMEOUT') return maskedError(cause);
  const reason = `Disposing of ${culprit} failed: ${describeCause(cause)}`;
  return new PluginError('DISPOSE_FAILED', reason, { culprit, cause, fix: fixOf(cause) });
}
