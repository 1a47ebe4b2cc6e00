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
  #run: (() => V | PromiseLike<V>) | undefined;
  #pending: Promise<Outcome<V>> | undefined;

  /** A `deferred` run is known to be asynchronous, and starts only once somebody waits for it. */
  constructor(run: () => V | PromiseLike<V>, deferred = false) {
    if (deferred) this.#run = run;
    else this.#start(run);
  }

  get inFlight(): boolean {
    return this.#pending !== undefined && this.outcome.state === 'waiting';
  }

  /** The outcome of a promise shows only after this, so getPlugins() never depends on timing. */
  async finish(): Promise<void> {
    const run = this.#run;
    this.#run = undefined;
    if (run) this.#start(run);
    if (this.#pending) this.outcome = await this.#pending;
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
