import { PluginManagerFactory } from '../../lib';
import { App, codes, directory, exporter, ids, list, plugin, pluginClass } from './kit';

const files = { 'a.js': plugin('A'), 'b.js': plugin('B'), 'c.js': plugin('C') };

describe('an edit of the configuration', () => {
  it('shows in the next getManager, and leaves the other instances untouched', () => {
    const app = new App(files, list('./a.js, ./b.js'));
    const held = app.factory.create();
    const [a, b] = held.getPlugins();
    app.drain();
    app.write({ 'a.js': plugin('A2') }).configure(list('./c.js, ./b.js, ./a.js', exporter));
    expect(held.getPlugins()).toHaveLength(2);
    const plugins = app.factory.create().getPlugins();
    expect(plugins[1]).toBe(b);
    expect(plugins[2]).toBe(a);
    expect(held.getPlugins()).toBe(plugins);
    expect(app.drain()).toEqual(['new C']);
  });

  it('disposes at once of what has gone, last first, also for a manager that nobody asked for', () => {
    const app = new App(files, list('./a.js, ./b.js'), list('./c.js', '', 'other'));
    const held = app.factory.create('main');
    held.getPlugins();
    app.drain();
    app.configure(list('{ type: ./a.js, enabled: false }'), list('./c.js', '', 'other'));
    app.factory.create('other');
    expect(app.drain()).toEqual(['dispose B', 'dispose A']);
    expect(held.getPlugins()).toEqual([]);
  });

  it.each([
    ['the spelling of its path', list('{ type: ./sub/../a, options: { x: 1, y: [2] } }'), true],
    ['the order of its options', list('{ type: ./a.js, options: { y: [2], x: 1 } }'), true],
    ['an option', list('{ type: ./a.js, options: { x: "1", y: [2] } }'), false],
    ['its own name', list('{ type: ./a.js, name: n, options: { x: 1, y: [2] } }'), false],
    ["its provider's name", list('{ type: ./a.js, options: { x: 1, y: [2] } }', '', 'new'), false],
  ])('of %s decides whether a plugin stays', (_, entry, stays) => {
    const app = new App(files, list('{ type: ./a.js, options: { x: 1, y: [2] } }'));
    const [before] = app.factory.create().getPlugins();
    app.configure(entry);
    const [after] = app.factory.create().getPlugins();
    expect(after!.id).toBe('A');
    expect([after === before, before!.disposed !== true]).toEqual([stays, stays]);
  });

  it('keeps a plugin when its entry turns from a list into a scan', () => {
    const app = new App({ 'plugins/a.js': plugin('A') }, list('./plugins/a.js'));
    const plugins = app.factory.create().getPlugins();
    app.configure(directory());
    expect(app.factory.create().getPlugins()).toBe(plugins);
  });

  it('rescans no other entry, and constructs no broken plugin of one again', () => {
    const bad = 'module.exports = class { constructor() { log("tried"); throw 1; } }';
    const app = new App(
      { ...files, 'plugins/x.js': plugin('X'), 'plugins/bad.js': bad },
      directory(),
    );
    app.factory.create().getPlugins();
    app.drain();
    app.remove('plugins/x.js');
    app.write({ 'plugins/y.js': plugin('Y') }).configure(list('./a.js', '', 'new'), directory());
    expect(ids(app.factory.create().getPlugins())).toEqual(['A', 'X']);
    expect(app.drain()).toEqual(['new A']);
  });

  it('follows an alias that now means something else', () => {
    const app = new App(files, list('Mine, ./c.js'), '+  typeAliases: { Mine: ./a.js }');
    app.factory.create().getPlugins();
    app.drain();
    app.configure(list('Mine, ./c.js'), '+  typeAliases: { Mine: ./b.js }');
    expect(ids(app.factory.create().getPlugins())).toEqual(['B', 'C']);
    expect(app.drain()).toEqual(['new B', 'dispose A']);
  });
});

describe('getManager looks again for', () => {
  it.each([
    ['a module', list('./late.js'), { 'late.js': plugin('L') }],
    ['a package', list('late'), { 'node_modules/late/index.js': plugin('L') }],
    ['an import', list('./needs.js'), { 'late.js': plugin('L') }],
    ['a folder', directory(), { 'plugins/late.js': plugin('L') }],
    [
      'a contract',
      list('./l.js', 'contract: ./late.js'),
      { 'late.js': 'module.exports = require("./contracts").IExporter' },
    ],
  ])('%s that was missing', (_, entry, arrival) => {
    const app = new App(
      { 'needs.js': 'module.exports = require("./late.js")', 'l.js': plugin('L') },
      entry,
    );
    const { problems } = app.factory.create();
    expect(problems).toHaveLength(1);
    expect(app.factory.create().problems).toBe(problems);
    app.write(arrival);
    expect(ids(app.factory.create().getPlugins())).toEqual(['L']);
    expect(app.factory.create().problems).toEqual([]);
  });
});

