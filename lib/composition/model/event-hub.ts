import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { didYouMean, listOf } from '../../core/wording';
import type { RuntimeEvents } from './events';

type EventName = keyof RuntimeEvents;
type Listener = (event: never) => unknown;

export class EventHub {
  // Each list is replaced, never changed, so a listener may subscribe or leave during an event.
  readonly #listeners: Record<EventName, readonly { listener?: Listener }[]> = {
    added: [],
    removed: [],
    updated: [],
    created: [],
    released: [],
    started: [],
    stopped: [],
    opened: [],
    closed: [],
    registered: [],
    unregistered: [],
    plugged: [],
    unplugged: [],
    taskQueued: [],
    taskStarted: [],
    taskDone: [],
    problem: [],
  };

  /** Lets a caller skip making an event that nobody listens for. */
  readonly isHeard = Object.fromEntries(
    Object.keys(this.#listeners).map((name) => [name, false]),
  ) as Record<EventName, boolean>;

  constructor(
    private readonly onFailure: (name: EventName, cause: unknown) => void,
    private readonly around: (deliver: () => void) => void,
  ) {}

  on<K extends EventName>(name: K, listener: (event: RuntimeEvents[K]) => unknown): () => void {
    const names = Object.keys(this.#listeners);
    if (!names.includes(name)) {
      throw new PluginError('INVALID_ARGUMENT', `A runtime has no event "${String(name)}".`, {
        fix: didYouMean(String(name), names) ?? `Its events are ${listOf(names)}.`,
      });
    }
    if (typeof listener !== 'function') {
      throw new PluginError('INVALID_ARGUMENT', `The listener for "${name}" is not a function.`);
    }
    const entry: { listener?: Listener } = { listener };
    this.#listeners[name] = [...this.#listeners[name], entry];
    this.isHeard[name] = true;
    return () => {
      entry.listener = undefined;
      this.#listeners[name] = this.#listeners[name].filter((other) => other !== entry);
      this.isHeard[name] = this.#listeners[name].length > 0;
    };
  }

  emit<K extends EventName>(name: K, event: RuntimeEvents[K]): void {
    const entries = this.#listeners[name];
    if (entries.length > 0) this.#send(name, entries, event);
  }

  /** Apart from `emit`, which would otherwise allocate for this closure with no listener too. */
  #send(name: EventName, entries: readonly { listener?: Listener }[], event: unknown): void {
    this.around(() => this.#deliver(name, entries, event));
  }

  #deliver(name: EventName, entries: readonly { listener?: Listener }[], event: unknown): void {
    for (const { listener } of entries) {
      try {
        const result = listener?.(event as never);
        if (isThenable(result)) result.then(undefined, (cause) => this.onFailure(name, cause));
      } catch (cause) {
        this.onFailure(name, cause);
      }
    }
  }
}
