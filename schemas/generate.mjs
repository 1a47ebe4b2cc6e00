// Writes app.config.schema.json from the zod schemas. `--check` fails if it would change.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { containers, registration } from './containers.ts';
import { metrix, metrixLogger } from './metrics.ts';
import { builtInEntries, providerEntry } from './providers.ts';
import { composition, pluginConfiguration } from './sections.ts';

const variable = { $ref: '#/definitions/variable' };
const ref = (name) => ({ $ref: `#/definitions/${name}` });

/** Widens what zod describes to what the reader takes before it validates. */
function widen(schema) {
  const { description, ...rest } = schema;
  const either = (...others) => ({ description, anyOf: [rest, ...others] });
  const each = (members) =>
    Object.fromEntries(Object.entries(members).map(([key, member]) => [key, widen(member)]));

  if (rest.anyOf) return { description, anyOf: rest.anyOf.map(widen) };
  if (rest.type === 'boolean') return either(ref('booleanWord'), variable);
  if (rest.enum || rest.type === 'number' || rest.type === 'integer') return either(variable);
  if (rest.type === 'array') {
    const items = widen(rest.items);
    const takesText = [items, ...(items.anyOf ?? [])].some(({ type }) => type === 'string');
    return { description, type: ['array', 'null', ...(takesText ? ['string'] : [])], items };
  }
  if (rest.type !== 'object') return schema;
  const { properties, additionalProperties: others, required } = rest;
  return {
    description,
    type: ['object', 'null'],
    properties: properties && each(properties),
    additionalProperties: others && widen(others),
    required,
  };
}

const convert = (schema) => {
  const { $schema, ...json } = z.toJSONSchema(schema, { target: 'draft-7', io: 'input' });
  return widen(json);
};

/** The section, or a file that holds it. */
function section(schema) {
  const $file = { type: 'string', description: 'A file that holds this section.' };
  return {
    ...schema,
    type: ['object', 'null', 'string'],
    properties: { ...schema.properties, $file },
  };
}

/** An entry may complete one of another file, so it needs no more than what identifies it. */
const entries = (entry) => ({ if: ref('directive'), else: ref(entry) });
const types = Object.keys(builtInEntries);
const entry = convert(providerEntry);
entry.properties.type.examples = types;

const plugins = convert(pluginConfiguration);
plugins.properties.pluginProviders.items = entries('provider');
const named = convert(containers);
named.additionalProperties.properties.registrations.items = entries('registration');

const metrixSection = convert(metrix);
metrixSection.properties.loggers.items = entries('metrixLogger');

const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'plugin-block configuration',
  description: 'Sections that are not listed here belong to the application.',
  type: ['object', 'null'],
  properties: {
    extends: {
      description: 'The files that this one is laid over, the weakest first.',
      type: ['string', 'array', 'null'],
      items: { type: 'string' },
    },
    pluginConfiguration: section(plugins),
    containers: section(named),
    composition: section(convert(composition)),
    metrix: metrixSection,
  },
  definitions: {
    provider: {
      ...entry,
      required: ['name'],
      allOf: types.map((type) => ({
        if: { type: 'object', properties: { type: { const: type } }, required: ['type'] },
        then: { ...convert(builtInEntries[type]), required: undefined },
      })),
    },
    registration: convert(registration),
    metrixLogger: { ...convert(metrixLogger), required: undefined },
    directive: {
      description: '{ $remove: name } drops an inherited entry, and { $clear: true } all of them.',
      type: 'object',
      anyOf: ['remove', 'clear'].flatMap((key) => [
        { required: [`$${key}`] },
        { required: [key], maxProperties: 1 },
      ]),
    },
    booleanWord: { enum: ['true', 'false', 'yes', 'no', 'on', 'off'] },
    variable: {
      description: '${NAME} or ${NAME:-default}, from the environment.',
      type: 'string',
      pattern: '\\$\\{[A-Za-z_]',
    },
  },
};

const file = new URL('app.config.schema.json', import.meta.url);
const text = `${JSON.stringify(schema, null, 2)}\n`;
if (!process.argv.includes('--check')) {
  writeFileSync(file, text);
} else if (!existsSync(file) || readFileSync(file, 'utf8').replaceAll('\r\n', '\n') !== text) {
  console.error('schemas/app.config.schema.json is out of date. Run `npm run schema`.');
  process.exitCode = 1;
}
