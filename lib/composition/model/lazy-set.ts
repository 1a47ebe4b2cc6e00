/**
 * A set that is held as one member, or as a list, until somebody asks for a Set. Composing only
 * adds members, and nobody reads most of these sets.
 */
export type LazySet<T extends object> = T | T[] | Set<T> | undefined;

export function asSet<T extends object>(members: LazySet<T>): Set<T> {
  if (members instanceof Set) return members;
  return new Set(members === undefined ? [] : Array.isArray(members) ? members : [members]);
}

/** `member` must be new to it. */
export function withMember<T extends object>(members: LazySet<T>, member: T): LazySet<T> {
  if (members === undefined) return member;
  if (Array.isArray(members)) members.push(member);
  else if (members instanceof Set) members.add(member);
  else return [members, member];
  return members;
}

export function listOfMembers<T extends object>(members: LazySet<T>): T[] {
  if (members === undefined) return [];
  return Array.isArray(members) || members instanceof Set ? [...members] : [members];
}
