import type { Origin } from '../../core/origin';
import type { SchemaIssue } from '../../core/schema';
import { keysAt } from '../../core/schema-fields';
import { MASK, maskSecrets } from '../../core/secrets';
import { didYouMean, listOf } from '../../core/wording';
import { formatPath, isList, isMapping, sameData, valueAt, type Path } from '../data';
import type { Mistakes } from '../mistakes';
import { keyOf } from '../layers/trace';

/** The fields that zod 3 and zod 4 add to an issue, as far as we read them. */
export interface Issue extends SchemaIssue {
  readonly code?: string;
  readonly expected?: unknown;
  readonly origin?: string;
  readonly minimum?: unknown;
  readonly inclusive?: boolean;
  readonly keys?: readonly string[];
  readonly values?: readonly unknown[];
  readonly options?: readonly unknown[];
  readonly errors?: readonly (readonly Issue[])[];
  readonly unionErrors?: readonly { readonly issues: readonly Issue[] }[];
}

/** What is being checked, for messages. */
export interface Subject {
  readonly name: string;
  /** As "Options of Mail" is. */
  readonly isPlural?: boolean;
  readonly value: unknown;
  readonly origin: Origin;
  readonly schema: unknown;
  /** Our own settings are shown; users' may be secrets, of which a message gives only the kind. */
  readonly own: boolean;
}

const kinds: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a mapping',
  record: 'a mapping',
};

/** The issues of each alternative of a union, with whole paths. */
export function alternatives(issue: Issue): (readonly Issue[])[] {
  if (issue.unionErrors) return issue.unionErrors.map(({ issues }) => issues);
  return (issue.errors ?? []).map((issues) =>
    issues.map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] })),
  );
}

/** A union's issue says little, so it gives way to the one alternative that has the value's shape. */
export function flattenIssues(issues: readonly Issue[]): Issue[] {
  return issues.flatMap((issue, index) => {
    // zod goes on to measure whatever has a length, though it is of the wrong kind.
    const previous = issues[index - 1];
    const isOfWrongKind = previous?.code === 'invalid_type' && sameData(previous.path, issue.path);
    if (isOfWrongKind && /^too_/.test(issue.code ?? '')) return [];
    const fitting = alternatives(issue).filter((inner) =>
      inner.every(({ path, code }) => path.length > issue.path.length || code === 'too_small'),
    );
    return fitting.length === 1 ? flattenIssues(fitting[0]!) : [issue];
  });
}

export function reportIssue(issue: Issue, subject: Subject, mistakes: Mistakes): void {
  const path: Path = issue.path.map((step) => (typeof step === 'symbol' ? String(step) : step));
  const value = valueAt(subject.value, path);
  const origin = subject.origin.at(...path);
  const name = nameAt(subject.name, path);
  const { is } = verbsAt(subject, path);
  const allowed = (issue.values ?? issue.options)?.map(String);
  const expected = allowed?.length ? listOf(allowed, 'or') : kinds[String(issue.expected)];
  const actual = describeValue(value, subject.own);
  const message = maskSecrets(issue.message);

  const reportKey = (holder: Path, key: string): void =>
    mistakes.add(
      keyOf(subject.origin.at(...holder, key)),
      `${nameAt(subject.name, holder)} ${verbsAt(subject, holder).has} no key "${key}".`,
      () => didYouMean(key, keysAt(subject.schema, holder)) ?? 'Correct it, or take it out.',
    );

  if (issue.code === 'unrecognized_keys') {
    for (const key of issue.keys ?? []) reportKey(path, key);
  } else if (isUnknownKey(issue)) {
    reportKey(path.slice(0, -1), String(path.at(-1)));
  } else if (value === undefined && path.length > 0 && issue.code !== 'custom') {
    mistakes.add(
      origin,
      `${name} is missing.`,
      `Add the key ${path.at(-1)}${expected ? `, which takes ${expected}` : ''}.`,
    );
  } else if (issue.code === 'standard') {
    const complaint = withoutValue(message, value).replace(/\.?$/, '.');
    mistakes.add(origin, `${name} ${is} not valid: ${complaint}`);
  } else if (
    !subject.own &&
    !/^(Invalid (input|option|enum value)|Expected|Required)/.test(message)
  ) {
    mistakes.add(origin, `${name} ${is} not valid: ${message.replace(/\.?$/, '.')}`);
  } else if (value === '' && issue.code === 'too_small') {
    mistakes.add(origin, `${name} ${is} empty.`, 'Give it a value, and check any variable in it.');
  } else if (expected ?? subject.own) {
    // Our unions carry what they expect as their message.
    const wanted = expected ?? boundOf(issue) ?? message;
    const near = allowed && typeof value === 'string' ? didYouMean(value, allowed) : undefined;
    const fix = near ?? suggestShape(value, String(issue.expected)) ?? `Write ${wanted}.`;
    mistakes.add(origin, `${name} must be ${wanted}, but ${is} ${actual}.`, fix);
  } else {
    mistakes.add(origin, `${name} ${is} not valid: ${message}.`);
  }
}

