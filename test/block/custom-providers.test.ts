import { PluginProvider, PluginProviderFactory } from '../../lib';
import { until } from '../support/project';
import { App, codes, exporter, ids, list, plugin, pluginClass, thrown } from './kit';

// These import the built package, while the tests run the source: two copies, as in real life.
const provider = (body: string) => `const { PluginProvider } = require('plugin-block');
  module.exports = class Mine extends PluginProvider { ${body} };`;
const files = { 'a.js': plugin('A'), 'b.js': plugin('B') };
const mine = (rest = '') => `name: mine, type: ./p.js${rest && `, ${rest}`}`;
const setUp = (body: string, rest = '', ...more: string[]) =>
  new App({ ...files, 'p.js': provider(body) }, mine(rest), ...more);
const make = (id: string) => `new (${pluginClass(id)})()`;

describe('a provider with discover()', () => {
  const byNames =
    'discover() { log("discover"); return this.settings.names.map((name) => `./${name}.js`); }';

  it('has its plugins loaded, checked, kept and reloaded for it', async () => {
    const app = setUp(byNames, `names: [a, gone], ${exporter}`);
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['A']);
    expect(codes(app.factory.create().problems)).toEqual(['PLUGIN_NOT_FOUND']);
    app.configure(mine(`names: [b, a], ${exporter}`));
    expect(ids(app.factory.create().getPlugins())).toEqual(['B', 'A']);
    app.write({ 'a.js': plugin('A2') });
    await manager.refresh();
    expect(app.log).toEqual([
      'discover',
      'new A',
      'discover',
      'new B',
      'discover',
      'new A2',
      'dispose A',
    ]);
  });

  it('may be asynchronous', async () => {
    const app = setUp(`async ${byNames}`, 'names: [a]');
    const manager = app.factory.create();
    expect([codes(manager.problems), app.log]).toEqual([['ASYNC_REQUIRED'], []]);
    expect(ids(await manager.loadPlugins())).toEqual(['A']);
    expect(ids(app.factory.create().getPlugins())).toEqual(['A']);
  });

  it('gets checked settings, and keeps the last good ones in force after a wrong edit', () => {
    const schema =
      'static settings = require("zod").object({ names: require("zod").array(require("zod").string()).default(["b"]) });';
    const app = setUp(schema + byNames).link('zod');
    const plugins = app.factory.create().getPlugins();
    expect(ids(plugins)).toEqual(['B']);
    app.configure(mine('names: { a: 1 }'));
    expect(app.factory.create().getPlugins()).toBe(plugins);
    expect(app.factory.create().problems).toMatchObject([
      { code: 'CONFIG_INVALID', location: { line: 3 } },
    ]);
    app.configure(mine());
    expect(app.factory.create().problems).toEqual([]);
  });

  it.each([
    [
      'class fields',
      'seen = [this.name, this.pluginType.name, this.settings]; discover = () => (log(JSON.stringify(this.seen)), []);',
    ],
    [
      'a constructor that passes nothing on',
      'constructor() { super(); log(JSON.stringify([this.name, this.pluginType.name, this.settings])); } discover() { return []; }',
    ],
    [
      'a constructor that passes all on',
      'constructor(o) { super(o); log(JSON.stringify([o.name, o.pluginType.name, o.settings])); } discover() { return []; }',
    ],
    [
      'fields that only declare',
      'name; settings; pluginType; discover() { log(JSON.stringify([this.name, this.pluginType.name, this.settings])); return []; }',
    ],
  ])('sees its name, contract and own keys with %s', (_, body) => {
    const app = setUp(body, `Odd_Key: [1], enabled: true, ${exporter}`);
    expect(app.factory.create().problems).toEqual([]);
    expect(app.log).toEqual(['["mine","IExporter",{"Odd_Key":[1]}]']);
  });

  it('has a problem placed at the item when it returns one of its settings', () => {
    const text =
      'pluginConfiguration:\n  pluginProviders:\n  - name: mine\n    type: ./p.js\n    items:\n    - ./a.js\n    - ./gone.js\n';
    const app = new App({
      ...files,
      'p.js': provider('discover() { return this.settings.items; }'),
      'app.config.yaml': text,
    });
    expect(app.factory.create().problems).toMatchObject([{ location: { line: 7, column: 7 } }]);
  });

  it('is told of each item that is no reference, and keeps the rest', () => {
    const items =
      '[class {}, { name: "x" }, { type: "./b.js", option: 1 }, { type: "./b.js", as: "new" }, "", "./a.js"]';
    const manager = setUp(
      `discover() { this.reportProblem(new Error("half")); return ${items}; }`,
    ).factory.create();
    expect(ids(manager.getPlugins())).toEqual(['A']);
    expect(manager.problems.map(({ reason }) => reason)).toEqual(
      [
        /has a problem: half/,
        /returned a function/,
        /no `type`/,
        /unknown key option/,
        /wrong `as`/,
        /is empty/,
      ].map((each) => expect.stringMatching(each)),
    );
  });

  it('keeps its plugins while a later discover() fails', async () => {
    const app = setUp(
      'discover() { if (this.asked) throw new Error("offline"); this.asked = true; return ["./a.js"]; }',
    );
    const manager = app.factory.create();
    const plugins = manager.getPlugins();
    await manager.refresh();
    expect(manager.getPlugins()).toBe(plugins);
    expect(codes(manager.problems)).toEqual(['PROVIDER_FAILED']);
  });

  it('may filter what the base class found, and each plugin is still disposed of once', async () => {
    const app = setUp(`discover() { return ['./a.js', './b.js', './t.mjs']; }
      getPlugins() { return super.getPlugins().filter(({ id }) => id !== 'A'); }`);
    app.write({ 't.mjs': `await null; export default ${pluginClass('T')}` });
    const manager = app.factory.create();
    expect([ids(manager.getPlugins()), codes(manager.problems)]).toEqual([
      ['B'],
      ['ASYNC_REQUIRED'],
    ]);
    expect(ids(await manager.loadPlugins())).toEqual(['B', 'T']);
    app.write({ 'b.js': plugin('B2') });
    await manager.refresh();
    expect([ids(manager.getPlugins()), manager.problems]).toEqual([['B2', 'T'], []]);
    await app.factory.dispose();
    expect(app.log.filter((line) => line.startsWith('dispose')).sort()).toEqual([
      'dispose A',
      'dispose B',
      'dispose B2',
      'dispose T',
    ]);
  });
});

