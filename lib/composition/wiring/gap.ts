import type { SlotNode } from '../model/nodes';

/** The time in which old plugs leave and their successors arrive. Calls on those slots wait for its end. */
export class Gap {
  #depth = 0;
  readonly #paused = new Set<SlotNode>();
  #turn: { promise: Promise<void>; resolve(): void } | undefined;

  open(): void {
    this.#depth++;
  }

  close(): void {
    if (--this.#depth > 0) return;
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
