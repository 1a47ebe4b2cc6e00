import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import type { PendingWork } from './pending-work';
import type { Disconnector } from './disconnect';
import type { ExtensionNode, Link, PlugTypeNode, SlotNode, TypeNode } from '../model/nodes';
import type { Constructed, Lifecycle } from '../lifecycle/lifecycle';
import { checkMembers, contractOf } from './matching';
import { byDiscovery, orderPlugs } from '../model/ordering';
import type { ProblemList } from '../model/problem-list';
import { obstacleOf } from './obstacle';
import { formatCycle, uniqueCycle, waitingCycles } from './reachability';
import { inTurn, type Step, wait } from '../queue/steps';
import type { Pending, SlotChanges } from './slot-changes';

/** Puts things together, contributors first: a host sees nothing that has not started. */
export class Connector {
  constructor(
    private readonly problems: ProblemList,
    private readonly lifecycle: Lifecycle,
    private readonly changes: SlotChanges,
    private readonly work: PendingWork,
    private readonly disconnector: Disconnector,
  ) {}

  /** Puts a type's plugs on offer. The slots look at them when composition settles. */
  offer(type: TypeNode): void {
    type.plugTypes.forEach(this.#offerPlug, this);
  }

  /** Makes failed types worth another try. */
  retry(types: Iterable<TypeNode>): void {
    for (const type of types) {
      this.lifecycle.clearFailure(type);
      for (const plugType of type.plugTypes) {
        for (const slot of plugType.registeredIn) this.work.retry(slot.links.get(plugType)!);
      }
    }
  }

  /** Plugs all that can be plugged. */
  *fillSlots(): Step {
    // What comes next may need the port of one that is still stopping.
    if (this.work.slow.size > 0) yield this.disconnector.finishStops();
    for (const slot of this.work.slots) {
      this.work.slots.delete(slot);
      const host = slot.parent;
      if (host.releasing || this.work.closing) continue;
      if (host.state === 'waiting') yield this.bringUp(host);
      else yield this.fill(slot);
    }
  }

  /** Ends every task. */
  *settle(): Step {
    const { slots, maybeUnneeded, suspended, runs, slow } = this.work;
    while (slots.size + maybeUnneeded.size + suspended.size + slow.size > 0) {
      yield this.fillSlots();
      for (const extension of maybeUnneeded) {
        maybeUnneeded.delete(extension);
        yield this.disconnector.releaseIfUnneeded(extension);
      }
      for (const host of suspended) {
        suspended.delete(host);
        if (host.state === 'waiting' && !host.releasing) yield this.#leaveStopped(host);
      }
    }
    yield* this.disconnector.finishStops();
    yield* this.lifecycle.sweep();
    this.#reportWaitingCycles();
    for (const link of runs) {
      runs.delete(link);
      if (link.plugged && !this.work.closing) this.lifecycle.run(link.plugged);
    }
  }

  /** Fills the slots of an instance that waits, and starts it if the required ones allow. */
  *bringUp(extension: ExtensionNode, requester?: Link): Step {
    if (extension.isComingUp) return;
    if (extension.parent.failure) return void (yield this.disconnector.release(extension));
    extension.isComingUp = true;
    const { slots } = extension;
    for (const slot of slots) if (slot.type.required) yield this.fill(slot);
    if (isReady(extension)) {
      for (const slot of slots) if (!slot.type.required) yield this.fill(slot);
      const { work, lifecycle } = this;
      if (!work.closing && !lifecycle.startAtOnce(extension)) yield lifecycle.start(extension);
    }
    extension.isComingUp = false;

    if (extension.state === 'started') {
      for (const link of extension.holders) if (link !== requester) this.work.retry(link);
      for (const slot of extension.slots) if (slot.type.added) this.work.slots.add(slot);
    } else if (extension.parent.failure) yield this.disconnector.release(extension);
  }

  *fill(slot: SlotNode): Step {
    if (slot.filling || !slot.shouldBeOpen) return;
    slot.filling = true;
    if (!slot.isOpen) this.changes.open(slot);

    while ((slot.arrivals.length > 0 || slot.due.length > 0) && !this.work.closing) {
      const { ordered } = orderPlugs(slot.arrivals.splice(0));
      yield* inTurn(ordered, (plugType) => this.#register(slot, plugType));
      yield* inTurn(this.#takeDue(slot), (link) => this.#connect(link));
      if (!slot.type.multiple && slot.pluggedCount > 0) yield* this.#dropRunnersUp(slot);
    }
    slot.filling = false;
  }

  /** Gives a link its instance, if that has what the contract asks for. */
  hold(link: Link, extension: ExtensionNode): boolean {
    link.extension = extension;
    extension.addHolder(link);
    const mismatch = checkMembers(link, extension.object);
    if (mismatch) this.changes.reject(link, mismatch);
    return !mismatch;
  }

  #offerPlug(plugType: PlugTypeNode): void {
    const { definition } = plugType;
    definition.addPlugType(plugType);
    if (definition.slots.size === 0) return;
    for (const slot of definition.slots) {
      if (!slot.isOpen) continue;
      slot.arrivals.push(plugType);
      this.work.slots.add(slot);
    }
  }

  #register(slot: SlotNode, plugType: PlugTypeNode): Pending {
    const { parent: type } = plugType;
    // An extension that wraps its own contract must not be handed itself.
    const skipped = type.removed || type.isVersionOf(slot.type.parent) || slot.links.has(plugType);
    return skipped ? undefined : this.changes.register(slot, plugType);
  }

  /** The links to try, in order. A single slot that is empty tries them all. */
  #takeDue(slot: SlotNode): Link[] {
    const due = slot.due.splice(0);
    const everything = !slot.type.multiple && slot.pluggedCount === 0;
    if (!everything && slot.constrained === 0) {
      return due.filter((link) => link.live).sort((a, b) => byDiscovery(a.plugType, b.plugType));
    }

    const { ordered, cycles } = orderPlugs([...slot.registered]);
    const toProblem = (cycle: typeof ordered): PluginError => {
      const path = formatCycle(cycle.map(({ parent }) => parent));
      const reason = `In ${slot.fullName}, \`before\` and \`after\` form a cycle: ${path}.`;
      return new PluginError('CYCLE', reason, { culprit: cycle[0]!.parent.name });
    };
    this.problems.set(slot, cycles.map(toProblem));
    const links = ordered.map((plugType) => slot.links.get(plugType)!);
    const dueSet = new Set(due);
    return everything ? links : links.filter((link) => dueSet.has(link));
  }

