/**
 * `map` for what is done once for each extension. It needs no closure, and its arrays are of one
 * kind, whereas those of `map` change once V8 has optimised the caller, which deoptimises their users.
 */
export function mapWith<T, C, R>(
  items: readonly T[],
  context: C,
  make: (context: C, item: T, index: number) => R,
): R[] {
  const results = new Array<R>(items.length);
  for (let index = 0; index < items.length; index++)
    results[index] = make(context, items[index]!, index);
  return results;
}
