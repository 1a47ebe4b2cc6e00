import { PluginError } from './errors';
import type { Origin } from './origin';
import { isThenable } from './values';

/** One complaint of a schema. */
export interface SchemaIssue {
  /** The keys and indexes that lead to the value; empty for the whole. */
  readonly path: readonly PropertyKey[];
  /** The complaint, in the schema's words. */
  readonly message: string;
}

/** What we need of a zod schema. It is a shape, since a plugin may bring its own copy of zod. */
export interface Schema<Output = unknown, Input = unknown> {
  /** Gives the output for `value`, or what is wrong with it. */
  safeParse(
    value: unknown,
  ):
    { success: true; data: Output } | { success: false; error: { issues: readonly SchemaIssue[] } };
  /** Carries the type of the input for the compiler. */
  readonly '~standard'?: { readonly types?: { readonly input: Input } | undefined };
}

/** A schema of any library that follows https://standardschema.dev, such as valibot or ArkType. */
export interface StandardSchema<Output = unknown, Input = unknown> {
  /** The members that the standard defines. */
  readonly '~standard': {
    readonly vendor?: string;
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

/** What a Standard Schema answers. */
export type StandardResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** Whatever a user may give as a schema. */
export type AnySchema<Output = unknown, Input = unknown> =
  Schema<Output, Input> | StandardSchema<Output, Input>;

export type Parsed<Output> = ReturnType<Schema<Output>['safeParse']>;

/** An issue of a Standard Schema. Only its path and message mean the same in every library. */
export interface StandardIssue extends SchemaIssue {
  readonly code: 'standard';
  /** What valibot and ArkType add, each in its own words. */
  readonly expected?: unknown;
}

/** A schema may be a function, as those of ArkType are. */
export function isSchema(value: unknown): value is AnySchema {
  const schema = value as Partial<StandardSchema> | null | undefined;
  return hasSafeParse(value) || typeof schema?.['~standard']?.validate === 'function';
}

export function hasSafeParse(value: unknown): value is Schema {
  return typeof (value as Partial<Schema> | null | undefined)?.safeParse === 'function';
}

/** Throws what the schema throws, and `ASYNC_REQUIRED` if it answers with a promise. */
export function parseWith<Output>(schema: AnySchema<Output>, value: unknown): Parsed<Output> {
  return refuseToWait(parseOrWait(schema, value), 'the value');
}

/** Gives a promise only if the schema does. */
export function parseOrWait<Output>(
  schema: AnySchema<Output>,
  value: unknown,
): Parsed<Output> | Promise<Parsed<Output>> {
  const standard = (schema as Partial<StandardSchema<Output>>)['~standard'];
  if (hasSafeParse(schema)) {
    try {
      return (schema as Schema<Output>).safeParse(value);
    } catch (error) {
      // zod tells an asynchronous refinement from one that throws by its message alone.
      if (!standard?.validate || !/during synchronous parse/.test(String(error))) throw error;
    }
  }
  const result =
    (standard?.vendor === 'yup' && askYup<Output>(schema, value)) || standard!.validate(value);
  return isThenable(result) ? Promise.resolve(result).then(readResult) : readResult(result);
}

/** For the callers that cannot wait for a schema. */
export function refuseToWait<T>(answer: T | Promise<T>, subject: string, origin?: Origin): T {
  if (!isThenable(answer)) return answer;
  // Nobody awaits it, and an unhandled rejection would end the process.
  answer.then(undefined, () => {});
  throw new PluginError('ASYNC_REQUIRED', `The schema for ${subject} answers with a promise.`, {
    location: origin?.location,
    fix: "Take its asynchronous checks out. Only the schema of a plugin's options may have them.",
  });
}

function readResult<Output>(result: StandardResult<Output>): Parsed<Output> {
  if (Object(result) !== result) {
    throw new TypeError(`validate gave ${String(result)} instead of { value } or { issues }.`);
  }
  if (!result.issues) return { success: true, data: result.value };
  // ArkType's lists are subclasses of Array, whose `map` would make more of them.
  const issues = Array.from(result.issues, (issue): StandardIssue => ({
    code: 'standard',
    path: Array.from(issue.path ?? [], (step) => (typeof step === 'object' ? step.key : step)),
    message: String(issue.message),
    expected: (issue as { expected?: unknown }).expected,
  }));
  return { success: false, error: { issues } };
}

/** yup's `validate` gives a promise for every schema, so it is asked in its own way first. */
function askYup<Output>(schema: object, value: unknown): StandardResult<Output> | undefined {
  try {
    const yup = schema as { validateSync(value: unknown, options: object): Output };
    return { value: yup.validateSync(value, { abortEarly: false }) };
  } catch (error) {
    const { inner } = error as { inner?: { message: string; path?: string }[] };
    // Anything else comes from a test that is asynchronous, or that throws.
    if (!inner) return undefined;
    const stepsOf = (path = ''): PropertyKey[] =>
      [...path.matchAll(/\[(\d+)\]|\["(.*?)"\]|[^.[]+/g)].map(([key, index, quoted]) =>
        index === undefined ? (quoted ?? key) : Number(index),
      );
    return { issues: inner.map(({ message, path }) => ({ message, path: stepsOf(path) })) };
  }
}

/** The schema behind one that `withSafeParse` made. */
const original = Symbol.for('plugin-block.schema');

/** For `contract.params`, on which programs call `safeParse`. */
export function withSafeParse(schema: AnySchema): Schema {
  if (hasSafeParse(schema)) return schema;
  const safeParse = (value: unknown): Parsed<unknown> => parseWith(schema, value);
  return Object.freeze({ safeParse, '~standard': schema['~standard'], [original]: schema });
}

export function originalOf(schema: AnySchema): AnySchema {
  return (schema as { [original]?: AnySchema })[original] ?? schema;
}
