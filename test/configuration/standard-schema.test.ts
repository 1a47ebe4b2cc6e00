import { Project } from '../support/project';

/** The same rules in each library, as the text of an expression. */
const schemas = {
  valibot: `v.strictObject({
    port: v.pipe(v.number(), v.maxValue(65535)),
    secure: v.optional(v.boolean(), false),
    pin: v.optional(v.pipe(v.string(), v.minLength(4))),
    hosts: v.optional(v.array(v.object({ weight: v.number() }))),
  })`,
  ArkType: `type({
    '+': 'reject',
    port: 'number <= 65535',
    secure: 'boolean = false',
    'pin?': 'string >= 4',
    'hosts?': type({ weight: 'number' }).array(),
  })`,
  yup: `yup.object({
    port: yup.number().max(65535).required(),
    secure: yup.boolean().default(false),
    pin: yup.string().min(4),
    hosts: yup.array(yup.object({ weight: yup.number() })),
  })`,
};
const imports = {
  valibot: "import * as v from 'valibot';",
  ArkType: "import { type } from 'arktype';",
  yup: "import * as yup from 'yup';",
};
type Library = keyof typeof schemas;

async function run(files: Record<string, string>, env = {}) {
  const project = new Project(files).link('valibot').link('arktype').link('yup').link('zod');
  const { stdout, stderr } = await project.node(['--no-warnings', 'main.mjs'], { env });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const listOf = (...options: string[]) =>
  'pluginConfiguration:\n  pluginProviders:\n    - name: a\n      type: list\n      plugins:\n' +
  options
    .map((each, index) => `        - { name: p${index}, type: ./p.mjs, options: ${each} }\n`)
    .join('');

const plugin = (schema: string, heading = '') => `${heading}
  export default class { static options = ${schema}; constructor(options) { this.options = options; } }`;

const report = (load = 'getPlugins') => `import { PluginFactory } from 'plugin-block';
  const manager = PluginFactory.getManager();
  const options = (await manager.${load}()).map((plugin) => plugin.options);
  const problems = manager.problems.map((p) => ({ code: p.code, line: p.location?.line, text: p.reason, fix: p.fix }));
  console.log(JSON.stringify({ options, problems }));`;

describe.each(Object.keys(schemas) as Library[])('a schema of %s', (library) => {
  it('fills in defaults, converts what a variable gives, and places each mistake', async () => {
    const { options, problems } = await run(
      {
        'app.config.yaml': listOf(
          '{ port: 80 }',
          '{ port: "${PORT}", secure: "${SECURE}", pin: 12345 }',
          '{ port: 80, hosts: [{ weight: 1 }, { weight: heavy }] }',
          '{ port: "99999" }',
          '{ port: 80, pin: "123" }',
          '{}',
          '{ port: hunter2 }',
        ),
        'p.mjs': plugin(schemas[library], imports[library]),
        'main.mjs': report(),
      },
      { PORT: '8443', SECURE: 'true' },
    );
    expect(options).toEqual([
      { port: 80, secure: false },
      { port: 8443, secure: true, pin: '12345' },
    ]);
    const mistake = (line: number, text: RegExp) => ({
      code: 'CONFIG_INVALID',
      line,
      text: expect.stringMatching(text),
    });
    expect(problems).toMatchObject([
      mistake(8, /hosts\[1\]\.weight is not valid/),
      mistake(9, /port is not valid: .*65535/),
      mistake(10, /pin is not valid: .*4/),
      mistake(11, /port is missing/),
      mistake(12, /port is not valid: .*number/),
    ]);
    expect(JSON.stringify(problems)).not.toContain('hunter2');
  });

  it("checks a provider's settings, a section, and the params of plugs", async () => {
    const result = await run({
      'app.config.yaml': `mine: { port: "81" }
pluginConfiguration:
  pluginProviders:
    - { name: good, type: ./provider.mjs, port: "82" }
    - { name: bad, type: ./provider.mjs, port: many }`,
      'schema.mjs': `${imports[library]} export const schema = ${schemas[library]};`,
      'provider.mjs': `import { PluginProvider } from 'plugin-block';
        import { schema } from './schema.mjs';
        export default class extends PluginProvider {
          static settings = schema;
          getPlugins() { return [{ ...this.settings }]; }
        }`,
      'main.mjs': `import * as block from 'plugin-block';
        import { schema } from './schema.mjs';
        class Mine { static sectionName = 'mine'; static schema = schema; constructor(data) { this.data = data; } }
        const section = block.ConfigurationSourceFactory.create().getSection(Mine).data;
        const settings = block.PluginFactory.getManager('good').getPlugins();
        const bad = block.PluginFactory.getManager('bad');
        const refusal = [bad.getPlugins(), bad.problems[0].code];

        const IServer = block.defineContract('IServer').withParams(schema);
        const plugged = [], params = [];
        class Host {
          static extension = { plugs: [{ contract: 'Startup' }], slots: [{ contract: IServer, multiple: true, onPlugged: 'add' }] };
          add(event) { params.push(event.params); }
          start(context) { plugged.push(context.slot('IServer')); }
        }
        class Good { static extension = { plugs: [{ contract: IServer, params: { port: 83 } }] }; }
        class Bad { static extension = { plugs: [{ contract: IServer, params: { port: 70000 } }] }; }
        const runtime = new block.Runtime();
        for (const each of [Host, Good, Bad]) runtime.register(each);
        await runtime.start();
        console.log(JSON.stringify({
          section, settings, refusal,
          params,
          fields: plugged[0].type.definition.params,
          problems: runtime.problems.map(({ code, culprit }) => [code, culprit]),
          parsed: IServer.params.safeParse({ port: 84 }),
        }));
        await runtime.stop();`,
    });
    expect(result).toEqual({
      section: { port: 81, secure: false },
      settings: [{ port: 82, secure: false }],
      refusal: [[], 'CONFIG_INVALID'],
      params: [{ port: 83, secure: false }],
      fields: expect.arrayContaining([
        { name: 'port', type: 'number', required: true },
        { name: 'secure', type: 'boolean', required: false },
      ]),
      problems: [['CONTRACT_MISMATCH', 'Bad']],
      parsed: { success: true, data: { port: 84, secure: false } },
    });
  });
});

it.each<Library>(['valibot', 'ArkType'])('suggests the key that %s knows', async (library) => {
  const { problems } = await run({
    'app.config.yaml': listOf('{ port: 80, secrue: true }'),
    'p.mjs': plugin(schemas[library], imports[library]),
    'main.mjs': report(),
  });
  expect(problems).toMatchObject([
    { text: expect.stringMatching(/have no key "secrue"/), fix: 'Did you mean secure?' },
  ]);
});

it('converts for a schema whose complaints name no kind, only where that satisfies it', async () => {
  const { options, problems } = await run({
    'app.config.yaml': listOf('{ size: "2" }', '{ size: "3" }'),
    'p.mjs':
      plugin(`{ '~standard': { version: 1, vendor: 'own', validate: (value) => value.size === 2
      ? { value } : { issues: [{ message: 'no, it is a ' + (typeof value.size)[0], path: [{ key: 'size' }] }] } } }`),
    'main.mjs': report(),
  });
  expect(options).toEqual([{ size: 2 }]);
  expect(problems).toMatchObject([
    { text: expect.stringMatching(/size is not valid: no, it is a s\./) },
  ]);
});

it('lets the compiler infer the params of a contract from any library', async () => {
  const project = new Project({
    'use.mts': `import { type } from 'arktype';
      import { defineContract, plug, type PlugEvent, type Schema } from 'plugin-block';
      import * as v from 'valibot';
      const IValibot = defineContract('A').withParams(v.object({ size: v.optional(v.number(), 1) }));
      const IArk = defineContract('B').withParams(type({ size: 'number = 1' }));
      export const sizes = (a: PlugEvent<typeof IValibot>, b: PlugEvent<typeof IArk>): number[] => [a.params.size, b.params.size];
      export const released: Schema | undefined = IValibot.params;
      @plug(IValibot, { params: {} }) @plug(IArk, { params: {} }) export class Fine {}
      // @ts-expect-error: not a number
      @plug(IValibot, { params: { size: 'big' } }) export class Wrong {}
      // @ts-expect-error: not a number
      @plug(IArk, { params: { size: 'big' } }) export class AlsoWrong {}
      // @ts-expect-error: not a schema
      defineContract('C').withParams({});`,
  });
  project.link('valibot').link('arktype').link('@types/node');
  const flags = '--noEmit --strict --skipLibCheck --module node16 --target es2023 --types node';
  const tsc = require.resolve('typescript/bin/tsc');
  expect(await project.node([tsc, ...flags.split(' '), 'use.mts'])).toMatchObject({
    stdout: '',
    status: 0,
  });
});

describe('an asynchronous schema', () => {
  const waiting = {
    valibot:
      'v.objectAsync({ port: v.pipeAsync(v.number(), v.checkAsync(async (port) => port !== 22)) })',
    zod: 'z.object({ port: z.number().refine(async (port) => port !== 22) })',
    yup: "yup.object({ port: yup.number().test('free', 'is taken', async (port) => port !== 22) })",
  };
  const heading = `${imports.valibot} ${imports.yup} import { z } from 'zod';`;

  it.each(Object.entries(waiting))('of %s is awaited by loadPlugins()', async (_, schema) => {
    const result = await run({
      'app.config.yaml': listOf('{ port: "80" }', '{ port: 22 }'),
      'p.mjs': plugin(schema, heading),
      'main.mjs': report('loadPlugins'),
    });
    expect(result).toMatchObject({
      options: [{ port: 80 }],
      problems: [{ code: 'CONFIG_INVALID', line: 7 }],
    });
  });

  it('is never skipped where nothing can wait, and its rejection does not end the process', async () => {
    const schema =
      "{ '~standard': { version: 1, vendor: 'own', validate: async () => { throw new Error('no'); } } }";
    const { options, problems } = await run({
      'app.config.yaml': `${listOf('{ port: 80 }')}    - { name: b, type: ./provider.mjs }\n`,
      'p.mjs': plugin(schema),
      'provider.mjs': `import { PluginProvider } from 'plugin-block';
        export default class extends PluginProvider { static settings = ${schema}; getPlugins() { return [{}]; } }`,
      'main.mjs': report(),
    });
    expect([options, problems.map(({ code }: { code: string }) => code)]).toEqual([
      [],
      ['ASYNC_REQUIRED', 'ASYNC_REQUIRED'],
    ]);
  });
});
