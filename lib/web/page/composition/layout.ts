import type { GraphNode } from '../../protocol';
import { position, type Branch, type Shape } from './geometry';

export interface Link {
  source: string;
  target: string;
  classes: string;
}

const HEIGHT = 28;
const MOST_IN_A_COLUMN = 12;
const MOST_ROWS = 40;
/** Past this many, links from one branch to another show only for the chosen node. */
const MOST_ACROSS = 40;

/**
 * Draws hosts to the left of their slots, and those to the left of their contributors. A general
 * layout takes seconds for a thousand nodes and makes a column of a slot with a thousand plugs;
 * this one is linear, and folds such a column. It does not recurse, as chains are long.
 */
export function layOut(nodes: readonly GraphNode[]): { shapes: Shape[]; links: Link[] } {
  const byKey = new Map(nodes.map((node) => [node.key, node]));
  const placed = new Map<string, Branch>();
  const fans: { fork: Branch; kind: string; branches: Branch[] }[] = [];
  const links = new Map<string, Link>();

  const add = (id: string, label: string, classes: string, owner?: string): Branch => {
    const width = Math.min(220, Math.max(64, label.length * 8 + 24));
    const shape = { id, label, classes, owner, x: 0, y: 0, width, height: HEIGHT };
    return { shape, children: [], members: [], span: 0, reach: 0 };
  };
  const place = (node: GraphNode): Branch => {
    const troubled = node.problems.length > 0 ? ' troubled' : '';
    const branch = add(node.key, node.name, `extension ${node.state}${troubled}`, node.key);
    placed.set(node.key, branch);
    return branch;
  };
  const link = (source: string, target: string, classes: string): void =>
    void links.set(`${source}\n${target}`, { source, target, classes });
  const isLeaf = (node: GraphNode): boolean => node.slots.every((s) => s.state === 'declared');
  const group = (id: string, label: string, members: Branch[]): Branch =>
    Object.assign(add(id, label, 'group'), { members });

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
          const fresh = guests.filter((guest) => !placed.has(guest.key));
          for (const { key } of guests) if (placed.has(key)) link(slot.key, key, `${kind} across`);
          fans.push({ fork, kind, branches: fresh.map(place) });
          for (const guest of fresh) hosts.push(guest);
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
  if (loose.length > 0) roots.push(group('loose', 'In no slot', loose.map(place)));

  // From the leaves inwards, since a fan is folded by how many rows hang on it.
  const rows = new Map<Branch, number>();
  const rowsOf = (branches: Branch[]): number =>
    branches.reduce((sum, one) => sum + (rows.get(one) ?? Math.max(1, rowsOf(one.children))), 0);
  for (const { fork, kind, branches } of fans.toReversed()) {
    const { length } = branches;
    const height = rowsOf(branches);
    const folds = length > MOST_IN_A_COLUMN || (length > 4 && height > MOST_ROWS);
    const shown = folds
      ? [group(`${fork.shape.id} ${kind}`, `${length} ${kind}`, branches)]
      : branches;
    for (const branch of shown) link(fork.shape.id, branch.shape.id, kind);
    fork.children.unshift(...shown);
    rows.set(fork, Math.max(1, (rows.get(fork) ?? 0) + height));
  }
  const shapes = position(roots);

  const across = [...links.values()].filter(({ classes }) => classes.endsWith('across'));
  if (across.length > MOST_ACROSS) for (const one of across) one.classes += ' crowded';
  return { shapes, links: [...links.values()] };
}
