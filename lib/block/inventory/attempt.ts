import { race } from '../../core/deadline';
import { isThenable } from '../../core/values';

type Outcome<V> =
  | { readonly state: 'waiting' }
  | { readonly state: 'done'; readonly value: V }
  | { readonly state: 'failed'; readonly error: unknown };

const waiting = { state: 'waiting' } as const;

/**
 * One run of somebody else's code, remembered. Loading is written once, synchronously, over these;
 * the asynchronous way finishes the ones that wait and then loads again. So no two callers can
 * start the same work, and no state is half changed across an `await`.
 */
export class Attempt<V> {
  outcome: Outcome<V> = waiting;
  /** Why it has to be waited for, for a caller that cannot. */
  delay: unknown;
  #run: (() => V | PromiseLike<V>) | undefined;
  #pending: Promise<Outcome<V>> | undefined;
  #limit: { milliseconds: number; late: () => unknown } | undefined;

  /** A `deferred` run is known to be asynchronous, and starts only once somebody waits for it. */
  constructor(run: () => V | PromiseLike<V>, deferred = false, delay?: unknown) {
    this.delay = delay;
    if (deferred) this.#run = run;
    else this.#start(run);
  }

  get inFlight(): boolean {
    return this.#pending !== undefined && this.outcome.state === 'waiting';
  }

  /** Has it fail with what `late` gives, if `finish` has to wait for longer than this. */
  limit(milliseconds: number | undefined, late: () => unknown): this {
    if (milliseconds !== undefined) this.#limit = { milliseconds, late };
    return this;
  }

  /** The outcome of a promise shows only after this, so getPlugins() never depends on timing. */
  async finish(): Promise<void> {
    const run = this.#run;
    this.#run = undefined;
    if (run) this.#start(run);
    if (!this.#pending || this.outcome.state !== 'waiting') return;
    const limit = this.#limit;
    const late = (): Outcome<V> => ({ state: 'failed', error: limit!.late() });
    this.outcome = await (limit ? race(this.#pending, limit.milliseconds, late) : this.#pending);
  }

  /** Finishes it, and gives its value or throws its error. */
  async result(): Promise<V> {
    await this.finish();
    const outcome = this.outcome as Exclude<Outcome<V>, typeof waiting>;
    if (outcome.state === 'failed') throw outcome.error;
    return outcome.value;
  }

  /** Nobody wants the result any more; `discard` gets it, now or when it arrives. */
  abandon(discard: (value: V) => void): void {
    this.#run = undefined;
    if (this.outcome.state === 'done') return discard(this.outcome.value);
    void this.#pending?.then((outcome) => {
      if (outcome.state === 'done') discard(outcome.value);
    });
  }

  #start(run: () => V | PromiseLike<V>): void {
    try {
      const result = run();
      if (!isThenable(result)) this.outcome = { state: 'done', value: result };
      else {
        this.#pending = Promise.resolve(result).then(
          (value) => ({ state: 'done', value: value as V }),
          (error: unknown) => ({ state: 'failed', error }),
        );
      }
    } catch (error) {
      this.outcome = { state: 'failed', error };
    }
  }
}

export function isAsyncFunction(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object AsyncFunction]';
}
