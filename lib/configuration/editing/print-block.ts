import type { Collection, Item } from '../syntax/tree';
import type { Drafts, Opened, Slot } from './draft';
import { commentColumn, lineStart, nextLine } from '../syntax/lines';
import type { FlowPrinter } from './print-flow';
import type { Style } from './style';

/** The lines of one item: comments from `lead`, itself from `start`, deeper comments up to `end`. */
interface Extent {
  readonly lead: number;
  readonly start: number;
  readonly end: number;
}

export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Prints YAML's block style, by whole lines. The text must end with a line end. */
export class BlockPrinter {
  constructor(
    private readonly text: string,
    private readonly style: Style,
    private readonly drafts: Drafts,
    private readonly flow: FlowPrinter,
  ) {}

  /**
   * Comments above an item move with it, but outlive it: they are often other entries, commented
   * out. Blank lines stay where they are.
   */
  collection(slots: readonly Slot[], node: Collection): Splice {
    const { text } = this;
    const prefix = text.slice(lineStart(text, node.start), node.start);
    const indent = ' '.repeat(prefix.length);
    // The first key of a list's entry shares its line with the dash.
    const isCompact = prefix !== indent;
    const extents = this.extents(node, indent.length, isCompact);
    const indexes = new Map<Item | undefined, number>(
      node.items.map((item, index) => [item, index]),
    );
    const surviving = new Set(slots.map((slot) => slot.item));
    const gapBefore = (index: number): string =>
      index === 0 ? '' : text.slice(extents[index - 1]!.end, extents[index]!.lead);

    let output = '';
    let position = 0;
    const passRemoved = (): void => {
      for (; position < extents.length && !surviving.has(node.items[position]); position++) {
        const { lead, start } = extents[position]!;
        const comments = gapBefore(position) + text.slice(lead, start);
        if (comments.trim() !== '') output += comments;
      }
    };
    for (const slot of slots) {
      const extent = extents[indexes.get(slot.item) ?? -1];
      if (extent) {
        passRemoved();
        const gap = gapBefore(position++);
        output += output === '' && gap.trim() === '' ? '' : gap;
        output +=
          text.slice(extent.lead, extent.start) + indent + this.item(slot, extent.end, indent);
      } else {
        output += this.lines(
          this.style.blockItem(slot.key, this.drafts.dataOf(slot.draft)),
          indent,
        );
      }
    }
    passRemoved();
    const end = extents.at(-1)!.end;
    return isCompact
      ? {
          start: node.start,
          end,
          text: slots.length > 0 ? output.trimStart() : this.style.lineEnd + output,
        }
      : { start: extents[0]!.lead, end, text: output };
  }

  lines(lines: readonly string[], indent: string): string {
    return lines.map((line) => indent + line + this.style.lineEnd).join('');
  }

  private extents({ items }: Collection, column: number, isCompact: boolean): Extent[] {
    const { text } = this;
    let floor = 0;
    return items.map((item, index) => {
      const start = lineStart(text, item.start);
      let lead = start;
      while (lead > floor && !(isCompact && index === 0)) {
        const above = lineStart(text, lead - (text.startsWith('\r\n', lead - 2) ? 2 : 1));
        if (commentColumn(text, above) < 0) break;
        lead = above;
      }
      let end = nextLine(text, item.value.end);
      while (commentColumn(text, end) > column) end = nextLine(text, end);
      floor = end;
      return { lead, start, end };
    });
  }

  /** From the item's key or dash up to `end`. */
  private item({ key, item: written, draft }: Slot, end: number, indent: string): string {
    const { text, style } = this;
    const item = written!;
    const old = item.value;
    const splice = (change: Splice, from = item.start): string =>
      text.slice(from, change.start) + change.text + text.slice(change.end, end);

    if ('kept' in draft) return text.slice(item.start, end);
    if ('slots' in draft && draft.node && this.canStay(draft, draft.node)) {
      const { node } = draft;
      return splice(
        node.flow
          ? { ...node, text: this.flow.collection(draft, node) }
          : this.collection(draft.slots, node),
      );
    }

    const value = this.drafts.dataOf(draft);
    const wasFlow = 'flow' in old && old.flow && old.items.length > 0;
    const block = wasFlow ? undefined : style.block(value);
    const inline = style.inline(value, text[old.start]);
    if (
      !block &&
      /^ +$/.test(text.slice(item.valueStart, old.start)) &&
      (wasFlow || !('flow' in old))
    ) {
      return splice({ ...old, text: inline });
    }

    // All that is left of the old value is its comments.
    const isBlock = 'flow' in old && !old.flow;
    const remains = splice(
      isBlock ? this.collection([], old) : { ...old, text: '' },
      item.valueStart,
    );
    const lineBreak = nextLine(remains, 0);
    const comment = /[ \t]+#.*/.exec(remains.slice(0, lineBreak))?.[0] ?? '';
    const comments = remains.slice(lineBreak).replace(/^[ \t]*([^#\s].*)?(\r\n?|\n)/gm, '');

    let [first, rest] = [` ${inline}`, ''];
    if (block && key === undefined)
      [first, rest] = [` ${block[0]}`, this.lines(block.slice(1), `${indent}  `)];
    else if (block) [first, rest] = ['', this.lines(block, indent + style.step)];
    return (
      text.slice(item.start, item.valueStart) + first + comment + style.lineEnd + comments + rest
    );
  }

  /** A block cannot be empty, and `[]` only stood in for one. */
  private canStay({ slots }: Opened, node: Collection): boolean {
    return node.flow
      ? node.items.length > 0 || this.text.slice(node.start, node.end).includes('#')
      : slots.length > 0;
  }
}
