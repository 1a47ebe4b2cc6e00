import { packageRoot, Project, until } from '../support/project';
import { codes, configuration, consumers, exported, projectWith, service, stage } from './support';

const list = (plugins, rest = 'lifecycle: true') =>
  `name: main, type: list, plugins: [${plugins}], ${rest}`;
const idsIn = (plugins) => plugins.map((plugin) => plugin.id());

describe.each(['manager', 'runtime'])('the calls of a %s', (way) => {
  const withMethods = (...bodies) => {
    const files = bodies.map((body, index) => [`p${index}.js`, exported(`p${index}`, body)]);
    const items = files.map(([file], index) => `{ name: n${index}, type: ./${file} }`);
    return consumers[way](projectWith(Object.fromEntries(files), list(items.join(), '')));
  };

  it('callAll calls all at once, and gives each value or error in order', async () => {
    const { log, open } = stage();
    const { calls } = await withMethods(
      "async m(a, b) { await gate('slow'); return a + b; }",
      "m() { log('second'); throw globalThis.thrown = new Error('sync'); }",
      "async m() { throw 'plain'; }",
      'm() { return this.id(); }',
      '',
    );
    const all = calls.callAll('m', 1, 2);
    await until(() => log.includes('second'));
    open('slow');
    const results = await all;
    expect(results).toEqual([
      { plugin: 'n0', value: 3 },
      { plugin: 'n1', error: globalThis.thrown },
      { plugin: 'n2', error: 'plain' },
      { plugin: 'n3', value: 'p3' },
      { plugin: 'n4', error: expect.objectContaining({ code: 'CONTRACT_MISMATCH' }) },
    ]);
    expect(results[1].error).toBe(globalThis.thrown);
  });

  it('callFirst stops at the first answer other than undefined, and lets a throw out', async () => {
    const { calls } = await withMethods(
      'async m() {}',
      "m(x) { return x === 'null' ? null : undefined; }",
      "m(x) { if (x !== 'none') throw x; }",
    );
    expect(await calls.callFirst('m', 'null')).toBeNull();
    expect(await calls.callFirst('m', 'none')).toBeUndefined();
    await expect(calls.callFirst('m', 'boom')).rejects.toBe('boom');
  });

  it('callChain wraps each around the next, and skips none that lacks the method', async () => {
    const { calls } = await withMethods(
      "async m(x, next) { return `(${await next(x + 'a')})`; } partial(x, next) { return next(); }",
      "m(x, next) { return x === 'stopa' ? 'early' : next(x + 'b'); }",
    );
    expect(await calls.callChain('m', '', (x) => `${x}!`)).toBe('(ab!)');
    expect(await calls.callChain('m', 'stop', () => 'never')).toBe('(early)');
    await expect(calls.callChain('partial', 1, (x) => x)).rejects.toMatchObject({
      code: 'CONTRACT_MISMATCH',
    });
  });

  it('refuse wrong arguments', async () => {
    const { calls } = await withMethods('');
    for (const call of [
      calls.use(),
      calls.callAll(),
      calls.callFirst(1),
      calls.callChain('id', 1),
    ]) {
      await expect(call).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    }
  });
});

