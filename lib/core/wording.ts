/** "A", "A and B", "A, B and C"; a long list is cut short. */
export function listOf(items: Iterable<string>, conjunction = 'and'): string {
  const all = [...items];
  if (all.length > 12) return `${all.slice(0, 10).join(', ')} and ${all.length - 10} more`;
  const last = all.pop() ?? '';
  return all.length > 0 ? `${all.join(', ')} ${conjunction} ${last}` : last;
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let bound = Math.min(3, Math.max(1, Math.floor(word.length / 3))) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bound) continue;
    const distance = editDistance(typed, candidate.toLowerCase());
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best;
}

/** A `fix` for a PluginError, or undefined, which leaves the usual one in place. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const match = closest(word, candidates);
  return match === undefined ? undefined : `Did you mean ${match}?`;
}

/** Two neighbours typed in the wrong order count as one edit. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        previous[j]! + 1,
        row[j - 1]! + 1,
        previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? older[j - 2]! + 1 : Infinity,
      );
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length]!;
}

// Controls, line separators, and the marks that reverse the direction of what follows.
// Not \p{Cc}, which would have V8 load Unicode tables as the package is imported.
// eslint-disable-next-line no-control-regex
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** Text with nothing in it that a terminal would obey, but for the characters of `kept`. */
export function escapeControls(text: string, kept = '', escape = unicodeEscape): string {
  return text.replace(UNPRINTABLE, (character) =>
    kept.includes(character) ? character : escape(character.charCodeAt(0).toString(16)),
  );
}

function unicodeEscape(code: string): string {
  return `\\u${code.padStart(4, '0')}`;
}
