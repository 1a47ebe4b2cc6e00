import {
  defineContract,
  DictionaryConfigurationSource,
  ConfigurationSource,
  PluginFactory,
  PluginManager,
  PluginManagerFactory,
} from '../../lib';
import { onTestEnd, Project } from '../support/project';
import { App, codes, exporter, ids, list, notifier, plugin, thrown } from './kit';

const IExporter = defineContract<{ write(): string }>('IExporter', { methods: ['write'] });
const files = { 'a.js': plugin('A'), 'b.js': plugin('B'), 'c.js': plugin('C', 'send() {}') };
const one = (rest = '') => list('./a.js', rest, 'one');
const two = (rest = '') => list('./b.js', rest, 'two');

describe('getManager with no argument', () => {
  it('takes every entry, in order, when none names a contract or all name the same', () => {
    const app = new App(files, two(), one());
    expect(ids(app.factory.create().getPlugins())).toEqual(['B', 'A']);
    app.configure(
      one(exporter),
      two('contract: Alias'),
      '+  typeAliases: { Alias: "IExporter, ./contracts" }',
    );
    expect(ids(app.factory.create().getPlugins())).toEqual(['A', 'B']);
  });

  it('takes the default provider alone', () => {
    const app = new App(files, one(exporter), two(notifier), '+  defaultProvider: one');
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
  });

  it('shows the calls to write when the contracts differ, unless the odd entry is disabled', () => {
    const app = new App(files, one(exporter), two());
    const error = thrown(() => app.factory.create());
    expect(error.code).toBe('AMBIGUOUS_CONTRACT');
    expect(error.message).toMatch(/app\.config\.yaml:\d+:\d+/);
    expect(error.fix).toContain("getManager(IExporter) or getManager('two')");
    app.configure(one(exporter), two('enabled: false'));
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
  });

  it("checks the entries' contract", () => {
    const manager = new App(files, list('./a.js, ./c.js', notifier)).factory.create();
    expect(ids(manager.getPlugins())).toEqual(['C']);
    expect(manager.problems[0]!.message).toMatch(
      /app\.config\.yaml:3:\d+ {2}CONTRACT_MISMATCH\nA \(\.\/a\.js.*INotifier: it has no method send/,
    );
  });

  it('gives nothing for a configuration without entries', () => {
    expect(new App().factory.create().getPlugins()).toEqual([]);
  });
});

describe('getManager by contract', () => {
  it('takes the entries that have the contract or its name, and checks each plugin', () => {
    const app = new App(
      { ...files, 'bad.js': 'module.exports = class Bad { wirte() {} }' },
      one(exporter),
      list('./c.js', notifier, 'other'),
      list('./b.js, ./bad.js', '', 'IExporter'),
    );
    const manager = app.factory.create(IExporter);
    expect(manager.getPlugins().map((each) => each.write())).toEqual(['A', 'B']);
    expect(codes(manager.problems)).toEqual(['CONTRACT_MISMATCH']);
    expect(manager.problems[0]!.fix).toBe('It has wirte. Did you mean write?');
    expect(app.log).not.toContain('new C');
    expect(app.factory.create('IExporter').getPlugins()).toHaveLength(2);
    expect(app.factory.create('IExporter').getPlugins()[0]).toBe(manager.getPlugins()[1]);
  });

  it('shows the line to add when there is no such entry', () => {
    const app = new App(files, one(notifier));
    const error = thrown(() => app.factory.create(IExporter));
    expect(error.code).toBe('PROVIDER_NOT_FOUND');
    expect(error.reason).toContain('only INotifier');
    const line = /- \{ (.*) \}/.exec(error.fix)![1]!;
    app.write({ 'plugins/a.js': plugin('A') }).configure(one(notifier), line);
    expect(ids(app.factory.create(IExporter).getPlugins())).toEqual(['A']);
  });

  it('lists the problem of an entry whose contract does not load, and still serves the others', () => {
    const app = new App(files, one('contract: "./nowhere.js#IExporter"'), two(exporter));
    for (const manager of [app.factory.create(IExporter), app.factory.create()]) {
      expect(ids(manager.getPlugins())).toEqual(['B']);
      expect(manager.problems[0]!.reason).toMatch(
        /^Provider "one" has the contract .* but there is no file/,
      );
    }
  });

  it('tells how to name a contract', () => {
    const app = new App(files, one('contract: IExporter'), two('contract: ./a.js'));
    expect(app.factory.create('one').problems[0]!.fix).toContain('./contracts.js#IExporter');
    expect(app.factory.create('two').problems[0]!.message).toMatch(
      /not a contract.*\n.*defineContract/,
    );
  });
});

describe('getManager by name', () => {
  it('takes one entry, and runs no code of the others', () => {
    const app = new App({ ...files, 'p.js': 'log("ran")' }, one(), two(), 'name: x, type: ./p.js');
    expect(ids(app.factory.create('two').getPlugins())).toEqual(['B']);
    expect(app.log).toEqual(['new B']);
  });

  it('suggests the name that was meant', () => {
    const error = thrown(() => new App(files, one(), two()).factory.create('tow'));
    expect(error).toMatchObject({ code: 'PROVIDER_NOT_FOUND', fix: 'Did you mean two?' });
  });

  it('gives no plugins for a disabled entry, by name or by contract', () => {
    const { factory } = new App(files, one(`enabled: false, ${exporter}`));
    expect(factory.create('one').getPlugins()).toEqual([]);
    expect(factory.create(IExporter).getPlugins()).toEqual([]);
  });

  it.each([[42], [null], [{ name: 'IExporter' }], [class {}]])(
    'refuses the argument %p',
    (argument) => {
      const { factory } = new App(files, one());
      expect(thrown(() => factory.create(argument as never)).code).toBe('INVALID_ARGUMENT');
    },
  );
});

describe('a manager', () => {
  it('is one for each argument, and hands out the same frozen array until something changes', async () => {
    const app = new App(files, one(exporter));
    const manager = app.factory.create();
    expect(manager).toBeInstanceOf(PluginManager);
    expect(app.factory.create()).toBe(manager);
    expect(app.factory.create(IExporter)).toBe(app.factory.create(defineContract('IExporter')));
    expect(app.factory.create('one')).not.toBe(manager);

    const plugins = manager.getPlugins();
    expect(Object.isFrozen(plugins) && Object.isFrozen(manager.problems)).toBe(true);
    await manager.refresh();
    app.configure(one(exporter), '+# a comment');
    expect(await app.factory.create().loadPlugins()).toBe(plugins);
    expect(app.factory.create('one').getPlugins()[0]).toBe(plugins[0]);
    expect(app.log).toEqual(['new A']);
  });

  it('that is held lists why its entry is gone, and comes back with it', () => {
    const app = new App(files, one(), two());
    const manager = app.factory.create('one');
    manager.getPlugins();
    app.configure(two());
    expect(thrown(() => app.factory.create('one')).code).toBe('PROVIDER_NOT_FOUND');
    expect(manager.getPlugins()).toEqual([]);
    expect(codes(manager.problems)).toEqual(['PROVIDER_NOT_FOUND']);
    app.configure(one(), two());
    expect(app.factory.create('one')).toBe(manager);
    expect(ids(manager.getPlugins())).toEqual(['A']);
    expect(app.warnings).toHaveLength(1);
  });

  it('that is held keeps its entries when an edit makes its argument ambiguous', async () => {
    const app = new App(files, one(exporter));
    const manager = app.factory.create();
    app.configure(one(exporter), two());
    await manager.refresh();
    expect(ids(manager.getPlugins())).toEqual(['A']);
    expect(codes(manager.problems)).toEqual(['AMBIGUOUS_CONTRACT']);
  });

  it('waits for a remote source in loadPlugins', async () => {
    const app = new App(files);
    class Remote extends ConfigurationSource {
      fetched: object | undefined;
      protected read() {
        if (!this.fetched) throw new Error('not connected');
        return this.fetched;
      }
      override async ready() {
        await Promise.resolve();
        const pluginProviders = [{ name: 'one', type: 'list', plugins: ['./a.js'] }];
        this.fetched = { pluginConfiguration: { pluginProviders } };
        this.changed();
      }
    }
    const manager = new PluginManagerFactory(new Remote({ baseDirectory: app.root })).create('one');
    expect(thrown(() => manager.getPlugins()).code).toBe('CONFIG_UNAVAILABLE');
    expect(ids(await manager.loadPlugins())).toEqual(['A']);
  });
});

describe('PluginFactory', () => {
  it('uses the source that it is given, until it is reset or given another', async () => {
    const app = new App(files, one());
    onTestEnd(() => PluginFactory.reset());
    PluginFactory.configure(app.source);
    const held = PluginFactory.getManager();
    held.getPlugins();
    PluginFactory.configure(app.source);
    expect(PluginFactory.getManager()).toBe(held);

    const pluginProviders = [{ name: 'x', type: 'list', plugins: ['./b.js'] }];
    const options = { baseDirectory: app.root };
    PluginFactory.configure(
      new DictionaryConfigurationSource({ pluginConfiguration: { pluginProviders } }, options),
    );
    expect(held.getPlugins()).toEqual([]);
    expect(ids(PluginFactory.getManager().getPlugins())).toEqual(['B']);
    await PluginFactory.reset();
    expect(app.log).toEqual(['new A', 'dispose A', 'new B', 'dispose B']);
  });

  it('refuses what is no source', () => {
    expect(thrown(() => PluginFactory.configure('app.config.yaml' as never)).code).toBe(
      'INVALID_ARGUMENT',
    );
  });

  it('searches for the file, warns through the process, and does no I/O while nothing changes', async () => {
    const project = new Project({
      'a.mjs': 'export default class A {}',
      'sub/main.mjs': `
        import fs from 'node:fs';
        import { PluginFactory } from 'plugin-block';
        process.on('warning', ({ name, code }) => console.log(name, code));
        try { PluginFactory.getManager(); } catch (error) { console.log(error.code); }
        const configure = (plugins) => fs.writeFileSync('../app.config.yaml',
          'pluginConfiguration: { pluginProviders: [{ name: x, type: list, plugins: [' + plugins + '] }] }');
        configure('./a.mjs, ./gone.js');
        console.log(PluginFactory.getManager().getPlugins(), PluginFactory.getManager().getPlugins());
        configure('./a.mjs');
        const manager = PluginFactory.getManager();
        manager.getPlugins();

        const touched = [];
        for (const name of Object.keys(fs).filter((each) => each.endsWith('Sync'))) {
          const real = fs[name];
          fs[name] = Object.assign((...args) => (touched.push(name + ' ' + args[0]), real(...args)), real);
        }
        manager.getPlugins();
        const held = touched.length;
        PluginFactory.getManager().getPlugins();
        console.log(held, touched.length > 0, touched.filter((each) => !/app\\.config|^\\w+ \\d+$/.test(each)));`,
    });
    const { stdout } = await project.node(['main.mjs'], { cwd: project.path('sub') });
    expect(stdout.split('\n')).toEqual([
      'CONFIG_NOT_FOUND',
      '[ A {} ] [ A {} ]',
      '0 true []',
      'PluginWarning PLUGIN_NOT_FOUND',
      '',
    ]);
  });
});

it("a contract's name alone serves once a manager is asked for by that contract", () => {
  const app = new App(
    { ...files, 'unfit.js': 'module.exports = class Unfit {};' },
    list('./a.js, ./unfit.js', 'contract: IExporter'),
  );
  expect(codes(app.factory.create().problems)).toEqual(['PLUGIN_NOT_FOUND']);
  for (const manager of [app.factory.create(IExporter), app.factory.create()]) {
    expect([ids(manager.getPlugins()), codes(manager.problems)]).toEqual([
      ['A'],
      ['CONTRACT_MISMATCH'],
    ]);
  }
});
