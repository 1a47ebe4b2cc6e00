/** The variables that went into a configuration. */
export type Secrets = readonly (readonly [name: string, value: string])[];

interface Occurrence {
  readonly start: number;
  readonly end: number;
  /** What is written in its place. */
  readonly reference: string;
}

/** The text on both sides of an occurrence, as far as it matters. */
interface Surroundings {
  readonly before: string;
  readonly after: string;
}

const CONTEXT = 24;
/** A shorter value is equal to new text by accident too often. */
const MIN_LENGTH = 4;
const SECRET_WORD = 'pass(word|wd|phrase)?|pwd|secret|token|key';
const secretName = new RegExp(SECRET_WORD, 'i');
const credentialLabel = new RegExp(
  `((${SECRET_WORD})["']? ?[=:]|--(${SECRET_WORD})|bearer|basic) ?["']?$`,
  'i',
);

/**
 * `text` with a reference in the place of each secret that it is or plainly holds. `typed` is the
 * text that it replaces. Where `mayBeNew` is false, as in a name, a type or a path, a secret counts
 * only if it stood there before. The rest of the text goes through `escape`.
 */
export function hideSecrets(
  text: string,
  { typed, mayBeNew }: { typed: string; mayBeNew: boolean },
  secrets: Secrets,
  escape: (text: string) => string,
): string {
  const references = [...text.matchAll(/\$\{\w*/g)];
  const occurrences = secrets
    .flatMap(([name, value]) => occurrencesOf(name, value, text, typed, mayBeNew))
    .filter(
      ({ start }) => !references.some((at) => at.index <= start && start < at.index + at[0].length),
    )
    .sort(
      (a, b) =>
        a.start - b.start ||
        b.end - a.end ||
        +typed.includes(b.reference) - +typed.includes(a.reference),
    );

  let result = '';
  let position = 0;
  for (const { start, end, reference } of occurrences) {
    if (start < position) continue;
    // Dollar signs before a reference would escape it.
    result += escape(text.slice(position, start)).replace(/(?<!\$)\$+$/, '$&$&') + reference;
    position = end;
  }
  return result + escape(text.slice(position));
}

function occurrencesOf(
  name: string,
  value: string,
  text: string,
  typed: string,
  mayBeNew: boolean,
): Occurrence[] {
  if (value === '') return [];
  const found: (Occurrence & Surroundings)[] = [];
  for (let start = text.indexOf(value); start >= 0; start = text.indexOf(value, start + 1)) {
    const end = start + value.length;
    found.push({ start, end, reference: `\${${name}}`, ...surroundings(text, start, end) });
  }
  if (found.length === 0) return [];

  // With its default, which may hold a reference itself.
  const pattern = new RegExp(`\\$\\{${name}(:-([^{}]|\\{[^{}]*\\})*)?\\}`, 'g');
  const kept = [...typed.matchAll(pattern)].flatMap(({ 0: reference, index }) => {
    const old = surroundings(typed, index, index + reference.length);
    const same = found.filter(
      ({ before, after }) => before.at(-1) === old.before.at(-1) && after[0] === old.after[0],
    );
    return (same.length > 0 ? same : found.filter(standsAlone)).map((at) => ({ ...at, reference }));
  });
  const isKnowable = mayBeNew && value.length >= MIN_LENGTH;
  return [...kept, ...found.filter((at) => isKnowable && isPlainly(name, value, at))];
}

function surroundings(text: string, start: number, end: number): Surroundings {
  return {
    before: text.slice(Math.max(0, start - CONTEXT), start),
    after: text.slice(end, end + CONTEXT),
  };
}

/** Whether this is the variable's value, rather than other text that happens to read the same. */
function isPlainly(name: string, value: string, at: Surroundings): boolean {
  const { before, after } = at;
  if ((before === '' && after === '') || looksRandom(value)) return true;
  if (!standsAlone(at) || after.startsWith('://')) return false;
  const isCredential =
    (before.endsWith(':') && after.startsWith('@')) || credentialLabel.test(before);
  // Words, numbers and addresses, such as east, 8080 and eu-west-1, turn up in any text.
  const isOrdinary = value.split(/[-_./: ]+/).every((part) => /^(\p{L}*|\d*)$/u.test(part));
  return isCredential || !isOrdinary || (secretName.test(name) && value.length >= 8);
}

/** Not a part of a longer word, number or name, as in least, 18080 and north-east. */
function standsAlone({ before, after }: Surroundings): boolean {
  return !/[\p{L}\p{N}][-_.]?$/u.test(before) && !/^[-_.]?[\p{L}\p{N}]/u.test(after);
}

/** A key or a token: a long run that goes back and forth between letters, cases and digits. */
function looksRandom(value: string): boolean {
  const runs = value.match(/[A-Za-z\d]{12,}/g) ?? [];
  return runs.some((run) => run.match(/\d+|[A-Z]?[a-z]+|[A-Z]+/g)!.length >= 4);
}
