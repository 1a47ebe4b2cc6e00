import { PluginError, type PluginErrorOptions } from '../core/errors';
import { escapeControls } from '../core/wording';

/** One line that a terminal shows, and does not obey. */
export function printable(text: string): string {
  return escapeControls(text, '', (code) =>
    code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`,
  );
}

const WIDE =
  /^(?:[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\u{20000}-\u{3fffd}]|\p{Emoji_Presentation}|.\ufe0f)/u;
let graphemes: Intl.Segmenter | undefined;

/** How many columns of a terminal a printable text takes. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let width = 0;
  for (const { segment } of (graphemes ??= new Intl.Segmenter()).segment(text)) {
    width += WIDE.test(segment) ? 2 : 1;
  }
  return width;
}

/** A mistake in one line of text, which the message shows with a mark under the place. */
export class TextMistake extends PluginError {
  constructor(
    /** The reason, without the line and the mark. */
    readonly summary: string,
    readonly text: string,
    /** Counts from 0. */
    readonly offset: number,
    options: PluginErrorOptions = {},
  ) {
    const shown = text.replaceAll('\t', ' ');
    const mark = `${' '.repeat(widthOf(printable(shown.slice(0, offset))))}^`;
    super('INVALID_ARGUMENT', `${printable(summary)}\n  ${printable(shown)}\n  ${mark}`, options);
  }
}

/** Compares without regard to letter case; `*` stands for any text, and nothing else is special. */
export function wildcard(pattern: string): (text: string) => boolean {
  const [first, ...middle] = pattern.toLowerCase().split('*') as [string, ...string[]];
  const last = middle.pop();
  // A regular expression would take exponential time over a pattern with many stars.
  return (original) => {
    const text = original.toLowerCase();
    if (last === undefined) return text === first;
    if (!text.startsWith(first)) return false;
    let at = first.length;
    for (const piece of middle) {
      at = text.indexOf(piece, at);
      if (at < 0) return false;
      at += piece.length;
    }
    return text.length - last.length >= at && text.endsWith(last);
  };
}

export function sameName(a: string, b: string): boolean {
  return a === b || a.toLowerCase() === b.toLowerCase();
}

/** A value for people to read. */
export function formatValue(value: number | undefined, unit?: string): string {
  if (value === undefined) return 'n/a';
  if (unit === 'timestamp' && Math.abs(value) <= 8.64e15) return new Date(value).toISOString();
  if (Number.isInteger(value)) return String(value);
  return String(Number(Math.abs(value) < 1 ? value.toPrecision(3) : value.toFixed(2)));
}
