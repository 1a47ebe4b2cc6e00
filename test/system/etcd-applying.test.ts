import { existsSync } from 'node:fs';
import { type PluginContext, PluginManagerFactory, Runtime } from '../../lib';
import type { EtcdConfigurationSource } from '../../lib/etcd';
import { setEnvironment } from '../configuration/support';
import { onTestEnd, Project, until } from '../support/project';
import { EtcdServer } from './etcd-server';
import { invalid, key, membersBecome, open, refusal } from './etcd-support';

const plugin = (body = '') => `module.exports = class {
  static extension = { plugs: [{ contract: 'Startup' }] };
  constructor({ word }) {
    if (word === 'bad') throw new Error('It cannot say that.');
    ${body}
    globalThis.saying.add(this);
    this.word = word;
  }
  run() {}
  dispose() { globalThis.saying.delete(this); }
};`;

const saying = new Set<{ word: string; context: PluginContext }>();
Object.assign(globalThis, { saying });
const running = () => [...saying].map(({ word }) => word).sort();

/** Each item is an entry of its own, named by its place: `main`, then `second`. */
const text = (...items: string[]) => `pluginConfiguration:
  pluginProviders:
${items.map((item, at) => `    - { name: ${['main', 'second'][at]}, type: list, plugins: [${item}] }\n`).join('')}`;
const says = (word: string, more = '') =>
  `{ name: p, type: ./p.js, options: { word: ${word} }${more} }`;
const must = (word: string) => says(word, ', required: true');

const complaining = text(says('one', ', lifecycle: true'));
const keepsContext = 'this.start = (context) => void (this.context = context);';
const complain = () => [...saying][0]!.context.report(new Error('A complaint.'));

beforeEach(() => {
  const warnings = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestEnd(() => warnings.mockRestore());
});

/** An etcd, and the disk of one machine on which processes come and go. */
async function setUp(first: string) {
  const etcd = await EtcdServer.single();
  const project = new Project({ 'p.js': plugin() });
  const copy = project.path('copy.json');
  return {
    etcd,
    project,
    first: await etcd.put(key, first),
    put: (value: string) => etcd.put(key, value),
    copied: () => (existsSync(copy) ? JSON.parse(project.read('copy.json')).text : undefined),
    boot: () => open(etcd, { member: 'web', baseDirectory: project.root, localCopy: copy }),
  };
}

const becomes = async (source: EtcdConfigurationSource, report: object) =>
  (await membersBecome(source, [report]))[0]!;
const applied = (revision: string) => ({ revision, applied: revision, state: 'applied' });
const failed = (revision: string, last: string) => ({ revision, applied: last, state: 'failed' });

function factoryOn(source: EtcdConfigurationSource) {
  const factory = new PluginManagerFactory(source);
  onTestEnd(() => factory.dispose());
  return factory;
}

const hosts = {
  manager(source: EtcdConfigurationSource) {
    const factory = factoryOn(source);
    const manager = factory.create();
    return {
      start: () => manager.loadPlugins().then(() => void manager.watch(() => {})),
      refresh: () => manager.refresh(),
      stop: () => factory.dispose(),
    };
  },
  runtime(source: EtcdConfigurationSource) {
    const runtime = new Runtime({ configuration: source });
    onTestEnd(() => runtime.stop());
    return runtime;
  },
};

async function started(kind: keyof typeof hosts, source: EtcdConfigurationSource) {
  const host = hosts[kind](source);
  await host.start();
  return {
    source,
    refresh: () => host.refresh(),
    end: () => host.stop().then(() => source.close()),
  };
}

