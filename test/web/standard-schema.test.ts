import { Project } from '../support/project';
import { startConsole } from './support';

const valibot = `v.object({
  port: v.pipe(v.number(), v.check((port) => port !== 22, 'That is for ssh')),
  mode: v.optional(v.picklist(['fast', 'safe']), 'safe'),
})`;
const plugins = `
  import { toStandardJsonSchema } from '@valibot/to-json-schema';
  import { type } from 'arktype';
  import * as v from 'valibot';
  export class Plain { static options = ${valibot}; }
  export class Wrapped { static options = toStandardJsonSchema(${valibot}); }
  export class Ark {
    static options = type({ port: type.number.narrow((port) => port !== 22), mode: "'fast' | 'safe' = 'safe'" });
  }`;

it('makes a form of any schema that gives a JSON Schema, and checks a draft by every one', async () => {
  const types = ['Plain', 'Wrapped', 'Ark'].map((name) => `./p.mjs#${name}`);
  const text =
    'pluginConfiguration:\n  pluginProviders:\n    - name: a\n      type: list\n      plugins:\n' +
    types.map((type) => `        - { type: '${type}', options: { port: 22 } }\n`).join('');
  const project = new Project({ 'app.config.yaml': text, 'p.mjs': plugins });
  for (const name of ['valibot', 'arktype', '@valibot/to-json-schema']) project.link(name);
  const client = await startConsole(project);

  const [plain, wrapped, ark] = await Promise.all(
    types.map((type) => client.call('POST /api/own-form', { role: 'options', type })),
  );
  expect(plain).toEqual({ missing: expect.stringContaining('toStandardJsonSchema') });
  const properties = {
    port: { type: 'number' },
    mode: { enum: ['fast', 'safe'], default: 'safe' },
  };
  expect([wrapped, ark]).toMatchObject(
    Array(2).fill({ schema: { required: ['port'], properties } }),
  );

  const { mistakes } = await client.call('POST /api/draft', { text, edits: [] });
  expect(mistakes.map(({ line, path }) => [line, path?.at(-1)])).toEqual([
    [6, 'port'],
    [7, 'port'],
    [8, 'port'],
  ]);
});