describe('refresh', () => {
  it('alone takes in new files, removed files and edited code', async () => {
    const app = new App(
      { 'plugins/a.js': plugin('A'), 'plugins/b.js': plugin('B'), 'plugins/c.js': plugin('C') },
      directory(),
    );
    const manager = app.factory.create();
    const before = manager.getPlugins();
    app.drain();
    app.write({
      'plugins/a.js': plugin('A2'),
      'plugins/c.js': plugin('C'),
      'plugins/d.js': plugin('D'),
    });
    app.remove('plugins/b.js');
    expect(await app.factory.create().loadPlugins()).toBe(before);
    await manager.refresh();
    expect(ids(manager.getPlugins())).toEqual(['A2', 'C', 'D']);
    expect(app.drain()).toEqual(['new A2', 'new D', 'dispose B', 'dispose A']);
  });

  it.each([
    ['a syntax error', 'module.exports = class {', 'PLUGIN_LOAD_FAILED'],
    [
      'a throwing constructor',
      'module.exports = class { constructor() { throw 1; } }',
      'PLUGIN_LOAD_FAILED',
    ],
    ['a misspelt method', 'module.exports = class { wirte() {} }', 'CONTRACT_MISMATCH'],
    ['nothing in it yet', '', 'CONTRACT_MISMATCH'],
  ])('keeps the old instance in service when the new code has %s', async (_, source, code) => {
    const app = new App({ 'plugins/a.js': plugin('A') }, directory(exporter));
    const manager = app.factory.create();
    const before = manager.getPlugins();
    app.write({ 'plugins/a.js': source });
    await manager.refresh();
    await manager.refresh();
    expect(manager.getPlugins()).toBe(before);
    expect(codes(manager.problems)).toEqual([code]);
    expect(app.warnings).toHaveLength(1);
    app.write({ 'plugins/a.js': plugin('A3') });
    await manager.refresh();
    expect(app.log).toEqual(['new A', 'new A3', 'dispose A']);
    expect(manager.problems).toEqual([]);
  });

  it('keeps the very instance when a broken edit is undone', async () => {
    const app = new App(files, list('./a.js'));
    const manager = app.factory.create();
    manager.getPlugins();
    for (const text of ['class {', files['a.js']]) {
      app.write({ 'a.js': text });
      await manager.refresh();
    }
    expect(app.log).toEqual(['new A']);
  });

  it('awaits each form of disposal, and calls only one', async () => {
    const slow = (key: string) =>
      `class { async [${key}]() { await new Promise(setImmediate); log(${JSON.stringify(key)}); } }`;
    const forms = [
      "'dispose'",
      'Symbol.dispose ?? Symbol.for("nodejs.dispose")',
      'Symbol.asyncDispose ?? Symbol.for("nodejs.asyncDispose")',
    ];
    const source = forms.map((key, index) => `exports.P${index} = ${slow(key)};`).join('\n');
    const app = new App({ 'p.js': source }, list('"./p.js#*"'));
    const manager = app.factory.create();
    manager.getPlugins();
    app.configure();
    await manager.refresh();
    expect(app.log).toEqual([...forms].reverse());
  });
});

describe('an exported object', () => {
  const object = { 'o.js': `module.exports = new (${pluginClass('O')})();` };

  it('is disposed of when the last entry or factory that lists it lets go', async () => {
    const app = new App(object, list('./o.js'), list('./o.js', '', 'again'));
    const second = new PluginManagerFactory(app.source);
    app.factory.create().getPlugins();
    second.create('main').getPlugins();
    app.configure(list('{ type: ./o.js, name: renamed }'));
    await app.factory.create().refresh();
    await second.dispose();
    expect(app.log).toEqual(['new O']);
    await app.factory.dispose();
    expect(app.log).toEqual(['new O', 'dispose O']);
  });

  it('is never handed out again once it has been disposed of', () => {
    const app = new App(object, list('./o.js'));
    for (const plugins of ['./o.js', '', './o.js']) {
      app.configure(list(plugins));
      app.factory.create().getPlugins();
    }
    expect(app.factory.create().getPlugins()[0]!.disposed).toBeUndefined();
    expect(app.log).toEqual(['new O', 'dispose O', 'new O']);
  });
});

it('gives each factory instances of its own', async () => {
  const app = new App(files, list('./a.js'));
  const second = new PluginManagerFactory(app.source);
  const [mine] = app.factory.create().getPlugins();
  expect(second.create().getPlugins()[0]).not.toBe(mine);
  await second.dispose();
  expect(mine!.disposed).toBeUndefined();
});
