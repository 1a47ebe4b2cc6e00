import type { ExtensionNode, Link, SlotNode } from '../model/nodes';
import { Gap } from './gap';

/** What the current task still has to look at before composition has settled. */
export class PendingWork {
  /** Slots that may have something to open, register or plug. */
  readonly slots = new Set<SlotNode>();
  /** Hosts that have stopped for a required slot, and may yet start again in this task. */
  readonly suspended = new Set<ExtensionNode>();
  /** Extensions that may no longer be needed. */
  readonly maybeUnneeded = new Set<ExtensionNode>();
  /** Extensions that may be waiting for each other. */
  readonly maybeCyclic = new Set<ExtensionNode>();
  /** Links to the Startup slot whose `run` has not been called. */
  readonly runs = new Set<Link>();
  /** During a replacement, the single slots that are kept free for the plug that left them. */
  reserved: Set<SlotNode> | undefined;
  readonly gap = new Gap();
  /** Extensions that are slow to stop or to be disposed of. Their release goes on afterwards. */
  readonly slow = new Map<ExtensionNode, Promise<void>>();
  /** The runtime is stopping, so nothing more is plugged. */
  closing = false;

  retry(link: Link): void {
    link.slot.due.push(link);
    this.slots.add(link.slot);
  }

  /** Has a single slot look through all of its plugs again. */
  reconsider(slot: SlotNode): void {
    const link = slot.links.values().next().value;
    if (link) this.retry(link);
  }

  reserve(slot: SlotNode, lineage: string): void {
    if (!this.reserved || slot.type.multiple) return;
    slot.reservedFor = lineage;
    this.reserved.add(slot);
  }

  endReservations(): void {
    for (const slot of this.reserved ?? []) {
      slot.reservedFor = undefined;
      this.reconsider(slot);
    }
    this.reserved = undefined;
  }
}
