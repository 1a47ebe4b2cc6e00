import * as yaml from 'yaml';
import { MAX_DEPTH, tooDeep } from '../limits';
import { countOf, hasMemory, heapLimit, requireMemory } from '../memory';
import { Mistakes } from '../mistakes';

import {
  quotedPath,
  type Collection,
  type Item,
  type Node,
  type Oddity,
  type Scalar,
  type SourceText,
  type Span,
  withAllDigits,
} from './tree';
import { explainYamlErrors, ODD_SPACE, QUOTE_IT } from './yaml-mistakes';

/** The bytes that the library's two trees and ours hold for a token, by its type. */
const TOKEN_BYTES: Partial<Record<yaml.CST.TokenType, number>> = {
  space: 100,
  newline: 100,
  comment: 100,
  comma: 650,
  'map-value-ind': 600,
  'flow-seq-start': 600,
  'flow-map-start': 600,
  'seq-item-ind': 900,
  'explicit-key-ind': 1100,
  'doc-start': 1500,
  'doc-end': 1500,
};
const OTHER_TOKEN_BYTES = 400;
const MAX_CHARACTER_BYTES = 1500;

export function parseYaml(source: SourceText, oddities: Oddity[]): Node | undefined {
  if (!hasMemory(source.text.length * MAX_CHARACTER_BYTES))
    requireMemory(estimateBytes(source.text), source.file);
  const composer = new yaml.Composer({
    // Whatever a %YAML directive says, "no" and "2024-01-01" in users' options stay text.
    schema: 'core',
    resolveKnownTags: false,
    merge: false,
    // The library compares each key with every earlier one, which is quadratic.
    uniqueKeys: false,
    keepSourceTokens: true,
  });
  const documents = withoutStacks(() => [
    ...composer.compose(tokens(source), true, source.text.length),
  ]);
  const [document, another] = documents.filter(({ contents }) => !isEmpty(contents));

  const paths = new Map<number, string>();
  let quoteEnd = 0;
  const errors = documents
    .flatMap((each) => each.errors)
    .filter(({ code, pos: [offset] }) => {
      if (code !== 'BAD_DQ_ESCAPE') return true;
      // One verdict for all the backslashes of a string.
      if (offset < quoteEnd) return false;
      const start = source.text.lastIndexOf('"', offset);
      quoteEnd = source.text.indexOf('"', offset) + 1 || source.text.length;
      const path = quotedPath(source.text.slice(start, quoteEnd));
      if (path !== undefined) paths.set(start, path);
      return path === undefined;
    });
  const mistakes = new Mistakes();
  explainYamlErrors(errors, source, mistakes);
  if (another && errors.length === 0) {
    mistakes.add(
      source.at(another.range[0]),
      'A second YAML document starts here, but a configuration is one document.',
      'Remove this ---, or move what follows to a file of its own and use `extends`.',
    );
  }
  mistakes.throwIfAny();

  const root =
    document && new TreeBuilder(source, paths, mistakes, oddities).node(document.contents, 0);
  mistakes.throwIfAny();
  return root;
}

function estimateBytes(text: string): number {
  const limit = heapLimit();
  let bytes = text.length * 4;
  let isScalar = false;
  for (const lexeme of lexemes(text)) {
    const type: yaml.CST.TokenType | null = isScalar ? null : yaml.CST.tokenType(lexeme);
    isScalar = type === 'scalar';
    if (isScalar) continue;
    bytes += (type && TOKEN_BYTES[type]) ?? OTHER_TOKEN_BYTES;
    // Text is split into lines, and in double quotes it is joined character by character.
    if (lexeme.length > 2) bytes += countOf(lexeme, '\n') * 150;
    if (type === 'double-quoted-scalar') bytes += lexeme.length * 32 + countOf(lexeme, '\\') * 250;
    if (bytes > limit) break;
  }
  return bytes;
}

/** The library makes an Error for each mistake, whose stack would take most of its memory. */
function withoutStacks<T>(work: () => T): T {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return work();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}

export function yamlComments(text: string): Span[] {
  const { DOCUMENT, FLOW_END, SCALAR } = yaml.CST;
  const comments: Span[] = [];
  let start = 0;
  let isScalar = false;
  for (const lexeme of lexemes(text)) {
    // The lexer adds marks that are not in the text, one of which announces a scalar.
    const isMark: boolean = !isScalar && [DOCUMENT, FLOW_END, SCALAR].includes(lexeme);
    if (!isScalar && lexeme.startsWith('#')) comments.push({ start, end: start + lexeme.length });
    if (!isMark) start += lexeme.length;
    isScalar = isMark && lexeme === SCALAR;
  }
  return comments;
}

function lexemes(text: string): Iterable<string> {
  return new yaml.Lexer().lex(text.replace(/\r(?!\n)/g, '\n'));
}

