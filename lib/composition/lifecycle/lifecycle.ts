import {
  CLEAN_UP,
  failureIn,
  type Guard,
  type Handle,
  isAbort,
  Lifetime,
  START,
  STOP,
} from '../../block';
import { race } from '../../core/deadline';
import { DisposalScope } from '../../core/disposal';
import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { type ContextServices, extendContext } from './context';
import type { EventHub } from '../model/event-hub';
import { constructionFailure } from '../declarations/failures';
import { type Hooks, type Outcome, type Phase } from './hooks';
import { ExtensionNode, SlotNode, type SlotTypeNode, type TypeNode } from '../model/nodes';
import { KeptStore } from './kept-store';
import { checkHandlers } from './handlers';
import type { ProblemList } from '../model/problem-list';
import { type Step, wait } from '../queue/steps';
import type { HookCall } from '../queue/task-queue';
import type { TypeStore } from '../model/type-store';

const LOAD = { name: 'loading', code: 'PLUGIN_LOAD_FAILED' } as const;
const RUN: Phase = { name: 'run', code: 'RUN_FAILED', deadline: 'stopTimeout' };
const ACTIVATION = { name: 'being made', deadline: 'startTimeout' } as const;

/**
 * How long stopping waits for `run` to return. It cannot wait for the whole deadline, since `run`
 * may be the one that is awaiting `runtime.stop()`.
 */
const RUN_GRACE_MS = 250;

export type Constructed = ExtensionNode | undefined;

/** The life of one instance, from its constructor to its disposal. It knows nothing of links. */
export class Lifecycle {
  /** The types that are not tried again until something changes. */
  readonly failed = new Set<TypeNode>();
  readonly kept = new KeptStore();
  callsRun = true;
  #starting: Lifetime | undefined;

  constructor(
    private readonly store: TypeStore,
    private readonly events: EventHub,
    private readonly problems: ProblemList,
    private readonly hooks: Hooks,
    private readonly services: ContextServices & { onLost(extension: ExtensionNode): void },
  ) {}

  fail(type: TypeNode, failure: PluginError): void {
    type.failure = failure;
    this.failed.add(type);
    this.problems.set(type, [failure], type.parent);
  }

  clearFailure(type: TypeNode): void {
    if (!this.failed.delete(type)) return;
    type.failure = undefined;
    this.problems.clear(type);
  }

  /** Evaluates the module of a type that came from the index. */
  async load(type: TypeNode): Promise<void> {
    try {
      const declared = await type.spec.load?.();
      if (declared) {
        type.loaded = true;
        this.store.bindContracts(type, declared);
      } else type.failure = 'outdated';
    } catch (cause) {
      this.fail(type, cause instanceof PluginError ? cause : failureIn(type, LOAD, cause));
    }
  }

  /** Gives nothing if the type has failed, and a promise only if its activator has to wait. */
  construct(type: TypeNode, shared: boolean): Constructed | Promise<Constructed> {
    let handle: Handle | Promise<Handle>;
    try {
      handle = type.spec.activate(type);
    } catch (cause) {
      return void this.fail(type, constructionFailure(type, cause));
    }
    return isThenable(handle) ? this.#await(type, handle, shared) : this.#add(type, handle, shared);
  }

