import type { ModelElement } from '../composition/model/model';
import { PluginError } from '../core/errors';
import { didYouMean, listOf } from '../core/wording';
import { type Measurement, type Scope, scopeNamed, SCOPES } from './figure';
import { sameName, TextMistake } from './text';

/** Names one value, of an element and a figure that need not exist yet. */
export interface Descriptor {
  /** The kind of element. */
  readonly scope: Scope;
  /** The name or id of an element; the Runtime scope has none. */
  readonly item?: string;
  /** The name or id of the element's parent. */
  readonly parent?: string;
  /** The name of the figure within that scope. */
  readonly figureName: string;
  /** Which value of the measurement. */
  readonly part: 'current' | 'total';
}

const WITH_PARENT: readonly Scope[] = ['SlotInfo', 'PlugInfo', 'SlotTypeInfo', 'PlugTypeInfo'];
const FORM =
  'Write Scope[NameOrId;parent=Name].Figure.Current, as in Runtime.Extensioninfos.Total.';

/** Reads `Scope[NameOrId;parent=Name].Figure.Current|Total`. A mistake shows its position. */
export function parseDescriptor(text: string): Descriptor {
  if (typeof text !== 'string') {
    throw new PluginError('INVALID_ARGUMENT', 'A descriptor must be text.', { fix: FORM });
  }
  const reader: Reader = new Reader(text);
  const named = reader.word('[.', 'a scope');
  const scope =
    scopeNamed(named) ??
    reader.reject(
      `There is no scope "${named}"`,
      didYouMean(scopeNamed(`${named}Info`) ?? named, SCOPES) ??
        `The scopes are ${listOf(SCOPES)}.`,
    );
  const element = readElement(reader, scope);
  reader.expect('.', 'a dot and the name of a figure');
  const figureName = reader.word('.[],', 'the name of a figure');

  let part = 'current';
  if (reader.take('.')) {
    const word = reader.word('.[],', 'Current or Total');
    part = word.toLowerCase();
    if (part !== 'current' && part !== 'total') {
      reader.reject(
        `Expected Current or Total, not "${word}"`,
        didYouMean(word, ['Current', 'Total']),
      );
    }
  }
  reader.expect('', 'the end of the descriptor');
  return { scope, ...element, figureName, part: part as Descriptor['part'] };
}

function readElement(reader: Reader, scope: Scope): Pick<Descriptor, 'item' | 'parent'> {
  if (scope === 'Runtime') {
    if (reader.take('[')) reader.reject('Runtime takes no brackets', 'Write Runtime.Figure.');
    return {};
  }
  reader.expect('[', `the name or id of one ${scope}, in brackets`);
  const item = reader.word(';]', 'a name or an id');
  let parent: string | undefined;
  if (reader.take(';')) {
    if (!sameName(reader.word('=]', 'parent=Name'), 'parent')) {
      reader.reject('Expected parent=Name', 'Write \\; for a semicolon that is part of a name.');
    }
    if (!WITH_PARENT.includes(scope)) {
      reader.reject(`${scope} takes no parent`, `Only ${listOf(WITH_PARENT)} do; use the id.`);
    }
    reader.expect('=', 'an equals sign');
    parent = reader.word(';]', 'the name of the parent');
  }
  reader.expect(']', 'a closing bracket');
  return parent === undefined ? { item } : { item, parent };
}

class Reader {
  #at = 0;
  /** Where the thing that was read last began. */
  #began = 0;

  constructor(private readonly text: string) {}

  /** The empty text stands for the end. */
  take(character: string): boolean {
    this.#begin();
    if (this.text.charAt(this.#at) !== character) return false;
    this.#at += character.length;
    return true;
  }

  expect(character: string, what: string): void {
    if (!this.take(character)) this.reject(`Expected ${what}`);
  }

  /** Up to one of `stops`, without the spaces around it. A backslash takes the next character as is. */
  word(stops: string, what: string): string {
    this.#begin();
    const { text } = this;
    let word = '';
    let kept = 0;
    while (this.#at < text.length && !stops.includes(text[this.#at]!)) {
      const escaped = text[this.#at] === '\\' && this.#at + 1 < text.length;
      if (escaped) this.#at++;
      const character = text[this.#at++]!;
      word += character;
      if (escaped || /\S/.test(character)) kept = word.length;
    }
    if (kept === 0) this.reject(`Expected ${what}`);
    return word.slice(0, kept);
  }

  reject(reason: string, fix = FORM): never {
    throw new TextMistake(`${reason}.`, this.text, this.#began, { culprit: this.text, fix });
  }

  #begin(): void {
    while (/\s/.test(this.text.charAt(this.#at))) this.#at++;
    this.#began = this.#at;
  }
}

/** The text that `parseDescriptor` reads back as the same descriptor, whatever the names hold. */
export function formatDescriptor({ scope, item, parent, figureName, part }: Descriptor): string {
  const inside = (name: string): string => name.replace(/[\\;[\]]|^\s|\s$/g, '\\$&');
  const owner = parent === undefined ? '' : `;parent=${inside(parent)}`;
  const element = item === undefined ? '' : `[${inside(item)}${owner}]`;
  const figure = figureName.replace(/[\\.[\],]|^\s|\s$/g, '\\$&');
  return `${scope}${element}.${figure}${part === 'total' ? '.Total' : ''}`;
}

function isNamed(element: ModelElement, nameOrId: string): boolean {
  return sameName(element.name, nameOrId) || String(element.id) === nameOrId;
}

/** Whether the descriptor's brackets fit an element of its scope. */
export function describes(
  { item, parent }: Pick<Descriptor, 'item' | 'parent'>,
  element: ModelElement,
): boolean {
  if (item !== undefined && !isNamed(element, item)) return false;
  return parent === undefined || (element.parent !== undefined && isNamed(element.parent, parent));
}

/** The measurements that fit, best first: by id, then by the very spelling, then the oldest. */
export function measurementsFor(
  descriptor: Pick<Descriptor, 'item' | 'parent'>,
  measurements: Iterable<Measurement>,
): Measurement[] {
  const { item } = descriptor;
  const rank = ({ element }: Measurement): number =>
    String(element.id) === item ? 0 : element.name === item ? 1 : 2;
  return [...measurements]
    .filter(({ element }) => describes(descriptor, element))
    .sort((a, b) => rank(a) - rank(b) || a.element.id - b.element.id);
}
