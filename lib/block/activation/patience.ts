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

  /** Whether `stopping` has finished in time. */
  waitFor(stopping: Promise<unknown>): Promise<boolean> {
    const finished = stopping.then(() => true);
    return race(finished, this.#milliseconds, () => {
      this.#milliseconds = Math.max(this.#milliseconds / 2, this.stopTimeout / 100);
      return false;
    });
  }
}
