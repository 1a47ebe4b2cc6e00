import { PluginError } from '../../core/errors';
import { formatPath, isList, isMapping, sameData, type Path } from '../data';
import { MAX_DEPTH, tooDeep } from '../limits';
import { requireMemory, weigh, type Rate } from '../memory';
import { Mistakes } from '../mistakes';
import { parseDocument, parseText } from '../syntax/parse';
import type { DocumentFormat, Node } from '../syntax/tree';
import { Drafts, type Slot } from './draft';
import { BlockPrinter, type Splice } from './print-block';
import { FlowPrinter } from './print-flow';
import { restoreComments } from './restore-comments';
import { Style } from './style';

/** The path of an `insert` ends with the new index; `to` is the index that a moved item ends at. */
export type DocumentEdit =
  | { readonly op: 'set' | 'insert'; readonly path: Path; readonly value: unknown }
  | { readonly op: 'remove'; readonly path: Path }
  | { readonly op: 'move'; readonly path: Path; readonly to: number };

/** A value under edit has copies, a slot, a fingerprint and printed lines. */
const EDITED: Rate = { item: 500, member: 1000 };

/**
 * Applies `edits` in order, and leaves all other bytes as they are. Missing parents are created.
 * Nothing else changes its value: an alias of what was edited is written out as it was.
 */
export function editDocument(
  text: string,
  format: DocumentFormat,
  edits: readonly DocumentEdit[],
  file = 'document',
): string {
  const style = new Style(text, format);
  const ending = text === '' || /[\r\n]$/.test(text) ? '' : style.lineEnd;
  const { source, root, mistakes: found } = parseText(text + ending, format, file);
  const mistakes = new Mistakes();
  for (const mistake of found) mistakes.include(mistake);
  mistakes.throwIfAny();

  const drafts = new Drafts(source);
  const top: Slot = { draft: root ? { kept: root } : { fresh: null } };
  const before = drafts.dataOf(top.draft);
  requireMemory(weigh([before, edits], EDITED), file);
  for (const edit of edits) apply(edit, top, drafts, format);
  const wanted = drafts.dataOf(top.draft);
  if (sameData(before, wanted)) return text;
  if (format === 'yaml' && text.includes('*')) drafts.detachAliases(top);

  const change = print(top, root, source.text, style, drafts);
  const whole = source.text.slice(0, change.start) + change.text + source.text.slice(change.end);
  // YAML has rare forms that the printers do not know, and a wrong file must never be saved.
  const edited = mistakes.attempt(() => {
    const printed = parseText(whole, format, file);
    const restored = restoreComments(source.text, top.draft, printed, style);
    const result =
      ending && restored.endsWith(ending) ? restored.slice(0, -ending.length) : restored;
    const data =
      result === whole && printed.mistakes.length === 0
        ? printed.data
        : parseDocument(result, format, file);
    return sameData(data, wanted) ? result : undefined;
  });
  if (edited !== undefined) return edited;
  throw (
    mistakes.list().find(({ code }) => code === 'LIMIT_EXCEEDED') ??
    new PluginError('WRITE_FAILED', 'This change cannot be made without disturbing the layout.', {
      location: { file },
      fix: 'Make it in the text itself.',
    })
  );
}

function apply(edit: DocumentEdit, top: Slot, drafts: Drafts, format: DocumentFormat): void {
  const { op, path } = edit;
  const reject = (why: string): never => {
    throw new PluginError(
      'INVALID_ARGUMENT',
      `Cannot ${op} ${formatPath(path) || 'the document'}: ${why}.`,
    );
  };
  const check = (index: number, limit: number): number =>
    Number.isInteger(index) && index >= 0 && index < limit
      ? index
      : reject(`the list has no place ${index}`);
  if (path.length > MAX_DEPTH) throw tooDeep(undefined);
  const value = 'value' in edit ? writable(edit.value, format, path) : undefined;
  if (path.length === 0)
    return op === 'set' ? drafts.assign(top, value) : reject('the path is empty');

  let slot = top;
  for (const [depth, step] of path.entries()) {
    const isLast = depth === path.length - 1;
    const kind = typeof step === 'number' ? 'list' : 'mapping';
    if (
      op === 'remove' &&
      kind === 'mapping' &&
      !('slots' in slot.draft) &&
      drafts.dataOf(slot.draft) === null
    )
      return;
    const parent =
      drafts.open(slot, kind) ??
      reject(`${formatPath(path.slice(0, depth)) || 'the document'} is not a ${kind}`);
    const { slots } = parent;
    if (typeof step === 'string') {
      if (isLast && op === 'remove') return drafts.removeKeys(parent, (key) => key === step);
      if (isLast && op !== 'set') reject('the path must end with an index');
      if (op === 'remove' && !drafts.has(parent, step)) return;
      slot = drafts.member(parent, step);
    } else if (isLast && op === 'insert') {
      return void slots.splice(check(step, slots.length + 1), 0, { draft: { fresh: value } });
    } else if (isLast && op !== 'set') {
      const to = edit.op === 'move' ? check(edit.to, slots.length) : undefined;
      const taken = slots.splice(check(step, slots.length), 1);
      return void (to !== undefined && slots.splice(to, 0, ...taken));
    } else {
      if (op === 'set' && step === slots.length) slots.push({ draft: { fresh: null } });
      slot = slots[check(step, slots.length)]!;
    }
  }
  drafts.assign(slot, value);
}

/** A copy without undefined members. Throws for what a document cannot hold. */
export function writable(value: unknown, format: DocumentFormat, path: Path): unknown {
  if (path.length > MAX_DEPTH) throw tooDeep(undefined);
  if (isList(value))
    return Array.from(value, (item, index) => writable(item, format, [...path, index]));
  if (isMapping(value)) {
    const members = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(
      members.map(([key, item]) => [key, writable(item, format, [...path, key])]),
    );
  }
  if (value == null || typeof value === 'string' || typeof value === 'boolean')
    return value ?? null;
  if (typeof value === 'number' && (format === 'yaml' || Number.isFinite(value))) return value;
  throw new PluginError(
    'INVALID_ARGUMENT',
    `${formatPath(path) || 'The value'} cannot be written as ${format.toUpperCase()}.`,
    {
      fix: 'Use only text, numbers, booleans, null, arrays and plain objects.',
    },
  );
}

function print(
  { draft }: Slot,
  root: Node | undefined,
  text: string,
  style: Style,
  drafts: Drafts,
): Splice {
  const flow = new FlowPrinter(text, style, drafts);
  const block = new BlockPrinter(text, style, drafts, flow);
  if ('slots' in draft && draft.node) {
    const { node, slots } = draft;
    if (node.flow) return { ...node, text: flow.collection(draft, node) };
    if (slots.length > 0) return block.collection(slots, node);
  }
  const value = drafts.dataOf(draft);
  const lines = (style.format === 'yaml' && style.block(value)) || [style.flow(value, '')];
  if (root && 'flow' in root && !root.flow) {
    const comments = block.collection([], root);
    return { ...comments, text: comments.text + block.lines(lines, '') };
  }
  if (!root) return { start: text.length, end: text.length, text: block.lines(lines, '') };
  return { start: root.start, end: root.end, text: lines.join(style.lineEnd) };
}
