import { walkDepthFirst } from '../model/depth-first';
import type { ExtensionNode, Link, SlotNode, TypeNode } from '../model/nodes';

function requiredSlots(extension: ExtensionNode): SlotNode[] {
  return extension.slots.filter((slot) => slot.type.required);
}

/**
 * Whether anything needs it, other than extensions that only hold each other. The answer is
 * `for now` if it rests on an extension whose slots are being filled, further up the task.
 */
export function isNeeded(extension: ExtensionNode): boolean | 'for now' {
  if (extension.pinned) return true;
  if (isBusy(extension)) return 'for now';
  if (extension.holders.size === 0) return false;
  if (extension.slots.length === 0) return true;

  const seen = new Set([extension]);
  const path = [extension.holders.values()];
  for (let holders = path.at(-1); holders; holders = path.at(-1)) {
    const host = holders.next().value?.slot.parent;
    if (!host) path.pop();
    // A host that is being released lets go in its turn, after it has stopped.
    else if (host.pinned || host.releasing) return true;
    else if (isBusy(host)) return 'for now';
    else if (!seen.has(host)) {
      seen.add(host);
      path.push(host.holders.values());
    }
  }
  return false;
}

function isBusy({ isComingUp, slots }: ExtensionNode): boolean {
  return isComingUp || slots.some(({ filling }) => filling);
}

/** Whether the host of a required slot can go on without `leaving`. */
export function survivesWithout(leaving: Link): boolean {
  if (leaving.slot.pluggedCount === 1) return false;
  // Looking at all the others each time would make emptying a large slot quadratic.
  const [first] = supporters(leaving.slot, leaving);
  return (first && isGrounded(first, leaving)) || isGrounded(leaving.slot.parent, leaving);
}

function* supporters(slot: SlotNode, leaving: Link | undefined): Generator<ExtensionNode> {
  for (const plug of slot.plugged) {
    const gone = slot === leaving?.slot && plug.type === leaving.plugType;
    if (!gone && plug.parent.state === 'started') yield plug.parent;
  }
}

/** Whether its required slots are filled, and not just by what runs only because it does. */
export function isGrounded(host: ExtensionNode, leaving?: Link): boolean {
  // Everything that the host rests on, and then upwards from those that require nothing.
  const supported = new Map<ExtensionNode, SlotNode[]>([[host, []]]);
  const unfilled = new Map<ExtensionNode, Set<SlotNode>>();
  for (const extension of supported.keys()) {
    unfilled.set(extension, new Set(requiredSlots(extension)));
    for (const slot of requiredSlots(extension)) {
      for (const other of supporters(slot, leaving)) {
        if (!supported.get(other)?.push(slot)) supported.set(other, [slot]);
      }
    }
  }
  const grounded = new Set([...unfilled.keys()].filter((each) => unfilled.get(each)!.size === 0));
  for (const extension of grounded) {
    for (const slot of supported.get(extension)!) {
      const remaining = unfilled.get(slot.parent)!;
      if (remaining.delete(slot) && remaining.size === 0) grounded.add(slot.parent);
    }
  }
  return grounded.has(host);
}

/** The extensions that `host` waits for, and that are waiting themselves. */
function* awaitedBy(host: ExtensionNode): Generator<ExtensionNode, undefined> {
  if (host.state !== 'waiting') return;
  for (const slot of requiredSlots(host)) {
    if (slot.pluggedCount > 0) continue;
    for (const { extension } of slot.links.values()) if (extension) yield extension;
  }
}

/** The rings of extensions that wait for each other, as far as they can be reached from `starts`. */
export function waitingCycles(starts: Iterable<ExtensionNode>): ExtensionNode[][] {
  const rings: ExtensionNode[][] = [];
  walkDepthFirst(starts, awaitedBy, { onCycle: (ring) => rings.push(ring) });
  return rings;
}

/** The ring that one more unique instance of `type` for `host` would repeat without end. */
export function uniqueCycle(type: TypeNode, host: ExtensionNode): ExtensionNode[] | undefined {
  if (type.extensions.size === 0) return undefined;
  const path = new Set<ExtensionNode>();
  let at: ExtensionNode | undefined = host;
  while (at && !path.has(at)) {
    path.add(at);
    if (at.parent === type) return [...path].reverse();
    at = at.shared ? undefined : at.holders.values().next().value?.slot.parent;
  }
  return undefined;
}

/** "A → B → A", with the middle of a long ring left out. */
export function formatCycle(ring: readonly { readonly name: string }[]): string {
  const names = [...ring, ring[0]!].map(({ name }) => name);
  if (names.length > 20) names.splice(10, names.length - 15, `(${names.length - 15} more)`);
  return names.join(' → ');
}
