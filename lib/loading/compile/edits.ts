import {
  decodedMappings,
  encodedMappings,
  presortedDecodedMap,
  type SourceMapSegment,
  TraceMap,
} from '@jridgewell/trace-mapping';

const lineBreak = /\r\n|[\n\r\u2028\u2029]/;

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Within one line, the columns from `start` to `end` became `width` columns. */
interface Shift {
  readonly start: number;
  readonly end: number;
  readonly width: number;
}

/** Changes to a text that leave every line where it is. Offsets are swc's: bytes, from 1. */
export class Edits {
  readonly #bytes: Buffer;
  readonly #edits: Edit[] = [];
  #counted = { offset: 0, line: 1 };

  constructor(private readonly source: string) {
    this.#bytes = Buffer.from(source);
  }

  /** `text` has no line break. Insertions at one offset keep the order of the calls. */
  replace(start: number, end: number, text: string): void {
    this.#edits.push({ start: start - 1, end: end - 1, text });
  }

  insert(offset: number, text: string): void {
    this.replace(offset, offset, text);
  }

  slice(start: number, end: number): string {
    return this.#bytes.toString('utf8', start - 1, end - 1);
  }

  lineAt(offset: number): number {
    if (offset < this.#counted.offset) this.#counted = { offset: 0, line: 1 };
    const counted = this.#counted;
    for (; counted.offset < offset - 1; counted.offset++) {
      if (this.#bytes[counted.offset] === 10) counted.line++;
    }
    return counted.line;
  }

  /** `head` and the edited text. `earlier` are the mappings of the text, if it is itself output. */
  apply(head: string, earlier?: string): { code: string; mappings: string } {
    const { code, shifts } = this.#rewrite(head);
    const map = { version: 3 as const, sources: [''], names: [] };
    const lines =
      earlier === undefined
        ? tokenMappings(this.source)
        : decodedMappings(new TraceMap({ ...map, mappings: earlier }));
    const mappings = lines.map((segments, index) => shifted(segments, shifts[index] ?? []));
    return { code, mappings: encodedMappings(presortedDecodedMap({ ...map, mappings })) };
  }

  /** The edited text alone. */
  text(): string {
    return this.#rewrite('').code;
  }

  #rewrite(head: string): { code: string; shifts: Shift[][] } {
    const shifts: Shift[][] = [[{ start: 0, end: 0, width: head.length }]];
    let [code, offset, line, column] = [head, 0, 0, 0];
    const advance = (end: number): { passed: string; breaks: number } => {
      const passed = this.#bytes.toString('utf8', offset, end);
      const lines = passed.split(lineBreak);
      offset = end;
      line += lines.length - 1;
      column = (lines.length > 1 ? 0 : column) + lines.at(-1)!.length;
      return { passed, breaks: lines.length - 1 };
    };
    for (const edit of this.#edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
      code += advance(edit.start).passed;
      const [first, start] = [line, column];
      const { breaks } = advance(edit.end);
      code += edit.text + '\n'.repeat(breaks);
      const end = breaks > 0 ? Infinity : column;
      (shifts[first] ??= []).push({ start, end, width: edit.text.length });
      for (let next = first + 1; next <= line; next++) {
        shifts[next] = [{ start: 0, end: next < line ? Infinity : column, width: 0 }];
      }
    }
    code += this.#bytes.toString('utf8', offset);
    return { code, shifts };
  }
}

/** Maps each word and each sign to itself, since V8 may point at any of them. */
function tokenMappings(text: string): SourceMapSegment[][] {
  return text
    .split(lineBreak)
    .map((line, row) =>
      Array.from(line.matchAll(/[\w$]+|\S/g), ({ index }) => [index, 0, row, index]),
    );
}

function shifted(segments: SourceMapSegment[], shifts: readonly Shift[]): SourceMapSegment[] {
  const moved: SourceMapSegment[] = [];
  let [passed, distance] = [0, 0];
  for (const [column, , line, original] of segments) {
    for (let shift = shifts[passed]; shift && shift.end <= column; shift = shifts[++passed]) {
      distance += shift.width - (shift.end - shift.start);
    }
    const next = shifts[passed];
    const isGone = next && (column > next.start || (column === next.start && next.width === 0));
    if (!isGone && line !== undefined) moved.push([column + distance, 0, line, original!]);
  }
  return moved;
}
