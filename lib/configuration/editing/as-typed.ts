import { getOwn, isList, isMapping, matchWord, sameData, setOwn, type Mapping } from '../data';
import { alignItems } from './align';

type Secrets = readonly (readonly [name: string, value: string])[];

/**
 * `wanted` as it would be typed. `shown` is what getSection gave for the text `typed`, so whatever
 * still equals it gets back its variables and its spelling.
 */
export function asTyped(
  wanted: unknown,
  shown: unknown,
  typed: unknown,
  secrets: Secrets,
): unknown {
  if (shown !== undefined && sameData(wanted, shown)) return typed;
  if (typeof wanted === 'string')
    return wanted === typed ? wanted : hideSecrets(wanted, typed, secrets);
  if (isList(wanted)) {
    const [before, written] = isList(shown) ? [shown, [typed].flat()] : [[], []];
    return alignItems(before, wanted).map((old = -1, index) =>
      asTyped(wanted[index], before[old], written[old], secrets),
    );
  }
  if (!isMapping(wanted)) return wanted;
  const typedKeys = isMapping(typed) ? Object.keys(typed) : [];
  const result: Mapping = {};
  for (const [key, value] of Object.entries(wanted)) {
    const old = getOwn(shown, key);
    const spelt =
      old === undefined || getOwn(typed, key) !== undefined
        ? key
        : (matchWord(key, typedKeys) ?? key);
    setOwn(result, spelt, asTyped(value, old, getOwn(typed, spelt), secrets));
  }
  return result;
}

/** A very short secret would match by accident, so it counts only where it stood before. */
function hideSecrets(text: string, typed: unknown, secrets: Secrets): string {
  const stoodHere = (name: string): boolean =>
    typeof typed === 'string' && typed.includes(`\${${name}`);
  const present = secrets.filter(
    ([name, value]) =>
      value !== '' && text.includes(value) && (value.length >= 4 || stoodHere(name)),
  );
  if (present.length === 0) return text;
  const names = new Map(present.map(([name, value]) => [value, name]));
  const literals = [...names.keys()]
    .sort((a, b) => b.length - a.length)
    .map((value) => value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  // References that are in the text already are passed over.
  const pattern = new RegExp(`\\$\\{\\w+(?:\\}|:-)|(\\$*?)(${literals.join('|')})`, 'g');
  return text.replace(pattern, (match, dollars: string | undefined, secret: string | undefined) =>
    secret === undefined ? match : `${dollars}${dollars}\${${names.get(secret)}}`,
  );
}
