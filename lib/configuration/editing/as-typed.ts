import {
  getKey,
  getOwn,
  isList,
  isMapping,
  matchWord,
  sameData,
  setOwn,
  type Mapping,
} from '../data';
import { layoutAt, opaque, type Layout } from '../layers/layouts';
import { alignItems } from './align';

type Secrets = readonly (readonly [name: string, value: string])[];

const opening = /(\$+)(\{\w*)/g;

/**
 * A section as it would be typed. `shown` is what getSection gave for the text `typed`, so whatever
 * still equals it gets back its variables and its spelling.
 */
export function asTyped(
  section: { wanted: unknown; shown: unknown; typed: unknown },
  layout: Layout,
  secrets: Secrets,
): unknown {
  const escaped = new Set(escapesIn(section.typed));
  // What getSection gave as the text `${name}` stays text, also where it is edited or copied.
  const escapeAgain = (text: string): string =>
    text.replace(opening, (all, dollars: string, rest: string) =>
      dollars === '$' && escaped.has(rest) ? `$${all}` : all,
    );

  const convert = (wanted: unknown, shown: unknown, typed: unknown, at: Layout): unknown => {
    if (shown !== undefined && sameData(wanted, shown)) return typed;
    if (typeof wanted === 'string') {
      return wanted === typed ? wanted : hideSecrets(wanted, typed, at, secrets, escapeAgain);
    }
    if (isList(wanted)) {
      const [before, written] = isList(shown) ? [shown, [typed].flat()] : [[], []];
      const { entries } = at;
      return alignItems(before, wanted).map((old = -1, index) => {
        const inner = entries?.layout(getKey(wanted[index], entries.basis)) ?? at;
        return convert(wanted[index], before[old], written[old], inner);
      });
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
      const inner = matchWord(key, ['options', 'value']) ? opaque : layoutAt(at, key).layout;
      setOwn(result, spelt, convert(value, old, getOwn(typed, spelt), inner));
    }
    return result;
  };

  const { wanted, shown, typed } = section;
  return convert(wanted, shown, typed, isMapping(wanted) || layout.entries ? layout : opaque);
}

/** The `{name` of each `$${name}`. */
function escapesIn(typed: unknown): string[] {
  if (isList(typed) || isMapping(typed)) return Object.values(typed).flatMap(escapesIn);
  const matches = typeof typed === 'string' ? [...typed.matchAll(opening)] : [];
  return matches.filter((match) => match[1]!.length % 2 === 0).map((match) => match[2]!);
}

/**
 * A secret that is very short, or is found in a name, a type or a path, would match by accident, so
 * it counts only where it stood before.
 */
function hideSecrets(
  text: string,
  typed: unknown,
  at: Layout,
  secrets: Secrets,
  escape: (text: string) => string,
): string {
  const stoodHere = (name: string): boolean =>
    typeof typed === 'string' && typed.includes(`\${${name}`);
  const present = secrets.filter(
    ([name, value]) =>
      value !== '' && text.includes(value) && ((at.opaque && value.length >= 4) || stoodHere(name)),
  );
  if (present.length === 0) return escape(text);
  const names = new Map(present.map(([name, value]) => [value, name]));
  const literals = [...names.keys()]
    .sort((a, b) => b.length - a.length)
    .map((value) => value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  // References that are in the text already are passed over.
  const pattern = new RegExp(`(\\$*?)(${literals.join('|')})|\\$+\\{\\w*`, 'g');
  return text.replace(pattern, (match, dollars: string | undefined, secret: string | undefined) =>
    secret === undefined ? escape(match) : `${dollars}${dollars}\${${names.get(secret)}}`,
  );
}
