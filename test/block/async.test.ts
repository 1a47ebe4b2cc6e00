import fc from 'fast-check';
import { PluginManagerFactory } from '../../lib';
import { until } from '../support/project';
import { App, codes, ids, list, type Plugin, plugin, pluginClass } from './kit';

const awaiting = (id: string) => `await null; export default ${pluginClass(id)}`;
const gated = (id: string, keyword = 'async') =>
  `module.exports = ${keyword} () => (log('call ${id}'), gate('${id}').then(() => new (${pluginClass(id)})()));`;
const factory = (file: string) => `{ type: ./${file}, as: factory }`;

describe('loadPlugins', () => {
  it('serves top-level await and async factories, which getPlugins lists until then', async () => {
    const app = new App(
      { 't.mjs': awaiting('T'), 'f.js': gated('F'), 'a.js': plugin('A') },
      list(`./t.mjs, ${factory('f.js')}, ./a.js`),
    );
    app.open('F');
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['A']);
    expect(codes(manager.problems)).toEqual(['ASYNC_REQUIRED', 'ASYNC_REQUIRED']);
    expect(manager.problems[0]!.fix).toContain('loadPlugins()');
    expect(app.log).toEqual(['new A']);
    const plugins = await manager.loadPlugins();
    expect(ids(plugins)).toEqual(['T', 'F', 'A']);
    expect(app.factory.create().getPlugins()).toBe(plugins);
    expect(manager.problems).toEqual([]);
  });

  it('warns of nothing when it is the only way used, across edits too', async () => {
    const app = new App({ 't.mjs': awaiting('T'), 'u.mjs': awaiting('U') }, list('./t.mjs'));
    await app.factory.create().loadPlugins();
    app.configure(list('./t.mjs, ./u.mjs'), '+  onError: throw');
    expect(ids(await app.factory.create().loadPlugins())).toEqual(['T', 'U']);
    expect(app.log).toEqual(['new T', 'new U']);
    expect(app.warnings).toEqual([]);
  });

  it('takes over the promise of a factory that getPlugins has called already', async () => {
    const app = new App({ 'f.js': gated('F', '') }, list(factory('f.js')));
    const manager = app.factory.create();
    expect(codes(manager.problems)).toEqual(['ASYNC_REQUIRED']);
    app.open('F');
    expect(ids(await manager.loadPlugins())).toEqual(['F']);
    expect(app.log).toEqual(['call F', 'new F']);
  });

  it('lists rejections', async () => {
    const app = new App(
      {
        't.mjs': 'await Promise.reject(new Error("one"));',
        'f.js': 'module.exports = async () => { throw new Error("two"); }',
      },
      list(`./t.mjs, ${factory('f.js')}`),
    );
    const manager = app.factory.create();
    expect(await manager.loadPlugins()).toEqual([]);
    expect(manager.problems).toMatchObject([
      { cause: { message: 'one' } },
      { cause: { message: 'two' } },
    ]);
  });

  it('serves a contract and a provider whose modules use top-level await', async () => {
    const app = new App(
      {
        'a.js': plugin('A'),
        'c.mjs': `import { defineContract } from 'plugin-block'; await null;
          export const I = defineContract('I', { methods: ['write'] });`,
        'p.mjs': `import { PluginProvider } from 'plugin-block'; await null;
          export default class extends PluginProvider { discover() { return ['./a.js']; } }`,
      },
      'name: main, type: ./p.mjs, contract: "./c.mjs#I"',
    );
    const manager = app.factory.create();
    expect(codes(manager.problems)).toEqual(['ASYNC_REQUIRED']);
    expect(ids(await manager.loadPlugins())).toEqual(['A']);
  });

  it('does not take an instance with a then method for a promise', async () => {
    const app = new App({ 'a.js': plugin('A', 'then() {}') }, list('./a.js'));
    expect(ids(await app.factory.create().loadPlugins())).toEqual(['A']);
  });
});