  async #await(type: TypeNode, pending: Promise<Handle>, shared: boolean): Promise<Constructed> {
    let handle: Handle;
    try {
      handle = await this.hooks.within('startTimeout', pending, () => {
        pending.then(
          (late) => this.#dispose(type, late),
          () => {},
        );
        throw this.hooks.timeout(type, ACTIVATION);
      });
    } catch (cause) {
      return void this.fail(type, constructionFailure(type, cause));
    }
    return this.#add(type, handle, shared);
  }

  #add(type: TypeNode, handle: Handle, shared: boolean): Constructed {
    const object = handle.value as object;
    try {
      const mistake =
        type.spec.check?.(object) ?? (type.slotTypes.length > 0 && checkHandlers(type, object));
      if (mistake) throw mistake;
    } catch (cause) {
      void this.#dispose(type, handle);
      return void this.fail(type, constructionFailure(type, cause));
    }

    const extension = new ExtensionNode(type, handle, shared);
    if (handle.process) handle.onLost = this.services.onLost.bind(undefined, extension);
    if (type.slotTypes.length > 0) {
      for (const slotType of type.slotTypes) if (!slotType.added) attachSlot(extension, slotType);
    }
    type.addExtension(extension);
    if (shared) type.shared = extension;
    if (this.events.isHeard.added) {
      for (const element of [extension, ...extension.plugs, ...extension.slots]) {
        this.events.emit('added', { element });
      }
    }
    if (this.events.isHeard.created) this.events.emit('created', { extension });
    return extension;
  }

  /** Starts an instance that has no `start` to call, and tells whether it was one. */
  startAtOnce(extension: ExtensionNode): boolean {
    // Unlike `in`, this does not build an inline cache for each of thousands of classes.
    if (Reflect.has(extension.object, 'start')) return false;
    this.#started(extension, 0);
    return true;
  }

  /** Asks a `start` that is under way to give up, since the runtime is stopping. */
  interrupt(): void {
    this.#starting?.abort();
  }

  run(extension: ExtensionNode): void {
    if (extension.running || !this.callsRun || !Reflect.has(extension.object, 'run')) return;
    const { context } = this.#lifetimeOf(extension);
    const report = (cause: unknown): void => {
      if (!isAbort(context.signal, cause)) {
        this.#incident(extension, failureIn(extension.parent, RUN, cause));
      }
    };
    try {
      const run: unknown = Reflect.get(extension.object, 'run');
      const result: unknown = typeof run === 'function' && run.call(extension.object, context);
      if (!isThenable(result)) return;
      const running = Promise.resolve(result)
        .then(() => {}, report)
        .finally(() => {
          if (extension.running === running) extension.running = undefined;
        });
      extension.running = running;
    } catch (cause) {
      report(cause);
    }
  }

  *stop(extension: ExtensionNode): Step {
    const { handle, parent: type } = extension;
    this.#incident(
      extension,
      handle.undrained(this.hooks.deadlines.drainTimeout, type.parent.file),
    );
    extension.lifetime?.abort();
    if (extension.running) yield this.#awaitRun(extension, extension.running);
    const outcome = this.#callStop(extension);
    this.#incident(extension, isThenable(outcome) ? yield* wait(outcome) : outcome);
    if (extension.lifetime) yield this.#endLifetime(extension);
    extension.state = 'waiting';
    this.events.emit('stopped', { extension });
  }

  /** Takes an instance that has stopped, and whose slots are closed, out of the model. */
  *discard(extension: ExtensionNode): Step {
    const disposing = this.#dispose(extension.parent, extension.handle);
    if (disposing) yield disposing;
    extension.state = 'released';
    extension.parent.extensions.delete(extension);
    if (extension.parent.shared === extension) extension.parent.shared = undefined;
    for (const slot of extension.slots) slot.type.definition.slots.delete(slot);
    this.events.emit('released', { extension });
    for (const element of [...extension.slots, ...extension.plugs, extension]) {
      this.events.emit('removed', { element });
    }
  }

  /** Disposes of what extensions have kept and no longer use. No replacement may be under way. */
  *sweep(): Step {
    const unused = this.kept.takeUnused();
    if (unused.length === 0) return;
    yield this.hooks
      .patience()
      .inTurn(unused, ([type, scope]) => this.#cleanUp(type, (guard) => scope.dispose(guard)));
  }

  /** Afterwards its state tells how it went. */
  *start(extension: ExtensionNode): Step {
    const { object, parent: type } = extension;
    const lifetime = (this.#starting = this.#lifetimeOf(extension));
    const began = performance.now();
    const call: HookCall = { open: true };
    extension.state = 'starting';
    const outcome = this.hooks.call(type, START, 'start', object, lifetime.context, call);
    const failure = isThenable(outcome) ? yield* wait(outcome) : outcome;
    this.#starting = undefined;
    if (!failure) return this.#started(extension, performance.now() - began);

    if (isAbort(lifetime.context.signal, failure.cause)) type.failure = 'outdated';
    else this.fail(type, failure);
    lifetime.abort();
    yield this.#endLifetime(extension);
    extension.state = 'waiting';
    if (failure.code !== 'TIMEOUT') return;
    // Should it get going after all, it holds things that only its `stop` can release.
    call.result!.then(
      async () => this.#incident(extension, await this.#callStop(extension)),
      () => {},
    );
  }

  #started(extension: ExtensionNode, duration: number): void {
    extension.state = 'started';
    extension.startDuration = duration;
    extension.parent.spec.started?.();
    if (this.events.isHeard.started) this.events.emit('started', { extension });
  }

  #callStop({ object, parent: type }: ExtensionNode): Outcome {
    return this.hooks.call(type, STOP, 'stop', object);
  }

  #awaitRun(extension: ExtensionNode, running: Promise<void>): Promise<void> {
    extension.running = undefined;
    const late = (): void => this.#incident(extension, this.hooks.timeout(extension.parent, RUN));
    const { stopTimeout } = this.hooks.deadlines;
    const watched = race(running, stopTimeout, late, { keepAlive: false });
    return race(watched, RUN_GRACE_MS, () => {});
  }

  #lifetimeOf(extension: ExtensionNode): Lifetime {
    if (extension.lifetime) return extension.lifetime;
    const type = extension.parent;
    const report = (problem: PluginError): void => this.#incident(extension, problem);
    extension.lifetime = new Lifetime(type, report, () => this.kept.of(type));
    extendContext(extension.lifetime, extension, this.services);
    return extension.lifetime;
  }

  #endLifetime(extension: ExtensionNode): Promise<void> {
    const lifetime = extension.lifetime!;
    extension.lifetime = undefined;
    return this.#cleanUp(extension.parent, (guard) => lifetime.end(guard));
  }

  #dispose(type: TypeNode, handle: Handle): Promise<void> | undefined {
    const scope = new DisposalScope(type.name);
    handle.releaseTo(scope);
    return scope.size > 0 ? this.#cleanUp(type, (guard) => scope.dispose(guard)) : undefined;
  }

  async #cleanUp(type: TypeNode, release: (guard: Guard) => Promise<PluginError[]>): Promise<void> {
    const guard = (pending: PromiseLike<unknown>): unknown =>
      this.hooks.within('stopTimeout', pending, (limit) => {
        throw this.hooks.timeout(type, CLEAN_UP, limit);
      });
    const failures = await this.hooks.awaited(() => release(guard));
    for (const failure of failures) this.problems.incident(failure, type.parent);
  }

  #incident(extension: ExtensionNode, failure: PluginError | undefined): void {
    if (failure) this.problems.incident(failure, extension.parent.parent);
  }
}

export function attachSlot(extension: ExtensionNode, slotType: SlotTypeNode): SlotNode {
  const slot = new SlotNode(extension, slotType);
  extension.slots = [...extension.slots, slot];
  slotType.definition.slots.add(slot);
  return slot;
}