describe.each(['manager', 'runtime'] as const)('a %s', (kind) => {
  it('is failed from a rollback until that is mended, and its copy stays, also through a shutdown', async () => {
    const { first, put, boot, copied } = await setUp(text(says('one')));
    const { source, end } = await started(kind, boot());
    await becomes(source, applied(first));

    const { problems } = await becomes(source, failed(await put(text(says('bad'))), first));
    expect(problems).toMatchObject([{ message: expect.stringContaining('It cannot say that.') }]);
    // The plugin is still not the one asked for, and its item has moved down a line.
    await becomes(source, failed(await put(`other: 1\n${text(says('bad'))}`), first));
    expect([running(), copied()]).toEqual([['one'], text(says('one'))]);

    const mended = await put(text(says('two')));
    await becomes(source, { ...applied(mended), problems: [] });
    await becomes(source, failed(await put(text(says('bad'))), mended));
    await end();
    expect(copied()).toBe(text(says('two')));
  });

  it('is applying for as long as a new plugin takes to load', async () => {
    const { first, put, boot, project, copied } = await setUp(text(says('one')));
    let letIn!: () => void;
    Object.assign(globalThis, { door: new Promise<void>((resolve) => (letIn = resolve)) });
    project.write({ 'slow.mjs': `await globalThis.door; export { default } from './p.js';` });
    const { source } = await started(kind, boot());

    const revision = await put(text(says('one'), '{ type: ./slow.mjs, options: { word: two } }'));
    await becomes(source, { revision, applied: first, state: 'applying', problems: [] });
    expect(copied()).toBe(text(says('one')));
    letIn();
    await becomes(source, applied(revision));
    expect(running()).toEqual(['one', 'two']);
  });

  it.each([false, true])(
    'waits for start(), and fails with it (required: %s)',
    async (required) => {
      const item = (word: string) => says(word, `, lifecycle: true, required: ${required}`);
      const { first, put, boot, project, copied } = await setUp(text(item('one')));
      const start = `this.start = async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      if (word === 'late') throw new Error('It found out late.');
    };`;
      project.write({ 'p.js': plugin(start) });
      const { source, end } = await started(kind, boot());
      const revision = await put(text(item('late')));
      await becomes(source, failed(revision, first));
      await until(() => running().join() === 'one');
      await end();

      await becomes((await started(kind, boot())).source, failed(revision, required ? first : '0'));
      await until(() => running().join() === (required ? 'one' : ''));
      expect(copied()).toBe(text(item('one')));
    },
  );

  it('takes a revision that comes while it is starting', async () => {
    const slow = '{ type: ./slow.mjs, options: { word: slow } }';
    const { put, boot, project } = await setUp(text(slow));
    const source = boot();
    let revision!: string;
    const publish = async () => {
      revision = await put(text(slow, says('new')));
      await until(() => source.readDocument().revision === revision);
    };
    Object.assign(globalThis, { publish });
    project.write({ 'slow.mjs': `await globalThis.publish(); export { default } from './p.js';` });
    await started(kind, source);
    await becomes(source, applied(revision));
    expect(running()).toEqual(['new', 'slow']);
  });

  it('applies a mended value at its second start, after the first met an invalid one', async () => {
    const { put, boot } = await setUp(invalid);
    const source = boot();
    const host = hosts[kind](source);
    expect((await refusal(host.start())).code).toBe('CONFIG_INVALID');
    const revision = await put(text(says('one')));
    await until(() => source.problems.length === 0);
    await host.start();
    await becomes(source, applied(revision));
  });

  it('has applied the revision once the file that it lacked is there', async () => {
    const { first, put, boot, project } = await setUp(text(says('one')));
    const { source, refresh } = await started(kind, boot());
    const revision = await put(text(says('one'), '{ type: ./late.js, options: { word: two } }'));
    await becomes(source, failed(revision, first));
    project.write({ 'late.js': plugin() });
    await refresh();
    await becomes(source, { ...applied(revision), problems: [] });
  });

  it('lists a problem that is not new, and does not hold it against a revision', async () => {
    const { first, put, boot, project, copied } = await setUp(text(says('one'), './gone.js'));
    const { source, refresh } = await started(kind, boot());
    await becomes(source, failed(first, '0'));
    // With no other, it is what a start during an outage would need.
    expect(copied()).toBe(text(says('one'), './gone.js'));

    const revision = await put(text(says('two'), './gone.js'));
    await becomes(source, { ...applied(revision), problems: [{ code: 'PLUGIN_NOT_FOUND' }] });
    project.write({ 'p.js': 'syntax error' });
    await refresh();
    await becomes(source, { ...applied(revision), problems: [{}, {}] });
    expect(copied()).toBe(text(says('two'), './gone.js'));
  });

  it('lists an incident at once, and does not hold it against the next revision', async () => {
    const { first, put, boot, project } = await setUp(complaining);
    project.write({ 'p.js': plugin(keepsContext) });
    const { source } = await started(kind, boot());
    await becomes(source, applied(first));

    complain();
    const problems = [{ message: expect.stringContaining('A complaint.') }];
    await becomes(source, { ...applied(first), problems });
    await becomes(source, { ...applied(await put(`other: 1\n${complaining}`)), problems });
  });

  it('does not count an outage against the revision that it meets afterwards', async () => {
    const { etcd, put, boot } = await setUp(text(says('one')));
    await (await started(kind, boot())).end();
    await etcd.kill();
    const { source } = await started(kind, boot());
    expect(running()).toEqual(['one']);
    await etcd.start();
    await becomes(source, { ...applied(await put(text(says('two')))), problems: [] });
  });

  it('keeps a secret out of its report', async () => {
    setEnvironment({ ETCD_TEST_WORD: 'swordfish' });
    const { etcd, first, boot, project } = await setUp(text(says('"${ETCD_TEST_WORD}"')));
    project.write({ 'p.js': plugin('throw new Error(`${word} was refused`);') });
    await becomes((await started(kind, boot())).source, failed(first, '0'));
    const stored = JSON.stringify(await etcd.admin((client) => client.getAll().strings()));
    expect(stored).toContain('*** was refused');
    expect(stored).not.toContain('swordfish');
  });

  it('starts from the local copy if a required plugin fails on the stored value, and catches up', async () => {
    const { first, put, boot, copied } = await setUp(text(must('one')));
    await (await started(kind, boot())).end();
    const revision = await put(text(must('bad'), says('extra')));

    const source = boot();
    // With no plugin started yet, the stored value looks good here.
    await source.ready();
    await started(kind, source);
    await until(() => running().join() === 'one');
    expect(copied()).toBe(text(must('one')));
    const { problems } = await becomes(source, failed(revision, first));
    expect(problems).toMatchObject([
      { message: expect.stringMatching(/local copy[^]*cannot say/) },
    ]);

    await becomes(source, failed(await put(text(must('bad'))), first));
    await becomes(source, { ...applied(await put(text(must('two')))), problems: [] });
    expect([running(), copied(), source.problems]).toEqual([['two'], text(must('two')), []]);
  });

  it('tries the stored value again when it is stored again', async () => {
    const { first, put, boot, project } = await setUp(text(must('one')));
    await (await started(kind, boot())).end();
    const next = text('{ type: ./late.js, options: { word: two }, required: true }');
    const revision = await put(next);
    const { source } = await started(kind, boot());
    await becomes(source, failed(revision, first));
    project.write({ 'late.js': plugin() });
    await becomes(source, applied(await put(next)));
    await until(() => running().join() === 'two');
  });

  it('fails to start, and reports it, if there is no copy or that fails too', async () => {
    const { first, put, boot, project, copied } = await setUp(text(must('bad')));
    const failToStart = async (revision: string) => {
      const source = boot();
      const host = hosts[kind](source);
      const { message } = await refusal(host.start());
      await becomes(source, failed(revision, '0'));
      await host.stop();
      await source.close();
      return message;
    };
    expect(await failToStart(first)).toContain('It cannot say that.');
    expect(copied()).toBeUndefined();

    await put(text('{ type: ./old.js, options: { word: one }, required: true }'));
    project.write({ 'old.js': plugin() });
    await (await started(kind, boot())).end();
    project.remove('old.js');
    expect(await failToStart(await put(text(must('bad'))))).toContain('It cannot say that.');
  });
});

