export type Path = readonly (string | number)[];
export type Mapping = Record<string, unknown>;

/** An object literal, from any realm. Instances in a JavaScript configuration pass as they are. */
export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

export function getOwn(holder: unknown, key: PropertyKey): unknown {
  if (typeof holder !== 'object' || holder === null || !Object.hasOwn(holder, key))
    return undefined;
  return (holder as Record<PropertyKey, unknown>)[key];
}

/** Plain assignment would turn a `__proto__` key into the object's prototype. */
export function setOwn(holder: object, key: PropertyKey, value: unknown): void {
  const descriptor = { value, enumerable: true, writable: true, configurable: true };
  if (key === '__proto__') Object.defineProperty(holder, key, descriptor);
  else (holder as Record<PropertyKey, unknown>)[key] = value;
}

export function valueAt(value: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce(getOwn, value);
}

/** The one of `words` that is `word`, if need be in another letter case. */
export function matchWord<T extends string>(word: string, words: readonly T[]): T | undefined {
  if (words.includes(word as T)) return word as T;
  const lower = word.toLowerCase();
  return words.find((candidate) => candidate.toLowerCase() === lower);
}

/** The value of one of our own keys, which may be typed in any letter case. */
export function getKey(holder: unknown, key: string): unknown {
  if (!isMapping(holder)) return undefined;
  const typed = matchWord(key, Object.keys(holder));
  return typed === undefined ? undefined : holder[typed];
}

export function mapValues(
  mapping: Mapping,
  change: (value: unknown, key: string) => unknown,
): Mapping {
  return Object.fromEntries(Object.entries(mapping).map(([key, item]) => [key, change(item, key)]));
}

/** Copies mappings and lists, each once, so that a value given in code may contain itself. */
export function copyData(value: unknown, copies = new Map<unknown, object>()): unknown {
  if (!isList(value) && !isMapping(value)) return value;
  const known = copies.get(value);
  if (known) return known;
  const copy = isList(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, item] of Object.entries(value)) setOwn(copy, key, copyData(item, copies));
  return copy;
}

export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (isList(a) && isList(b)) {
    return a.length === b.length && a.every((item, index) => sameData(item, b[index]));
  }
  if (!isMapping(a) || !isMapping(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => Object.hasOwn(b, key) && sameData(a[key], b[key]))
  );
}

export function toBoolean(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const word = String(value).trim();
  if (/^(true|yes|y|on|1)$/i.test(word)) return true;
  return /^(false|no|n|off|0)$/i.test(word) ? false : undefined;
}

/** As it would be written in code: plugins[2].options */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((step, index) =>
      typeof step === 'number' ? `[${step}]` : `${index > 0 ? '.' : ''}${String(step)}`,
    )
    .join('');
}