describe('a provider that makes its own plugins', () => {
  it('is asked once until refresh, has them checked, and is disposed of after them', async () => {
    const app = setUp(
      `same = ${make('Same')}; getPlugins() { return [this.same, ${make('Fresh')}, { id: 'unfit' }]; }
      dispose() { log('provider'); }`,
      exporter,
      list('./a.js', exporter),
    );
    const manager = app.factory.create('mine');
    const plugins = manager.getPlugins();
    expect([ids(plugins), codes(manager.problems)]).toEqual([
      ['Same', 'Fresh'],
      ['CONTRACT_MISMATCH'],
    ]);
    app.configure(mine(exporter));
    expect(await app.factory.create('mine').loadPlugins()).toBe(plugins);
    app.drain();
    await manager.refresh();
    expect(app.drain()).toEqual(['new Fresh', 'dispose Fresh']);
    await app.factory.dispose();
    expect(app.drain()).toEqual(['dispose Fresh', 'dispose Same', 'provider']);
  });

  it('may do so in loadPlugins(), which never runs twice at once', async () => {
    const app = setUp(
      `async loadPlugins() { log('begin'); await gate('go'); log('end'); return [this.one ??= ${make('One')}]; }`,
    );
    const manager = app.factory.create();
    expect(codes(manager.problems)).toEqual(['ASYNC_REQUIRED']);
    const calls: Promise<unknown>[] = [manager.loadPlugins(), manager.loadPlugins()];
    await new Promise(setImmediate);
    calls.push(manager.refresh());
    app.open('go');
    await Promise.all(calls);
    expect(app.log).toEqual(['begin', 'end', 'new One', 'begin', 'end']);
    expect(ids(manager.getPlugins())).toEqual(['One']);
  });

  it('can have them kept across edits of its entry', () => {
    const app = setUp(
      `getPlugins() {
        const create = (id) => { if (id === 'bad') throw new Error('no'); return { value: { id, dispose: () => log(id) } }; };
        return this.settings.ids.flatMap((id) => this.keepPlugin(id, () => create(id)) ?? []);
      }`,
      'ids: [x, y]',
    );
    const [, y] = app.factory.create().getPlugins();
    app.configure(mine('ids: [y, bad, z]'));
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['y', 'z']);
    expect(manager.getPlugins()[0]).toBe(y);
    expect(manager.problems).toMatchObject([{ reason: 'Provider "mine" could not make bad: no' }]);
    expect(app.log).toEqual(['x']);
  });

  it("is constructed by its entry's container, whose services it may hand out", async () => {
    const services = (mapTo: string) =>
      `+containers: { main: { registrations: [{ type: I, mapTo: ${mapTo}, lifetime: singleton }] } }`;
    const app = setUp(
      `static inject = ['I']; constructor(service) { super(); log('got ' + service.id); }
      getPlugins() { return this.getContainer().resolveAll('I'); } dispose() { log('provider'); }`,
      'container: main',
      services('./a.js'),
    );
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['A']);
    app.configure(mine('container: main'), services('./b.js'));
    await manager.refresh();
    expect(ids(manager.getPlugins())).toEqual(['B']);
    expect(app.log).toEqual(['new A', 'got A', 'new B', 'got B', 'provider', 'dispose A']);
  });
});

