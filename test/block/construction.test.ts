import 'reflect-metadata';
import { container } from 'tsyringe';
import { PluginManagerFactory } from '../../lib';
import { App, codes, directory, exporter, ids, list, plugin, pluginClass, thrown } from './kit';

describe('a list', () => {
  it('takes each form of reference', () => {
    const app = new App(
      {
        'm.js': `exports.A = ${pluginClass('A')}; exports.Office = { Sheet: ${pluginClass('Sheet')} };`,
        'node_modules/pkg/index.js': `exports.Pdf = ${pluginClass('Pdf')}`,
        'd.ts': `export default ${pluginClass('D')}`,
      },
      list(
        '"./m.js#A", "Office.Sheet, ./m.js", { type: "pkg#Pdf", enabled: true }, ./d.ts, { type: ./gone.js, enabled: false }',
      ),
    );
    expect(ids(app.factory.create().getPlugins())).toEqual(['A', 'Sheet', 'Pdf', 'D']);
    expect(app.warnings).toEqual([]);
  });

  it('refuses a factory that asks for dependencies, and does not pass options in their place', () => {
    const app = new App(
      { 'f.js': `module.exports = (logger) => ({ logger }); module.exports.inject = ['ILogger'];` },
      list('{ type: ./f.js, as: factory, options: { a: 1 } }'),
    );
    const manager = app.factory.create();
    expect(manager.getPlugins()).toEqual([]);
    expect(manager.problems.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('given only its options, but it has `inject`'),
    ]);
  });

  it('yields an export once, unless a name or options tell its uses apart', () => {
    const app = new App(
      { 'a.js': plugin('A') },
      list('./a.js, ./a, "./a.js#*", { type: ./a.js, name: x }, { type: ./a.js, options: 1 }'),
    );
    expect(
      app.factory
        .create()
        .getPlugins()
        .map(({ given }) => given),
    ).toEqual([[], [], [1]]);
  });

  it('resolves each path and alias from the file that holds it', () => {
    const app = new App({
      'base/base.yaml': `pluginConfiguration:
        typeAliases: { Based: ./b.js }
        pluginProviders:
          - { name: main, type: list, plugins: [./a.js] }
          - { name: scan, type: directory, path: ./plugins }`,
      'app.config.yaml': `extends: ./base/base.yaml\npluginConfiguration:
        pluginProviders:
          - { name: main, contract: "./contracts.js#IExporter" }
          - { name: scan, contract: "./contracts.js#IExporter" }
          - { name: more, type: list, plugins: [./a.js, Based, Basde], contract: "./contracts.js#IExporter" }`,
      'base/a.js': plugin('BaseA'),
      'base/b.js': plugin('BaseB'),
      'base/plugins/c.js': plugin('BaseC'),
      'a.js': plugin('A'),
    });
    expect(ids(app.factory.create().getPlugins())).toEqual(['BaseA', 'BaseC', 'A', 'BaseB']);
    expect(app.factory.create().problems).toMatchObject([{ fix: 'Did you mean Based?' }]);
  });
});

describe('an export', () => {
  const kinds = {
    'k.js': `exports.Class = ${pluginClass('Class')};
      exports.object = { id: 'object' };
      exports.plain = function (options) { if (new.target) this.id = 'constructed'; else return { id: 'called', options }; };
      exports.arrow = () => undefined;`,
  };

  it('is constructed if it is a class, and is otherwise the plugin as it is', () => {
    const app = new App(kinds, list('"./k.js#Class", "./k.js#object", "./k.js#plain"'));
    const plugins = app.factory.create().getPlugins();
    expect(ids(plugins)).toEqual(['Class', 'object', undefined]);
    expect(typeof plugins[2]).toBe('function');
  });

  it('is treated as `as` says', () => {
    const app = new App(
      kinds,
      list(
        '{ type: "./k.js#Class", as: value }, { type: "./k.js#plain", as: class }, { type: "./k.js#plain", as: factory, options: { n: 1 } }',
      ),
    );
    const [value, ...made] = app.factory.create().getPlugins();
    expect(String(value)).toMatch(/^class Class/);
    expect(made).toEqual([{ id: 'constructed' }, { id: 'called', options: { n: 1 } }]);
  });

  it.each([
    ['object', 'as: class', 'it is an object that cannot be constructed'],
    ['arrow', 'as: class', 'it is a function that cannot be constructed'],
    ['Class', 'as: factory', 'it is a class that cannot be called'],
    ['arrow', 'as: factory', 'its factory returned undefined'],
    ['plain', 'options: { n: 1 }', 'with options, but they go unused'],
  ])('%s with %s is a problem', (name, keys, reason) => {
    const app = new App(kinds, list(`{ type: "./k.js#${name}", ${keys} }`));
    expect(app.factory.create().problems).toMatchObject([
      { reason: expect.stringContaining(reason) },
    ]);
  });

  it('may have a method that is a class field, and is disposed of if it does not fit', () => {
    const app = new App(
      {
        'field.js': 'module.exports = class { id = "field"; write = () => 1; }',
        'unfit.js': 'module.exports = class { dispose() { log("instance"); } }',
        'object.js': 'module.exports = { dispose() { log("object"); } }',
      },
      list('./field.js, ./unfit.js, ./object.js', exporter),
    );
    expect(ids(app.factory.create().getPlugins())).toEqual(['field']);
    expect(app.log).toEqual(['instance']);
  });
});