describe.each([
  ['a manager', 'manager', true],
  ['a slot', 'runtime', false],
  ['a slot with overlap', 'runtime', true],
])('under %s', (_, way, overlap) => {
  const version = (id, parts = {}) => service(id, { overlap, ...parts });

  async function serving(parts = {}, ...keys) {
    const scene = stage();
    const project = projectWith({ 'p.js': version('v1', parts) }, list('./p.js'), ...keys);
    const consumer = await consumers[way](project);
    const hold = (name, then = idsIn) =>
      consumer.calls.use(async (plugins) => (await scene.gate(name), then(plugins)));
    const draining = () =>
      consumer.overview().providers[0].plugins.filter(({ state }) => state === 'draining');
    // The first call of a manager loads it, so the later ones begin at once.
    await consumer.calls.use(() => {});
    scene.log.length = 0;
    return { ...scene, ...consumer, project, hold, draining };
  }

  it('a plugin that is replaced stops only after its last call, and shows as draining', async () => {
    const { project, refresh, hold, open, log, draining, calls, runtime } = await serving();
    const held = [hold('a'), hold('b', ([plugin]) => plugin.context.signal.aborted)];
    project.write({ 'p.js': version('v2') });
    const refreshed = refresh();
    await until(() => draining()[0]?.calls === 2);
    if (runtime) expect(runtime.explain('P').reasons.join()).toMatch(/draining.*2 calls/);
    const next = calls.use(idsIn);
    if (overlap) expect(await next).toEqual(['v2']);
    open('a');
    await until(() => draining()[0]?.calls === 1);
    open('b');
    expect(await Promise.all([...held, next, refreshed])).toEqual([
      ['v1'],
      false,
      ['v2'],
      undefined,
    ]);
    expect(log).toEqual(overlap ? ['start v2', 'stop v1'] : ['stop v1', 'start v2']);
  });

  it('no call sees the gap of a rollback', async () => {
    const { project, refresh, open, log, calls } = await serving();
    project.write({
      'p.js': version('v2', { start: "log('trying'); await gate('fail'); throw new Error('no')" }),
    });
    const refreshed = refresh();
    await until(() => log.includes('trying'));
    const during = calls.use(idsIn);
    open('fail');
    expect(await Promise.all([during, refreshed])).toEqual([['v1'], undefined]);
  });

  it('no call sees a gap when an item without a name is pointed at another file', async () => {
    const { project, refresh, open, log, calls } = await serving();
    project.write({
      'q.js': version('q', { start: "log('trying'); await gate('go')" }),
      'app.config.yaml': configuration(list('./q.js')),
    });
    const refreshed = refresh();
    await until(() => log.includes('trying'));
    const during = calls.use(idsIn);
    open('go');
    await refreshed;
    expect([await during, await calls.use(idsIn)]).toEqual([
      [way === 'manager' ? 'v1' : 'q'],
      ['q'],
    ]);
  });

  it('a call that outlasts drainTimeout is a problem, and the plugin is stopped all the same', async () => {
    const { project, refresh, hold, open, log, problems } = await serving(
      {},
      '+  drainTimeout: 30',
    );
    const held = hold('late', () => 'ended');
    project.write({ 'p.js': version('v2') });
    await refresh();
    expect([log.toSorted(), codes(problems())]).toEqual([['start v2', 'stop v1'], ['TIMEOUT']]);
    open('late');
    expect(await held).toBe('ended');
  });

  it('inside a use, refresh does not wait for the drain, and an inner use has the same versions', async () => {
    const { project, refresh, calls, draining, log } = await serving();
    const seen = await calls.use(async () => {
      project.write({ 'p.js': version('v2') });
      await refresh();
      await until(() => draining().length > 0);
      return calls.callFirst('id');
    });
    await until(() => log.length === 2);
    expect([seen, await calls.callFirst('id')]).toEqual(['v1', 'v2']);
  });

  it('a timer that outlives its use is outside it', async () => {
    const { project, refresh, calls, gate, open } = await serving();
    let later;
    await calls.use(() => void (later = gate('later').then(() => calls.callFirst('id'))));
    project.write({ 'p.js': version('v2') });
    await refresh();
    open('later');
    expect(await later).toBe('v2');
  });

  it('stopping waits for the calls under way and those that they make, and refuses new ones', async () => {
    const { stop, hold, open, log, calls } = await serving();
    const held = hold('last', () => calls.callFirst('id'));
    const stopped = stop();
    const refusal = await until(() => calls.use(() => false).catch((error) => error));
    expect([refusal.code, log]).toEqual(['PLUGIN_UNAVAILABLE', []]);
    open('last');
    expect([await held, await stopped, log]).toEqual(['v1', undefined, ['stop v1']]);
  });

  it('stopping from inside a use does not wait for itself', async () => {
    const { stop, calls, log } = await serving();
    expect(await calls.use(async (plugins) => (await stop(), idsIn(plugins)))).toEqual(['v1']);
    await until(() => log.includes('stop v1'));
  });

  it('a kept value outlasts edits and a rollback, and goes when nobody asks for it', async () => {
    const keep = (key) =>
      `this.${key} = context.keep('${key}', () => (log('make ${key}'), { n: 0 }), () => log('drop ${key}')); this.${key}.n++;`;
    const { project, refresh, log, plugins } = await serving({ start: keep('a') + keep('b') });
    const change = async (files) => {
      project.write(files);
      await refresh();
      return log.splice(0).filter((line) => /^(make|drop)/.test(line));
    };
    const broken = version('v2', { start: `${keep('c')} throw new Error('no')` });
    expect(await change({ 'p.js': broken })).toEqual(['make c', 'drop c']);
    expect(await change({ 'p.js': version('v3', { start: keep('a') }) })).toEqual(['drop b']);
    const count = plugins()[0].a.n;
    expect(
      await change({
        'app.config.yaml': configuration(list('{ type: ./p.js, options: { x: 1 } }')),
      }),
    ).toEqual([]);
    expect(plugins()[0].a.n).toBe(count + 1);
    expect(await change({ 'app.config.yaml': configuration(list('')) })).toEqual(['drop a']);
  });

  it('two items of one class keep their own values, and a promise that failed is not kept', async () => {
    const { log } = stage();
    const start = `this.own = await context.keep('k', async () => {
      if (globalThis.refuses) throw new Error('no'); return { dispose: () => log('disposed') }; })`;
    const project = projectWith(
      { 'p.js': version('v1', { start }) },
      list('{ name: a, type: ./p.js }, { name: b, type: ./p.js }'),
    );
    globalThis.refuses = true;
    const consumer = await consumers[way](project);
    globalThis.refuses = false;
    project.write({ 'p.js': version('v2', { start }) });
    await consumer.refresh();
    expect(new Set(consumer.plugins().map(({ own }) => own)).size).toBe(2);
    await consumer.stop();
    expect(log.filter((line) => line === 'disposed')).toHaveLength(2);
  });

  it('stops that hang run side by side, and the quick ones keep their order', async () => {
    const { log } = stage();
    const hang = (id) => version(id, { stop: `log('hang ${id}'); await gate('never')` });
    const quick = (id) => version(id, { stop: 'await new Promise(setImmediate)' });
    const files = {
      'a.js': quick('a'),
      'b.js': hang('b'),
      'c.js': hang('c'),
      'd.js': quick('d'),
      'e.js': hang('e'),
    };
    const items = Object.keys(files).map((file) => `./${file}`);
    const consumer = await consumers[way](
      projectWith(files, list(items.join()), '+  stopTimeout: 1500'),
    );
    consumer.runtime?.on('problem', ({ code }) => log.push(code));
    log.length = 0;
    await consumer.stop().catch(({ errors }) => log.push(...codes(errors)));
    expect(log).toEqual([
      'hang e',
      'stop d',
      'hang c',
      'hang b',
      'stop a',
      'TIMEOUT',
      'TIMEOUT',
      'TIMEOUT',
    ]);
  });
});

