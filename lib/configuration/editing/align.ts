import { getKey } from '../data';

type Fingerprint = (item: unknown, index: number) => string | undefined;

const byKey =
  (key: string): Fingerprint =>
  (item) => {
    const value = typeof item === 'string' && key === 'type' ? item : getKey(item, key);
    return typeof value === 'string' ? value : undefined;
  };

/** From the surest sign that two items are the same one to the weakest. */
const fingerprints: Fingerprint[] = [
  (item) => JSON.stringify(item),
  byKey('name'),
  byKey('type'),
  (_, index) => String(index),
];

/** For each item of `after`, the index of the item of `before` that it was, if any. */
export function alignItems(
  before: readonly unknown[],
  after: readonly unknown[],
): (number | undefined)[] {
  const matches: (number | undefined)[] = after.map(() => undefined);
  const taken = new Set<number>();
  for (const fingerprint of fingerprints) {
    const waiting = new Map<string, number[]>();
    for (let index = before.length - 1; index >= 0; index--) {
      const print = taken.has(index) ? undefined : fingerprint(before[index], index);
      if (print !== undefined)
        (waiting.get(print) ?? waiting.set(print, []).get(print)!).push(index);
    }
    after.forEach((item, index) => {
      const print = matches[index] === undefined ? fingerprint(item, index) : undefined;
      const match = print === undefined ? undefined : waiting.get(print)?.pop();
      if (match === undefined) return;
      matches[index] = match;
      taken.add(match);
    });
  }
  return matches;
}
