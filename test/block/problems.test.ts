import { PluginError, PluginManagerFactory } from '../../lib';
import { setEnvironment } from '../configuration/support';
import { onTestEnd, startNode } from '../support/project';
import { App, codes, exporter, ids, list, plugin, thrown } from './kit';

const broken = {
  'a.js': plugin('A'),
  'z.js': plugin('Z'),
  'import.js': '\nthrow new Error("no database");',
  'ctor.js': 'module.exports = class Ctor {\n  constructor() { throw new Error("no port"); } }',
  'two.js': 'exports.Csv = class Csv {}; exports.Pdf = class Pdf {};',
};

describe('a broken plugin', () => {
  it('is skipped, listed with who, where, why and what to do, and hides no other', () => {
    const app = new App(
      broken,
      list('./a.js, ./gone.js, ./import.js, ./ctor.js, "./two.js#Cvs", ./z.js'),
    );
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['A', 'Z']);
    const [gone, onImport, onConstruct, misspelt] = manager.problems;
    expect(manager.problems.every((each) => each instanceof PluginError)).toBe(true);
    expect(gone).toMatchObject({
      code: 'PLUGIN_NOT_FOUND',
      culprit: './gone.js',
      location: { line: 3, column: 51 },
    });
    expect(onImport).toMatchObject({
      code: 'PLUGIN_LOAD_FAILED',
      cause: { message: 'no database' },
      location: { file: app.path('import.js'), line: 2 },
    });
    expect(onConstruct).toMatchObject({
      reason: 'Provider "main" lists ./ctor.js, but the constructor of Ctor threw: no port',
      cause: { message: 'no port' },
      location: { file: app.path('ctor.js'), line: 2 },
    });
    expect(misspelt!.message).toMatch(
      /app\.config\.yaml:3:\d+ {2}PLUGIN_NOT_FOUND\nProvider "main" lists \.\/two\.js#Cvs, but .* only Csv and Pdf\.\nDid you mean Csv\?/,
    );
  });

  it('is warned of once, by whichever manager and however its line moves, and again if it comes back', async () => {
    const app = new App(broken, list('./ctor.js, ./gone.js'));
    app.factory.create().getPlugins();
    app.factory.create('main').getPlugins();
    await app.factory.create().refresh();
    app.configure(list('./a.js', '', 'first'), list('./z.js, ./ctor.js, ./gone.js'));
    app.factory.create().getPlugins();
    expect(app.warnings).toHaveLength(2);

    for (const plugins of ['./z.js', './gone.js']) {
      app.configure(list(plugins));
      app.factory.create().getPlugins();
    }
    expect(app.warnings).toHaveLength(3);
  });

  it('throws under onError: throw, with every problem, until it is mended', async () => {
    const app = new App(broken, list('./a.js, ./gone.js, ./ctor.js'), '+  onError: throw');
    const manager = app.factory.create();
    const error = thrown(() => manager.getPlugins());
    expect(codes(error.errors!)).toEqual(['PLUGIN_NOT_FOUND', 'PLUGIN_LOAD_FAILED']);
    await expect(manager.loadPlugins()).rejects.toMatchObject({ code: 'PLUGIN_NOT_FOUND' });
    await expect(manager.refresh()).rejects.toMatchObject({ code: 'PLUGIN_NOT_FOUND' });
    app.configure(list('./a.js'), '+  onError: throw');
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
    expect(app.log).toEqual(['new A']);
    expect(app.warnings).toEqual([]);
  });

  it('may throw anything, and from a getter', () => {
    const app = new App(
      {
        'null.js': 'module.exports = class { constructor() { throw null; } }',
        'getter.js': 'module.exports = { get write() { throw new Error("trap"); } }',
      },
      list('./null.js, ./getter.js', exporter),
    );
    const [first, second] = app.factory.create().problems;
    expect(first!.reason).toMatch(/threw: null$/);
    expect(second!.reason).toMatch(/threw when checked against IExporter: trap$/);
  });

  it('is told when it asks for the plugins that it is one of, but may ask for others', () => {
    const asking = (name: string) =>
      `module.exports = class { id = 'asks ${name}'; got = factory.create('${name}').getPlugins(); }`;
    const app = new App(
      { 'a.js': plugin('A'), 'self.js': asking('main'), 'other.js': asking('other') },
      list('./self.js, ./other.js'),
      list('./a.js', '', 'other'),
    );
    Object.assign(globalThis, { factory: app.factory });
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['asks other', 'A']);
    expect(manager.problems).toMatchObject([{ cause: { code: 'CYCLE' } }]);
  });

  it('never shows a secret from its options', () => {
    process.env.BLOCK_TEST_TOKEN = 'hunter2-secret';
    const app = new App(
      {
        'a.js': 'module.exports = class { constructor(o) { throw new Error("bad " + o.token); } }',
      },
      list('{ type: ./a.js, options: { token: "${BLOCK_TEST_TOKEN}" } }'),
    );
    expect(app.factory.create().problems[0]!.reason).toMatch(/threw: bad \*\*\*$/);
    delete process.env.BLOCK_TEST_TOKEN;
  });

  it('prints no secret through its cause, or in a URL, when it is logged or goes uncaught', async () => {
    const app = new App(
      {
        'a.js': `module.exports = class { constructor({ token }) {
          throw Object.assign(new Error('no db://me:' + encodeURIComponent(token)), { token });
        } }`,
        'main.js': `const { problems } = require('plugin-block').PluginFactory.getManager();
          console.log(problems, problems[0].cause.token === process.env.TOKEN);
          throw problems[0];`,
      },
      list('{ type: ./a.js, options: { token: "${TOKEN}" } }'),
    );
    const options = { cwd: app.root, env: { TOKEN: 'hunter2@home' } };
    const { stdout, stderr } = await startNode(['main.js'], options).exited;
    for (const output of [stdout, stderr]) {
      expect(output).toContain('no db://me:***');
      expect(output).not.toContain('hunter2');
    }
    expect(stdout).toMatch(/ true\n$/);
  });
});