/** The composer recurses, so nesting is measured while the tokens are read. */
function* tokens(source: SourceText): Generator<yaml.CST.Token> {
  const parser = new yaml.Parser();
  for (const lexeme of lexemes(source.text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document and the current scalar.
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(source.at(parser.offset).location);
  }
  yield* parser.end();
}

function isEmpty(node: yaml.ParsedNode | null): boolean {
  return (
    !node || (yaml.isScalar(node) && node.range[0] === node.range[1] && !node.anchor && !node.tag)
  );
}

class TreeBuilder {
  /** The library searches the whole document for each alias. */
  private readonly anchors = new Map<string, Scalar | Collection | undefined>();

  constructor(
    private readonly source: SourceText,
    private readonly paths: ReadonlyMap<number, string>,
    private readonly mistakes: Mistakes,
    private readonly oddities: Oddity[],
  ) {}

  node(node: yaml.ParsedNode | null, emptyAt: number): Node {
    if (!node || isEmpty(node))
      return { kind: 'scalar', value: null, start: emptyAt, end: emptyAt };
    if (yaml.isAlias(node)) return this.alias(node);
    if (node.tag?.startsWith('!')) {
      const reason = `YAML reads ${node.tag} as a tag, not as text.`;
      const offset = this.source.text.lastIndexOf(node.tag, node.range[0]);
      this.oddities.push({ offset: offset < 0 ? node.range[0] : offset, reason, fix: QUOTE_IT });
    }
    if (node.anchor) this.anchors.set(node.anchor, undefined);
    const built = yaml.isScalar(node) ? this.scalar(node) : this.collection(node);
    if (node.anchor) this.anchors.set(node.anchor, built);
    return built;
  }

  private alias({ source: name, range: [start, end] }: yaml.Alias.Parsed): Node {
    const target = this.anchors.get(name);
    if (target) return { kind: 'alias', start, end, target };
    const where = this.source.at(start);
    if (this.anchors.has(name)) {
      this.mistakes.add(where, `The alias *${name} is inside its own anchor.`, 'Remove it.');
    } else {
      this.mistakes.add(
        where,
        `YAML reads *${name} as an alias, but there is no anchor &${name} above it.`,
        `If it is a pattern, put it in quotes: "*${name}".`,
      );
    }
    return { kind: 'scalar', value: null, start, end };
  }

  private scalar({ value, range }: yaml.Scalar.Parsed): Scalar {
    const [start] = range;
    let [, end] = range;
    // A block of text takes in the line ends after it.
    while (end > start && /\s/.test(this.source.text.charAt(end - 1))) end--;
    const exact = withAllDigits(value, this.source, { start, end });
    return { kind: 'scalar', start, end, value: this.paths.get(start) ?? exact };
  }

  private collection(node: yaml.YAMLMap.Parsed | yaml.YAMLSeq.Parsed): Collection {
    const flow = node.flow === true;
    const items = yaml.isMap(node) ? node.items.map((pair) => this.pair(pair)) : this.items(node);
    const start = flow ? node.range[0] : items[0]!.start;
    const end = flow ? node.range[1] : items.at(-1)!.value.end;
    return { kind: yaml.isMap(node) ? 'mapping' : 'list', flow, start, end, items };
  }

  private items(list: yaml.YAMLSeq.Parsed): Item[] {
    const written: yaml.CST.CollectionItem[] = (list.srcToken as yaml.CST.BlockSequence).items;
    const dashes = written.flatMap(({ start }) =>
      start.filter(({ type }) => type === 'seq-item-ind'),
    );
    return list.items.map((node, index) => {
      const start = dashes[index]?.offset ?? firstProperty(written[index]) ?? node.range[0];
      const valueStart = list.flow ? start : start + 1;
      return { start, valueStart, value: this.node(node, valueStart) };
    });
  }

  private pair(pair: yaml.Pair<yaml.ParsedNode, yaml.ParsedNode | null>): Item {
    const colon = pair.srcToken?.sep?.find(({ type }) => type === 'map-value-ind')?.offset;
    const node = this.node(pair.key, colon ?? pair.key.range[0]);
    const typed = this.source.text.slice(node.start, node.end);
    if (/^[\xa0\u2000-\u200b\u3000]/.test(typed))
      this.mistakes.add(this.source.at(node.start), ...ODD_SPACE);
    const named = node.kind === 'alias' ? node.target : node;
    if (named.kind !== 'scalar') {
      const reason = 'YAML reads this as a mapping or a list used as a key.';
      const fix = `${QUOTE_IT} A variable is written "\${NAME}".`;
      this.oddities.push({ offset: node.start, reason, fix });
    }
    // A key such as 007 or 1.10 is not a number.
    const key = named.kind === 'scalar' && typeof named.value === 'string' ? named.value : typed;
    const valueStart = colon === undefined ? node.end : colon + 1;
    const start = firstProperty(pair.srcToken) ?? node.start;
    return {
      start,
      valueStart,
      key,
      merges: typed === '<<',
      value: this.node(pair.value, valueStart),
    };
  }
}

function firstProperty(item: yaml.CST.CollectionItem | undefined): number | undefined {
  return item?.start.find(({ type }) => ['anchor', 'tag', 'explicit-key-ind'].includes(type))
    ?.offset;
}
