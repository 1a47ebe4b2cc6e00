import { readdirSync } from 'node:fs';
import { Project } from '../support/project';
import { configuration, entries, exporter, reports, startConsole, telltale } from './support';

const provider = `
  const { PluginProvider } = require('plugin-block');
  const { z } = require('zod');
  const tree = z.object({ label: z.string(), get children() { return z.array(tree).optional(); } });
  exports.Mine = class extends PluginProvider {
    static settings = z.object({
      names: z.array(z.string()).describe('The modules.'),
      limit: z.int().max(9).default(5),
      cache: z.union([z.boolean(), z.literal('auto')]).nullish(),
      tree: tree.optional(),
    });
    discover() { return this.settings.names; }
  };`;

it('saves an edit with comments and variables intact, and the graph follows', async () => {
  const project = new Project({ ...reports, 'more/pdf.js': exporter('Pdf') });
  const client = await startConsole(project);
  await client.started('Csv');
  const { text, revision } = await client.document();
  const value = { name: 'more', type: 'directory', path: '${FOLDER:-./more}' };
  const draft = await client.call('POST /api/draft', {
    text,
    edits: [{ op: 'insert', path: [...entries, 1], value }],
  });
  expect(draft.mistakes).toEqual([]);
  expect(project.read('app.config.yaml')).toBe(configuration);

  await client.call('POST /api/save', { text: draft.text, revision });
  expect(project.read('app.config.yaml')).toBe(
    `${configuration}    - name: more\n      type: directory\n      path: "\${FOLDER:-./more}"\n`,
  );
  await client.started('Pdf');
});

it('writes nothing over a file that has changed, and nothing that is invalid', async () => {
  const project = new Project(reports);
  const client = await startConsole(project);
  const { text, revision } = await client.document();
  const invalid = await client.attempt('POST /api/save', {
    text: `${text}  onError: no\n`,
    revision,
  });
  expect([invalid.status, JSON.parse(invalid.text).code]).toEqual([422, 'CONFIG_INVALID']);

  project.write({ 'app.config.yaml': `${text}# theirs\n` });
  const late = await client.attempt('POST /api/save', { text: `${text}# mine\n`, revision });
  expect([late.status, JSON.parse(late.text).code]).toEqual([409, 'CONFIG_CONFLICT']);
  expect(project.read('app.config.yaml')).toBe(`${text}# theirs\n`);
});

it('makes a form of a custom provider, and points its mistakes at their fields', async () => {
  const text = `${configuration}    - { name: mine, type: Mine, names: [], limit: 3 }\n  typeAliases: { Mine: ./mine.js#Mine }\n`;
  const project = new Project({ ...reports, 'app.config.yaml': text, 'mine.js': provider }).link(
    'zod',
  );
  const client = await startConsole(project);
  expect(await client.call('POST /api/own-form', { role: 'settings', type: 'Mine' })).toMatchObject(
    {
      schema: {
        required: ['names'],
        properties: {
          names: { type: 'array', items: { type: 'string' }, description: 'The modules.' },
          limit: { type: 'number', default: 5 },
          cache: { enum: [true, false, 'auto'] },
          tree: { properties: { label: { type: 'string' }, children: { items: {} } } },
        },
      },
    },
  );

  const mistakesOf = async (key: string, value: unknown) => {
    const edits = [{ op: 'set' as const, path: [...entries, 1, key], value }];
    return (await client.call('POST /api/draft', { text, edits })).mistakes;
  };
  expect(await mistakesOf('limit', 10)).toMatchObject([
    { blocking: false, path: [...entries, 1, 'limit'], line: 10 },
  ]);
  expect(await mistakesOf('enabled', 'maybe')).toMatchObject([
    { blocking: true, path: [...entries, 1, 'enabled'] },
  ]);
  expect(await mistakesOf('limit', '${LIMIT:-4}')).toEqual([]);
  expect(await mistakesOf('type', './mien.js#Mine')).toMatchObject([
    {
      blocking: false,
      code: 'PLUGIN_NOT_FOUND',
      fix: expect.stringContaining('mine.js'),
      path: [...entries, 1, 'type'],
    },
  ]);
});

