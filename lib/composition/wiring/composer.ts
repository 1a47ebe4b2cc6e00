import { Calls, type Deadlines } from '../../block';
import { describeCause, PluginError, warn } from '../../core/errors';
import { isThenable } from '../../core/values';
import { PendingWork } from './pending-work';
import { Connector } from './connect';
import type { ContextServices } from '../lifecycle/context';
import { readAddedSlot } from '../declarations/declaration-reader';
import { Disconnector } from './disconnect';
import { EventHub } from '../model/event-hub';
import { Hooks } from '../lifecycle/hooks';
import {
  type ExtensionNode,
  type Link,
  type PluginNode,
  type SlotNode,
  type TypeNode,
  type TypeSpec,
} from '../model/nodes';
import { attachSlot, Lifecycle } from '../lifecycle/lifecycle';
import { ProblemList } from '../model/problem-list';
import { type Step, wait } from '../queue/steps';
import { SlotCalls } from './slot-calls';
import { SlotChanges } from './slot-changes';
import { TaskQueue } from '../queue/task-queue';
import { TypeStore } from '../model/type-store';

/** The parts of one runtime, and the way in for every change to it. */
export class Composer {
  readonly events: EventHub = new EventHub(
    (name, cause) => this.#listenerFailed(name, cause),
    (deliver) => this.queue.outsideHook(deliver),
  );
  readonly problems = new ProblemList(this.events, () => this.#tellIfSettled());
  readonly queue: TaskQueue = new TaskQueue(this.events);
  readonly store = new TypeStore(this.queue, this.events);
  readonly work = new PendingWork();
  readonly hooks: Hooks;
  readonly lifecycle: Lifecycle;
  readonly changes: SlotChanges;
  readonly disconnector: Disconnector;
  readonly connector: Connector;
  /** Hears that a change or an incident is over, and that no change waits. */
  onSettled: (() => void) | undefined;
  #settling = false;
  #reportingListener = false;

  constructor(runtime: ContextServices['runtime'], deadlines: Deadlines) {
    const { store, events, problems, work } = this;
    this.hooks = new Hooks(this.queue, deadlines, work);
    this.lifecycle = new Lifecycle(store, events, problems, this.hooks, {
      runtime,
      addSlot: (extension, declaration) => this.#addSlot(extension, declaration),
      removeSlot: (extension, slot) => this.#removeSlot(extension, slot as SlotNode),
      onLost: (extension) => this.#lose(extension),
    });
    this.changes = new SlotChanges(events, problems, this.hooks, work, {
      plug: (link) => this.#choose(link),
      unplug: (link) => this.#dismiss(link),
    });
    this.disconnector = new Disconnector(
      store,
      events,
      this.lifecycle,
      this.changes,
      work,
      this.hooks,
    );
    store.root.callsFor = (slot) => new Calls(new SlotCalls(slot, this.queue, work.gap));
    this.connector = new Connector(problems, this.lifecycle, this.changes, work, this.disconnector);
  }

  /** Queues a change, after which composition settles. */
  change<T>(name: string, step: () => Step<T>): Promise<T> {
    return this.queue.add(name, () => this.#settleAfter(step));
  }

  /** Queues a change that nobody waits for, so that its failure becomes a problem. */
  request(name: string, step: () => Step<unknown>): void {
    this.change(name, step).catch((error: unknown) => {
      if (!(error instanceof PluginError)) throw error;
      this.problems.incident(error);
    });
  }

  /** Adds a type and offers its plugs. Hosts that failed for want of them get another try. */
  introduce(plugin: PluginNode, spec: TypeSpec): TypeNode {
    const type = this.store.addType(plugin, spec);
    this.publish(type);
    return type;
  }

  publish(type: TypeNode): void {
    this.connector.offer(type);
    if (this.lifecycle.failed.size > 0) this.#retryHostsOf(type);
  }

  /** Takes types out for good, along with what was chosen for them by hand. */
  *withdraw(types: readonly TypeNode[]): Step {
    for (const type of types) {
      for (const { definition } of type.plugTypes) {
        for (const slot of definition.slots) slot.choices?.delete(type.lineage);
      }
    }
    yield this.disconnector.retire(types);
  }

  /** For a step in which other plugs take the places of those of `leaving`. No call sees the gap. */
  *seamless<T>(leaving: readonly TypeNode[], step: Step<T>): Step<T> {
    if (leaving.every(({ extensions }) => extensions.size === 0)) return (yield step) as T;
    // The calls that are drained may go on to slots that an outer step has left empty so far.
    const isHeld = ({ extensions }: TypeNode): boolean =>
      [...extensions].some(({ handle }) => handle.calls > 0);
    if (this.work.gap.isOpen && leaving.some(isHeld)) yield this.connector.fillSlots();
    this.work.gap.open();
    try {
      yield this.disconnector.drainAhead(leaving);
      const result = (yield step) as T;
      yield this.connector.fillSlots();
      return result;
    } finally {
      this.work.gap.close(this.work.closing);
    }
  }

  /** An instance that lives until it is released, whether or not a slot holds it. */
  *instantiate(type: TypeNode, shared: boolean): Step<ExtensionNode | undefined> {
    const made = (shared && type.shared) || this.lifecycle.construct(type, shared);
    const extension = isThenable(made) ? yield* wait(made) : made;
    if (extension) extension.pinned = true;
    return extension;
  }

  #retryHostsOf(type: TypeNode): void {
    for (const { definition } of type.plugTypes) {
      const hosts = [...definition.slotTypes].map(({ parent }) => parent);
      this.connector.retry(
        hosts.filter((host) => host !== type && this.lifecycle.failed.has(host)),
      );
    }
  }

  *#settleAfter<T>(step: () => Step<T>): Step<T> {
    this.#settling = true;
    try {
      return (yield step()) as T;
    } finally {
      // What `run` asks for as it begins is still part of this task.
      do yield this.connector.settle();
      while (this.work.slots.size > 0);
      this.#settling = false;
      this.#tellIfSettled();
    }
  }

