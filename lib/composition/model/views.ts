let changes = 0;

/** A number that is higher than all before it, and never 0. */
export function nextChange(): number {
  return ++changes;
}

/** A member for each of the facts that hold, in the order in which they came to. */
export function viewOf<K extends string, F extends Record<K, number>, T>(
  facts: Iterable<F>,
  since: K,
  memberOf: (fact: F) => T,
): Set<T> {
  const holding = [...facts].filter((fact) => fact[since] > 0);
  return new Set(holding.sort((a, b) => a[since] - b[since]).map(memberOf));
}

/** Brings a view up to date with one fact. `since` is 0 if that no longer holds. */
export function show<T>(view: Set<T>, member: T, since: number): void {
  if (since > 0) view.add(member);
  else view.delete(member);
}
