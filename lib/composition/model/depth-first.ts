export interface Visitor<T> {
  /** Called once for each node, after all that can be reached from it. */
  onLeave?(node: T): unknown;
  /** Each node of `ring` leads to the next, and the last to the first. */
  onCycle?(ring: T[]): unknown;
}

/** Keeps its own stack, since a path may be far longer than the call stack allows. */
export function walkDepthFirst<T extends object>(
  starts: Iterable<T>,
  neighbours: (node: T) => Iterable<T>,
  { onLeave, onCycle }: Visitor<T>,
): void {
  const LEFT = -1;
  const depths = new Map<T, number>();
  const path: T[] = [];
  const remaining: Iterator<T, undefined>[] = [starts[Symbol.iterator]()];

  for (let top = remaining.at(-1); top; top = remaining.at(-1)) {
    const node = top.next().value;
    if (node === undefined) {
      remaining.pop();
      const left = path.pop();
      if (left === undefined) return;
      depths.set(left, LEFT);
      onLeave?.(left);
      continue;
    }
    const depth = depths.get(node);
    if (depth === undefined) {
      depths.set(node, path.push(node) - 1);
      remaining.push(neighbours(node)[Symbol.iterator]());
    } else if (depth !== LEFT) onCycle?.(path.slice(depth));
  }
}
