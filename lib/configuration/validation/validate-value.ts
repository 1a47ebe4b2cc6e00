import { maskedError, PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { type AnySchema, type Parsed, parseOrWait, refuseToWait } from '../../core/schema';
import { isThenable } from '../../core/values';
import { Mistakes } from '../mistakes';
import { Conversions } from './conversions';
import { flattenIssues, reportIssue, type Subject, verbsAt } from './issues';

/** Yields each value that it wants the schema's answer for, so it serves schemas that wait too. */
type Validation<T> = Generator<unknown, T, Parsed<T>>;

/**
 * Checks settings against a user's schema, and gives the schema's output. Text is converted where
 * the schema wants a number or a boolean, since a variable is always text.
 * `subject` starts each message, as in `Provider "mine"`.
 */
export function validateValue<T>(
  schema: AnySchema<T>,
  value: unknown,
  origin: Origin,
  subject: string,
): T {
  const validation = validate(schema, value, origin, { name: subject });
  return refuseToWait(run(schema, validation, validation.next()), subject, origin);
}

/**
 * The same for a plugin's options. Those that were left out still get the schema's defaults, and
 * miss what it requires. Gives a promise only if the schema does. `subject` is a plural.
 */
export function validateOptions<T>(
  schema: AnySchema<T>,
  options: unknown,
  origin: Origin,
  subject: string,
): T | Promise<T> {
  const validation = (function* (): Validation<T> {
    const leftOut = options == null ? yield undefined : undefined;
    if (leftOut?.success) return leftOut.data;
    return yield* validate(schema, options ?? {}, origin, { name: subject, isPlural: true });
  })();
  return run(schema, validation, validation.next());
}

function run<T>(
  schema: AnySchema<T>,
  validation: Validation<T>,
  step: IteratorResult<unknown, T>,
): T | Promise<T> {
  if (step.done) return step.value;
  const resume = (result: Parsed<T>): T | Promise<T> =>
    run(schema, validation, validation.next(result));
  let answer;
  try {
    answer = parseOrWait(schema, step.value);
  } catch (cause) {
    return passOn(cause);
  }
  return isThenable(answer) ? answer.then(resume, passOn) : resume(answer);
}

function passOn(cause: unknown): never {
  throw cause instanceof PluginError ? maskedError(cause) : cause;
}

function* validate<T>(
  schema: AnySchema<T>,
  value: unknown,
  origin: Origin,
  subject: Pick<Subject, 'name' | 'isPlural'>,
): Validation<T> {
  let result = yield value;
  if (result.success) return result.data;

  // We know a schema only by its answers, so its complaints tell what to convert.
  const conversions = new Conversions(value, origin);
  while (conversions.respondTo(result.error.issues)) {
    result = yield conversions.value;
    if (result.success) return result.data;
  }

  const mistakes = new Mistakes();
  const checked = { ...subject, value: conversions.value, origin, schema, own: false };
  for (const issue of flattenIssues(result.error.issues)) reportIssue(issue, checked, mistakes);
  if (mistakes.size === 0)
    mistakes.add(origin, `${subject.name} ${verbsAt(checked, []).is} not valid.`);
  throw mistakes.toError();
}
