import type { Link } from '../model/nodes';

/** What keeps a link from being plugged now. */
export type Obstacle = 'plugged' | 'misfit' | 'failed' | 'unwanted' | 'occupied' | 'reserved';

/** Decides whether a plug goes into a slot. The runtime acts on the answer, and `explain` words it. */
export function obstacleOf(link: Link): Obstacle | undefined {
  const { slot } = link;
  const type = link.plugType.parent;
  if (link.plugged) return 'plugged';
  if (link.failure) return 'misfit';
  // One instance of a type may fail while the shared one runs, and that one still serves.
  const shared = slot.type.unique ? undefined : type.shared;
  if (type.failure && !link.extension && shared?.state !== 'started') return 'failed';
  if (!link.wanted) return 'unwanted';
  if (!slot.type.multiple && slot.pluggedCount > 0) return 'occupied';
  return slot.reservedFor === undefined || slot.reservedFor === type.lineage
    ? undefined
    : 'reserved';
}
