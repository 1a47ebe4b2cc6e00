import fc from 'fast-check';
import { z } from 'zod';
import { z as z3 } from 'zod/v3';
import { DictionaryConfigurationSource, PluginLoaderSettings, type Schema } from '../../lib';
import { validateValue } from '../../lib/configuration/validation/validate-value';
import { escapeText, substitute } from '../../lib/configuration/layers/variables';
import { describeCause } from '../../lib/core/errors';
import { entriesOf, open, providers, setEnvironment } from './support';

const values: Record<string, string> = { A: 'a', EMPTY: '', NESTED: '${A}' };

it.each([
  ['${A}/${A}', 'a/a'],
  ['${EMPTY}', ''],
  ['${EMPTY:-d}', 'd'],
  ['${UNSET:-}', ''],
  ['${A:-${UNSET}}', 'a'],
  ['${UNSET:-${UNSET:-${A}}}!', 'a!'],
  ['${UNSET:-{"a":{}}}', '{"a":{}}'],
  ['${NESTED}', '${A}'],
  ['$${A}', '${A}'],
  ['$$${A}', '$a'],
  ['$A $$ {A} $', '$A $$ {A} $'],
])('substitutes %s', (template, text) => {
  expect(substitute(template, (name) => values[name])).toEqual({ text, failures: [] });
});

it.each(['${UNSET}', '${}', '${A', '${A:-x', '${a.b}', '${ A }', '${UNSET:-${UNSET}}'])(
  'rejects %s',
  (template) => {
    expect(substitute(template, (name) => values[name]).failures).toHaveLength(1);
  },
);

describe('for any text', () => {
  const text = fc.string({
    unit: fc.constantFrom('$', '{', '}', '${', 'A', ':-', ': ', '\n', '- ', '"', '#', '['),
  });
  const options = { seed: 7, numRuns: 300 };

  it('escaping undoes substitution', () => {
    fc.assert(
      fc.property(text, (literal) => {
        expect(substitute(escapeText(literal), () => 'x')).toEqual({ text: literal, failures: [] });
      }),
      options,
    );
  });

  it('a value arrives as it is, in our keys and in options, and adds no structure', () => {
    setEnvironment({ VALUE: '' });
    fc.assert(
      fc.property(text, text, (value, literal) => {
        process.env.VALUE = value;
        const template = `\${VALUE} ${escapeText(literal)}`;
        const pluginProviders = [{ name: template, type: './p.js', options: [template] }];
        const source = new DictionaryConfigurationSource({
          pluginConfiguration: { pluginProviders },
        });
        const result = `${value} ${literal}`;
        expect(entriesOf(source)).toEqual([{ name: result, type: './p.js', options: [result] }]);
      }),
      options,
    );
  });
});

it('converts a variable where we want a boolean or a keyword, and follows it when it changes', () => {
  setEnvironment({ DEEP: 'yes', KIND: 'Directory' });
  const { source } = open(
    providers('- { name: a, type: "${KIND}", path: "${DIR:-./p}", recursive: "${DEEP}" }'),
  );
  expect(entriesOf(source)).toEqual([
    { name: 'a', type: 'directory', path: './p', recursive: true },
  ]);
  setEnvironment({ DEEP: '0' });
  expect(entriesOf(source)[0]!.recursive).toBe(false);
});

it('needs no variables for what is disabled', () => {
  const { source } = open(
    providers(
      '- { name: a, type: directory, enabled: no, path: "${NO_SUCH}", recursive: "${NO_SUCH}" }',
      '- { name: b, type: list, plugins: [{ type: x, enabled: "${ON:-false}", options: "${NO_SUCH}" }] }',
    ),
  );
  expect(source.problems).toEqual([]);
});

it('masks what went into options and arguments, but not paths', () => {
  setEnvironment({ KEY: 'key-1234', ARGUMENT: 'argument-1234', DIR: 'folder-1234' });
  const { source } = open(
    'containers: { c: { registrations: [{ type: A, arguments: [{ value: "${ARGUMENT}" }] }] } }\n' +
      providers('- { name: a, type: directory, path: "${DIR}", options: { url: "u:${KEY}@h" } }'),
  );
  expect(entriesOf(source)[0]!.options).toEqual({ url: 'u:key-1234@h' });
  expect(describeCause(new Error('key-1234 argument-1234 folder-1234'))).toBe(
    '*** *** folder-1234',
  );
});

describe.each([
  ['zod 4', z],
  ['zod 3', z3 as unknown as typeof z],
])("a user's %s schema", (_, z) => {
  function check(schema: Schema, ...settings: string[]) {
    const { source } = open(
      providers('- name: a', '  type: ./p.js', ...settings.map((line) => `  ${line}`)),
    );
    const entry = source.getSection(PluginLoaderSettings).pluginProviders.get('a')!;
    const before = JSON.stringify(entry.settings);
    const result = validateValue(schema, entry.settings, entry.origin, 'Provider "a"');
    expect(JSON.stringify(entry.settings)).toBe(before);
    return result;
  }

  it('gets numbers, booleans and text where it wants them', () => {
    setEnvironment({ PORT: '8080' });
    const schema = z.object({
      port: z.number().int(),
      pin: z.string(),
      version: z.string(),
      flags: z.array(z.boolean()),
      limit: z.union([z.literal('none'), z.object({ most: z.number() })]),
      retries: z.number().default(3),
    });
    expect(
      check(
        schema,
        'port: ${PORT}',
        'pin: ${PORT}',
        'version: 1.10',
        'flags: [yes, "false"]',
        'limit: { most: "2.5" }',
      ),
    ).toEqual({
      port: 8080,
      pin: '8080',
      version: '1.10',
      flags: [true, false],
      limit: { most: 2.5 },
      retries: 3,
    });
  });

  it('has all its complaints shown with positions, and without secrets', () => {
    setEnvironment({ TOKEN: 'token-5678' });
    const schema = z.strictObject({
      port: z.number(),
      host: z.string(),
      mode: z.enum(['fast', 'safe']),
      token: z
        .string()
        .superRefine((token, context) =>
          context.addIssue({ code: 'custom', message: `${token} has expired` }),
        ),
    });
    let message = '';
    try {
      check(schema, 'port: ${TOKEN}', 'mode: fsat', 'token: ${TOKEN}', 'hots: x');
    } catch (error) {
      message = (error as Error).message;
    }
    expect(message).toMatch(/:3:7 .*\nProvider "a": host is missing/);
    expect(message).toMatch(/:5:13 .*\nProvider "a": port must be a number, but is text/);
    expect(message).toMatch(/:6:13 .*\n.*fast or safe.*\nDid you mean fast\?/);
    expect(message).toMatch(/:7:14 .*\n.*\*\*\* has expired/);
    expect(message).toMatch(/:8:7 .*\n.*no key "hots"\.\nDid you mean host\?/);
    expect(message).not.toContain('token-5678');
  });
});
