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
import { hideSecrets, type Secrets } from './hide-secrets';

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
      const place = { typed: typeof typed === 'string' ? typed : '', mayBeNew: at.opaque === true };
      return wanted === typed ? wanted : hideSecrets(wanted, place, secrets, escapeAgain);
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