describe("a manager's lifecycle", () => {
  it('leaves no hook on the promises of a program that makes no calls', async () => {
    const { stdout, stderr } = await new Project({
      'app.config.yaml': `pluginConfiguration: { pluginProviders: [{ ${list('./a.js')} }] }`,
      'a.js': 'module.exports = class A { async start() { console.log("started"); } };',
      // Only a hook gives the code after an await an id.
      'main.js': `require('plugin-block').PluginFactory.getManager().loadPlugins().then(() => {
        setImmediate(async () => {
          await null;
          console.log(require('node:async_hooks').executionAsyncId());
        });
      });`,
    }).node(['main.js']);
    expect({ stdout, stderr }).toEqual({ stdout: 'started\n0\n', stderr: '' });
  });

  it('is not run without the key, and with it releases the context after a start that fails', async () => {
    const { log } = stage();
    const start = "context.onDispose(() => log('released')); throw new Error('no port')";
    const files = {
      'a.js': service('a'),
      'b.js': service('b', { start, members: "dispose() { log('disposed'); }" }),
    };
    const consumer = await consumers.manager(
      projectWith(files, list('./a.js, { type: ./b.js, lifecycle: true }', '')),
    );
    expect([consumer.plugins().length, codes(consumer.problems())]).toEqual([1, ['START_FAILED']]);
    await consumer.stop();
    expect(log).toEqual(['released', 'disposed']);
  });

  it('lists what a plugin reports until it has a new version, and a start that hangs', async () => {
    stage();
    const files = { 'a.js': service('a'), 'b.js': service('b', { start: "await gate('never')" }) };
    const project = projectWith(files, list('./a.js, ./b.js'), '+  startTimeout: 30');
    const { plugins, problems, refresh } = await consumers.manager(project);
    plugins()[0].context.setTimeout(() => Promise.reject(new Error('late')), 0);
    await until(() => codes(problems()).join() === 'TIMEOUT,RUN_FAILED');
    project.write({ 'a.js': service('a2'), 'b.js': service('b2') });
    await refresh();
    expect([idsIn(plugins()), problems()]).toEqual([['a2', 'b2'], []]);
  });

  it('gives a request that spans PluginFactory.reset() the managers that it began with', async () => {
    const project = projectWith(
      { 'p.js': service('v1') },
      list('./p.js'),
      list('./p.js').replace('main', 'other'),
    );
    project.write({
      'main.js': `const { PluginFactory } = require('plugin-block'); globalThis.log = console.log;
        let reset;
        PluginFactory.getManager('main').use(async () => {
          await new Promise((go) => reset(go));
          log(await PluginFactory.getManager('other').callFirst('id'));
        });
        new Promise((asked) => (reset = asked)).then((go) => { PluginFactory.reset().then(() => log('reset')); go(); });`,
    });
    const { stdout, stderr } = await project.node(['main.js']);
    expect([stdout.trim().split('\n'), stderr]).toEqual([
      ['start v1', 'start v1', 'v1', 'stop v1', 'stop v1', 'reset'],
      '',
    ]);
  });
});

