// What JavaScript tells of a class only through its text. The text is read as tokens, so that a
// word in a comment, a string or a nested class is never taken for a member.

type Callable = (abstract new (...args: never[]) => unknown) | ((...args: never[]) => unknown);

interface Token {
  readonly text: string;
  /** How many brackets are open around it. A bracket itself counts as outside. */
  readonly depth: number;
  readonly startsLine: boolean;
}

/** Reading a class takes a millisecond, and a container asks about it at each resolution. */
function perClass<V>(read: (type: Callable) => V): (type: Callable) => V {
  const known = new WeakMap<Callable, V>();
  return (type) => {
    if (!known.has(type)) known.set(type, read(type));
    return known.get(type)!;
  };
}

function sourceOf(type: Callable): string {
  return Function.prototype.toString.call(type);
}

function tokensOf(type: Callable): Token[] {
  const tokenize = require('js-tokens') as typeof import('js-tokens');
  const tokens: Token[] = [];
  let depth = 0;
  let startsLine = false;
  for (const { type: kind, value: text } of tokenize(sourceOf(type))) {
    if (/Comment|WhiteSpace|LineTerminator/.test(kind)) {
      startsLine ||= /[\r\n]/.test(text);
      continue;
    }
    if (kind === 'TemplateTail' || (kind === 'Punctuator' && ')]}'.includes(text))) depth--;
    tokens.push({ text, depth, startsLine });
    if (kind === 'TemplateHead' || (kind === 'Punctuator' && '([{'.includes(text))) depth++;
    startsLine = false;
  }
  return tokens;
}

/** Where the names stand of the members that the body of a class gives to its instances. */
function memberPositions(tokens: readonly Token[]): number[] {
  const body = tokens.findLastIndex(({ text, depth }) => text === '{' && depth === 0);
  return tokens.flatMap(({ depth, startsLine }, at) => {
    if (at <= body || depth !== 1) return [];
    const before = tokens[at - 1]!.text;
    const endsMember = startsLine && before !== 'static' && /[\w$'"`)\]]$/.test(before);
    return endsMember || /^[{};]$/.test(before) ? [at] : [];
  });
}

/** Where the list of the constructor's parameters opens; -1 if the class has no constructor. */
function parametersAt(tokens: readonly Token[]): number {
  if (tokens[0]?.text !== 'class') return tokens.findIndex(({ text }) => text === '(');
  const at = memberPositions(tokens).find((each) => nameOf(tokens[each]) === 'constructor');
  return at === undefined ? -1 : at + 1;
}

function nameOf(token: Token | undefined): string | undefined {
  return token?.text.replace(/^(['"])(.*)\1$/, '$2');
}

/** Object, String, Array and the like. A proxy or a bound class reads the same but for the name. */
export function isBuiltIn(type: Callable): boolean {
  return /^function [\w$]+\(\) \{\s*\[native code\]\s*\}$/.test(sourceOf(type));
}

/** The class whose constructor takes the arguments: this one, or the base that it leaves it to. */
export function constructingClass<T extends Callable>(type: T): T {
  const base = Object.getPrototypeOf(type) as T;
  if (type.length > 0 || typeof base !== 'function' || !/^class\b/.test(sourceOf(base)))
    return type;
  const inner = constructingClass(base);
  return inner.length > 0 && lacksConstructor(type) ? inner : type;
}

const lacksConstructor = perClass((type) => {
  const tokens = tokensOf(type);
  return tokens[0]?.text === 'class' && parametersAt(tokens) === -1;
});

/** The names of a constructor's parameters, `{` or `[` standing for one that is destructured. */
export const parameterNames = perClass<readonly string[]>(readParameters);

function readParameters(type: Callable): string[] {
  const tokens = tokensOf(type);
  const open = parametersAt(tokens);
  if (open === -1) return [];
  const inside = tokens[open]!.depth + 1;
  const names: string[] = [];
  for (let at = open + 1; tokens[at] && tokens[at]!.depth >= inside; at++) {
    const before = tokens[at - 1]!;
    if (at > open + 1 && (before.text !== ',' || before.depth !== inside)) continue;
    names.push(tokens[tokens[at]!.text === '...' ? at + 1 : at]!.text);
  }
  return names;
}

/**
 * The members that the class or a base gives to each instance by name: as fields, by assigning to
 * `this`, or through the helper that a compiler makes of a field.
 */
export function instanceFields(type: Callable): Set<string> {
  const base: unknown = Object.getPrototypeOf(type);
  const inherits = typeof base === 'function' && base !== Function.prototype;
  const fields = inherits ? instanceFields(base as Callable) : new Set<string>();
  const tokens = tokensOf(type);
  const textAt = (at: number): string => tokens[at]?.text ?? '';
  for (const at of textAt(0) === 'class' ? memberPositions(tokens) : []) {
    const isField = /^[=;}]$/.test(textAt(at + 1)) || tokens[at + 1]?.startsLine;
    if (isField && /^[\p{ID_Start}_$'"]/u.test(textAt(at))) fields.add(nameOf(tokens[at])!);
  }
  for (const [at, { text }] of tokens.entries()) {
    if (!/^_?this\d*$/.test(text)) continue;
    const isAssigned = textAt(at + 1) === '.' && /^(\?\?|\|\|)?=$/.test(textAt(at + 3));
    const isDefined = /^[,[]$/.test(textAt(at + 1)) && /^['"]/.test(textAt(at + 2));
    if (isAssigned || isDefined) fields.add(nameOf(tokens[at + 2])!);
  }
  return fields;
}

/** Whether an instance may have this member, as far as that can be told without making one. */
export function mayHaveMember(type: Callable, name: string): boolean {
  if (name in Object((type as { prototype?: unknown }).prototype)) return true;
  return instanceFields(type).has(name) || takesMembersUnseen(type);
}

/** As in `Object.assign(this, parts)` and `this[name] = …`. */
function takesMembersUnseen(type: Callable): boolean {
  const texts = tokensOf(type).map(({ text }) => text);
  const isUnseen = texts.some(
    (text, at) =>
      text === 'this' &&
      (texts[at + 1] === '[' || (texts[at - 1] === '(' && texts[at + 1] === ',')) &&
      !/^['"]/.test(texts[at + 2] ?? ''),
  );
  const base: unknown = Object.getPrototypeOf(type);
  return isUnseen || (typeof base === 'function' && takesMembersUnseen(base as Callable));
}

/** A reloaded plugin module has new copies of its classes, which are still the registered ones. */
export function isSameClass(value: unknown, type: Callable): boolean {
  if (value === type) return true;
  if (typeof value !== 'function' || value.name !== type.name) return false;
  return sourceOf(value as Callable) === sourceOf(type) || bare(value as Callable) === bare(type);
}

/** The first copy of a class may have been Node's, and the next the compiler's, with other spacing. */
const bare = perClass((type) =>
  tokensOf(type)
    .flatMap(({ text }) => (text === ';' ? [] : text))
    .join(' '),
);
