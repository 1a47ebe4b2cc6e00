import type { Schema } from '../core/schema';
import { isRecord } from '../core/values';
import type { ParamDefinition } from './model';

/** Where zod 4 and zod 3 keep the description of a schema. */
interface Described {
  _zod?: { def?: Description };
  _def?: Description;
}
interface Description {
  type?: unknown;
  typeName?: string;
  innerType?: Described;
}

/** The parameters of an object schema; none for any other. */
export function describeParams(schema: Schema | undefined): ParamDefinition[] {
  const shape = (schema as { shape?: unknown } | undefined)?.shape;
  if (!isRecord(shape)) return [];
  return Object.entries(shape).map(([name, field]) => ({
    name,
    type: typeOf(field as Described),
    required: !mayBeLeftOut(field as Schema),
  }));
}

function typeOf(schema: Described): string {
  const description = schema._zod?.def ?? schema._def;
  if (description?.innerType) return typeOf(description.innerType);
  if (typeof description?.type === 'string') return description.type;
  return description?.typeName?.replace(/^Zod/, '').toLowerCase() ?? 'unknown';
}

function mayBeLeftOut(schema: Schema): boolean {
  try {
    return schema.safeParse(undefined).success;
  } catch {
    return false;
  }
}