it.each([
  [
    'throws on import',
    'throw new Error("x")',
    'PLUGIN_LOAD_FAILED',
    /has the type \.\/p\.js, but .* x$/,
  ],
  ['is no class', 'module.exports = {}', 'CONFIG_INVALID', /is an object, and not a class/],
  ['is some other class', plugin('P'), 'CONFIG_INVALID', /does not extend PluginProvider/],
  ['overrides nothing', provider('discovre() {}'), 'PROVIDER_FAILED', /has none of discover\(\)/],
  [
    'throws in its constructor',
    provider('x = y.z; discover() {}'),
    'PROVIDER_FAILED',
    /could not be made: y is not/,
  ],
  [
    'throws in discover()',
    provider('discover() { throw "x"; }'),
    'PROVIDER_FAILED',
    /failed in discover\(\): x/,
  ],
  [
    'returns no list',
    provider('discover() { return "./a.js"; }'),
    'PROVIDER_FAILED',
    /returned a string/,
  ],
  [
    'returns no plugins',
    provider('getPlugins() {}'),
    'PROVIDER_FAILED',
    /getPlugins\(\): it returned undefined/,
  ],
  ['returns a gap', provider('getPlugins() { return [null]; }'), 'PROVIDER_FAILED', /a gap/],
  [
    'rejects',
    provider('async loadPlugins() { throw "x"; }'),
    'PROVIDER_FAILED',
    /loadPlugins\(\): x/,
  ],
  [
    'wants a container',
    provider('static inject = ["I"]; discover() {}'),
    'CONFIG_INVALID',
    /needs a container/,
  ],
])('a provider that %s hides no other', async (_, source, code, reason) => {
  const app = new App(
    { ...files, 'p.js': source },
    list('./a.js'),
    mine(),
    list('./b.js', '', 'last'),
  );
  const manager = app.factory.create();
  expect(ids(await manager.loadPlugins())).toEqual(['A', 'B']);
  expect(manager.problems).toMatchObject([
    { code, culprit: 'mine', reason: expect.stringMatching(reason) },
  ]);
  expect(app.warnings).toHaveLength(1);
});

