import { race } from '../../core/deadline';

/** What a lineup needs of a plugin's handle. */
export interface Member {
  readonly name: string;
  readonly value: unknown;
  /** The lineups that have it, and that are current or still held. */
  readonly lineups: Set<Lineup>;
}

/**
 * The plugins of a manager or a slot at one moment. A call holds the whole of it, so holding costs
 * the same however many plugins there are.
 */
export class Lineup {
  calls = 0;
  /** When a drain last ran out of time with it. Some of its plugins have been stopped since. */
  gaveUpAt: number | undefined;
  #isOutdated = false;
  #onIdle: (() => void)[] | undefined;

  /** `siblings` are those of the same manager or slot. */
  constructor(
    readonly members: readonly Member[],
    readonly plugins: readonly unknown[],
    private readonly siblings: Set<Lineup>,
  ) {
    siblings.add(this);
    for (const { lineups } of members) lineups.add(this);
  }

  /** Whether a drain waits for it, so that whoever holds it must not wait for that drain. */
  get isAwaited(): boolean {
    return Boolean(this.#onIdle?.length);
  }

  leave(): void {
    if (--this.calls > 0) return;
    if (this.#isOutdated) this.#forget();
    if (this.#onIdle) for (const resolve of this.#onIdle.splice(0)) resolve();
  }

  /** No new call gets it, other than from inside one that holds it. */
  outdate(): void {
    this.#isOutdated = true;
    if (this.calls === 0) this.#forget();
  }

  idle(): Promise<void> {
    return new Promise((resolve) => (this.#onIdle ??= []).push(resolve));
  }

  #forget(): void {
    this.siblings.delete(this);
    for (const { lineups } of this.members) lineups.delete(this);
  }
}

/** Waits until no call holds any of the lineups, or the time is up. Undefined if none does now. */
export function drain(lineups: () => Lineup[], milliseconds: number): Promise<void> | undefined {
  const began = Date.now();
  // One call that hangs holds many plugins, and must not be waited for once for each.
  const held = (): Lineup[] =>
    lineups().filter(
      ({ calls, gaveUpAt = -Infinity }) => calls > 0 && began - gaveUpAt > milliseconds,
    );
  if (held().length === 0) return undefined;
  let isLate = false;
  const idle = async (): Promise<void> => {
    for (let busy = held(); busy.length > 0 && !isLate; busy = held()) {
      await Promise.all(busy.map((lineup) => lineup.idle()));
    }
  };
  return race(idle(), milliseconds, () => {
    isLate = true;
    for (const lineup of held()) lineup.gaveUpAt = Date.now();
  });
}