describe('calls at the same time', () => {
  it('construct once', async () => {
    const app = new App(
      { 'f.js': gated('F'), 't.mjs': awaiting('T') },
      list(`${factory('f.js')}, ./t.mjs`),
    );
    const [all, named] = [app.factory.create(), app.factory.create('main')];
    const calls = [all.loadPlugins(), named.loadPlugins(), all.refresh()];
    await until(() => app.log.includes('call F'));
    calls.push(named.refresh());
    all.getPlugins();
    app.open('F');
    await Promise.all(calls);
    expect([...app.log].sort()).toEqual(['call F', 'new F', 'new T']);
  });

  it('see the old plugin, and no problem, while its successor is on its way', async () => {
    const app = new App({ 'f.js': gated('F') }, list(factory('f.js')), '+  onError: throw');
    const manager = app.factory.create();
    app.open('F');
    const before = await manager.loadPlugins();
    app.write({ 'f.js': gated('G') });
    const refresh = manager.refresh();
    await until(() => app.log.includes('call G'));
    expect(manager.getPlugins()).toBe(before);
    app.open('G');
    await refresh;
    expect(app.log.slice(-2)).toEqual(['new G', 'dispose F']);
  });

  it.each(['an edit', 'dispose()'])(
    'dispose of a plugin that arrives after %s made it unwanted',
    async (how) => {
      const app = new App({ 'f.js': gated('F') }, list(factory('f.js')));
      const loading = app.factory.create().loadPlugins();
      await until(() => app.log.includes('call F'));
      if (how === 'dispose()') await app.factory.dispose();
      else await app.configure(list('')).factory.create().refresh();
      expect(await loading).toEqual([]);
      app.open('F');
      await until(() => app.log.includes('dispose F'));
      expect(app.log).toEqual(['call F', 'new F', 'dispose F']);
    },
  );

  it('in any order never return a disposed plugin, end as the disk says, and dispose of each once', async () => {
    const app = new App();
    const names = ['a.js', 'f.js', 't.mjs'] as const;
    const sources = {
      'a.js': plugin,
      'f.js': (id: string) =>
        `module.exports = async () => { await new Promise(setImmediate); return new (${pluginClass(id)})(); }`,
      't.mjs': awaiting,
    };
    const step = fc.oneof(
      fc.constantFrom('get', 'load', 'refresh', 'microtask', 'task'),
      fc.record({ edit: fc.constantFrom(...names) }),
      fc.record({ enable: fc.subarray([...names]) }),
    );
    let count = 0;
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 6, maxLength: 16 }),
      async (steps) => {
        const onDisk = new Map<string, string>();
        let enabled: string[] = [];
        const edit = (name: (typeof names)[number]) => {
          onDisk.set(name, `P${++count}`);
          app.write({ [name]: sources[name](`P${count}`) });
        };
        const enable = (chosen: string[]) => {
          enabled = chosen;
          const items = chosen.map((name) => (name === 'f.js' ? factory(name) : `./${name}`));
          app.configure(list(items.join(', ')), `+# ${'-'.repeat(++count % 50)}`);
        };
        names.forEach(edit);
        enable([...names]);

        const own = new PluginManagerFactory<Plugin>(app.source);
        const manager = own.create();
        const check = () =>
          expect(manager.getPlugins().filter((each) => each.disposed)).toEqual([]);
        const calls: Promise<unknown>[] = [];
        for (const each of steps) {
          if (typeof each === 'object')
            void ('edit' in each ? edit(each.edit) : enable(each.enable));
          else if (each === 'get') own.create('main').getPlugins();
          else if (each === 'load') calls.push(manager.loadPlugins().then(check));
          else if (each === 'refresh') calls.push(manager.refresh().then(check));
          else await (each === 'task' ? new Promise(setImmediate) : null);
          check();
        }
        await Promise.all([...calls, manager.refresh()]);
        expect(ids(manager.getPlugins())).toEqual(enabled.map((name) => onDisk.get(name)));
        await own.dispose();
        await new Promise(setImmediate);
        const log = app.drain();
        const of = (verb: string) =>
          log
            .filter((line) => line.startsWith(verb))
            .map((line) => line.split(' ')[1])
            .sort();
        expect(of('dispose')).toEqual(of('new'));
      },
    );
    await fc.assert(property, { seed: 20261220, numRuns: 40 });
  });
});