it('is applying until a manager that nobody watches is asked again', async () => {
  const { first, put, boot } = await setUp(text(says('one')));
  const source = boot();
  const factory = factoryOn(source);
  await factory.create().loadPlugins();
  const revision = await put(text(says('two')));
  await becomes(source, { revision, applied: first, state: 'applying' });
  expect(factory.create().getPlugins()).toMatchObject([{ word: 'two' }]);
  await becomes(source, applied(revision));
});

it('lists an incident of a manager that nobody watches', async () => {
  const { first, boot, project } = await setUp(complaining);
  project.write({ 'p.js': plugin(keepsContext) });
  const source = boot();
  await factoryOn(source).create().loadPlugins();
  await becomes(source, applied(first));
  complain();
  await becomes(source, { ...applied(first), problems: [{}] });
});

it('waits for each manager and runtime of the source, and not for one that has gone', async () => {
  const { first, put, boot } = await setUp(text(says('one')));
  const source = boot();
  await started('runtime', source);
  await started('manager', source);
  factoryOn(source);
  const unwatched = factoryOn(source);
  await unwatched.create().loadPlugins();

  const revision = await put(text(says('two')));
  await until(() => running().join() === 'one,two,two');
  await becomes(source, { revision, applied: first, state: 'applying' });
  await unwatched.dispose();
  await becomes(source, applied(revision));
});

it('goes back to the local copy for a required plugin of a manager that starts after another', async () => {
  const { first, put, boot, copied } = await setUp(text(says('one'), must('two')));
  await (await started('manager', boot())).end();
  const revision = await put(text(says('three'), must('bad')));

  const source = boot();
  const factory = factoryOn(source);
  await factory.create('main').loadPlugins();
  expect(await factory.create('second').loadPlugins()).toMatchObject([{ word: 'two' }]);
  expect(factory.create('main').getPlugins()).toMatchObject([{ word: 'one' }]);
  await becomes(source, failed(revision, first));
  expect(copied()).toBe(text(says('one'), must('two')));
});

it('starts from the local copy under getPlugins() too', async () => {
  const { put, boot } = await setUp(text(must('one')));
  await (await started('manager', boot())).end();
  await put(text(must('bad')));
  const source = boot();
  await source.ready();
  expect(factoryOn(source).create().getPlugins()).toMatchObject([{ word: 'one' }]);
});

it('has applied a value that it only took with getPlugins(), or only for a container', async () => {
  const { first, put, boot, copied } = await setUp(text(says('one')));
  const source = boot();
  await source.ready();
  factoryOn(source).create().getPlugins();
  expect(copied()).toBe(text(says('one')));
  await becomes(source, applied(first));
  await source.close();

  const services = 'containers: { main: { registrations: [] } }';
  const revision = await put(services);
  const next = boot();
  await next.ready();
  factoryOn(next).getContainer('main');
  await becomes(next, applied(revision));
  expect(copied()).toBe(services);
});

it('keeps the copy from a value on which getPlugins() skips a plugin', async () => {
  const { put, boot, copied } = await setUp(text(says('one')));
  await (await started('manager', boot())).end();
  const revision = await put(text(says('bad')));
  const source = boot();
  await source.ready();
  expect(factoryOn(source).create().getPlugins()).toEqual([]);
  await becomes(source, failed(revision, '0'));
  expect(copied()).toBe(text(says('one')));
});