describe('a broken configuration', () => {
  it('throws on first use, and works once it is mended', () => {
    const app = new App({ ...broken, 'app.config.yaml': 'pluginConfiguration: [' });
    expect(thrown(() => app.factory.create()).code).toBe('CONFIG_INVALID');
    app.configure(list('./a.js'));
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
  });

  it.each(['skip', 'throw'])(
    'leaves the last good one in force after an edit, under onError: %s',
    (mode) => {
      const app = new App(broken, list('./a.js'), `+  onError: ${mode}`);
      const plugins = app.factory.create().getPlugins();
      app.configure('name: main, type: list, plugns: []');
      expect(app.factory.create().getPlugins()).toBe(plugins);
      expect(codes(app.factory.create().problems)).toEqual(['CONFIG_INVALID']);
      expect(app.warnings).toHaveLength(1);
      app.configure(list('./a.js'));
      expect(app.factory.create().problems).toEqual([]);
      expect(app.factory.create().getPlugins()).toBe(plugins);
    },
  );
});

describe('a failing clean-up', () => {
  const files = {
    'a.js': plugin('A'),
    'sync.js': 'module.exports = class Sync { dispose() { throw new Error("stuck"); } }',
    'async.js': 'module.exports = class Async { async dispose() { throw new Error("late"); } }',
  };

  it('stops no other, and makes dispose() reject with all', async () => {
    const app = new App(files, list('./a.js, ./sync.js, ./async.js'));
    app.factory.create().getPlugins();
    const error = (await app.factory.dispose().catch((cause: unknown) => cause)) as PluginError;
    expect(error.errors).toMatchObject([
      { code: 'DISPOSE_FAILED', culprit: 'Async' },
      { code: 'DISPOSE_FAILED', culprit: 'Sync' },
    ]);
    expect(app.log).toContain('dispose A');
    expect(thrown(() => app.factory.create()).code).toBe('INVALID_ARGUMENT');
  });

  it('is a warning when an edit caused it', async () => {
    const app = new App(files, list('./async.js'));
    const manager = app.factory.create();
    manager.getPlugins();
    app.configure(list('./a.js'));
    await manager.refresh();
    expect(app.warnings).toEqual([expect.stringContaining('Disposing of Async failed: late')]);
  });
});

it.each([
  [list('"./two.js:Csv"'), 'Did you mean ./two.js#Csv?'],
  [list('"./two.js, Csv"'), 'Did you mean ./two.js#Csv?'],
  [list('./two.js.Csv'), 'Did you mean ./two.js#Csv?'],
  [list('Csv'), 'as in ./module.js#Csv'],
  ['name: main, type: directory, path: ./plugins/*.js', 'under `pattern`'],
  ['name: main, type: folder', 'Write list, directory, package or container'],
])("a newcomer's %s gets the fix that applies", (entry, fix) => {
  expect(new App(broken, entry).factory.create().problems).toMatchObject([
    { fix: expect.stringContaining(fix) },
  ]);
});

it('a provider type of one word is found once its package is installed', () => {
  const app = new App(broken, 'name: main, type: themes');
  expect(codes(app.factory.create().problems)).toEqual(['CONFIG_INVALID']);
  app.write({
    'node_modules/themes/index.js': `module.exports = class extends require('plugin-block').PluginProvider {
      discover() { return ['./a.js']; }
    };`,
  });
  expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
});

