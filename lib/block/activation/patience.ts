import { race } from '../../core/deadline';

/**
 * Plugins stop one at a time, but one that is slow is left to finish beside the others. Each
 * time that happens the next is given half as long, so that many together do not add up.
 */
export class Patience {
  #milliseconds: number;

  constructor(private readonly stopTimeout: number) {
    this.#milliseconds = stopTimeout / 5;
  }

  /** Ends each of `items` in this way, and gives the results once all have ended. */
  async inTurn<T, R>(items: Iterable<T>, end: (item: T) => Promise<R>): Promise<R[]> {
    const endings: Promise<R>[] = [];
    for (const item of items) await this.waitFor(endings[endings.push(end(item)) - 1]!);
    return Promise.all(endings);
  }

  /** Whether `stopping` has finished in time. */
  waitFor(stopping: Promise<unknown>): Promise<boolean> {
    const finished = stopping.then(() => true);
    return race(finished, this.#milliseconds, () => {
      this.#milliseconds = Math.max(this.#milliseconds / 2, this.stopTimeout / 100);
      return false;
    });
  }
}

/** The time for a stop or a clean-up. One that had to wait behind a hang gets a fifth. */
export function stopLimit(stopTimeout: number, followsHang: boolean): number {
  return Math.ceil(stopTimeout / (followsHang ? 5 : 1));
}
