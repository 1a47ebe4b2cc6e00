import { walkDepthFirst } from './depth-first';

/** What ordering needs to know of a plug. */
export interface Orderable {
  readonly id: number;
  readonly parent: {
    readonly name: string;
    readonly fullName: string;
    readonly spec: {
      readonly rank: number;
      readonly position: number;
      readonly declared: { readonly before: readonly string[]; readonly after: readonly string[] };
    };
  };
}

export interface Ordering<T> {
  readonly ordered: T[];
  /** Each as a path in which every plug must come before the next, and the last before the first. */
  readonly cycles: T[][];
}

export function isConstrained(plug: Orderable): boolean {
  const { before, after } = plug.parent.spec.declared;
  return before.length > 0 || after.length > 0;
}

export function byDiscovery(a: Orderable, b: Orderable): number {
  const first = a.parent.spec;
  const second = b.parent.spec;
  return first.rank - second.rank || first.position - second.position || a.id - b.id;
}

/**
 * The order of discovery, except that whatever must precede a plug is moved up to stand before
 * it. A name that matches nothing is ignored, and so is the rule that closes a cycle. Sorts `plugs`.
 */
export function orderPlugs<T extends Orderable>(plugs: T[]): Ordering<T> {
  plugs.sort(byDiscovery);
  if (!plugs.some(isConstrained)) return { ordered: plugs, cycles: [] };

  const predecessors = predecessorsOf(plugs);
  const ordered: T[] = [];
  const cycles: T[][] = [];
  walkDepthFirst(plugs, (plug) => predecessors.get(plug)!.sort(byDiscovery), {
    onLeave: (plug) => ordered.push(plug),
    onCycle: ([first, ...rest]) => cycles.push([first!, ...rest.reverse()]),
  });
  return { ordered, cycles };
}

function predecessorsOf<T extends Orderable>(plugs: readonly T[]): Map<T, T[]> {
  const byName = new Map<string, T[]>();
  for (const plug of plugs) {
    for (const name of [plug.parent.name, plug.parent.fullName]) {
      const named = byName.get(name);
      if (named) named.push(plug);
      else byName.set(name, [plug]);
    }
  }
  const predecessors = new Map<T, Set<T>>(plugs.map((plug) => [plug, new Set()]));
  for (const plug of plugs) {
    const { before, after } = plug.parent.spec.declared;
    const others = (names: readonly string[]): T[] =>
      names.flatMap((name) => byName.get(name) ?? []).filter((o) => o.parent !== plug.parent);
    for (const earlier of others(after)) predecessors.get(plug)!.add(earlier);
    for (const later of others(before)) predecessors.get(later)!.add(plug);
  }
  return new Map([...predecessors].map(([plug, earlier]) => [plug, [...earlier]]));
}
