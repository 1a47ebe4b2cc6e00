import * as jsonc from 'jsonc-parser';
import { PluginError } from '../../core/errors';
import { MAX_DEPTH, tooDeep } from '../limits';
import { countOf, requireMemory } from '../memory';
import { Mistakes } from '../mistakes';
import {
  quotedPath,
  type Item,
  type Node,
  type SourceText,
  type Span,
  withAllDigits,
} from './tree';

const options = { allowTrailingComma: true, allowEmptyContent: true };

const quotes = 'Put keys and text in straight double quotes.';
const backslashes = 'Write / in a path, or double each backslash.';
const advice: Record<string, readonly [reason: string, fix: string]> = {
  InvalidSymbol: ['This is not a JSON value.', `${quotes} A comment starts with //.`],
  InvalidNumberFormat: ['This is not a JSON number.', quotes],
  UnexpectedEndOfNumber: ['This is not a JSON number.', quotes],
  NotFinite: ['JSON has no NaN or Infinity.', 'Write a number or null, or leave the key out.'],
  PropertyNameExpected: ['A key is missing here.', quotes],
  ValueExpected: ['A value is missing here.', 'Add one, or remove the comma or the key before it.'],
  ColonExpected: ['A colon is missing here.', 'Write "key": value.'],
  CommaExpected: ['A comma is missing before this.', 'Put a comma between any two items.'],
  CloseBraceExpected: ['A { is never closed.', 'Add the missing }.'],
  CloseBracketExpected: ['A [ is never closed.', 'Add the missing ].'],
  EndOfFileExpected: ['There is more after the end of the document.', 'Look for a } too many.'],
  UnexpectedEndOfComment: ['A comment is never closed.', 'Add the missing */.'],
  UnexpectedEndOfString: ['A quote is never closed.', 'Add the missing ".'],
  InvalidUnicode: ['\\u is not followed by four hexadecimal digits.', backslashes],
  InvalidEscapeCharacter: ['A backslash starts an escape in JSON.', backslashes],
  InvalidCharacter: [
    'Text in JSON cannot hold a tab or a control character.',
    'Write \\t for a tab.',
  ],
};

export function parseJson(source: SourceText): Node | undefined {
  const { text } = source;
  if (text.startsWith('```')) {
    throw new PluginError('CONFIG_INVALID', 'This is the fence of a Markdown code block.', {
      ...source.at(0),
      fix: 'Delete this line and the closing one.',
    });
  }
  checkLimits(source);
  const errors: jsonc.ParseError[] = [];
  const root = jsonc.parseTree(text, errors, options);

  const paths = new Map<number, string>();
  const mistakes = new Mistakes();
  let lastLine = 0;
  for (const { error, offset, length } of errors) {
    const code = jsonc.printParseErrorCode(error);
    const typed = text.slice(offset, offset + length);
    const cause = /^-?(NaN|Infinity)\b/.test(text.slice(offset, offset + 10)) ? 'NotFinite' : code;
    const [reason, fix] = advice[cause] ?? ['This is not valid JSON.', undefined];
    const path = fix === backslashes ? quotedPath(typed) : undefined;
    const { line = 0 } = source.at(offset).location;
    if (path !== undefined) paths.set(offset, path);
    else if (line !== lastLine) {
      // What follows a mistake on its line is mostly the parser finding its feet again.
      mistakes.add(source.at(offset), reason, fix);
      lastLine = line;
    }
  }
  mistakes.throwIfAny();

  const convert = ({ type, offset: start, length, value, children = [] }: jsonc.Node): Node => {
    const end = start + length;
    if (type !== 'object' && type !== 'array') {
      const exact = withAllDigits(value, source, { start, end });
      return { kind: 'scalar', start, end, value: paths.get(start) ?? exact };
    }
    const kind = type === 'object' ? 'mapping' : 'list';
    return { kind, flow: true, start, end, items: children.map(toItem) };
  };
  const toItem = (node: jsonc.Node): Item => {
    const start = node.offset;
    if (node.type !== 'property') return { start, valueStart: start, value: convert(node) };
    const [key, value] = node.children as [jsonc.Node, jsonc.Node];
    const valueStart = node.colonOffset! + 1;
    return { start, valueStart, key: paths.get(start) ?? String(key.value), value: convert(value) };
  };
  return root && convert(root);
}

export function jsonComments(text: string): Span[] {
  const comments: Span[] = [];
  const onComment = (start: number, length: number): void =>
    void comments.push({ start, end: start + length });
  jsonc.visit(text, { onComment }, options);
  return comments;
}

/** The parser must be stopped before it runs out of stack, or of memory. */
function checkLimits(source: SourceText): void {
  const { text } = source;
  let depth = 0;
  let bytes = text.length * 4 + (countOf(text, '\\') + countOf(text, '\n')) * 32;
  const enter = (offset: number): void => {
    bytes += 600;
    if (++depth > MAX_DEPTH) throw tooDeep(source.at(offset).location);
  };
  const leave = (): void => void depth--;
  const visitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty: () => void (bytes += 500),
    onLiteralValue: () => void (bytes += 220),
    onError: () => void (bytes += 80),
  };
  jsonc.visit(text, visitor, options);
  requireMemory(bytes, source.file);
}
