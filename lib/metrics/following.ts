import { type Descriptor, describes, measurementsFor } from './descriptor';
import type { Figure, Measurement } from './figure';
import type { FigureSlot } from './figure-slot';
import { sameName } from './text';

/** The value that a descriptor names, through the comings and goings of its element and figure. */
export interface FollowedValue {
  /** What is followed. */
  readonly descriptor: Descriptor;
  /** Undefined while the figure or the element does not exist. */
  readonly measurement: Measurement | undefined;
  /** The part of the measurement that the descriptor names, if there is one now. */
  readonly value: number | undefined;
  /** Lets go of the figure. */
  stop(): void;
}

/**
 * Tells `choose` which measurement a name stands for, whenever that changes. Where several fit,
 * it stays with one until that leaves. Returns the function that ends it.
 */
export function trackChoice(
  figure: Figure,
  wanted: Pick<Descriptor, 'item' | 'parent'>,
  choose: (measurement: Measurement | undefined) => void,
): () => void {
  const fitting = new Set(measurementsFor(wanted, figure.measurements));
  let chosen: Measurement | undefined;
  const decide = (): void => {
    const next = fitting.values().next().value;
    if (next !== chosen) choose((chosen = next));
  };
  const stops = [
    figure.on('added', (it) => describes(wanted, it.element) && (fitting.add(it), decide())),
    figure.on('removed', (it) => fitting.delete(it) && decide()),
  ];
  decide();
  return () => {
    for (const stop of stops) stop();
    fitting.clear();
    decide();
  };
}

export function follow(
  slot: FigureSlot,
  descriptor: Descriptor,
  listener: (value: number | undefined) => void,
): FollowedValue {
  const { scope, figureName, part } = descriptor;
  let measurement: Measurement | undefined;
  let unsubscribe: (() => void) | undefined;
  let told: number | undefined;
  const tell = (): void => {
    const value = measurement?.[part];
    if (value !== told) listener((told = value));
  };
  const release = slot.claim(
    (params) => params.scope === scope && sameName(params.figureName, figureName),
    (figure) =>
      trackChoice(figure, descriptor, (next) => {
        unsubscribe?.();
        unsubscribe = next?.on('change', tell);
        measurement = next;
        tell();
      }),
  );
  return {
    descriptor,
    get measurement() {
      return measurement;
    },
    get value() {
      return measurement?.[part];
    },
    stop() {
      listener = () => {};
      release();
    },
  };
}