describe('an edit of an asynchronous provider', () => {
  it('disposes of the old provider after its plugins, which stay while the new one fails', async () => {
    const app = setUp(
      `async loadPlugins() {
        const { v } = this.settings;
        if (v === 3) throw new Error('no');
        return [{ id: v, dispose: () => log('plugin ' + v) }];
      }
      dispose() { log('provider ' + this.settings.v); }`,
      'v: 1',
    );
    const manager = app.factory.create();
    await manager.loadPlugins();
    app.configure(mine('v: 2'));
    expect(ids(await app.factory.create().loadPlugins())).toEqual([2]);
    await until(() => app.log.length === 2);
    expect(app.drain()).toEqual(['plugin 1', 'provider 1']);
    app.configure(mine('v: 3'));
    await manager.refresh();
    expect([ids(manager.getPlugins()), app.drain()]).toEqual([[2], []]);
    await app.factory.dispose();
    expect(app.drain()).toEqual(['plugin 2', 'provider 3', 'provider 2']);
  });

  it.each([
    ['are its services', 'async loadPlugins() { return this.getContainer().resolveAll("S"); }'],
    [
      'were made from its services',
      `static inject = ['S'];
      constructor(service) { super(); this.service = service; }
      async loadPlugins() { return [{ id: this.service.id }]; }`,
    ],
  ])('keeps no plugins in service that %s, once those are replaced', async (_, body) => {
    const services = (file: string) =>
      `+containers: { main: { registrations: [{ type: S, mapTo: ${file} }] } }`;
    const app = setUp(body, 'container: main', services('./a.js'));
    const manager = app.factory.create();
    expect(ids(await manager.loadPlugins())).toEqual(['A']);
    app.configure(mine('container: main'), services('./b.js'));
    expect(app.factory.create().getPlugins()).toEqual([]);
    expect(ids(await manager.loadPlugins())).toEqual(['B']);
  });
});

it.each([
  ['an inherited entry that is only switched on', 'enabled: true', 'Shared'],
  ['an entry whose settings are overridden', 'enabled: true, file: a', 'A'],
])('resolves what discover() returns from where the settings are written: %s', (_, keys, id) => {
  const app = new App(
    {
      ...files,
      'shared/a.js': plugin('Shared'),
      'shared/p.js': provider('discover() { return [`./${this.settings.file}.js`]; }'),
      'shared/base.yaml': `pluginConfiguration: { pluginProviders: [{ ${mine('file: a, enabled: false')} }] }`,
    },
    `name: mine, ${keys}`,
    '+extends: ./shared/base.yaml',
  );
  expect(ids(app.factory.create().getPlugins())).toEqual([id]);
});

describe('PluginProviderFactory', () => {
  it('makes a new provider at each call, which keeps and disposes of its own instances', async () => {
    const app = new App(
      files,
      list('./a.js, ./gone.js', exporter),
      list('./b.js', '', 'other'),
      '+  defaultProvider: other',
    );
    const factory = new PluginProviderFactory(app.source);
    const [first, second] = [factory.create('main'), factory.create('main')];
    expect(first).toBeInstanceOf(PluginProvider);
    expect([first.name, first.pluginType?.name]).toEqual(['main', 'IExporter']);
    expect(await first.loadPlugins()).toBe(first.getPlugins());
    expect([codes(first.problems), app.warnings.length]).toEqual([['PLUGIN_NOT_FOUND'], 1]);
    expect(second.getPlugins()[0]).not.toBe(first.getPlugins()[0]);
    expect(ids(factory.createDefault().getPlugins())).toEqual(['B']);
    app.drain();
    await first.dispose();
    expect(app.drain()).toEqual(['dispose A']);
    await factory.dispose();
    expect(app.drain()).toEqual(['dispose B', 'dispose A']);
  });

  it('refuses a name that is missing or disabled, a default that is not clear, and under onError: throw', () => {
    const app = new App(
      files,
      list('./gone.js'),
      list('', '', 'two'),
      list('', 'enabled: false', 'off'),
      '+  onError: throw',
    );
    const factory = new PluginProviderFactory(app.source);
    expect(thrown(() => factory.create('mian')).fix).toBe('Did you mean main?');
    expect(thrown(() => factory.create('off')).reason).toBe('Provider "off" is disabled.');
    expect(thrown(() => factory.createDefault()).reason).toContain('between main and two');
    expect(thrown(() => factory.create('main').getPlugins()).code).toBe('PLUGIN_NOT_FOUND');
  });
});

it('a provider can be constructed by hand', async () => {
  const app = new App(files);
  class ByHand extends PluginProvider<unknown, { file: string }> {
    override discover = () => [this.settings.file];
  }
  const made = new ByHand({ settings: { file: './a.js' }, baseDirectory: app.root });
  expect([made.name, ids(made.getPlugins())]).toEqual(['ByHand', ['A']]);
  await made.dispose();
  expect(app.log).toEqual(['new A', 'dispose A']);
});
