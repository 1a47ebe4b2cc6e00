import { DefaultDeserializer, serialize } from 'node:v8';
import { type Mapping, setOwn } from '../../core/data';
import { describeCause, PluginError } from '../../core/errors';
import type { Payload } from './channel';
import { classNameOf, emptyError, membersOf, setErrorMember } from './errors';
import { MAX_DEPTH, MAX_MESSAGE_BYTES, MEGABYTE } from './limits';
import { shapeOf, survey, tagOf, Way } from './survey';

export type Callback = (...args: unknown[]) => unknown;

/** An argument that stays where it is, and is known to the other side by its index. */
export type Link = Callback | AbortSignal;

/** Makes the other side's counterparts of the links of one call. */
export interface Linker {
  callback(index: number): Callback;
  signal(index: number): AbortController;
}

/** What a placeholder in a message stands for. */
type Mark = { error: string } | { callback: number } | { signal: number };

export interface Subject {
  /** Whose call it is. */
  readonly culprit: string;
  /** "The result of Pdf.render()", to start a sentence. Without an index, all the values. */
  describe(index?: number): string;
}

/** A snapshot of `values`. Only with `links` may there be functions and signals among them. */
export function encode(values: readonly unknown[], subject: Subject, links?: Link[]): Payload {
  let payload: Payload;
  try {
    const way = survey(values);
    payload = way === Way.Json ? JSON.stringify(values) : clone(values, way, subject, links);
  } catch (cause) {
    if (cause instanceof PluginError) throw cause;
    throw cannotCross(subject, subject.describe(), describeCause(cause), cause);
  }
  // No character takes more than three bytes, so a short text need not be measured.
  if (payload.length * 3 <= MAX_MESSAGE_BYTES) return payload;
  const size = Buffer.byteLength(payload);
  if (size <= MAX_MESSAGE_BYTES) return payload;
  const why = `${Math.ceil(size / MEGABYTE)} MB is past the limit of ${MAX_MESSAGE_BYTES / MEGABYTE} MB`;
  throw new PluginError('LIMIT_EXCEEDED', `${subject.describe()} cannot be sent: ${why}.`, {
    culprit: subject.culprit,
    fix: 'Send it in parts, or write it to a file and send the path.',
  });
}

/** For a part of a request, whose own error would name the request and not the part. */
export function requireCrossing(value: unknown, culprit: string, what: string): void {
  encode([value], { culprit, describe: () => what });
}

/** Throws if `encode` did not make the payload. */
export function decode(payload: Payload, linker?: Linker): unknown[] {
  const values: unknown = typeof payload === 'string' ? JSON.parse(payload) : read(payload, linker);
  if (!Array.isArray(values)) throw new Error('The message holds no list.');
  return values;
}

function clone(values: readonly unknown[], way: Way, subject: Subject, links?: Link[]): Buffer {
  try {
    if (way === Way.Clone) return serialize([values]);
  } catch {
    // V8 refuses a proxy, but takes the copy of it that is made next.
  }
  const packer = new Packer(subject, links);
  return serialize([values.map((value, index) => packer.pack(value, index)), packer.marks]);
}

/** Copies a container, with `visit` applied to its members. `copies` keeps cycles as they are. */
function copyWith(
  value: object,
  copies: Map<unknown, unknown>,
  visit: (member: unknown, key?: string) => unknown,
): unknown {
  const start = <T>(copy: T): T => (copies.set(value, copy), copy);
  const shape = shapeOf(value);
  if (shape === 'map') {
    const copy = start(new Map());
    for (const [key, member] of value as typeof copy) copy.set(visit(key), visit(member));
    return copy;
  }
  if (shape === 'set') {
    const copy = start(new Set());
    for (const member of value as typeof copy) copy.add(visit(member));
    return copy;
  }
  if (shape !== 'list' && shape !== 'record') return value;
  const copy = start(shape === 'list' ? new Array<unknown>((value as unknown[]).length) : {});
  for (const [key, member] of Object.entries(value)) setOwn(copy, key, visit(member, key));
  return copy;
}

/** Puts placeholders in the place of errors, functions and signals. */
class Packer {
  readonly marks = new Map<object, Mark>();
  readonly #copies = new Map<unknown, unknown>();
  readonly #path: (string | undefined)[] = [];
  #index = 0;
  #errorsEntered = 0;

  constructor(
    private readonly subject: Subject,
    private readonly links: Link[] | undefined,
  ) {}

