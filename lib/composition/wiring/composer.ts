import { describeCause, maskedError, PluginError, warn } from '../../core/errors';
import { Agenda } from './pending-work';
import { Assembly } from './connect';
import { type ContextServices, OWN_WORK } from '../lifecycle/context';
import { readAddedSlot } from '../declarations/declaration-reader';
import { Disassembly } from './disconnect';
import { EventHub } from '../model/event-hub';
import { failureIn } from '../declarations/failures';
import { type Deadlines, Hooks } from '../lifecycle/hooks';
import type { ExtensionNode, Link, SlotNode } from '../model/instance-nodes';
import { attachSlot, Lifecycle } from '../lifecycle/lifecycle';
import { ProblemList } from '../model/problem-list';
import type { Step } from '../queue/steps';
import { Switchboard } from './slot-changes';
import { TaskQueue } from '../queue/task-queue';
import { type Blueprint, type PluginNode, RootNode, type TypeNode } from '../model/nodes';
import { TypeStore } from '../model/type-store';

/** The parts of one runtime, and the way in for every change to it. */
export class Composer {
  readonly events: EventHub = new EventHub(
    (name, cause) => this.#listenerFailed(name, cause),
    (deliver) => this.queue.outsideHook(deliver),
  );
  readonly problems = new ProblemList(this.events);
  readonly queue: TaskQueue = new TaskQueue(this.events);
  readonly store = new TypeStore(new RootNode(this.queue), this.events);
  readonly agenda = new Agenda();
  readonly hooks: Hooks;
  readonly lifecycle: Lifecycle;
  readonly board: Switchboard;
  readonly disassembly: Disassembly;
  readonly assembly: Assembly;
  #settling = false;
  #reportingListener = false;

  constructor(runtime: ContextServices['runtime'], deadlines: Deadlines) {
    const { store, events, problems, agenda } = this;
    this.hooks = new Hooks(this.queue, deadlines);
    this.lifecycle = new Lifecycle(store, events, problems, this.hooks, {
      runtime,
      addSlot: (extension, declaration) => this.#addSlot(extension, declaration),
      removeSlot: (extension, slot) => this.#removeSlot(extension, slot as SlotNode),
      report: (extension, phase, cause) => this.#report(extension, phase, cause),
    });
    this.board = new Switchboard(events, problems, this.hooks, agenda, {
      plug: (link) => this.#choose(link),
      unplug: (link) => this.#dismiss(link),
    });
    this.disassembly = new Disassembly(store, events, this.lifecycle, this.board, agenda);
    this.assembly = new Assembly(problems, this.lifecycle, this.board, agenda, this.disassembly);
  }

  /** Queues a change, after which composition settles. */
  change<T>(name: string, work: () => Step<T>): Promise<T> {
    return this.queue.add(name, () => this.#settleAfter(work));
  }

  /** Queues a change that nobody waits for, so that its failure becomes a problem. */
  request(name: string, work: () => Step<unknown>): void {
    this.change(name, work).catch((error: unknown) => {
      if (!(error instanceof PluginError)) throw error;
      this.problems.incident(error);
    });
  }

  /** Adds a type and offers its plugs. Hosts that failed for want of them get another try. */
  introduce(plugin: PluginNode, blueprint: Blueprint): TypeNode {
    const type = this.store.addType(plugin, blueprint);
    this.publish(type);
    return type;
  }

  publish(type: TypeNode): void {
    this.assembly.offer(type);
    if (this.lifecycle.failed.size > 0) this.#retryHostsOf(type);
  }

  /** Takes types out for good, along with what was chosen for them by hand. */
  *withdraw(types: readonly TypeNode[]): Step {
    for (const type of types) {
      for (const { definition } of type.plugTypes) {
        for (const slot of definition.slots) slot.choices?.delete(type.lineage);
      }
    }
    yield this.disassembly.retire(types);
  }

  /** An instance that lives until it is released, whether or not a slot holds it. */
  instantiate(type: TypeNode, shared: boolean): ExtensionNode | undefined {
    const extension = (shared && type.shared) || this.lifecycle.construct(type, shared);
    if (extension) extension.pinned = true;
    return extension;
  }

  #retryHostsOf(type: TypeNode): void {
    for (const { definition } of type.plugTypes) {
      const hosts = [...definition.slotTypes].map(({ parent }) => parent);
      this.assembly.retry(hosts.filter((host) => host !== type && this.lifecycle.failed.has(host)));
    }
  }

  *#settleAfter<T>(work: () => Step<T>): Step<T> {
    this.#settling = true;
    try {
      return (yield work()) as T;
    } finally {
      // What `run` asks for as it begins is still part of this task.
      do yield this.assembly.settle();
      while (this.agenda.slots.size > 0);
      this.#settling = false;
    }
  }

  /** The agenda has grown outside a step; any task, under way or waiting, sees to it. */
  #tend(name: string): void {
    if (this.#settling || this.queue.length > 0) return;
    this.request(name, () => this.assembly.tendSlots());
  }

  #choose(link: Link): void {
    const { slot, plugType } = link;
    if (!link.live || link.wanted || slot.choices?.get(plugType.parent.lineage) === false) return;
    link.wanted = true;
    this.agenda.retry(link);
    this.#tend(`plug ${plugType.parent.name}`);
  }

  #dismiss(link: Link): void {
    if (!link.live || !link.wanted) return;
    link.wanted = false;
    const { disassembly } = this;
    this.request(`unplug ${link.plugType.parent.name}`, function* () {
      if (!link.wanted) yield disassembly.letGo(link);
    });
  }

  #addSlot(extension: ExtensionNode, declaration: object): SlotNode {
    const declared = readAddedSlot(declaration, extension.name);
    const slot = attachSlot(extension, this.store.addSlotType(extension.parent, declared));
    this.events.emit('added', { element: slot });
    this.agenda.slots.add(slot);
    this.#tend(`open ${slot.fullName}`);
    return slot;
  }

  #removeSlot(extension: ExtensionNode, slot: SlotNode): void {
    if (slot?.parent !== extension || !slot.type.added) {
      const reason = `${extension.name} can remove only a slot that it has added.`;
      throw new PluginError('INVALID_ARGUMENT', reason, { culprit: extension.name });
    }
    this.request(`remove ${slot.fullName}`, () => this.disassembly.removeSlot(slot));
  }

  #report({ parent: type }: ExtensionNode, name: string, cause: unknown): void {
    const isFinished = cause instanceof PluginError && name === OWN_WORK;
    const problem = isFinished
      ? maskedError(cause)
      : failureIn(type, { name, code: 'RUN_FAILED' }, cause);
    this.problems.incident(problem, type.parent);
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
