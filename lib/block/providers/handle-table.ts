import type { PluginError } from '../../core/errors';
import { activatorFor } from '../activation/activator';
import type { Handle } from '../activation/handle';
import { Attempt } from '../inventory/attempt';
import type { Definition } from '../inventory/definition';

/** How activating one version of a plugin has gone so far. */
export interface Activation {
  readonly definition: Definition;
  handle?: Handle | undefined;
  error?: unknown;
  /** Set while it has to be waited for. */
  attempt?: Attempt<Handle> | undefined;
  /** Tells a `start` that is under way that nobody waits for it any more. */
  abort?: AbortController;
}

/** The activation of each plugin identity, so that none is made, or fails, twice. */
export class HandleTable {
  #known = new Map<string, Activation>();
  #wanted = new Map<string, Activation>();

  constructor(
    private readonly owner: {
      /** Gets the handles that arrive when nobody wants them any more. */
      discard(handle: Handle): void;
      /** Makes and starts a plugin that has a lifecycle. */
      start(definition: Definition, signal: AbortSignal): Attempt<Handle>;
    },
  ) {}

  /** `isWorthRemaking` judges a plugin that was let go, as when it did not fit its contract. */
  obtain(definition: Definition, isWorthRemaking: (value: unknown) => boolean): Activation {
    const { key } = definition;
    let activation = this.#wanted.get(key) ?? this.#known.get(key);
    const handle = activation?.handle;
    if (handle?.loss) [activation!.handle, activation!.error] = [undefined, handle.loss];
    const isSpent =
      handle &&
      !handle.loss &&
      (handle.isReleased ? isWorthRemaking(handle.value) : !handle.isCurrent);
    if (!activation || isSpent || !isSameVersion(activation.definition, definition)) {
      if (activation) this.#abandon(activation);
      activation = { definition };
      try {
        const made = definition.item.lifecycle
          ? this.owner.start(definition, (activation.abort = new AbortController()).signal)
          : activatorFor(definition.item).activate(definition);
        if (made instanceof Attempt) activation.attempt = made;
        else activation.handle = made;
      } catch (error) {
        activation.error = error;
      }
    }
    const outcome = activation.attempt?.outcome;
    if (outcome?.state === 'done') activation.handle = outcome.value;
    else if (outcome?.state === 'failed') activation.error = outcome.error;
    if (outcome?.state !== 'waiting') activation.attempt = undefined;
    this.#wanted.set(key, activation);
    return activation;
  }

  /** Keeps an activation through a pass in which its module does not load; the edit may be undone. */
  spare(key: string): void {
    const activation = this.#known.get(key);
    if (activation && !this.#wanted.has(key)) this.#wanted.set(key, activation);
  }

  /** Forgets those that nobody has asked for since the last call, other than those that `serve`. */
  endPass(serves: (activation: Activation) => boolean = () => false): void {
    for (const [key, activation] of this.#known) {
      if (this.#wanted.has(key)) continue;
      if (serves(activation)) this.#wanted.set(key, activation);
      else this.#abandon(activation);
    }
    this.#known = this.#wanted;
    this.#wanted = new Map();
  }

  /** True if there were any. */
  forgetFailures(only: (error: PluginError) => boolean = () => true): boolean {
    const before = this.#known.size;
    for (const [key, { error, handle }] of this.#known) {
      // A loss becomes the error only when somebody next asks for the plugin.
      const failure = handle?.loss ?? error;
      if (failure && only(failure as PluginError)) this.#known.delete(key);
    }
    return this.#known.size < before;
  }

  #abandon({ attempt, abort }: Activation): void {
    if (!attempt) return;
    abort?.abort();
    attempt.abandon(this.owner.discard);
  }
}

/** A module that passes on another's export gives the very same one after its own edit. */
function isSameVersion(a: Definition, b: Definition): boolean {
  return (
    a.description.version === b.description.version ||
    (a.value !== undefined && a.value === b.value)
  );
}
