const identities = new WeakMap<object, number>();
let nextIdentity = 0;

/** By shape and not by `instanceof`, since data may come from another realm. */
function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * Equal for equal data, in whatever order its keys were written. What a configuration in code may
 * hold beyond data (functions, instances) counts by identity.
 */
export function fingerprint(value: unknown, parents: object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object(value) !== value) return `${typeof value}:${String(value)}`;
  const object = value as Record<string, unknown>;
  if (parents.includes(object)) return `^${parents.indexOf(object)}`;

  const inside = (item: unknown): string => fingerprint(item, [...parents, object]);
  if (Array.isArray(object)) return `[${object.map(inside).join()}]`;
  if (typeof object === 'object' && isPlain(object)) {
    const keys = Object.keys(object).sort();
    return `{${keys.map((key) => `${JSON.stringify(key)}:${inside(object[key])}`).join()}}`;
  }
  const tag = Object.prototype.toString.call(object);
  if (tag === '[object Date]') return `${tag}${Number(object)}`;
  if (tag === '[object RegExp]') return `${tag}${String(object)}`;
  if (!identities.has(object)) identities.set(object, nextIdentity++);
  return `#${identities.get(object)}`;
}

/** A copy that its receiver may change without changing the configuration. */
export function copyData<V>(value: V, copies = new Map<object, unknown>()): V {
  if (typeof value !== 'object' || value === null) return value;
  if (!Array.isArray(value) && !isPlain(value)) return value;
  if (copies.has(value)) return copies.get(value) as V;
  const copy = Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, item] of Object.entries(value)) {
    // Assigning would turn a `__proto__` key into a prototype.
    const member = { enumerable: true, writable: true, configurable: true };
    Object.defineProperty(copy, key, { ...member, value: copyData(item, copies) });
  }
  return copy as V;
}

export function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => Object.is(item, b[index]));
}
