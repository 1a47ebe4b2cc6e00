import { indentAt, lineStart, nextLine } from '../syntax/lines';
import { findComments, type Parsed } from '../syntax/parse';
import { lastUpTo, type Item, type Node, type Span } from '../syntax/tree';
import type { Draft } from './draft';
import type { Style } from './style';

/** Where in the edited text a comment gets a line. */
interface Place {
  readonly offset: number;
  readonly indent: string;
}

/**
 * The printers write a removed or replaced value without the comments inside it. This puts those
 * back nearby, on lines of their own. Only a comment at the end of a removed line goes with it.
 * Both texts must end with a line end.
 */
export function restoreComments(before: string, draft: Draft, after: Parsed, style: Style): string {
  const { text } = after.source;
  const comments = findComments(before, style.format);
  if (comments.length === 0) return text;
  const missing = new Map<string, number>();
  const count = (words: string, step: number): void =>
    void missing.set(words, (missing.get(words) ?? 0) + step);
  for (const comment of comments) count(wordsOf(before, comment), 1);
  for (const comment of findComments(text, style.format)) count(wordsOf(text, comment), -1);

  const locator = new Locator(before, text);
  const suspects = comments
    .map((comment) => ({ words: wordsOf(before, comment), start: comment.start }))
    .filter(({ words }) => missing.get(words)! > 0)
    .map(({ words, start }) => ({ words, fate: locator.fateOf(start, draft, after.root) }));
  for (const { words, fate } of suspects) if (fate === 'goes') count(words, -1);

  const lines: (Place & { words: string })[] = [];
  for (const { words, fate } of suspects) {
    if (typeof fate === 'string' || missing.get(words)! <= 0) continue;
    count(words, -1);
    lines.push({ ...fate, words });
  }
  let result = '';
  let position = 0;
  for (const { offset, indent, words } of lines.sort((a, b) => a.offset - b.offset)) {
    result += text.slice(position, offset) + indent + words + style.lineEnd;
    position = offset;
  }
  return result + text.slice(position);
}

function wordsOf(text: string, { start, end }: Span): string {
  return text.slice(start, end).trimEnd();
}

type Fate = 'stays' | 'goes' | Place;

/** Follows an offset of the old text into the new, whose items are the slots of the draft in order. */
class Locator {
  private readonly indexes = new Map<Draft, Map<Item | undefined, number>>();

  constructor(
    private readonly before: string,
    private readonly after: string,
  ) {}

  /** `owner` is the item of the old text that holds `draft`, and where that is now. */
  fateOf(offset: number, draft: Draft, now?: Node, owner?: { old: Item; start: number }): Fate {
    if ('kept' in draft) return 'stays';
    const above = this.above(owner?.start ?? now?.start ?? 0);
    if (!('slots' in draft) || !draft.node) {
      const isBelowKey = !owner || lineStart(this.before, offset) > owner.old.start;
      return isBelowKey && this.endsLineOfData(offset) ? 'goes' : above;
    }

    const { flow, items: written } = draft.node;
    const index = lastUpTo(written.length, (at) => written[at]!.start, offset);
    const old = written[index];
    if (!old) return above;
    const items = now && 'items' in now ? now.items : [];
    const places =
      this.indexes.get(draft) ?? new Map(draft.slots.map((slot, at) => [slot.item, at]));
    this.indexes.set(draft, places);
    const place = places.get(old);
    if (place !== undefined && items[place]) {
      const { value, start } = items[place];
      return this.fateOf(offset, draft.slots[place]!.draft, value, { old, start });
    }

    const sharesLine =
      flow && index > 0 && written[index - 1]!.value.end > lineStart(this.before, offset);
    if (!sharesLine && this.endsLineOfData(offset)) return 'goes';
    for (let later = index + 1; later < written.length; later++) {
      const next = items[places.get(written[later]) ?? -1];
      if (next) return this.above(next.start);
    }
    const last = items.at(-1);
    return last
      ? { ...this.above(last.start), offset: nextLine(this.after, last.value.end) }
      : above;
  }

  private above(offset: number): Place {
    return { offset: lineStart(this.after, offset), indent: indentAt(this.after, offset) };
  }

  private endsLineOfData(offset: number): boolean {
    return /[^-\s[\]{},]/.test(this.before.slice(lineStart(this.before, offset), offset));
  }
}
