import type { Collection, Item } from '../syntax/tree';
import type { Drafts, Opened, Slot } from './draft';
import { indentAt } from '../syntax/lines';
import type { Style } from './style';

/** What stands between two items, or between an item and a bracket. */
interface Gap {
  readonly comma: boolean;
  /** A comment at the end of the line of what came before. */
  readonly tail: string;
  readonly space: string;
  /** Comments before what comes next, and the space after them. */
  readonly notes: string;
}

/** Prints collections in braces and brackets: all of JSON, and YAML's flow style. */
export class FlowPrinter {
  constructor(
    private readonly text: string,
    private readonly style: Style,
    private readonly drafts: Drafts,
  ) {}

  collection({ slots }: Opened, node: Collection): string {
    const { text, style } = this;
    const { items } = node;
    const edges = [
      node.start + 1,
      ...items.flatMap(({ start, value }) => [start, value.end]),
      node.end - 1,
    ];
    const between = (index: number): string => text.slice(edges[2 * index], edges[2 * index + 1]);
    const [open, close] = [text.charAt(node.start), text.charAt(node.end - 1)];

    if (slots.length === items.length && slots.every((slot, index) => slot.item === items[index])) {
      const printed = slots.map(
        (slot, index) => between(index) + this.item(slot, indentOf(between(index))),
      );
      return open + printed.join('') + between(items.length) + close;
    }

    const gaps = [...items, undefined].map((_, index) => this.gap(between(index)));
    const outer = style.lineEnd + indentAt(text, node.start);
    const last = gaps.at(-1)!;
    const spreads =
      last.notes !== '' || last.tail !== '' || (style.format === 'json' && /\n./.test(text));
    const padding = node.kind === 'mapping' ? ' ' : '';
    const first = items.length > 0 ? gaps[0]!.space : spreads ? outer + style.step : padding;
    const separator = items.length > 1 ? gaps[1]!.space : /[\r\n]/.test(first) ? first : ' ';

    let output = open + gaps[0]!.tail;
    let inComment = gaps[0]!.tail !== '';
    const add = (space: string, content: string, endsInComment: boolean): void => {
      output += (inComment && !/[\r\n]/.test(space) ? outer + style.step : space) + content;
      inComment = endsInComment;
    };
    const indexes = new Map<Item | undefined, number>(items.map((item, index) => [item, index]));
    const surviving = new Set(slots.map((slot) => slot.item));
    let position = 0;
    const passRemoved = (): void => {
      for (; position < items.length && !surviving.has(items[position]); position++) {
        const { space, notes } = gaps[position]!;
        if (notes) add(space, notes.trimEnd(), true);
      }
    };

    slots.forEach((slot, index) => {
      const old = indexes.get(slot.item);
      if (old !== undefined) passRemoved();
      const own = old !== undefined && position++ > 0 ? gaps[position - 1]!.space : separator;
      const space = index === 0 ? first : own;
      const [notes, tail] = old === undefined ? ['', ''] : [gaps[old]!.notes, gaps[old + 1]!.tail];
      const comma = index < slots.length - 1 || last.comma ? ',' : '';
      add(space, notes + this.item(slot, indentOf(space)) + comma + tail, tail !== '');
    });
    passRemoved();
    if (output === open && last.notes === '') return open + close;
    const closing = items.length > 0 || last.notes ? last.space : spreads ? outer : padding;
    add(closing, last.notes + close, false);
    return output;
  }

  private item({ key, item, draft }: Slot, indent: string | undefined): string {
    const { text, style } = this;
    if (!item) {
      const head = key === undefined ? '' : `${style.inline(key)}: `;
      return head + style.flow(this.drafts.dataOf(draft), indent);
    }
    const { start, valueStart, value } = item;
    if ('kept' in draft) return text.slice(start, value.end);
    const head = text.slice(start, value.start);
    if ('slots' in draft && draft.node && draft.node.start !== draft.node.items[0]?.start) {
      return head + this.collection(draft, draft.node);
    }
    const printed = style.flow(this.drafts.dataOf(draft), indent, text[value.start]);
    if (key === undefined) return printed;
    // A tag or an anchor belonged to the old value, and YAML lets a key stand without a colon.
    const gap = text.slice(valueStart, value.start);
    const isClean = style.format === 'json' || /^\s+(#.*\s+)*$/.test(gap);
    return (isClean ? head : `${text.slice(start, valueStart).replace(/:$/, '')}: `) + printed;
  }

  private gap(between: string): Gap {
    let comma = false;
    const trivia = between.replace(/(?:\/\/|#).*|\/\*[^]*?\*\/|[ \t]*,/g, (token) => {
      if (!/^[ \t]*,$/.test(token)) return token;
      comma = true;
      return '';
    });
    const tail =
      /^[ \t]*(?:(?:\/\/|#).*|\/\*(?:(?!\*\/).)*\*\/[ \t]*)(?=[\r\n])/.exec(trivia)?.[0] ?? '';
    const rest = trivia.slice(tail.length);
    const notes = rest.trimStart();
    return { comma, tail, space: rest.slice(0, rest.length - notes.length), notes };
  }
}

/** Of the line that `space` ends on; undefined if it stays on one line. */
function indentOf(space: string): string | undefined {
  return /[\r\n]([ \t]*).*$/.exec(space)?.[1];
}
