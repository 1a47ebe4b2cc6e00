// Ways to keep a figure up to date at a cost that does not grow with the model.
import type {
  ElementKind,
  ElementOf,
  ModelElement,
  PlugInfo,
  PluginInfo,
  SlotInfo,
} from '../composition/model/model';
import type { FigureTracker } from './figure';

/** What can happen to an element, other than its coming and going. */
export type Change = 'update' | 'start' | 'opening' | 'registering' | 'plugging';

/** Calls `touch` with each element that such a change concerns. */
export function onChange(
  { on }: FigureTracker,
  change: Change | undefined,
  touch: (element: ModelElement) => void,
): void {
  if (change === 'update') on('updated', ({ element }) => touch(element));
  else if (change === 'start') on('started', ({ extension }) => touch(extension));
  else if (change === 'opening') {
    for (const event of ['opened', 'closed'] as const) on(event, ({ slot }) => touch(slot));
  } else if (change === 'registering') {
    for (const event of ['registered', 'unregistered'] as const) {
      on(event, ({ slot, plugType }) => (touch(slot), touch(plugType)));
    }
  } else if (change === 'plugging') {
    for (const event of ['plugged', 'unplugged'] as const) {
      on(event, ({ slot, plug }) => (touch(slot), touch(plug)));
    }
  }
}

/** The elements of one kind, each with what it adds to a sum. */
export interface Parts<K extends ElementKind = ElementKind> {
  readonly kind: K;
  /** 1 if left out. */
  amount?(part: ElementOf<K>): number;
  readonly change?: Change;
}

/**
 * Keeps, for each element of `scope`, the sum over the parts that belong to it. Each part's last
 * amount is remembered, so an event costs one part, and a repeated event does no harm.
 */
export function sum<K extends ElementKind>(
  tracker: FigureTracker,
  scope: ElementKind,
  { kind, amount, change }: Parts<K>,
  add: FigureTracker['add'] = tracker.add,
): void {
  const shares = new Map<ModelElement, { owner: ModelElement; amount: number }>();
  const count = (part: ModelElement): void => {
    const before = shares.get(part);
    const now = { owner: ownerOf(part, scope), amount: amount?.(part as ElementOf<K>) ?? 1 };
    shares.set(part, now);
    if (before?.owner === now.owner) return add(now.owner, now.amount - before.amount);
    if (before) add(before.owner, -before.amount);
    add(now.owner, now.amount);
  };

  for (const part of tracker.context.runtime.elements(kind)) count(part);
  tracker.on('added', ({ element }) => element.kind === kind && count(element));
  tracker.on('removed', ({ element }) => {
    const share = shares.get(element);
    shares.delete(element);
    if (share) add(share.owner, -share.amount);
  });
  onChange(tracker, change, (element) => shares.has(element) && count(element));
}

function ownerOf(part: ModelElement, scope: ElementKind): ModelElement {
  if (part.kind === 'SlotInfo' && scope === 'SlotDefinition') return part.type.definition;
  if ('type' in part && part.type.kind === scope) return part.type;
  let owner = part;
  while (owner.kind !== scope && owner.parent) owner = owner.parent;
  return owner;
}

/** Counts, for each plugin module, the others that it contributes to or is the host of. */
export function partners(tracker: FigureTracker, role: 'contributor' | 'host'): void {
  const links = new WeakMap<PluginInfo, Map<PluginInfo, number>>();
  const count = (slot: SlotInfo, plug: PlugInfo, change: number): void => {
    const [host, contributor] = [slot.parent.parent.parent, plug.parent.parent.parent];
    if (host === contributor) return;
    const [own, other] = role === 'host' ? [host, contributor] : [contributor, host];
    const others = links.get(own) ?? new Map<PluginInfo, number>();
    const remaining = (others.get(other) ?? 0) + change;
    if (remaining > 0) others.set(other, remaining);
    else others.delete(other);
    links.set(own, others);
    tracker.set(own, others.size);
  };

  for (const slot of tracker.context.runtime.elements('SlotInfo')) {
    for (const plug of slot.plugged) count(slot, plug, 1);
  }
  tracker.on('plugged', ({ slot, plug }) => count(slot, plug, 1));
  tracker.on('unplugged', ({ slot, plug }) => count(slot, plug, -1));
}

export function slotsPerExtension(tracker: FigureTracker): void {
  let [slots, extensions] = [0, 0];
  const show = (root: ModelElement): void => tracker.set(root, extensions && slots / extensions);
  sum(tracker, 'Runtime', { kind: 'ExtensionInfo' }, (root, n) => ((extensions += n), show(root)));
  sum(tracker, 'Runtime', { kind: 'SlotInfo' }, (root, n) => ((slots += n), show(root)));
}

export function mostExtensions(tracker: FigureTracker): void {
  let [extensions, peak] = [0, 0];
  sum(tracker, 'Runtime', { kind: 'ExtensionInfo' }, (root, change) => {
    extensions += change;
    tracker.set(root, (peak = Math.max(peak, extensions)));
  });
}

export function waitingTasks({ context, on, update }: FigureTracker): void {
  for (const event of ['taskQueued', 'taskStarted'] as const)
    on(event, () => update(context.runtime.info));
}

export function mostWaitingTasks({ context, on, set }: FigureTracker): void {
  const { info } = context.runtime;
  let peak = info.queueLength;
  on('taskQueued', () => set(info, (peak = Math.max(peak, info.queueLength))));
}
