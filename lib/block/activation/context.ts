import { type Cleanup, DisposalScope } from '../../core/disposal';
import { maskedError, PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import type { KeptValues } from './kept-values';
import { type Culprit, failureIn, isAbort } from './stages';

/** An EventEmitter, an EventTarget, or anything whose `on` returns the way to unsubscribe. */
export type Emitter =
  | { on(event: never, listener: never): unknown }
  | { addEventListener(event: never, listener: never): unknown };

/**
 * Given to a plugin's `start`. What is made through it is released when the plugin stops, last
 * first. A callback that fails becomes a problem.
 */
export interface PluginContext {
  /** Aborts when the plugin is about to stop, after the calls that hold it have ended. */
  readonly signal: AbortSignal;
  /** Runs `cleanup` after `stop()`, or after a `start` that failed. */
  onDispose(cleanup: () => unknown): void;
  /** An interval that ends with the plugin. Returns the function that cancels it. */
  setInterval(callback: () => unknown, milliseconds: number): () => void;
  /** A timer that ends with the plugin. Returns the function that cancels it. */
  setTimeout(callback: () => unknown, milliseconds: number): () => void;
  /** Listens until the plugin stops. Returns the function that ends it sooner. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the emitter decides
  on(emitter: Emitter, event: string | symbol, listener: (...args: any[]) => unknown): () => void;
  /** Lists an error that the plugin has caught as a problem. */
  report(error: unknown): void;
  /**
   * Gives every version of the plugin the same value, across edits and rollbacks. It is disposed of
   * when the plugin goes for good, or once a version has started without asking for it: by
   * `dispose`, or else by its own method. Of a promise, `dispose` gets the result.
   */
  keep<T>(key: string, create: () => T, dispose?: (value: Awaited<T>) => unknown): T;
}

type Listener = (...args: unknown[]) => unknown;
type Subscribe = (event: unknown, listener: Listener) => unknown;
export type Guard = (pending: PromiseLike<unknown>) => unknown;

/** The time from one `start` of a plugin to its stop. The members of `context` are bound. */
export class Lifetime {
  readonly context: PluginContext;
  readonly #scope: DisposalScope;
  readonly #abort = new AbortController();
  #kept: Set<KeptValues> | undefined;
  #hasEnded = false;

  constructor(
    private readonly plugin: Culprit,
    private readonly report: (problem: PluginError) => void,
    keptValues: () => KeptValues,
  ) {
    this.#scope = new DisposalScope(plugin.name);
    this.context = {
      signal: this.#abort.signal,
      onDispose: (cleanup) => void this.#own(requireFunction(cleanup, 'onDispose')),
      setInterval: (callback, delay) => {
        const timer = setInterval(this.#guard(callback, 'an interval'), delay);
        return this.#own(() => clearInterval(timer));
      },
      setTimeout: (callback, delay) => {
        const guarded = this.#guard(callback, 'a timeout');
        const timer = setTimeout(() => (cancel(), guarded()), delay);
        const cancel = this.#own(() => clearTimeout(timer));
        return cancel;
      },
      on: (emitter, event, listener) => {
        const guarded = this.#guard(listener, `a listener for "${String(event)}"`);
        return this.#own(subscribe(emitter, event, guarded));
      },
      report: (error) =>
        error instanceof PluginError
          ? report(maskedError(error))
          : this.#fail('its own work', error),
      keep: <T>(key: string, create: () => T, dispose?: (value: Awaited<T>) => unknown): T => {
        const kept = this.#hasEnded ? undefined : keptValues();
        if (kept)
          return ((this.#kept ??= new Set()).add(kept), kept.keep(this, key, create, dispose) as T);
        const reason = `${plugin.name} cannot keep ${String(key)}: it has stopped.`;
        throw new PluginError('INVALID_ARGUMENT', reason, { culprit: plugin.name });
      },
    };
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  abort(): void {
    this.#abort.abort();
  }

  /** Releases what was made through the context, and gives the failures. */
  end(guard: Guard): Promise<PluginError[]> {
    this.#hasEnded = true;
    return this.#scope
      .dispose(guard)
      .finally(() => this.#kept?.forEach((kept) => kept.leave(this)));
  }

  /** Code that goes on after its plugin has stopped, as a late `start` does, gets to keep nothing. */
  #own(cleanup: Cleanup): () => void {
    if (this.#hasEnded) {
      this.#guard(cleanup, 'a clean-up')();
      return () => {};
    }
    let done = false;
    const once = (): unknown => (done ? undefined : ((done = true), cleanup()));
    const forget = this.#scope.add(once);
    return () => void (forget(), once());
  }

  #fail(name: string, cause: unknown): void {
    this.report(failureIn(this.plugin, { name, code: 'RUN_FAILED' }, cause));
  }

  #guard(callback: Listener, phase: string): Listener {
    requireFunction(callback, phase);
    const report = (cause: unknown): void => {
      if (!isAbort(this.#abort.signal, cause)) this.#fail(phase, cause);
    };
    return function (this: unknown, ...args) {
      try {
        const result = callback.apply(this, args);
        if (isThenable(result)) result.then(undefined, report);
      } catch (cause) {
        report(cause);
      }
    };
  }
}

function requireFunction<T>(value: T, what: string): T {
  if (typeof value === 'function') return value;
  throw new PluginError('INVALID_ARGUMENT', `The callback given for ${what} is not a function.`);
}

function subscribe(emitter: Emitter, event: unknown, listener: Listener): Cleanup {
  const target = Object(emitter) as Partial<Record<string, Subscribe>>;
  const add = target.on ?? target.addEventListener;
  if (typeof add !== 'function') {
    throw new PluginError('INVALID_ARGUMENT', 'context.on needs an EventEmitter or EventTarget.');
  }
  const undo = add.call(emitter, event, listener);
  const remove = target.on ? (target.off ?? target.removeListener) : target.removeEventListener;
  if (remove) return () => void remove.call(emitter, event, listener);
  if (typeof undo === 'function') return () => void undo();
  throw new PluginError('INVALID_ARGUMENT', 'context.on found no way to unsubscribe from this.');
}
