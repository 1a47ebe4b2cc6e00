import { drain, Handle, type Lineup, type Patience } from '../../block';
import type { PendingWork } from './pending-work';
import { walkDepthFirst } from '../model/depth-first';
import type { EventHub } from '../model/event-hub';
import type { ExtensionNode, Link, SlotNode, TypeNode } from '../model/nodes';
import type { Hooks } from '../lifecycle/hooks';
import type { Lifecycle } from '../lifecycle/lifecycle';
import { isNeeded, survivesWithout } from './reachability';
import { begin, type Step, wait } from '../queue/steps';
import type { SlotChanges } from './slot-changes';
import type { TypeStore } from '../model/type-store';

/** Takes things apart, hosts first: nothing stops while a host can still reach it. */
export class Disconnector {
  #patience: Patience | undefined;

  constructor(
    private readonly store: TypeStore,
    private readonly events: EventHub,
    private readonly lifecycle: Lifecycle,
    private readonly changes: SlotChanges,
    private readonly work: PendingWork,
    private readonly hooks: Hooks,
  ) {}

  /** Unplugs a link, which goes on holding its instance. */
  *disconnect(link: Link): Step {
    const { slot } = link;
    if (!link.plugged) return;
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
    if (link.plugged) yield this.disconnect(link);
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
    yield* this.#takeOut(extension);
    yield this.lifecycle.stop(extension);
    yield* this.removeAddedSlots(extension);
    if (!extension.releasing) this.work.suspended.add(extension);
  }

  /** One that is slow to stop is left at it, with all that it holds, until `finishStops`. */
  *release(extension: ExtensionNode): Step {
    if (extension.releasing) return;
    extension.releasing = true;
    if (extension.state === 'started') {
      yield* this.#takeOut(extension);
      if (!(yield* this.#patiently(extension, this.lifecycle.stop(extension)))) return;
    }
    yield this.#finishRelease(extension);
  }

  /** Whether `step` has ended. If not, it goes on beside what comes next. */
  *#patiently(extension: ExtensionNode, step: Step): Step<boolean> {
    const pending = begin(step);
    if (!pending) return true;
    this.#patience ??= this.hooks.patience();
    const isQuick = yield* wait(this.#patience.waitFor(pending));
    if (!isQuick) this.work.slow.set(extension, pending);
    return isQuick;
  }

  *finishStops(): Step {
    const { slow } = this.work;
    while (slow.size > 0) {
      yield Promise.race(slow.values());
      for (const extension of [...slow.keys()]) {
        if (extension.state === 'released') slow.delete(extension);
        else if (!extension.isEmptying && extension.state !== 'stopping' && slow.delete(extension))
          yield this.#finishRelease(extension);
      }
    }
    this.#patience = undefined;
  }

  /**
   * Before anything of a replacement stops, lets the calls end that hold any of what will: the old
   * extensions, and the hosts that require them. A call that spans two of them then finds both.
   */
  *drainAhead(leaving: readonly TypeNode[]): Step {
    const stopping = new Set(leaving.flatMap(({ extensions }) => [...extensions]));
    const slotsOf = ({ holders }: ExtensionNode): SlotNode[] =>
      [...holders].flatMap(({ slot, plugged }) => (plugged ? slot : []));
    for (const extension of stopping) {
      for (const { type, plugged, parent } of slotsOf(extension)) {
        const empties = type.required && plugged.size <= stopping.size;
        if (empties && [...plugged].every((plug) => stopping.has(plug.parent)))
          stopping.add(parent);
      }
    }
    // A host that is about to stop may wait for its own requests, so those must not be held up.
    const drained = [...stopping].filter((extension) => {
      const slots = slotsOf(extension);
      const others = slots.filter(({ parent }) => !stopping.has(parent));
      for (const slot of others) this.work.gap.pause(slot);
      return others.length === slots.length;
    });
    yield* this.#await(
      Handle.drain(
        drained.map(({ handle }) => handle),
        this.hooks.deadlines.drainTimeout,
      ),
    );
  }

  /** Unplugs it everywhere, and waits for the calls that still hold it. */
  *#takeOut(extension: ExtensionNode): Step {
    extension.state = 'stopping';
    for (const link of [...extension.holders].reverse()) yield this.disconnect(link);
    const { handle } = extension;
    if (handle.calls > 0)
      yield* this.#await(Handle.drain([handle], this.hooks.deadlines.drainTimeout));
  }

  *#await(draining: Promise<void> | undefined): Step {
    if (!draining) return;
    this.work.gap.wake();
    yield draining;
  }

  *#finishRelease(extension: ExtensionNode): Step {
    for (const link of extension.holders) {
      link.extension = undefined;
      if (link.slot.type.multiple) this.work.retry(link);
      else this.work.reconsider(link.slot);
    }
    extension.holders.clear();
    extension.isEmptying = true;
    if (extension.slots.some(({ calls }) => calls)) {
      // A call on one of its slots may go on to use another, so they are all drained first.
      const lineups = (): Lineup[] =>
        extension.slots.flatMap(({ calls }) => [...(calls?.lineups ?? [])]);
      yield* this.#await(drain(lineups, this.hooks.deadlines.drainTimeout));
    }
    yield* this.removeAddedSlots(extension);
    for (const slot of extension.slots.toReversed()) yield this.close(slot);
    yield* this.#patiently(extension, this.lifecycle.discard(extension));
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
    let due = hostsBeforeContributors(types.flatMap((type) => [...type.extensions]));
    while (due.length + this.work.slow.size > 0) {
      const later = new Set<ExtensionNode>();
      const isInUse = ({ slot: { parent } }: Link): boolean =>
        this.work.slow.has(parent) || later.has(parent);
      for (const extension of due) {
        if (this.work.slow.size > 0 && [...extension.holders].some(isInUse)) later.add(extension);
        else yield this.release(extension);
      }
      yield this.finishStops();
      due = [...later];
    }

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