describe('options', () => {
  const schema = (shape: string) => ({
    'a.js': `const { z } = require('zod'); ${plugin('A', `static options = z.object({ ${shape} });`)}`,
  });

  it('pass through the static schema, which converts text and fills in defaults', () => {
    const app = new App(
      schema('margin: z.number().default(2)'),
      list('./a.js, { type: ./a.js, options: { margin: "3" } }'),
    ).link('zod');
    expect(
      app.factory
        .create()
        .getPlugins()
        .map(({ given }) => given),
    ).toEqual([[{ margin: 2 }], [{ margin: 3 }]]);
  });

  it('that are wrong are each a problem with a position', () => {
    const app = new App(
      schema('margin: z.number(), title: z.string()'),
      list('{ type: ./a.js, options: { margin: wide } }'),
    ).link('zod');
    const { problems } = app.factory.create();
    expect(codes(problems)).toEqual(['CONFIG_INVALID', 'CONFIG_INVALID']);
    expect(problems.map(({ message }) => message).join()).toMatch(
      /app\.config\.yaml:3:\d+.*\n.*a\.js.*margin/,
    );
    expect(app.log).toEqual([]);
  });

  it("are the plugin's own to change", async () => {
    const app = new App(
      {
        'a.js': 'module.exports = class { constructor(o) { o.list.push(2); log(o.list.join()); } }',
      },
      list('{ type: ./a.js, options: { list: [1] } }'),
    );
    app.factory.create().getPlugins();
    await app.factory.create().refresh();
    expect(app.log).toEqual(['1,2']);
  });
});

describe('a scan', () => {
  const scan = (source: string, rest = '') => {
    const app = new App({ 'plugins/m.mjs': source }, directory(rest));
    const manager = app.factory.create();
    return { found: ids(manager.getPlugins()), problems: manager.problems, log: app.log };
  };
  const helper = 'export class Helper { constructor() { log("helper"); } }';

  it('takes the default export, else the classes, else the value of the module', () => {
    expect(scan(`export default ${pluginClass('D')}; export ${pluginClass('N')}`).found).toEqual([
      'D',
    ]);
    expect(
      scan(
        `export ${pluginClass('A')}; export { A as Z }; export ${pluginClass('B')}; export const id = 1;`,
      ).found,
    ).toEqual(['A', 'B']);
    expect(scan('export const id = "module";').found).toEqual(['module']);
  });

  it('leaves out an abstract class, but not its subclass', () => {
    const base = `export ${pluginClass('Base', 'static abstract = true;')};`;
    expect(scan(`${base} export class Sub extends Base { id = 'Sub'; }`, exporter).found).toEqual([
      'Sub',
    ]);
    expect(scan(base, exporter)).toEqual({ found: [], problems: [], log: [] });
  });

  it('under a contract constructs no class that shows nothing of it, unless that is the only one', () => {
    expect(scan(`${helper} export ${pluginClass('A')}`, exporter)).toEqual({
      found: ['A'],
      problems: [],
      log: ['new A'],
    });
    expect(scan('export class Sole { id = "Sole"; write = () => 1; }', exporter).found).toEqual([
      'Sole',
    ]);
  });

  it('under a contract finds the export that fits beside a default one that does not', () => {
    const { found, problems } = scan(
      'export default {}; export const csv = { id: "csv", write() {} };',
      exporter,
    );
    expect([found, problems]).toEqual([['csv'], []]);
  });

  it.each([
    ['export class Csv { wirte() {} }', /Csv .* has no method write/],
    [
      `${helper} export class Csv { wirte() {} }`,
      /none of its classes fits IExporter: Csv and Helper have no write/,
    ],
    ['export const version = 1;', /m\.mjs.* has no method write/],
  ])('under a contract never passes over %p in silence', (source, reason) => {
    const { problems, log } = scan(source, exporter);
    expect(problems).toMatchObject([
      { code: 'CONTRACT_MISMATCH', reason: expect.stringMatching(reason) },
    ]);
    expect(log).toEqual([]);
  });

  it.each([
    ['types.ts', 'export interface Row {}'],
    ['saving.js', ''],
  ])('takes no plugin from %s, which exports nothing, and says so', (name, source) => {
    const manager = new App({ [`plugins/${name}`]: source }, directory()).factory.create();
    expect(manager.getPlugins()).toEqual([]);
    expect(manager.problems).toMatchObject([{ reason: expect.stringMatching(/exports nothing/) }]);
  });

  it('yields once a class that two modules export', () => {
    const app = new App(
      {
        'plugins/a.js': `exports.A = ${pluginClass('A')}`,
        'plugins/index.js': 'exports.A = require("./a.js").A',
      },
      directory(),
    );
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
  });
});

