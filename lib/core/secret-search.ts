import { encodingsOf, partsOf, spellingsOf } from './secret-forms';

type Range = [start: number, end: number];

/** Letters and digits that a text must share with a secret: at an ellipsis, and anywhere else. */
const SHORTEST_CUT = 6;
const SHORTEST_SHARED = 8;
/** So many are no coincidence, even if they are ordinary words. */
const SURELY_SHARED = 24;
/** Up to this length a secret is also looked for as it is spelt, punctuation included. */
const LONGEST_SPELT = 256;
/** Bounds the work for a secret that repeats itself. */
const MOST_PLACES = 8;

/** The letters and digits of a text in lower case, and where each stands in it. */
interface Letters {
  readonly text: string;
  readonly starts: readonly number[];
  readonly ends: readonly number[];
}

interface Secret {
  readonly letters: string;
  /** A path or URL shares much with innocent ones. */
  readonly isLocation: boolean;
}

/**
 * Finds secrets in a text. Beside their exact spellings it compares letters and digits alone,
 * which quoting, escaping, wrapping and a change of case leave as they are.
 */
export class SecretSearch {
  readonly #spellings: RegExp;
  /** Where each run of `SHORTEST_CUT` letters stands in the secrets. */
  readonly #places = new Map<string, { secret: Secret; at: number }[]>();

  constructor(secrets: Iterable<string>) {
    const parts = [...new Set([...secrets].flatMap(partsOf))];
    const spellings = new Set(parts.flatMap((part) => (isSpelt(part) ? spellingsOf(part) : [])));
    const patterns = [...spellings].sort((a, b) => b.length - a.length).map(toPattern);
    this.#spellings = new RegExp(patterns.join('|') || '(?!)', 'g');

    for (const form of [...parts, ...parts.flatMap(encodingsOf)]) {
      const isLocation = /^\s*([\w+.:-]+:\/\/|[.~]*\/|[a-z]:\\)/i.test(form);
      const secret = { letters: lettersOf(form).text, isLocation };
      for (let at = 0; at + SHORTEST_CUT <= secret.letters.length; at++) {
        const key = secret.letters.slice(at, at + SHORTEST_CUT);
        const places = this.#places.get(key);
        if (!places) this.#places.set(key, [{ secret, at }]);
        else if (at === 0 || places.length < MOST_PLACES) places.push({ secret, at });
      }
    }
  }

  /** In no order, and they may overlap. */
  rangesIn(text: string): Range[] {
    const ranges = Array.from(text.matchAll(this.#spellings), (match): Range => {
      return [match.index, match.index + match[0].length];
    });
    if (this.#places.size === 0 || text.length < SHORTEST_CUT) return ranges;

    const letters = lettersOf(text);
    for (let from = 0; from + SHORTEST_CUT <= letters.text.length; from++) {
      let reached = from;
      for (const { secret, at } of this.#places.get(
        letters.text.slice(from, from + SHORTEST_CUT),
      ) ?? []) {
        let length = SHORTEST_CUT;
        while (
          at + length < secret.letters.length &&
          secret.letters[at + length] === letters.text[from + length]
        )
          length++;
        const range = revealingRange(text, letters, from, secret, at, length);
        if (!range) continue;
        ranges.push(range);
        // What follows may be too short to tell by itself, so the next run overlaps this one.
        reached = Math.max(reached, from + length - SHORTEST_SHARED);
      }
      from = reached;
    }
    return ranges;
  }
}

/** Where a run that a text shares with a secret stands, unless it is likely to be chance. */
function revealingRange(
  text: string,
  { starts, ends }: Letters,
  from: number,
  secret: Secret,
  at: number,
  length: number,
): Range | undefined {
  let [first, last] = [from, from + length - 1];
  if (length === secret.letters.length) {
    return length >= SHORTEST_SHARED ? [starts[first]!, ends[last]!] : undefined;
  }

  // The last letters of the word before, or the first of the next, may match by chance.
  const isJoined = (index: number): boolean => ends[index] === starts[index + 1];
  const [head, tail] = [
    [0, 1].find((n) => !isJoined(first + n)),
    [1, 2].find((n) => !isJoined(last - n)),
  ];
  if (isJoined(first - 1) && head !== undefined) first += head + 1;
  if (isJoined(last) && tail !== undefined) last -= tail;

  const range: Range = [starts[first]!, ends[last]!];
  const before = text.slice(Math.max(0, range[0] - 6), range[0]);
  const after = text.slice(range[1], range[1] + 6);
  const count = last - first + 1;
  const isCut = /(\.\.\.|…)\W{0,3}$/.test(before) || /^\W{0,3}(\.\.\.|…)/.test(after);
  if (count < (isCut ? SHORTEST_CUT : SHORTEST_SHARED)) return undefined;
  if (isCut || looksRandom(text.slice(...range))) return range;
  if (secret.isLocation) return undefined;
  const isStart = at === 0 && !/^[-_./\\:]?[\p{L}\p{N}]/u.test(after);
  const isEnd = at + length === secret.letters.length && !/[\p{L}\p{N}][-_./\\:]?$/u.test(before);
  return isStart || isEnd || count >= SURELY_SHARED ? range : undefined;
}

function looksRandom(text: string): boolean {
  const words = text.match(/[\p{L}\p{N}+]{8,}/gu) ?? [];
  const ordinary = /^\p{Ll}*(\p{Lu}\p{Ll}{2,})*$|^\p{Lu}+$/u;
  return words.some((word) => word.length > 20 || !ordinary.test(word));
}

const LETTER = /(?:%(?:25)*[\da-f]{2})+|\\+(?:x[\da-f]{2}|u[\da-f]{4}|[nrtbfv])|[\p{L}\p{N}]/giu;

/** An escape counts as the character that it stands for. */
function lettersOf(original: string): Letters {
  let text = '';
  const starts: number[] = [];
  const ends: number[] = [];
  for (const { 0: written, index } of original.matchAll(LETTER)) {
    const letters = (written.length > 1 ? unescaped(written) : written).toLowerCase();
    text += letters;
    while (starts.length < text.length) {
      starts.push(index);
      ends.push(index + written.length);
    }
  }
  return { text, starts, ends };
}

function unescaped(written: string): string {
  let text = written;
  if (written.startsWith('%')) {
    text = Buffer.from(written.replace(/%(25)*(?=..)/g, ''), 'hex').toString();
  } else if (written.startsWith('\\')) {
    text = String.fromCharCode(parseInt(written.replace(/^\\+./, '') || '0', 16));
  }
  return text.replace(/[^\p{L}\p{N}]/gu, '');
}

function isSpelt(part: string): boolean {
  return part.length <= LONGEST_SPELT || lettersOf(part).text.length < SHORTEST_SHARED;
}

function toPattern(spelling: string): string {
  const literal = spelling.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  // Hiding every "1" or "on" inside other words would leave nothing to read.
  return spelling.length < 4 ? `(?<!\\w)${literal}(?!\\w)` : literal;
}
