import { isMapping } from '../../../place';
import type { FormSchema } from '../../../protocol';

/** The least that a new value of this kind must have. */
export function blankOf(schema: FormSchema): unknown {
  if (schema.anyOf?.[0]) return blankOf(schema.anyOf[0]);
  if (schema.enum) return schema.enum[0];
  if (schema.type === 'array') return [];
  if (schema.type !== 'object') return '';
  const { required = [], properties = {} } = schema;
  return Object.fromEntries(required.map((key) => [key, blankOf(properties[key] ?? {})]));
}

/** The member of a union that `value` looks most like; -1 if it has the shape of none. */
export function variantOf(variants: readonly FormSchema[], value: unknown): number {
  if (value == null) return 0;
  const scores = variants.map((variant) => {
    if (Array.isArray(value)) return Number(variant.type === 'array');
    if (!isMapping(value)) return Number(variant.type !== 'object' && variant.type !== 'array');
    if (variant.type !== 'object') return 0;
    return Object.entries(variant.properties ?? {}).reduce((score, [key, { enum: options }]) => {
      if (!Object.hasOwn(value, key)) return variant.required?.includes(key) ? score / 2 : score;
      return !options || options.includes(value[key]) ? score * 2 : score / 8;
    }, 1);
  });
  const best = Math.max(...scores);
  return best > 0 ? scores.indexOf(best) : -1;
}

export function nameOfVariant(variant: FormSchema): string {
  const { type, properties, required = [] } = variant;
  if (String(variant.enum) === 'true,false') return 'true or false';
  if (type !== 'object') return type === 'array' ? 'list' : 'one';
  const tag = Object.values(properties ?? {}).find((property) => property.enum?.length === 1);
  return String(tag?.enum?.[0] ?? required[0] ?? (properties ? 'settings' : 'mapping'));
}

/** A change of kind keeps what it can: one pattern becomes a list of one, and the other way round. */
export function converted(value: unknown, variant: FormSchema): unknown {
  if (value == null || isMapping(value) || variant.type === 'object') return blankOf(variant);
  const items: unknown[] = [value].flat();
  return variant.type === 'array' ? items : (items[0] ?? blankOf(variant));
}