it('infers names, arguments and results from the contract, and tsc refuses the wrong ones', async () => {
  const project = new Project({
    'main.ts': `import { defineContract, type ExtensionContext, type PluginCalls, type PluginContext,
        PluginFactory, type PluginManager, type SlotInfo } from 'plugin-block';
      interface I {
        title: string;
        count(text: string, from?: number): Promise<number>;
        wrap(input: string, next: (input: string) => Promise<boolean>): Promise<boolean>;
        perhaps?(): void;
      }
      const I = defineContract<I>('I', { methods: ['count', 'wrap'] });
      const is = <T>(_: T) => {};
      export const widen = <T>(manager: PluginManager<T>): PluginManager => manager;
      export async function main(context: ExtensionContext) {
        const manager = PluginFactory.getManager(I);
        is<SlotInfo>(context.slot(I));
        is<PluginContext>(context);
        is<PluginManager>(manager);
        is<PluginManager<{ title: string }>>(manager);
        await PluginFactory.getManager().callAll('anything', 1, 2);
        is<Map<string, number>>(context.keep('k', () => new Map<string, number>(), (map) => map.clear()));
        for (const calls of [manager, context.slot(I)] as PluginCalls<I>[]) {
          is<string[]>(await calls.use(async (all) => all.map(({ title }) => title)));
          is<number | undefined>(await calls.callFirst('count', 'a', 1));
          is<boolean>(await calls.callChain('wrap', 'a', async (input) => input.length > 0));
          for (const { value } of await calls.callAll('count', 'a')) is<number | undefined>(value);
        }
        // @ts-expect-error: no such method
        await manager.callAll('cuont', 'a');
        // @ts-expect-error: a property
        await manager.callAll('title');
        // @ts-expect-error: not every plugin has it
        await manager.callAll('perhaps');
        // @ts-expect-error: a missing argument
        await context.slot(I).callAll('count');
        // @ts-expect-error: an argument of the wrong type
        await context.slot(I).callFirst('count', 1);
        // @ts-expect-error: there may be no answer
        is<number>(await manager.callFirst('count', 'a'));
        // @ts-expect-error: the result is a number
        is<string | undefined>(await manager.callFirst('count', 'a'));
        // @ts-expect-error: the input is text
        await manager.callChain('wrap', 1, async () => true);
        // @ts-expect-error: the last link gives the wrong type
        await manager.callChain('wrap', 'a', async () => 'yes');
        // @ts-expect-error: it is no middleware
        await manager.callChain('count', 'a', async () => 1);
      }`,
  });
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module node20 main.ts'.split(
    ' ',
  );
  const { stdout, status } = await project.node([
    `${packageRoot}/node_modules/typescript/bin/tsc`,
    ...flags,
  ]);
  expect([stdout, status]).toEqual(['', 0]);
});
