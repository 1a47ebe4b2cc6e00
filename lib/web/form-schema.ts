import { z } from 'zod';
import { registration } from '../../schemas/containers';
import { builtInEntries, pluginEntry, providerEntry } from '../../schemas/providers';
import { composition, pluginConfiguration } from '../../schemas/sections';
import { standardJsonSchema } from '../core/schema-fields';
import { maskSecrets } from '../core/secrets';
import type { Forms, FormSchema } from './protocol';

type JsonSchema = z.core.JSONSchema.JSONSchema;

export function builtInForms(): Forms {
  const providers = Object.entries(builtInEntries).map(([type, one]) => [type, ownForm(one)]);
  return {
    section: ownForm(pluginConfiguration),
    entry: ownForm(providerEntry),
    plugin: ownForm(pluginEntry),
    registration: ownForm(registration),
    composition: ownForm(composition),
    providers: Object.fromEntries(providers) as Forms['providers'],
  };
}

/** Nothing in our own schemas is secret, even where a secret happens to be spelt the same. */
function ownForm(schema: z.ZodType): FormSchema {
  return simplified(jsonSchemaOf(schema)!, (text) => text);
}

/** Undefined if the schema's library cannot describe it. */
export function formOf(schema: object): FormSchema | undefined {
  const root = jsonSchemaOf(schema);
  return root && simplified(root, maskSecrets);
}

function jsonSchemaOf(schema: object): JsonSchema | undefined {
  if (!('_zod' in schema)) return standardJsonSchema(schema);
  return z.toJSONSchema(schema as z.ZodType, { io: 'input', unrepresentable: 'any' });
}

function simplified(root: JsonSchema, mask: (text: string) => string): FormSchema {
  const isSecret = (value: unknown): boolean => {
    const leaves = typeof value === 'object' && value !== null && Object.entries(value).flat();
    return leaves ? leaves.some(isSecret) : mask(String(value)) !== String(value);
  };

  const simplify = (node: JsonSchema | boolean | undefined, open: string[]): FormSchema => {
    if (typeof node !== 'object') return {};
    const form = shapeOf(node, open);
    if (node.description) form.description = mask(node.description);
    const hidden = isSecret(node.default) || isFromEnvironment(node.default);
    if (node.default !== undefined && !hidden) form.default = node.default;
    return form;
  };

  const shapeOf = (node: JsonSchema, open: string[]): FormSchema => {
    const inner = (child: JsonSchema | boolean | undefined): FormSchema => simplify(child, open);
    const { $ref, allOf, properties, additionalProperties: rest, items } = node;
    if ($ref) {
      // Where a schema comes back to itself, the plain editor takes over.
      if (open.includes($ref)) return {};
      return simplify(root.$defs?.[$ref.replace('#/$defs/', '')], [...open, $ref]);
    }
    if (allOf) return allOf.map(inner).reduce(intersect);
    const members = node.anyOf ?? node.oneOf;
    if (members) return unite(members.filter((member) => member.type !== 'null').map(inner));
    const types = [node.type ?? []].flat().filter((type) => type !== 'null');
    const options = node.enum ?? (node.const === undefined ? undefined : [node.const]);
    if (options) return { enum: options.filter((option) => !isSecret(option)) };

    switch (types.length === 1 && types[0]) {
      case 'boolean':
        return { enum: [true, false] };
      case 'string':
        return { type: 'string' };
      case 'number':
      case 'integer':
        return { type: 'number' };
      case 'array':
        return { type: 'array', items: Array.isArray(items) ? {} : inner(items) };
      case 'object':
        return {
          type: 'object',
          required: node.required,
          properties:
            properties &&
            Object.fromEntries(Object.entries(properties).map(([k, v]) => [k, inner(v)])),
          additionalProperties: rest ? inner(rest) : undefined,
        };
      default:
        return {};
    }
  };

  return simplify(root, ['#']);
}

/** As in `z.string().default(process.env.TOKEN)`, which the configuration knows nothing of. */
function isFromEnvironment(value: unknown): boolean {
  if (typeof value === 'object' && value) return Object.values(value).some(isFromEnvironment);
  const holds = (variable = ''): boolean =>
    variable === value || (variable.length >= 8 && String(value).includes(variable));
  return typeof value === 'string' && Object.values(process.env).some(holds);
}

function intersect(a: FormSchema, b: FormSchema): FormSchema {
  if (a.type !== 'object' || b.type !== 'object') return { ...b, ...a };
  const required = [...(a.required ?? []), ...(b.required ?? [])];
  return { ...a, properties: { ...a.properties, ...b.properties }, required };
}

/** All single values share one field, so only mappings and lists need a choice of kind. */
function unite(members: FormSchema[]): FormSchema {
  const all = members.flatMap((member) => member.anyOf ?? member);
  const nested = all.filter(({ type }) => type === 'object' || type === 'array');
  const single = all.filter((member) => !nested.includes(member));
  const listed = single.every((member) => member.enum);
  const joined = listed ? { enum: single.flatMap((member) => member.enum ?? []) } : {};
  const variants = [...(single.length > 1 ? [joined] : single), ...nested];
  return variants.length > 1 ? { anyOf: variants } : (variants[0] ?? {});
}
