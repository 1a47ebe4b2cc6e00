import type { SlotNode } from '../model/nodes';

/** The time in which old plugs leave and their successors arrive. Calls on those slots wait for its end. */
export class Gap {
  #depth = 0;
  readonly #paused = new Set<SlotNode>();
  readonly #unfilled = new WeakSet<SlotNode>();
  #turn: { promise: Promise<void>; resolve(): void } | undefined;

  open(): void {
    this.#depth++;
  }

  get isOpen(): boolean {
    return this.#depth > 0;
  }

  /** `isCutShort` says that the runtime is stopping, so that what has not arrived never will. */
  close(isCutShort = false): void {
    if (--this.#depth > 0) return;
    for (const slot of isCutShort ? this.#paused : [])
      if (awaitsPlug(slot)) this.#unfilled.add(slot);
    this.#paused.clear();
    this.wake();
  }

  /** Does nothing unless a gap is open. */
  pause(slot: SlotNode): void {
    if (this.#depth > 0) this.#paused.add(slot);
  }

  isPaused(slot: SlotNode): boolean {
    return this.#depth > 0 && this.#paused.has(slot);
  }

  /** Whether its gap will never be filled. */
  isUnfilled(slot: SlotNode): boolean {
    return this.#unfilled.has(slot);
  }

  /** Resolves when a call that waits should ask again. */
  next(): Promise<void> {
    if (!this.#turn) {
      let resolve!: () => void;
      const promise = new Promise<void>((done) => (resolve = done));
      this.#turn = { promise, resolve };
    }
    return this.#turn.promise;
  }

  /** Also for when a drain begins, which a call that waits may be holding up. */
  wake(): void {
    this.#turn?.resolve();
    this.#turn = undefined;
  }
}

function awaitsPlug({ arrivals, links }: SlotNode): boolean {
  return (
    arrivals.length > 0 || [...links.values()].some(({ wanted, plugged }) => wanted && !plugged)
  );
}
