import type { GraphNode } from '../../protocol';

export interface Shape {
  id: string;
  label: string;
  /** What it is, then its state. */
  classes: string;
  /** The key of the node that choosing it selects. */
  owner?: string;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Link {
  source: string;
  target: string;
  classes: string;
}

interface Branch {
  shape: Shape;
  children: Branch[];
  /** Leaves, drawn as a grid inside this shape. */
  members: Branch[];
  /** The height that it needs together with all that hangs on it. */
  span: number;
}

const HEIGHT = 28;
const GAP = 8;
const COLUMN_GAP = 44;
const MOST_IN_A_COLUMN = 12;

/**
 * Draws hosts to the left of their slots, and those to the left of their contributors. A general
 * layout takes seconds for a thousand nodes and makes a column of a slot with a thousand plugs;
 * this one is linear, and folds such a column into a grid. It does not recurse, as chains are long.
 */
export function layOut(nodes: readonly GraphNode[]): { shapes: Shape[]; links: Link[] } {
  const byKey = new Map(nodes.map((node) => [node.key, node]));
  const placed = new Map<string, Branch>();
  const order: Branch[] = [];
  const links = new Map<string, Link>();

  const add = (id: string, label: string, classes: string, owner?: string): Branch => {
    const width = Math.min(220, Math.max(64, label.length * 7.5 + 24));
    const shape = { id, label, classes, owner, x: 0, y: 0, width, height: HEIGHT };
    const branch = { shape, children: [], members: [], span: 0 };
    order.push(branch);
    return branch;
  };
  const place = (node: GraphNode): Branch => {
    const branch = add(node.key, node.name, `extension ${node.state}`, node.key);
    placed.set(node.key, branch);
    return branch;
  };
  const link = (source: string, target: string, classes: string): void =>
    void links.set(`${source}\n${target}`, { source, target, classes });
  const isLeaf = (node: GraphNode): boolean => node.slots.every((s) => s.state === 'declared');
  const group = (id: string, label: string, members: GraphNode[]): Branch =>
    Object.assign(add(id, label, 'group'), { members: members.map(place) });

  function grow(root: GraphNode): Branch {
    const trunk = place(root);
    const hosts = [root];
    for (const host of hosts) {
      for (const slot of host.slots) {
        if (slot.state === 'declared') continue;
        const fork = add(slot.key, slot.name, `slot ${slot.state}`, host.key);
        placed.get(host.key)!.children.push(fork);
        link(host.key, slot.key, 'owns');

        for (const kind of ['plugged', 'registered'] as const) {
          const guests = [...new Set(slot[kind])].flatMap((key) => byKey.get(key) ?? []);
          const leaves = guests.filter((guest) => isLeaf(guest) && !placed.has(guest.key));
          const folded = new Set(leaves.length > MOST_IN_A_COLUMN ? leaves : []);
          if (folded.size > 0) {
            const box = group(`${slot.key} ${kind}`, `${leaves.length} ${kind}`, leaves);
            fork.children.push(box);
            link(slot.key, box.shape.id, kind);
          }
          for (const guest of guests) {
            if (folded.has(guest)) continue;
            const elsewhere = placed.has(guest.key);
            link(slot.key, guest.key, elsewhere ? `${kind} across` : kind);
            if (elsewhere) continue;
            fork.children.push(place(guest));
            hosts.push(guest);
          }
        }
      }
    }
    return trunk;
  }

  const guests = new Set(
    nodes.flatMap((n) => n.slots.flatMap((s) => [...s.plugged, ...s.registered])),
  );
  const hosts = nodes.filter((node) => !isLeaf(node));
  const roots: Branch[] = [];
  // Hosts that are left after the first round plug into each other in a ring.
  for (const host of [...hosts.filter((node) => !guests.has(node.key)), ...hosts]) {
    if (!placed.has(host.key)) roots.push(grow(host));
  }
  const loose = nodes.filter((node) => !placed.has(node.key));
  if (loose.length > 0) roots.push(group('loose', 'In no slot', loose));

  for (const branch of order.toReversed()) measure(branch);
  stack(roots, 0, 0, 48);
  for (const branch of order) arrange(branch);
  return { shapes: order.map((branch) => branch.shape), links: [...links.values()] };
}

function grid(members: Branch[]): { columns: number; cell: number } {
  const cell = members.reduce((widest, { shape }) => Math.max(widest, shape.width), 0) + GAP;
  return { cell, columns: Math.max(1, Math.round(Math.sqrt((members.length * 40) / cell))) };
}

function spanOf(branches: Branch[]): number {
  return branches.reduce((sum, branch) => sum + branch.span + GAP, -GAP);
}

function measure(branch: Branch): void {
  const { shape, members } = branch;
  if (members.length > 0) {
    const { columns, cell } = grid(members);
    shape.width = columns * cell + GAP;
    shape.height = Math.ceil(members.length / columns) * (HEIGHT + GAP) + GAP;
  }
  const caption = members.length > 0 ? 40 : 0;
  branch.span = Math.max(shape.height + caption, spanOf(branch.children));
}

function stack(branches: Branch[], left: number, top: number, gap: number): void {
  for (const { shape, span } of branches) {
    shape.x = left + shape.width / 2;
    shape.y = top + span / 2;
    top += span + gap;
  }
}

function arrange({ shape, children, members }: Branch): void {
  // Siblings of one width read as a column, and their links turn at the same place.
  const plain = children.filter((child) => child.members.length === 0);
  const widest = plain.reduce((most, child) => Math.max(most, child.shape.width), 0);
  for (const child of plain) child.shape.width = widest;
  stack(children, shape.x + shape.width / 2 + COLUMN_GAP, shape.y - spanOf(children) / 2, GAP);

  if (members.length === 0) return;
  const { columns, cell } = grid(members);
  members.forEach((member, index) => {
    member.shape.width = cell - GAP;
    member.shape.x = shape.x - shape.width / 2 + (GAP + cell) / 2 + (index % columns) * cell;
    member.shape.y =
      shape.y - shape.height / 2 + GAP + HEIGHT / 2 + Math.floor(index / columns) * (HEIGHT + GAP);
  });
}
