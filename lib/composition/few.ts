/**
 * A set that usually has one member, held without a Set until somebody asks for one. Each
 * extension has four of these, and Sets for them were a third of all that composing allocates.
 */
export type Few<T extends object> = T | Set<T> | undefined;

export function asSet<T extends object>(few: Few<T>): Set<T> {
  return few instanceof Set ? few : new Set(few ? [few] : []);
}

export function withMember<T extends object>(few: Few<T>, member: T): Few<T> {
  return few === undefined ? member : asSet(few).add(member);
}
