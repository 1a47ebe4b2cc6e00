import type { Contract } from '../../core/contract';
import { type Cleanup, DisposalScope } from '../../core/disposal';
import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { didYouMean } from '../../core/wording';
import type { AddedSlotOptions, Emitter, HostContext } from '../model/host-context';
import { isAbort } from '../declarations/failures';
import type { Activity, ExtensionNode, SlotNode } from '../model/nodes';
import type { SlotInfo } from '../model/model';

type Listener = (...args: unknown[]) => unknown;
type Subscribe = (event: unknown, listener: Listener) => unknown;

/** The phase of an error that an extension reports by itself. */
export const OWN_WORK = 'its own work';

export interface ContextServices {
  readonly runtime: HostContext['runtime'];
  addSlot(extension: ExtensionNode, declaration: object): SlotNode;
  removeSlot(extension: ExtensionNode, slot: SlotInfo): void;
  report(extension: ExtensionNode, phase: string, cause: unknown): void;
}

/** The members of `context` are bound, so that an extension can destructure it. */
export class Lifetime implements Activity {
  readonly context: HostContext;
  readonly #scope: DisposalScope;
  readonly #abort = new AbortController();
  #ended = false;

  constructor(
    private readonly extension: ExtensionNode,
    private readonly services: ContextServices,
  ) {
    this.#scope = new DisposalScope(extension.name);
    this.context = {
      signal: this.#abort.signal,
      runtime: services.runtime,
      extension,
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
      slot: (name) => this.#slot(name),
      addSlot: (contract, options) => this.#addSlot(contract, options),
      removeSlot: (slot) => services.removeSlot(extension, slot),
      report: (error) => services.report(extension, OWN_WORK, error),
    };
  }

  abort(): void {
    this.#abort.abort();
  }

  release(guard: (pending: PromiseLike<unknown>) => unknown): Promise<PluginError[]> {
    this.#ended = true;
    return this.#scope.dispose(guard);
  }

  /** Code that goes on after its extension has stopped, as a late `start` does, gets to keep nothing. */
  #own(cleanup: Cleanup): () => void {
    if (this.#ended) {
      this.#guard(cleanup, 'a clean-up')();
      return () => {};
    }
    let done = false;
    const once = (): unknown => (done ? undefined : ((done = true), cleanup()));
    const forget = this.#scope.add(once);
    return () => void (forget(), once());
  }

  #guard(callback: Listener, phase: string): Listener {
    requireFunction(callback, phase);
    const report = (cause: unknown): void => {
      if (!isAbort(this.#abort.signal, cause)) this.services.report(this.extension, phase, cause);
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

  #slot(name: string): SlotInfo {
    const { slots, name: culprit } = this.extension;
    const slot = slots.find((candidate) => candidate.name === name);
    if (slot) return slot;
    const names = slots.map((candidate) => candidate.name);
    throw new PluginError('INVALID_ARGUMENT', `${culprit} has no slot named ${name}.`, {
      culprit,
      fix: didYouMean(String(name), names),
    });
  }

  #addSlot<C>(contract: Contract | string, options: AddedSlotOptions<C> = {}): SlotInfo {
    const culprit = this.extension.name;
    if (this.#ended || 'required' in options) {
      const why = this.#ended ? 'it has stopped' : 'only a declared slot can be required';
      throw new PluginError('INVALID_ARGUMENT', `${culprit} cannot add a slot: ${why}.`, {
        culprit,
      });
    }
    return this.services.addSlot(this.extension, { ...options, contract });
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