  /** Most contributors have no slot and no `start`, and are plugged without a step of their own. */
  #connect(link: Link): Step | Pending {
    const type = link.plugType.parent;
    if (this.work.closing || obstacleOf(link)) return undefined;
    if (link.extension) return this.#startAndPlug(link, link.extension);
    if (!type.loaded) return this.#loadAndConnect(link);
    const made = this.#instanceFor(link);
    return isThenable(made)
      ? this.#awaitAndPlug(link, made)
      : made && this.#holdAndPlug(link, made);
  }

  *#awaitAndPlug(link: Link, made: Promise<Constructed>): Step {
    const extension = yield* wait(made);
    const rest = extension && this.#holdAndPlug(link, extension);
    if (rest) yield rest;
  }

  #holdAndPlug(link: Link, extension: ExtensionNode): Step | Pending {
    if (!this.hold(link, extension)) return this.disconnector.dropInstance(link);
    const simple = extension.state === 'waiting' && extension.slots.length === 0;
    if (simple && this.lifecycle.startAtOnce(extension)) return this.changes.plug(link);
    return this.#startAndPlug(link, extension);
  }

  *#loadAndConnect(link: Link): Step {
    yield this.lifecycle.load(link.plugType.parent);
    const rest = this.#connect(link);
    if (rest) yield rest;
  }

  *#startAndPlug(link: Link, extension: ExtensionNode): Step {
    if (extension.state === 'waiting') yield this.bringUp(extension, link);
    if (link.extension !== extension || this.work.closing) return;
    if (extension.state === 'started') {
      const pending = this.changes.plug(link);
      if (pending) yield pending;
    } else if (link.slot.type.required && (extension.isComingUp || extension.holders.size > 1)) {
      this.work.maybeCyclic.add(extension);
    }
  }

  #instanceFor(link: Link): Constructed | Promise<Constructed> {
    const { slot } = link;
    const type = link.plugType.parent;
    const shared = slot.type.unique ? undefined : type.shared;
    // Loading the contributor may have brought the first definition of the contract.
    if (link.contract !== contractOf(slot) && !this.changes.refit(link)) return undefined;
    if (shared) return shared;

    const ring = slot.type.unique ? uniqueCycle(type, slot.parent) : undefined;
    if (!ring) return this.lifecycle.construct(type, !slot.type.unique);
    const reason = `Unique slots would make instances without end: ${formatCycle(ring)}.`;
    const fix = 'Let one of these slots take the shared instance.';
    this.changes.reject(link, new PluginError('CYCLE', reason, { culprit: type.name, fix }));
    return undefined;
  }

  /** Those that were tried first, and had to wait, are no longer needed. */
  *#dropRunnersUp(slot: SlotNode): Step {
    for (const link of slot.links.values()) {
      if (link.extension && !link.plugged) yield this.disconnector.dropInstance(link);
    }
  }

  /** A host that stays stopped keeps only its required slots, like one that has never started. */
  *#leaveStopped(host: ExtensionNode): Step {
    if (isReady(host) && !this.work.closing) return void (yield this.bringUp(host));
    this.work.maybeCyclic.add(host);
    for (const slot of host.slots.toReversed()) {
      if (!slot.type.required) yield this.disconnector.close(slot);
    }
  }

  #reportWaitingCycles(): void {
    const { maybeCyclic } = this.work;
    if (maybeCyclic.size === 0) return;
    const rings = waitingCycles(maybeCyclic);
    // Every ring is looked at again after the next change, which may have broken it.
    maybeCyclic.clear();
    const problems = rings.map((ring) => {
      maybeCyclic.add(ring[0]!);
      const reason = `Required slots wait for each other: ${formatCycle(ring)}.`;
      const fix = 'Make one of these slots optional.';
      return new PluginError('CYCLE', reason, { culprit: ring[0]!.name, fix });
    });
    this.problems.set(maybeCyclic, problems);
  }
}

function isReady({ slots }: ExtensionNode): boolean {
  return slots.every((slot) => !slot.type.required || slot.pluggedCount > 0);
}