it('runs no code that the saved configuration does not name, or has switched off', async () => {
  const text = `${configuration}        - { type: ./off.js, enabled: false }\n    - { name: off, type: ./off.js, enabled: false }\n`;
  const project = new Project({
    ...reports,
    'app.config.yaml': text,
    'new.js': telltale(),
    'off.js': telltale(),
  });
  const client = await startConsole(project);
  await client.started('Csv');

  const entry = '    - { name: new, type: ./new.js, contract: ./new.js#I }\n';
  for (const typed of [
    text + entry,
    text.replace('./csv.js', './new.js'),
    `extends: ./new.js\n${text}`,
    'containers: ./new.js',
  ]) {
    await client.call('POST /api/draft', { text: typed, edits: [] });
  }
  for (const type of ['./new.js', './off.js']) {
    for (const role of ['settings', 'options'] as const) {
      expect(await client.call('POST /api/own-form', { role, type })).toHaveProperty('missing');
    }
  }
  expect(await client.call('GET /api/types')).toContainEqual({
    reference: './new.js',
    kind: 'value',
  });
  expect(readdirSync(project.root).filter((name) => name.endsWith('.ran'))).toEqual([]);
});

it('finds types by reading modules of every kind', async () => {
  const project = new Project({
    'app.config.yaml': '',
    'package.json':
      '{ "dependencies": { "some-plugin": "1" }, "devDependencies": { "@types/node": "1" } }',
    'a.ts': `
      export interface IThing {}
      export const IThing = defineContract<IThing>('IThing').withParams(schema);
      export abstract class Base {}
      @plug(IThing) export class Thing extends Base {}
      class Hidden extends PluginProvider {}
      export { Hidden as Finder };
      export default Thing;`,
    'b.cjs': 'class One {} module.exports = { One, Two: class {} }; exports.three = () => {};',
    'broken.js': 'export class {',
    '_helper.js': 'export class Helper {}',
    'a.test.ts': 'export class Test {}',
    'deep/c.mjs': 'export default function () {}',
  });
  const types = await (await startConsole(project)).call('GET /api/types');
  expect(types.map(({ reference, kind }) => `${reference} ${kind}`)).toEqual([
    './a.ts#IThing contract',
    './a.ts#Thing class',
    './a.ts#Finder provider',
    './a.ts class',
    './b.cjs#One class',
    './b.cjs#Two class',
    './b.cjs#three value',
    './deep/c.mjs value',
    'some-plugin package',
  ]);
});

it('opens on a broken file, and starts the plugins once it is mended', async () => {
  const project = new Project({
    ...reports,
    'app.config.yaml': configuration.replace('      type', '\ttype'),
  });
  const client = await startConsole(project);
  const { revision, data, mistakes } = await client.document();
  expect(data).toBeUndefined();
  expect(mistakes[0]).toMatchObject({ code: 'CONFIG_INVALID', line: 6 });
  expect((await client.call('GET /api/graph')).running).toBe(false);

  await client.call('POST /api/save', { text: configuration, revision });
  await client.started('Csv');
});

it('shows a configuration that is a program with its mistakes, and does not edit it', async () => {
  const text = 'module.exports = { pluginConfiguration: { onError: 1 } };';
  const project = new Project({ 'app.config.js': text });
  const client = await startConsole(project);
  const document = await client.document();
  expect(document).toMatchObject({ name: 'app.config.js', format: 'module', text });
  expect(document.mistakes[0]?.reason).toContain('onError');
  const { status } = await client.attempt('POST /api/save', {
    text: '',
    revision: document.revision,
  });
  expect([status, project.read('app.config.js')]).toEqual([422, text]);
});
