import { isThenable } from '../../core/values';
import type { PendingWork } from './pending-work';
import { startupContract } from '../declarations/core-slots';
import type { HandlerName } from '../declarations/declaration';
import type { EventHub } from '../model/event-hub';
import type { PlugEvent, RegisterEvent } from '../model/events';
import type { Hooks, Outcome, Phase } from '../lifecycle/hooks';
import {
  type ExtensionNode,
  Link,
  type PluginNode,
  type PlugTypeNode,
  type SlotNode,
} from '../model/nodes';
import { contractOf, fit } from './matching';
import { isConstrained } from '../model/ordering';
import type { ProblemList } from '../model/problem-list';
import { CORE } from '../model/type-store';

/** A handler that has not finished yet. It never rejects. */
export type Pending = Promise<void> | undefined;

export interface LinkRequests {
  plug(link: Link): void;
  unplug(link: Link): void;
}

/**
 * The smallest changes to a slot. Each is synchronous, and tells the listeners and then the host.
 * Which to make, and in what order, is decided elsewhere.
 */
export class SlotChanges {
  constructor(
    private readonly events: EventHub,
    private readonly problems: ProblemList,
    private readonly hooks: Hooks,
    private readonly work: PendingWork,
    private readonly requests: LinkRequests,
  ) {}

  open(slot: SlotNode): void {
    slot.isOpen = true;
    slot.openedAt = Date.now();
    slot.arrivals = slot.type.definition.listPlugTypes();
    this.events.emit('opened', { slot });
  }

  closed(slot: SlotNode): void {
    Object.assign(slot, { isOpen: false, closing: false, arrivals: [], due: [] });
    this.problems.clear(slot);
    this.events.emit('closed', { slot });
  }

  /** Lets the slot look at a plug type, and registers that if it fits. */
  register(slot: SlotNode, plugType: PlugTypeNode): Pending {
    const link = new Link(slot, plugType);
    slot.links.set(plugType, link);
    if (slot.calls) slot.forgetMembers();
    if (!this.refit(link)) return undefined;

    slot.setRegistered(link, true);
    if (isConstrained(plugType)) slot.constrained++;
    link.wanted = slot.choices?.get(plugType.parent.lineage) ?? slot.type.autoPlug;
    if (link.wanted) slot.due.push(link);
    return this.#tellRegistration(link, 'registered', 'onRegistered');
  }

  /** Checks the link against the contract as it is known now. */
  refit(link: Link): boolean {
    const result = fit(link.slot, link.plugType, link.plugType.parent);
    link.contract = contractOf(link.slot);
    if (result.failure) this.reject(link, result.failure);
    else link.params = result.params;
    return !result.failure;
  }

  reject(link: Link, failure: NonNullable<Link['failure']>): void {
    link.failure = failure;
    this.problems.set(link, [failure], link.plugType.parent.parent);
  }

  unregister(link: Link): Pending {
    const { slot, plugType } = link;
    link.live = false;
    slot.links.delete(plugType);
    if (link.failure) this.problems.clear(link);
    if (link.registeredAt === 0) return undefined;

    slot.setRegistered(link, false);
    // It may have been part of a cycle of `before` and `after`.
    if (slot.constrained > 0 && this.problems.of(slot).length > 0) this.work.reconsider(slot);
    if (isConstrained(plugType) && --slot.constrained === 0) this.problems.clear(slot);
    return this.#tellRegistration(link, 'unregistered', 'onUnregistered');
  }

  plug(link: Link): Pending {
    const { slot } = link;
    const extension = link.extension!;
    slot.setPlugged(link, extension, true);
    this.work.gap.pause(slot);
    if (link.contract === startupContract && slot.type.parent.parent.name === CORE) {
      this.work.runs.add(link);
    }
    return this.#tellPlugging(link, extension, 'plugged', 'onPlugged');
  }

  unplug(link: Link): Pending {
    const { slot, plugged: extension } = link;
    if (!extension) return undefined;
    slot.setPlugged(link, extension, false);
    this.work.gap.pause(slot);
    return this.#tellPlugging(link, extension, 'unplugged', 'onUnplugged');
  }

  #tellRegistration(link: Link, name: 'registered' | 'unregistered', key: HandlerName): Pending {
    const { slot, plugType, params } = link;
    if (!slot.type.handlers[key] && !this.events.isHeard[name]) return undefined;
    // `bind`, because V8 would allocate the scope of a closure before the early return.
    const event = {
      slot,
      plugType,
      extensionType: plugType.parent,
      params,
      plug: this.requests.plug.bind(undefined, link),
    } as RegisterEvent;
    this.events.emit(name, event);
    return this.#callHandler(link, key, event);
  }

  #tellPlugging(
    link: Link,
    extension: ExtensionNode,
    name: 'plugged' | 'unplugged',
    key: HandlerName,
  ): Pending {
    const { slot, params } = link;
    if (!slot.type.handlers[key] && !this.events.isHeard[name]) return undefined;
    const event = {
      slot,
      plug: extension.plugOf(link.plugType),
      extension,
      object: extension.object,
      params,
      unplug: this.requests.unplug.bind(undefined, link),
    } as PlugEvent;
    this.events.emit(name, event);
    return this.#callHandler(link, key, event);
  }

  #callHandler({ slot, plugType }: Link, key: HandlerName, event: object): Pending {
    const handler = slot.type.handlers[key];
    if (!handler) return undefined;
    const { object, parent: type } = slot.parent;
    const phase = new HandlerPhase(key, slot, plugType);
    const outcome = this.hooks.call(type, phase, handler, object, event);
    return outcome && this.#reportFailure(outcome, type.parent);
  }

  #reportFailure(outcome: NonNullable<Outcome>, plugin: PluginNode): Pending {
    if (!isThenable(outcome)) return void this.problems.incident(outcome, plugin);
    return outcome.then((failure) => failure && this.problems.incident(failure, plugin));
  }
}

/** Its name is put together only if the handler fails. */
class HandlerPhase implements Phase {
  constructor(
    private readonly key: HandlerName,
    private readonly slot: SlotNode,
    private readonly plugType: PlugTypeNode,
  ) {}

  get name(): string {
    return `${this.key} of its slot ${this.slot.name}, for ${this.plugType.parent.name}`;
  }

  get code(): Phase['code'] {
    return 'HANDLER_FAILED';
  }

  get deadline(): Phase['deadline'] {
    return this.key === 'onPlugged' || this.key === 'onRegistered' ? 'startTimeout' : 'stopTimeout';
  }
}