describe('an entry with a container', () => {
  const files = {
    'logger.js': plugin('Logger'),
    'other.js': plugin('Other'),
    'a.js': plugin('A', "static inject = ['ILogger'];"),
    'b.js': plugin('B'),
  };
  const main = (mapTo = './logger.js') =>
    `+containers: { main: { registrations: [{ type: ILogger, mapTo: ${mapTo}, lifetime: singleton }] } }`;
  const entry = list('{ type: ./a.js, options: { n: 1 } }, ./b.js', 'container: main');

  it('gives a class its dependencies and then its options, and disposes of it before them', async () => {
    const app = new App(files, entry, main());
    const [a] = app.factory.create().getPlugins();
    expect(a!.given).toEqual([app.factory.getContainer('main').resolve('ILogger'), { n: 1 }]);
    await app.factory.dispose();
    expect(app.log).toEqual([
      'new Logger',
      'new A',
      'new B',
      'dispose B',
      'dispose A',
      'dispose Logger',
    ]);
  });

  it('makes again only the plugins whose services an edit replaced', async () => {
    const app = new App(files, entry, main());
    const manager = app.factory.create();
    manager.getPlugins();
    app.drain();
    app.configure(entry, main('./other.js'));
    await manager.refresh();
    expect(app.log).toEqual(['new Other', 'new A', 'dispose A', 'dispose Logger']);
  });

  it('gets its plugin as soon as the missing registration or module is there', () => {
    const app = new App(files, entry, '+containers: { main: { registrations: [] } }');
    expect(codes(app.factory.create().problems)).toEqual(['DEPENDENCY_NOT_FOUND']);
    app.configure(entry, main('./late.js'));
    expect(codes(app.factory.create().problems)).toEqual(['PLUGIN_NOT_FOUND']);
    app.write({ 'late.js': plugin('Late') });
    expect(ids(app.factory.create().getPlugins())).toEqual(['A', 'B']);
  });

  it('waits in loadPlugins for a service with top-level await', async () => {
    const app = new App(
      { ...files, 't.mjs': `await null; export default ${pluginClass('T')}` },
      entry,
      main('./t.mjs'),
    );
    expect(codes(app.factory.create().problems)).toEqual(['ASYNC_REQUIRED']);
    expect(ids(await app.factory.create().loadPlugins())).toEqual(['A', 'B']);
  });

  it("draws on the application's own container", async () => {
    const app = new App(files, entry, '+containers: { main: { registrations: [] } }');
    const parentContainer = container.createChildContainer().registerInstance('ILogger', 'mine');
    const factory = new PluginManagerFactory<{ given: unknown[] }>(app.source, { parentContainer });
    expect(factory.create().getPlugins()[0]!.given[0]).toBe('mine');
    expect(thrown(() => factory.getContainer('mian')).fix).toBe('Did you mean main?');
    await factory.dispose();
  });

  it('is what a class with @inject is told to get', () => {
    const source = `import { inject, injectable } from 'tsyringe';
      @injectable() export default class D { constructor(@inject('ILogger') logger: unknown) {} }`;
    const app = new App({ 'd.ts': source }, list('./d.ts')).link('tsyringe');
    expect(app.factory.create().problems).toMatchObject([
      { code: 'DEPENDENCY_NOT_FOUND', reason: expect.stringContaining('D asks for ILogger,') },
    ]);
  });

  it("places a throw in the plugin's own file", () => {
    const source = 'module.exports = class {\n constructor() { throw new Error("no"); } }';
    const app = new App({ ...files, 'b.js': source }, entry, main());
    expect(app.factory.create().problems).toMatchObject([
      { location: { file: app.path('b.js'), line: 2 } },
    ]);
  });

  it('is what a class with static inject is told to get', () => {
    const [problem] = new App(files, list('./a.js')).factory.create().problems;
    expect(problem).toMatchObject({
      code: 'DEPENDENCY_NOT_FOUND',
      fix: expect.stringContaining('container: main'),
    });
    expect(problem!.reason).toContain('A asks for ILogger');
  });
});

it.each(['zod', 'zod/v3'])('options are converted to the literals of a schema from %s', (zod) => {
  const schema = `const { z } = require(${JSON.stringify(require.resolve(zod))});`;
  const shape =
    '{ port: z.literal(80), on: z.literal(true), api: z.enum(["1.10", "2"]), v: z.literal("3") }';
  const app = new App(
    { 'a.js': schema + plugin('A', `static options = z.object(${shape});`) },
    list('{ type: ./a.js, options: { port: "80", on: yes, api: 1.10, v: 3 } }'),
  );
  expect(app.factory.create().getPlugins()[0]?.given).toEqual([
    { port: 80, on: true, api: '1.10', v: '3' },
  ]);
});
