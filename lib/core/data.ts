import { isContract } from './contract';

export type Mapping = Record<string, unknown>;

/** An object literal. By shape and not by `instanceof`, since data may come from another realm. */
export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** An assignment for which `__proto__` is a key like any other, and not the object's prototype. */
export function setOwn(holder: object, key: PropertyKey, value: unknown): void {
  if (key !== '__proto__') (holder as Record<PropertyKey, unknown>)[key] = value;
  else {
    const descriptor = { value, enumerable: true, writable: true, configurable: true };
    Object.defineProperty(holder, key, descriptor);
  }
}

/**
 * A copy that its receiver may change. Lists and mappings are copied, each once, so that a value
 * may contain itself. Functions, instances and contracts pass as they are.
 */
export function copyData<V>(value: V): V {
  return typeof value === 'object' && value !== null ? (copyOf(value, new Map()) as V) : value;
}

function copyOf(value: unknown, copies: Map<unknown, object>): unknown {
  if (!Array.isArray(value) && (!isMapping(value) || isContract(value))) return value;
  const known = copies.get(value);
  if (known) return known;
  const copy = Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, item] of Object.entries(value)) setOwn(copy, key, copyOf(item, copies));
  return copy;
}

/** Whether two values hold equal data, in whatever order their keys were written. */
export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => sameData(item, b[index]));
  }
  if (!isMapping(a) || !isMapping(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => Object.hasOwn(b, key) && sameData(a[key], b[key]))
  );
}

/** Whether two lists hold the very same items, in the same order. */
export function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => Object.is(item, b[index]));
}

const identities = new WeakMap<object, number>();
let nextIdentity = 0;

/**
 * Equal for equal data, in whatever order its keys were written. What a configuration in code may
 * hold beyond data (functions, instances) counts by identity.
 */
export function fingerprint(value: unknown, parents: object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object(value) !== value) return `${typeof value}:${String(value)}`;
  const object = value as object;
  if (parents.includes(object)) return `^${parents.indexOf(object)}`;

  const inside = (item: unknown): string => fingerprint(item, [...parents, object]);
  if (Array.isArray(object)) return `[${object.map(inside).join()}]`;
  if (isMapping(object)) {
    const keys = Object.keys(object).sort();
    return `{${keys.map((key) => `${JSON.stringify(key)}:${inside(object[key])}`).join()}}`;
  }
  const tag = Object.prototype.toString.call(object);
  if (tag === '[object Date]') return `${tag}${Number(object)}`;
  if (tag === '[object RegExp]') return `${tag}${(object as RegExp).toString()}`;
  if (!identities.has(object)) identities.set(object, nextIdentity++);
  return `#${identities.get(object)}`;
}
