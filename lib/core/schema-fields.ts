import { type AnySchema, isSchema, originalOf, parseWith } from './schema';
import { isRecord } from './values';

/** One key of an object schema. */
export interface SchemaField {
  readonly name: string;
  readonly type: string;
  readonly required: boolean;
}

/** Where zod 4, zod 3, valibot and yup keep the parts of a schema, and where a JSON Schema does. */
interface Parts {
  readonly _zod?: { readonly def?: Parts };
  readonly _def?: Parts;
  readonly type?: unknown;
  readonly typeName?: string;
  readonly innerType?: Parts;
  readonly wrapped?: Parts;
  readonly shape?: unknown;
  readonly entries?: unknown;
  readonly fields?: unknown;
  readonly properties?: unknown;
  readonly required?: unknown;
  readonly element?: Parts;
  readonly item?: Parts;
  readonly items?: Parts;
}

/** What a Standard JSON Schema says of its input. Throws what the schema's library throws. */
export function standardJsonSchema(schema: object): Record<string, unknown> | undefined {
  type Converter = { input(options: object): Record<string, unknown> };
  const standard = (schema as { '~standard'?: { jsonSchema?: Converter } })['~standard'];
  // ArkType and valibot would otherwise refuse a whole schema for one check that JSON cannot state.
  const libraryOptions = { fallback: ({ base }: { base: object }) => base, errorMode: 'ignore' };
  return standard?.jsonSchema?.input({ target: 'draft-2020-12', libraryOptions });
}

/** The keys of an object schema; none for any other, or if its library does not show them. */
export function fieldsOf(schema: AnySchema | undefined): SchemaField[] {
  const parts = partsOf(schema);
  return Object.entries(membersOf(parts)).map(([name, field]) => ({
    name,
    type: typeOf(field),
    required: isSchema(field)
      ? !mayBeLeftOut(field)
      : Array.isArray(parts.required) && parts.required.includes(name),
  }));
}

/** The keys that a schema knows at `path`, as far as objects and lists lead there. */
export function keysAt(schema: unknown, path: readonly (string | number)[]): string[] {
  let parts = unwrap(partsOf(schema));
  for (const step of path) {
    parts = unwrap(parts.element ?? parts.item ?? parts.items ?? membersOf(parts)[step] ?? {});
  }
  return Object.keys(membersOf(parts));
}

function partsOf(given: unknown): Parts {
  if (!isSchema(given)) return {};
  const schema = originalOf(given);
  // ArkType's schemas are functions, whose members mean other things.
  if (typeof schema !== 'function') return schema as Parts;
  try {
    return standardJsonSchema(schema) ?? {};
  } catch {
    return {};
  }
}

function membersOf({ shape, entries, fields, properties }: Parts): Record<string, Parts> {
  return ([shape, entries, fields, properties].find(isRecord) ?? {}) as Record<string, Parts>;
}

function descriptionOf(parts: Parts): Parts {
  return parts._zod?.def ?? parts._def ?? parts;
}

/** The schema inside `optional`, `default` and the like. */
function unwrap(parts: Parts): Parts {
  const inner = (parts._zod?.def ?? parts._def)?.innerType ?? parts.wrapped;
  return inner ? unwrap(inner) : parts;
}

function typeOf(field: Parts): string {
  const { type, typeName } = descriptionOf(unwrap(field));
  return typeof type === 'string'
    ? type
    : (typeName?.replace(/^Zod/, '').toLowerCase() ?? 'unknown');
}

function mayBeLeftOut(schema: AnySchema): boolean {
  try {
    return parseWith(schema, undefined).success;
  } catch {
    return false;
  }
}
