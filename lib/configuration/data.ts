import { isMapping, type Mapping } from '../core/data';

export { copyData, isMapping, type Mapping, sameData, setOwn } from '../core/data';

export type Path = readonly (string | number)[];

export function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

export function getOwn(holder: unknown, key: PropertyKey): unknown {
  if (typeof holder !== 'object' || holder === null || !Object.hasOwn(holder, key))
    return undefined;
  return (holder as Record<PropertyKey, unknown>)[key];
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