it('a module that forgot its export is no plugin, but one that exports {} is', () => {
  const files = {
    'plugins/forgot.js': 'class Csv {}',
    'plugins/forgot-too.ts': 'class Csv {}',
    'plugins/misspelt.js': 'module.export = class Csv {};',
    'plugins/null.js': 'module.exports = null;',
    'plugins/empty.js': 'module.exports = {};',
    'plugins/empty-too.cts': 'export = {};',
  };
  const manager = new App(files, 'name: main, type: directory, path: ./plugins').factory.create();
  expect(manager.getPlugins()).toEqual([{}, {}]);
  expect(manager.problems.map(({ reason }) => reason)).toEqual(
    Array(4).fill(expect.stringContaining('exports nothing')),
  );
});

it('a module that threw is evaluated again for the next factory', async () => {
  const text = `require('node:fs').accessSync(__dirname + '/licence'); ${plugin('A')}`;
  const app = new App({ 'a.js': text }, list('./a.js'));
  expect(codes(app.factory.create().problems)).toEqual(['PLUGIN_LOAD_FAILED']);
  app.write({ licence: 'granted' });
  await app.factory.dispose();
  const next = new PluginManagerFactory(app.source);
  onTestEnd(() => next.dispose());
  expect(ids(next.create().getPlugins())).toEqual(['A']);
});

it("a secret is masked in the fix of a plugin's own PluginError", () => {
  setEnvironment({ PASSWORD: 'swordfish' });
  const text = `module.exports = class { constructor(options) {
    throw new (require('plugin-block').PluginError)('CONFIG_INVALID', 'No.', { fix: 'Not ' + options });
  } };`;
  const item = '{ type: ./a.js, options: "${PASSWORD}" }';
  const entries = [list(item), list(item, 'container: c', 'wired'), '+containers: { c: {} }'];
  const { problems } = new App({ 'a.js': text }, ...entries).factory.create();
  expect(problems.map(({ fix }) => fix)).toEqual(['Not ***', 'Not ***']);
});

it('a secret is masked in a PluginError from a schema, a section or dispose()', async () => {
  setEnvironment({ PASSWORD: 'swordfish' });
  const refuse = `const refuse = (text) => {
    throw new (require('plugin-block').PluginError)('TIMEOUT', 'No ' + text, { fix: 'Not ' + text });
  };`;
  const app = new App(
    {
      'a.js': `${refuse} module.exports = class { static options = { safeParse: refuse } };`,
      'b.js': `${refuse} module.exports = class { constructor(o) { this.dispose = () => refuse(o); } };`,
    },
    list('{ type: ./a.js, options: "${PASSWORD}" }, { type: ./b.js, options: "${PASSWORD}" }'),
    '+mine: { key: "${PASSWORD}" }',
  );
  class Mine {
    static sectionName = 'mine';
    constructor({ key }: Record<string, unknown>) {
      throw new PluginError('TIMEOUT', `No ${key}`, { fix: `Not ${key}` });
    }
  }
  const errors = [
    ...app.factory.create().problems,
    thrown(() => app.source.getSection(Mine)),
    await app.factory.dispose().catch((error: PluginError) => error),
  ];
  expect(errors.map((error) => error?.message)).toEqual(Array(3).fill('TIMEOUT\nNo ***\nNot ***'));
});

it('a class without a name goes by its registration in a message', () => {
  const app = new App(
    { 'a.js': 'module.exports = class { constructor(port) {} };' },
    'name: main, type: container, container: c, service: IMail',
    '+containers: { c: { registrations: [{ type: IMail, mapTo: ./a.js }] } }',
  );
  expect(app.factory.create().problems[0]?.reason).toMatch(/^IMail does not say what/);
});

it('a missing import is told of without the marker of compiled modules', () => {
  const app = new App(
    {
      'a.mjs': 'import { c } from "./b.mjs"; export default c;',
      'b.mjs': 'export const b = 1; export default 2;',
    },
    list('./a.mjs'),
  );
  expect(app.factory.create().problems[0]?.reason).toMatch(
    /exports only (b and default|default and b)\.$/,
  );
});

it('a module that was met half-way through being copied in is looked at again', () => {
  const app = new App({ 'a.js': '' }, list('./a.js'));
  const { problems } = app.factory.create();
  expect(codes(problems)).toEqual(['PLUGIN_NOT_FOUND']);
  expect(app.factory.create().problems).toBe(problems);
  app.write({ 'a.js': plugin('A') });
  expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
});

it('an export added to a module that is never reloaded asks for a restart', () => {
  const app = new App(broken, list('./a.js', exporter));
  app.factory.create().getPlugins();
  app.write({ 'contracts.js': `${app.read('contracts.js')} exports.INew = exports.IExporter;` });
  app.configure(list('./a.js', 'contract: "./contracts.js#INew"'));
  expect(app.factory.create().problems[0]?.fix).toMatch(/^Restart the program: contracts\.js/);
});