  pack(value: unknown, index: number): unknown {
    this.#index = index;
    if (typeof value !== 'function' || !this.links) return this.#copy(value);
    return this.#mark({ callback: this.links.push(value as Callback) - 1 });
  }

  readonly #visit = (member: unknown, key?: string): unknown => {
    this.#path.push(key);
    const copy = this.#copy(member);
    this.#path.pop();
    return copy;
  };

  #copy(value: unknown): unknown {
    const type = typeof value;
    if (type === 'function' || type === 'symbol') return this.#refuse(`a ${type}`);
    if (typeof value !== 'object' || value === null) return value;
    if (this.#copies.has(value)) return this.#copies.get(value);
    if (this.#path.length >= MAX_DEPTH) return this.#refuse(`more than ${MAX_DEPTH} levels`);
    const shape = shapeOf(value);
    if (shape === 'error') return this.#error(value);
    if (shape === 'signal' && this.links) return this.#signal(value as AbortSignal, this.links);
    if (shape === 'signal' || shape === 'opaque')
      return this.#refuse(`an object of class ${tagOf(value)}`);
    return copyWith(value, this.#copies, this.#visit);
  }

  #error(error: object): Mapping {
    return this.#fill(error, { error: classNameOf(error) }, membersOf(error));
  }

  #signal(signal: AbortSignal, links: Link[]): Mapping {
    const members = signal.aborted ? { reason: signal.reason as unknown } : {};
    return this.#fill(signal, { signal: links.push(signal) - 1 }, members);
  }

  #fill(original: object, mark: Mark, members: Mapping): Mapping {
    const placeholder = this.#mark(mark);
    this.#copies.set(original, placeholder);
    this.#errorsEntered++;
    for (const [key, value] of Object.entries(members)) {
      setOwn(placeholder, key, this.#visit(value, key));
    }
    this.#errorsEntered--;
    return placeholder;
  }

  #mark(mark: Mark): Mapping {
    const placeholder = {};
    this.marks.set(placeholder, mark);
    return placeholder;
  }

  #refuse(what: string): string {
    // An error must arrive even if a part of its cause cannot.
    if (this.#errorsEntered > 0) return `[${what}]`;
    const keys = this.#path.filter((key) => key !== undefined);
    const place = keys.length > 0 && keys.length < 10 ? `, at ${keys.join('.')}` : '';
    const why = this.#path.length === 0 ? `it is ${what}` : `it holds ${what}${place}`;
    throw cannotCross(this.subject, this.subject.describe(this.#index), why);
  }
}

function cannotCross(subject: Subject, lead: string, why: string, cause?: unknown): PluginError {
  const reason = `${lead} cannot cross between processes: ${why.replace(/\.$/, '')}.`;
  return new PluginError('INVALID_ARGUMENT', reason, {
    culprit: subject.culprit,
    fix: 'Send what structuredClone can copy. A function can cross only as an argument of its own.',
    cause,
  });
}

type View = ArrayBufferView & { constructor: new (buffer: ArrayBufferLike) => ArrayBufferView };
const readView = (DefaultDeserializer.prototype as unknown as { _readHostObject(): View })
  ._readHostObject;

class Reader extends DefaultDeserializer {
  /** Node gives a view of the bytes that were read, among which are those of other messages. */
  _readHostObject(): ArrayBufferView {
    const view = readView.call(this);
    const own = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    return Buffer.isBuffer(view) ? Buffer.from(own) : new view.constructor(own);
  }
}

function read(bytes: Buffer, linker: Linker | undefined): unknown {
  const reader = new Reader(bytes);
  reader.readHeader();
  const [values, marks] = reader.readValue() as [unknown, Map<object, Mark>?];
  if (!marks?.size) return values;

  const copies = new Map<unknown, unknown>();
  const unpack = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    const mark = marks.get(value);
    if (!mark) return copyWith(value, copies, unpack);
    if ('error' in mark) {
      const error = emptyError(mark.error);
      copies.set(value, error);
      for (const [key, member] of Object.entries(value)) setErrorMember(error, key, unpack(member));
      return error;
    }
    if (!linker) throw new Error('Only a call has functions and signals.');
    if ('callback' in mark) return linker.callback(mark.callback);
    const controller = linker.signal(mark.signal);
    copies.set(value, controller.signal);
    if ('reason' in value) controller.abort(unpack(value.reason));
    return controller.signal;
  };
  return unpack(values);
}