function boundOf({ code, origin, minimum, inclusive }: Issue): string | undefined {
  if (code !== 'too_small' || origin !== 'number') return undefined;
  return `a number ${inclusive ? 'of at least' : 'above'} ${String(minimum)}`;
}

/** As valibot and ArkType report a key that a strict object does not have. */
function isUnknownKey({ code, expected, path }: Issue): boolean {
  const isKey = typeof path.at(-1) === 'string';
  return code === 'standard' && isKey && (expected === 'never' || expected === 'removed');
}

/** Unlike zod, most libraries quote the text that they refuse, which may be a password. */
function withoutValue(message: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') return message;
  return [JSON.stringify(value), `"${value}"`, `'${value}'`, `\`${value}\``].reduce(
    (text, quoted) => text.replaceAll(maskSecrets(quoted), `"${MASK}"`),
    message,
  );
}

/** The verbs that agree with `nameAt`, which ends with the key if there is one. */
export function verbsAt({ isPlural }: Subject, path: Path): { is: string; has: string } {
  return isPlural && path.length === 0 ? { is: 'are', has: 'have' } : { is: 'is', has: 'has' };
}

export function nameAt(subject: string, path: Path): string {
  return path.length === 0 ? subject : `${subject}: ${formatPath(path)}`;
}

export function describeValue(value: unknown, shown: boolean): string {
  if (value == null) return 'empty';
  if (isList(value)) return 'a list';
  if (typeof value === 'object') return isMapping(value) ? 'a mapping' : 'an instance of a class';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'string') return shown ? String(value) : `a ${typeof value}`;
  // Text with a colon in it may be a whole mistyped line, password and all.
  const cut = maskSecrets(value)
    .replace(/([:=]).+/s, '$1…')
    .replace(/^(.{60}).+/s, '$1…');
  return shown ? JSON.stringify(cut) : 'text';
}

/** The slip in YAML that most often leaves `value` where something else is expected. */
export function suggestShape(value: unknown, expected: string): string | undefined {
  if (typeof value === 'string' && ['array', 'object', 'record'].includes(expected)) {
    if (/^-\S/.test(value)) return 'Put a space after the dash.';
    if (/^[\w-]+:[^ ]/.test(value)) return 'Put a space after the colon.';
    if (/^[\w-]+\s*=/.test(value)) return 'Write `key: value`, with a colon.';
    if (/^\s*</.test(value))
      return 'XML is not read; docs/coming-from.md maps its elements to keys.';
  }
  if (value == null) return 'Give it a value, or take the line out.';
  if (expected === 'array') return 'Start each item on a line of its own, with "- ".';
  if (isList(value) && ['object', 'record'].includes(expected))
    return 'Write `key: value` lines, without dashes.';
  if (isMapping(value) && expected === 'string')
    return 'If it holds ": " or braces, put it in quotes.';
  return undefined;
}
