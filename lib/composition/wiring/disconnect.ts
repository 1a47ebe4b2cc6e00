import type { PendingWork } from './pending-work';
import { walkDepthFirst } from '../model/depth-first';
import type { EventHub } from '../model/event-hub';
import type { ExtensionNode, Link, SlotNode, TypeNode } from '../model/nodes';
import type { Lifecycle } from '../lifecycle/lifecycle';
import { isNeeded, survivesWithout } from './reachability';
import type { Step } from '../queue/steps';
import type { SlotChanges } from './slot-changes';
import type { TypeStore } from '../model/type-store';

/** Takes things apart, hosts first: nothing stops while a host can still reach it. */
export class Disconnector {
  constructor(
    private readonly store: TypeStore,
    private readonly events: EventHub,
    private readonly lifecycle: Lifecycle,
    private readonly changes: SlotChanges,
    private readonly work: PendingWork,
  ) {}

  /** Unplugs a link, which goes on holding its instance. */
  *disconnect(link: Link): Step {
    const { slot } = link;
    if (!link.plug) return;
    // The host stops first, while it can still use what it requires.
    if (slot.type.required && slot.parent.state === 'started' && !survivesWithout(link)) {
      yield this.suspend(slot.parent);
    }
    const pending = this.changes.unplug(link);
    if (pending) yield pending;
    if (slot.type.multiple || slot.closing) return;
    this.work.reserve(slot, link.plugType.parent.lineage);
    this.work.reconsider(slot);
  }

  /** Unplugs a link, and releases its instance if that was the last to need it. */
  *dropInstance(link: Link): Step {
    if (link.plug) yield this.disconnect(link);
    const { extension } = link;
    if (!extension) return;
    link.extension = undefined;
    extension.holders.delete(link);
    yield* this.releaseIfUnneeded(extension);
  }

  *releaseIfUnneeded(extension: ExtensionNode): Step {
    const needed = extension.releasing || isNeeded(extension);
    if (needed === 'for now') this.work.maybeUnneeded.add(extension);
    else if (!needed) yield this.release(extension);
  }

  /** Stops an instance, which then waits to be started again. */
  *suspend(extension: ExtensionNode): Step {
    if (extension.state !== 'started') return;
    extension.state = 'stopping';
    for (const link of [...extension.holders].reverse()) yield this.disconnect(link);
    yield this.lifecycle.stop(extension);
    yield* this.removeAddedSlots(extension);
    if (!extension.releasing) this.work.suspended.add(extension);
  }

  *release(extension: ExtensionNode): Step {
    if (extension.releasing) return;
    extension.releasing = true;
    if (extension.state === 'started') yield this.suspend(extension);
    for (const link of extension.holders) {
      link.extension = undefined;
      if (link.slot.type.multiple) this.work.retry(link);
      else this.work.reconsider(link.slot);
    }
    extension.holders.clear();
    yield* this.removeAddedSlots(extension);
    for (const slot of extension.slots.toReversed()) yield this.close(slot);
    yield* this.lifecycle.discard(extension);
  }

  *close(slot: SlotNode): Step {
    if (!slot.isOpen || slot.closing) return;
    slot.closing = true;
    if (slot.type.required) yield this.suspend(slot.parent);
    for (const { type } of [...slot.plugged].reverse()) {
      const link = slot.links.get(type);
      if (link) yield this.forget(link);
    }
    for (const link of [...slot.links.values()].reverse()) yield this.forget(link);
    this.changes.closed(slot);
  }

  *removeSlot(slot: SlotNode): Step {
    slot.shouldBeOpen = false;
    yield this.close(slot);
    if (!slot.type.definition.slots.delete(slot)) return;
    slot.parent.slots = slot.parent.slots.filter((other) => other !== slot);
    this.events.emit('removed', { element: slot });
    this.store.removeSlotType(slot.type);
  }

  *removeAddedSlots(extension: ExtensionNode): Step {
    for (let index = extension.slots.length - 1; index >= 0; index--) {
      const slot = extension.slots[index];
      if (slot?.type.added) yield this.removeSlot(slot);
    }
  }

  *forget(link: Link): Step {
    if (link.extension) yield this.dropInstance(link);
    const pending = link.live && this.changes.unregister(link);
    if (pending) yield pending;
  }

  /** Takes types out of the runtime, with their instances. */
  *retire(types: readonly TypeNode[]): Step {
    for (const type of types) {
      type.removed = true;
      for (const plugType of type.plugTypes) plugType.definition.removePlugType(plugType);
    }
    // A host among them stops before its contributors, whichever comes first in the list.
    const hostsFirst = hostsBeforeContributors(types.flatMap((type) => [...type.extensions]));
    for (const extension of hostsFirst) yield this.release(extension);

    for (const type of types.toReversed()) {
      for (const plugType of type.plugTypes) {
        for (const slot of [...plugType.definition.slots]) {
          const link = slot.links.get(plugType);
          if (link) yield this.forget(link);
        }
      }
      this.lifecycle.clearFailure(type);
      this.store.removeType(type);
    }
  }
}

function hostsBeforeContributors(extensions: ExtensionNode[]): ExtensionNode[] {
  if (extensions.length < 2) return extensions;
  const leaving = new Set(extensions);
  const ordered: ExtensionNode[] = [];
  const hostsOf = ({ holders }: ExtensionNode): ExtensionNode[] =>
    [...holders].map(({ slot }) => slot.parent);
  walkDepthFirst(extensions.reverse(), hostsOf, {
    onLeave: (extension) => leaving.has(extension) && ordered.push(extension),
  });
  return ordered;
}