  #tellIfSettled(): void {
    if (!this.#settling && this.queue.length === 0) this.onSettled?.();
  }

  /** The work has grown outside a step; any task, under way or waiting, sees to it. */
  #fillLater(name: string): void {
    if (this.#settling || this.queue.length > 0) return;
    this.request(name, () => this.connector.fillSlots());
  }

  #choose(link: Link): void {
    const { slot, plugType } = link;
    if (!link.live || link.wanted || slot.choices?.get(plugType.parent.lineage) === false) return;
    link.wanted = true;
    this.work.retry(link);
    this.#fillLater(`plug ${plugType.parent.name}`);
  }

  #dismiss(link: Link): void {
    if (!link.live || !link.wanted) return;
    link.wanted = false;
    const { disconnector } = this;
    this.request(`unplug ${link.plugType.parent.name}`, function* () {
      if (!link.wanted) yield disconnector.dropInstance(link);
    });
  }

  #addSlot(extension: ExtensionNode, declaration: object): SlotNode {
    const declared = readAddedSlot(declaration, extension.name);
    const slot = attachSlot(extension, this.store.addSlotType(extension.parent, declared));
    this.events.emit('added', { element: slot });
    this.work.slots.add(slot);
    this.#fillLater(`open ${slot.fullName}`);
    return slot;
  }

  #removeSlot(extension: ExtensionNode, slot: SlotNode): void {
    if (slot?.parent !== extension || !slot.type.added) {
      const reason = `${extension.name} can remove only a slot that it has added.`;
      throw new PluginError('INVALID_ARGUMENT', reason, { culprit: extension.name });
    }
    this.request(`remove ${slot.fullName}`, () => this.disconnector.removeSlot(slot));
  }

  #lose(extension: ExtensionNode): void {
    const { lifecycle, disconnector } = this;
    this.request(`release ${extension.name}`, function* () {
      if (extension.releasing) return;
      lifecycle.fail(extension.parent, extension.handle.loss!);
      yield disconnector.release(extension);
    });
  }

  #listenerFailed(name: string, cause: unknown): void {
    const culprit = `a listener for "${name}"`;
    const reason = `In the runtime, ${culprit} failed: ${describeCause(cause)}`;
    const problem = new PluginError('HANDLER_FAILED', reason, { culprit, cause });
    // Announcing it would call the same listener again.
    if (name === 'problem' || this.#reportingListener) return warn(problem);
    this.#reportingListener = true;
    this.problems.incident(problem);
    this.#reportingListener = false;
  }
}
