import { maskedError, PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { Schema } from '../../core/schema';
import { copyData, isList, isMapping, setOwn, toBoolean, valueAt } from '../data';
import { alternatives, flattenIssues, reportIssue, type Issue } from './issues';
import { Mistakes } from '../mistakes';
import { typedAt } from '../layers/trace';

/**
 * Checks settings or options against a user's schema, and gives the schema's output. Text is
 * converted where the schema wants a number or a boolean, since a variable is always text.
 * `subject` starts each message, as in `Provider "mine"`.
 */
export function validateValue<T>(
  schema: Schema<T>,
  value: unknown,
  origin: Origin,
  subject: string,
): T {
  let result = parse(schema, value);
  if (result.success) return result.data;

  // We know a schema only by its answers, so its complaints tell what to convert.
  const root = { value: copyData(value) };
  const converted = new Set<string>();
  const convertAll = (issues: readonly Issue[]): void => {
    for (const issue of issues) {
      alternatives(issue).forEach(convertAll);
      const id = JSON.stringify(issue.path.map(String));
      const path = ['value', ...issue.path];
      const holder = valueAt(root, path.slice(0, -1));
      if (converted.has(id) || !(isList(holder) || isMapping(holder))) continue;
      const where = origin.at(...(issue.path as (string | number)[]));
      const replacement = convert(valueAt(root, path), issue, where);
      if (replacement === undefined) continue;
      setOwn(holder, path.at(-1)!, replacement);
      converted.add(id);
    }
  };
  for (let before = -1; converted.size > before;) {
    before = converted.size;
    convertAll(result.error.issues);
    if (converted.size > before) result = parse(schema, root.value);
    if (result.success) return result.data;
  }

  const mistakes = new Mistakes();
  for (const issue of flattenIssues(result.error.issues)) {
    reportIssue(issue, { name: subject, value: root.value, origin, schema, own: false }, mistakes);
  }
  if (mistakes.size === 0) mistakes.add(origin, `${subject} is not valid.`);
  throw mistakes.toError();
}

function parse<T>(schema: Schema<T>, value: unknown): ReturnType<Schema<T>['safeParse']> {
  try {
    return schema.safeParse(value);
  } catch (cause) {
    throw cause instanceof PluginError ? maskedError(cause) : cause;
  }
}

function convert(value: unknown, issue: Issue, origin: Origin): unknown {
  // zod 3 gives a literal as what it expected.
  const literals =
    issue.code === 'invalid_literal' ? [issue.expected] : (issue.values ?? issue.options ?? []);
  const wants = (type: string): boolean =>
    issue.expected === type || literals.some((literal) => typeof literal === type);
  if (typeof value === 'number' || typeof value === 'boolean') {
    if (wants('boolean') && typeof value === 'number') return toBoolean(value);
    // As typed, or version 1.10 would become "1.1".
    const typed = typedAt(origin) ?? String(value);
    // zod 3 gives the members of an enum as 'a' | 'b'.
    const isMember = literals.includes(typed) || String(issue.expected).includes(`'${typed}'`);
    return issue.expected === 'string' || isMember ? typed : undefined;
  }
  if (typeof value !== 'string') return undefined;
  const isNumber = /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(value);
  if (isNumber && (wants('number') || wants('int'))) return Number(value);
  if (wants('bigint') && /^\s*[-+]?\d+\s*$/.test(value)) return BigInt(value);
  return wants('boolean') ? toBoolean(value) : undefined;
}
