import type { ExtensionContext } from '../composition/extension-context';
import type { ElementOf, ModelElement } from '../composition/model/model';
import { PluginError } from '../core/errors';
import { isThenable } from '../core/values';
import { listOf } from '../core/wording';
import type { Figure, FigureDefinition, FigureTracker, Measurement, Scope } from './figure';

type Listener<S extends Scope> = (measurement: Measurement<S>) => unknown;
type Listeners<S extends Scope> = Set<{ readonly listener: Listener<S> }>;

/** The measurements of one figure that is in use. */
export class MeasurementSet<S extends Scope> {
  readonly byElement = new Map<ModelElement, LiveMeasurement<S>>();
  readonly #listeners: Record<'added' | 'removed', Listeners<S>> = {
    added: new Set(),
    removed: new Set(),
  };
  #context: ExtensionContext | undefined;
  #reporting = false;
  #measureFailed = false;

  constructor(
    readonly figure: Figure<S>,
    private readonly definition: FigureDefinition<S>,
  ) {}

  get sampling(): boolean {
    return this.definition.sampleInterval !== undefined && this.#context !== undefined;
  }

  start(context: ExtensionContext): void {
    this.#context = context;
    context.onDispose(() => this.#end());
    const tracker: FigureTracker = {
      context,
      on: (event, listener) =>
        context.onDispose(
          context.runtime.on(event, (details) => this.#guard(() => listener(details))),
        ),
      update: (element) => this.byElement.get(element)?.set(this.measure(element)),
      set: (element, value) => this.byElement.get(element)?.set(this.#checked(value)),
      add: (element, amount) => {
        const measurement = this.byElement.get(element);
        measurement?.set((measurement.current ?? 0) + (this.#checked(amount) ?? 0));
      },
    };

    const { scope } = this.figure;
    const present = scope === 'Runtime' ? [context.runtime.info] : context.runtime.elements(scope);
    for (const element of present) this.#add(element);
    if (scope !== 'Runtime') {
      tracker.on('added', ({ element }) => element.kind === scope && this.#add(element));
      tracker.on('removed', ({ element }) => this.#remove(element));
    }
    this.definition.follow?.(tracker);

    if (!this.sampling) return;
    const timer = setInterval(() => {
      for (const element of this.byElement.keys()) tracker.update(element);
    }, this.definition.sampleInterval);
    // Measuring a program must not keep it from ending.
    timer.unref();
    context.onDispose(() => clearInterval(timer));
  }

  on(event: 'added' | 'removed', listener: Listener<S>): () => void {
    checkSubscription('A figure', Object.keys(this.#listeners), event, listener);
    return subscribe(this.#listeners[event], listener);
  }

  measure(element: ModelElement): number | undefined {
    if (!this.definition.measure) return 0;
    try {
      const { runtime } = this.#context!;
      return this.#checked(this.definition.measure(element as ElementOf<S>, runtime));
    } catch (cause) {
      return this.#noValue(cause);
    }
  }

  emit(listeners: Listeners<S>, measurement: Measurement<S>): void {
    if (listeners.size === 0) return;
    for (const entry of [...listeners]) {
      if (listeners.has(entry)) this.#guard(() => entry.listener(measurement));
    }
  }

  #add(element: ModelElement): void {
    if (this.byElement.has(element)) return;
    const measurement = new LiveMeasurement(this, element as ElementOf<S>, this.measure(element));
    this.byElement.set(element, measurement);
    this.emit(this.#listeners.added, measurement);
  }

  #remove(element: ModelElement): void {
    const measurement = this.byElement.get(element);
    if (!measurement) return;
    this.byElement.delete(element);
    this.emit(this.#listeners.removed, measurement);
  }

  #end(): void {
    this.#context = undefined;
    this.byElement.clear();
  }

  #checked(value: unknown): number | undefined {
    if (value === undefined || Number.isFinite(value)) return value as number | undefined;
    // An async `measure` is a mistake already; its rejection must not end the process as well.
    if (isThenable(value)) value.then(undefined, () => {});
    const given = typeof value === 'number' ? value : `a value of type ${typeof value}`;
    return this.#noValue(new Error(`a measurement must be a finite number, not ${given}`));
  }

  /** A faulty `measure` fails for every element and every event, which is still one problem. */
  #noValue(cause: unknown): undefined {
    if (this.#measureFailed) return;
    this.#measureFailed = true;
    this.#report(cause);
  }

  #guard(work: () => unknown): void {
    try {
      const result = work();
      if (isThenable(result)) result.then(undefined, (cause) => this.#report(cause));
    } catch (cause) {
      this.#report(cause);
    }
  }

  /** A problem is itself an event, on which the same listener may fail again. */
  #report(cause: unknown): void {
    if (this.#reporting) return;
    this.#reporting = true;
    try {
      this.#context?.report(cause);
    } finally {
      this.#reporting = false;
    }
  }
}

/** A listener may change what it listens to; the others hear of that, but not without end. */
const MAX_ROUNDS = 3;

class LiveMeasurement<S extends Scope> implements Measurement<S> {
  readonly #owner: MeasurementSet<S>;
  #current: number | undefined;
  #total: number;
  #announced: number | undefined;
  #announcing = false;
  #listeners: Listeners<S> | undefined;

  constructor(
    owner: MeasurementSet<S>,
    readonly element: ElementOf<S>,
    first: number | undefined,
  ) {
    this.#owner = owner;
    this.#current = this.#announced = first;
    this.#total = Math.max(0, first ?? 0);
  }

  get figure(): Figure<S> {
    return this.#owner.figure;
  }

  get current(): number | undefined {
    this.#sample();
    return this.#current;
  }

  get total(): number | undefined {
    if (!this.figure.hasTotal) return undefined;
    this.#sample();
    return this.#total;
  }

  on(event: 'change', listener: Listener<S>): () => void {
    checkSubscription('A measurement', ['change'], event, listener);
    return subscribe((this.#listeners ??= new Set()), listener);
  }

  set(value: number | undefined): void {
    this.#store(value);
    if (this.#announcing) return;
    this.#announcing = true;
    for (let round = 0; round < MAX_ROUNDS && this.#announced !== this.#current; round++) {
      this.#announced = this.#current;
      if (this.#listeners) this.#owner.emit(this.#listeners, this);
      // Each read of a sampled value gives a new one, so another round would never be the last.
      if (this.#owner.sampling) break;
    }
    this.#announcing = false;
  }

  #sample(): void {
    const owner = this.#owner;
    if (owner.sampling && owner.byElement.has(this.element))
      this.#store(owner.measure(this.element));
  }

  #store(value: number | undefined): void {
    this.#total += Math.max(0, (value ?? 0) - (this.#current ?? 0));
    this.#current = value;
  }
}

function subscribe<S extends Scope>(listeners: Listeners<S>, listener: Listener<S>): () => void {
  const entry = { listener };
  listeners.add(entry);
  return () => void listeners.delete(entry);
}

function checkSubscription(who: string, events: string[], event: string, listener: unknown): void {
  if (!events.includes(event)) {
    throw new PluginError('INVALID_ARGUMENT', `${who} has no event "${String(event)}".`, {
      fix: `Listen for ${listOf(events, 'or')}.`,
    });
  }
  if (typeof listener !== 'function') {
    throw new PluginError('INVALID_ARGUMENT', `The listener for "${event}" is not a function.`);
  }
}
