import { PluginError } from '../../core/errors';
import { setOwn, type Mapping } from '../data';
import {
  MAX_ALIASED_TEXT,
  MAX_ALIASED_VALUES,
  MAX_BYTES,
  MAX_DEPTH,
  tooDeep,
  tooLarge,
} from '../limits';
import { requireMemory } from '../memory';
import { Mistakes } from '../mistakes';
import {
  mergedNodes,
  SourceText,
  type Collection,
  type DocumentFormat,
  type Node,
  type Oddity,
  type Span,
} from './tree';

export interface Parsed {
  readonly source: SourceText;
  /** Undefined if there is nothing but comments. */
  readonly root: Node | undefined;
  readonly data: unknown;
  /** Those that leave the rest of the document readable, such as a repeated key. */
  readonly mistakes: readonly PluginError[];
  readonly oddities: readonly Oddity[];
}

/** Throws if the text cannot be read at all. */
export function parseText(text: string, format: DocumentFormat, file: string): Parsed {
  if (Buffer.byteLength(text) > MAX_BYTES) throw tooLarge(file);
  const source = new SourceText(text, file);
  const oddities: Oddity[] = [];
  const root =
    format === 'json'
      ? (require('./json') as typeof import('./json')).parseJson(source)
      : (require('./yaml') as typeof import('./yaml')).parseYaml(source, oddities);
  const mistakes = new Mistakes();
  const data = root ? toData(root, source, mistakes) : null;
  return { source, root, data, mistakes: mistakes.list(), oddities };
}

/** The data of a document as it is typed: nothing is merged, substituted or validated. */
export function parseDocument(text: string, format: DocumentFormat, file = 'document'): unknown {
  const parsed = parseText(text, format, file);
  const mistakes = new Mistakes();
  for (const mistake of parsed.mistakes) mistakes.include(mistake);
  mistakes.throwIfAny();
  return parsed.data;
}

/** Of a text that has been parsed without error. */
export function findComments(text: string, format: DocumentFormat): Span[] {
  if (!text.includes(format === 'json' ? '/' : '#')) return [];
  return format === 'json'
    ? (require('./json') as typeof import('./json')).jsonComments(text)
    : (require('./yaml') as typeof import('./yaml')).yamlComments(text);
}

export function toData(root: Node, source: SourceText, mistakes: Mistakes): unknown {
  let aliasedValues = 0;
  let aliasedText = 0;
  let grantedBytes = 0;

  const convert = (node: Node, depth: number, alias: Node | undefined): unknown => {
    if (node.kind === 'alias') {
      aliasedText += node.target.end - node.target.start;
      return convert(node.target, depth, alias ?? node);
    }
    if (alias && (++aliasedValues > MAX_ALIASED_VALUES || aliasedText > MAX_ALIASED_TEXT)) {
      throw new PluginError(
        'LIMIT_EXCEEDED',
        'The aliases of this file repeat more than 1,000,000 values or 64 MiB of text.',
        { ...source.at(alias.start), fix: 'Use fewer aliases that hold other aliases.' },
      );
    }
    // Whoever copies or prints the data pays for each repetition.
    const bytes = aliasedValues * 150 + aliasedText * 8;
    if (bytes > grantedBytes) requireMemory((grantedBytes = bytes * 1.25), source.file);
    if (node.kind === 'scalar') return node.value;
    if (depth >= MAX_DEPTH) throw tooDeep(source.at((alias ?? node).start).location);
    return node.kind === 'list'
      ? node.items.map((item) => convert(item.value, depth + 1, alias))
      : toMapping(node, depth, alias);
  };

  const toMapping = (node: Collection, depth: number, alias: Node | undefined): Mapping => {
    const mapping: Mapping = {};
    const starts = new Map<string, number>();
    for (const item of node.items) {
      const { key = '', start } = item;
      if (item.merges) {
        if (mergedNodes(item).some(({ kind }) => kind !== 'mapping')) {
          mistakes.add(source.at(start), '<< can only merge mappings.', 'Write <<: *anchor.');
          continue;
        }
        for (const merged of [convert(item.value, depth + 1, alias)].flat() as Mapping[]) {
          for (const [name, value] of Object.entries(merged)) {
            if (!Object.hasOwn(mapping, name)) setOwn(mapping, name, value);
          }
        }
        continue;
      }
      const first = starts.get(key);
      if (first === undefined) {
        starts.set(key, start);
        setOwn(mapping, key, convert(item.value, depth + 1, alias));
      } else {
        mistakes.add(
          source.at(start),
          `Duplicate key "${key}": it is already set on line ${source.at(first).location.line}.`,
          'Keep one of the two. If this one starts a new entry of a list, put "- " before it.',
        );
      }
    }
    return mapping;
  };

  return convert(root, 0, undefined);
}
