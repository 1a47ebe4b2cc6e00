import type { SourceLocation } from '../../core/errors';
import type { Path } from '../data';

export type DocumentFormat = 'yaml' | 'json';

/** One tree for YAML and JSON, so that data, positions and edits are each written once. */
export type Node = Scalar | Alias | Collection;

export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Scalar extends Span {
  readonly kind: 'scalar';
  readonly value: unknown;
}

export interface Alias extends Span {
  readonly kind: 'alias';
  readonly target: Scalar | Collection;
}

export interface Collection extends Span {
  readonly kind: 'mapping' | 'list';
  /** In braces or brackets, as all JSON is. */
  readonly flow: boolean;
  readonly items: readonly Item[];
}

export interface Item {
  /** Of its key, its dash or, in brackets, its value. */
  readonly start: number;
  /** Just after its colon or its dash. */
  readonly valueStart: number;
  readonly key?: string;
  /** Its key is `<<`. */
  readonly merges?: boolean;
  readonly value: Node;
}

/** Legal YAML that is a slip in our sections, though the application may mean it in its own. */
export interface Oddity {
  readonly offset: number;
  readonly reason: string;
  readonly fix: string;
}

/** The text of one document, which knows the line and column of each offset. */
export class SourceText {
  private starts: Uint32Array | undefined;

  constructor(
    readonly text: string,
    readonly file: string,
  ) {}

  /** The offset of each line. */
  get lineStarts(): Uint32Array {
    if (this.starts) return this.starts;
    const lineEnd = /\r\n?|\n/g;
    let count = 1;
    while (lineEnd.test(this.text)) count++;
    this.starts = new Uint32Array(count);
    for (let line = 1; lineEnd.test(this.text); line++) this.starts[line] = lineEnd.lastIndex;
    return this.starts;
  }

  at(offset: number): { readonly location: SourceLocation } {
    const starts = this.lineStarts;
    const index = Math.max(
      0,
      lastUpTo(starts.length, (line) => starts[line]!, offset),
    );
    return { location: { file: this.file, line: index + 1, column: offset - starts[index]! + 1 } };
  }
}

/** The last index whose offset is at most `offset`, or -1. The offsets must ascend. */
export function lastUpTo(
  length: number,
  offsetAt: (index: number) => number,
  offset: number,
): number {
  let [low, high] = [-1, length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (offsetAt(middle) <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A whole number that is too long to be exact, such as an id, stays the text that was typed. */
export function withAllDigits(value: unknown, { text }: SourceText, { start, end }: Span): unknown {
  if (typeof value !== 'number' || Number.isSafeInteger(value)) return value;
  const typed = text.slice(start, end);
  return /^[-+]?(\d+|0x[\da-f]+|0o\d+)$/i.test(typed) ? typed : value;
}

export function followAlias(node: Node): Scalar | Collection {
  return node.kind === 'alias' ? node.target : node;
}

/** What a `<<` key names: one mapping, or a list of them. */
export function mergedNodes(item: Item): (Scalar | Collection)[] {
  const node = followAlias(item.value);
  return node.kind === 'list' ? node.items.map(({ value }) => followAlias(value)) : [node];
}

/** The item at `path` or else the nearest above it, and whether it is the one asked for. */
export function findItem(root: Node, path: Path): { item: Item | undefined; exact: boolean } {
  let item: Item | undefined;
  for (const step of path) {
    const node = followAlias(item?.value ?? root);
    const next =
      typeof step === 'number'
        ? node.kind === 'list' && node.items[step]
        : (findKey(node, step, 'exact') ?? findKey(node, step.toLowerCase(), 'anyCase'));
    if (!next) return { item, exact: false };
    item = next;
  }
  return { item, exact: true };
}

interface KeyIndex {
  readonly exact: Map<string, Item>;
  readonly anyCase: Map<string, Item>;
  readonly merged: readonly Node[];
}

const keyIndexes = new WeakMap<Node, KeyIndex>();

function findKey(node: Node, key: string, match: 'exact' | 'anyCase'): Item | undefined {
  if (node.kind !== 'mapping') return undefined;
  let index = keyIndexes.get(node);
  if (!index) {
    // Reversed, so that the first of two equal keys is the one that stays.
    const own = node.items.filter((item) => !item.merges).reverse();
    index = {
      exact: new Map(own.map((item) => [item.key!, item])),
      anyCase: new Map(own.map((item) => [item.key!.toLowerCase(), item])),
      merged: node.items.filter((item) => item.merges).flatMap(mergedNodes),
    };
    keyIndexes.set(node, index);
  }
  return index.merged.reduce<Item | undefined>(
    (found, each) => found ?? findKey(each, key, match),
    index[match].get(key),
  );
}

/** A Windows path in double quotes, whose backslashes were not meant as escapes. */
export function quotedPath(typed: string): string | undefined {
  const inner = /^"([^"\n]*\\[^"\n]*)"$/.exec(typed)?.[1];
  if (inner === undefined || inner.includes('\\\\')) return undefined;
  return /^(\.{1,2}|[A-Za-z]:)[\\/]|^[\w@.-]+\\[\w.*\\/#-]+$/.test(inner) ? inner : undefined;
}
