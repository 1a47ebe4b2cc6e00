import { defineContract, FileConfigurationSource, PluginManagerFactory } from '../../lib';
import { onTestEnd, until } from '../support/project';
import {
  codes,
  configuration,
  consumers,
  exported,
  idsOf,
  projectWith,
  service,
  stage,
} from './support';

const list = (plugins, name = 'main') =>
  `name: ${name}, type: list, lifecycle: true, plugins: [${plugins}]`;
const scan = (rest) => `name: main, type: directory, path: ./plugins, ${rest}`;
const required = (type, rest = '') => `{ type: ${type}, required: true, ${rest} }`;
const withMax = "static options = require('zod').z.object({ max: require('zod').z.number() });";
const files = {
  'auth.js': service('auth'),
  'other.js': service('other'),
  'syntax.js': 'class {',
  'throws.js': service('throws', { start: "throw new Error('no')" }),
  'strict.js': service('strict', { members: withMax }),
};

describe.each(['manager', 'runtime'])('under a %s', (way) => {
  const failures = [
    ['is missing', list(required('./auht.js')), 'PLUGIN_NOT_FOUND'],
    ['does not load', list(required('./syntax.js')), 'PLUGIN_LOAD_FAILED'],
    [
      'has wrong options',
      list(required('./strict.js', 'options: { max: lots }')),
      'CONFIG_INVALID',
    ],
    ['does not start', list(required('./throws.js')), 'START_FAILED'],
    [
      'is in a new entry, and is missing',
      list(required('./auht.js'), 'renamed'),
      'PLUGIN_NOT_FOUND',
    ],
    [
      'is in a new entry whose contract is missing',
      `${list(required('./auth.js'), 'renamed')}, contract: "./no.js#I"`,
      'PLUGIN_NOT_FOUND',
    ],
  ];

  it.each([
    ...failures,
    ['is in a folder that is missing', scan('required: true'), 'PLUGIN_NOT_FOUND'],
  ])('the start fails if a required plugin %s', async (_, entry, code) => {
    stage();
    await expect(consumers[way](projectWith(files, entry))).rejects.toMatchObject({ code });
  });

  it.each(failures)(
    'an edit after which a required plugin %s is not in force',
    async (_, entry, code) => {
      stage();
      const good = list(`${required('./auth.js')}, ./other.js`);
      const project = projectWith(files, good);
      const { refresh, calls, problems, plugins } = await consumers[way](project);
      const all = () => calls.use((each) => each.map((plugin) => plugin.id()));
      project.write({ 'app.config.yaml': configuration(entry) });
      const seen = new Set();
      let isOver = false;
      const refreshed = refresh().finally(() => (isOver = true));
      while (!isOver) seen.add((await all(), await new Promise(setImmediate), await all()).join());
      await refreshed;
      expect([[...seen], codes(problems())]).toEqual([['auth,other'], [code]]);

      // The last good configuration goes on taking new code, and the next look disturbs nothing.
      const [auth] = plugins();
      project.write({ 'other.js': service('other2') });
      await refresh();
      expect([await all(), codes(problems()), plugins()[0] === auth]).toEqual([
        ['auth', 'other2'],
        [code],
        true,
      ]);
      project.write({ 'app.config.yaml': configuration(list('./other.js')) });
      await refresh();
      expect([await all(), problems()]).toEqual([['other2'], []]);
    },
  );

  it('a refused edit comes into force by itself once the missing file is there', async () => {
    stage();
    const project = projectWith(files, list(required('./auth.js')));
    const consumer = await consumers[way](project, way === 'runtime' ? { watch: true } : {});
    if (consumer.manager) onTestEnd(consumer.manager.watch(() => {}));
    project.write({ 'app.config.yaml': configuration(list(required('./next.js'))) });
    await until(() => consumer.problems().length === 1);
    project.write({ 'next.js': service('next') });
    await until(
      async () =>
        (await consumer.calls.callFirst('id')) === 'next' && consumer.problems().length === 0,
    );
  });

  it.each([
    ['an item', list(required('./plugins/a.js'))],
    ['a folder', scan('required: true')],
  ])('a watcher takes the file that %s requires when it comes back', async (_, entry) => {
    const project = projectWith({ 'plugins/a.js': exported('a') }, entry);
    const consumer = await consumers[way](project, way === 'runtime' ? { watch: true } : {});
    if (consumer.manager) onTestEnd(consumer.manager.watch(() => {}));
    project.remove('plugins/a.js');
    await until(() => consumer.problems().length === 1);
    project.write({ 'plugins/a.js': exported('a2') });
    await until(() => consumer.problems().length === 0 && idsOf(consumer).join() === 'a2');
  });

  it.each([
    ['an item', list(`${required('./plugins/a.js')}, ./plugins/b.js`)],
    ['a folder', scan('required: true')],
    ['an override', scan('overrides: { a.js: { required: true } }')],
  ])('a plugin that %s requires outlasts its file', async (_, entry) => {
    const project = projectWith(
      { 'plugins/a.js': exported('a'), 'plugins/b.js': exported('b') },
      entry,
    );
    const consumer = await consumers[way](project);
    project.remove('plugins/a.js');
    await consumer.refresh();
    expect([
      await consumer.calls.callFirst('id'),
      idsOf(consumer),
      codes(consumer.problems()),
    ]).toEqual(['a', ['a', 'b'], ['PLUGIN_NOT_FOUND']]);
    project.write({ 'plugins/a.js': exported('a2') });
    await consumer.refresh();
    expect([idsOf(consumer), consumer.problems()]).toEqual([['a2', 'b'], []]);
  });

  it('a broken file that is dropped into a required folder does not stop the others', async () => {
    const project = projectWith({ 'plugins/a.js': exported('a') }, scan('required: true'));
    const consumer = await consumers[way](project);
    project.write({
      'plugins/new.js': exported('new', "constructor() { throw new Error('no'); }"),
    });
    await consumer.refresh();
    expect([await consumer.calls.callFirst('id'), consumer.problems().length]).toEqual(['a', 1]);
  });

  it('overrides replace the keys of one plugin of a folder, and one that matches nothing is a problem', async () => {
    const keeps = 'constructor(options) { this.options = options; }';
    const project = projectWith(
      {
        'plugins/a.js': exported('a', keeps),
        'plugins/b/index.js': exported('b', keeps),
        'plugins/mailer.js': exported('m', keeps),
        'plugins/off.js': 'class {',
      },
      scan(
        'options: { x: 1, y: 2 }, overrides: { ./b/: { options: { x: 3 } }, off.js: { enabled: false }, mailr.ts: { lifecycle: true } }',
      ),
    );
    const { plugins, problems } = await consumers[way](project);
    expect(plugins().map(({ options }) => options)).toEqual([
      { x: 1, y: 2 },
      { x: 3 },
      { x: 1, y: 2 },
    ]);
    expect(problems().map(({ code, fix }) => [code, fix])).toEqual([
      ['PLUGIN_NOT_FOUND', 'Did you mean mailer.js?'],
    ]);
  });

  it('an override names a package, and a mistake in its options is placed at it', async () => {
    const project = projectWith({
      'package.json': '{ "dependencies": { "app-plugin-a": "*", "app-plugin-mail": "*" } }',
      'node_modules/app-plugin-a/index.js': exported('a'),
      'node_modules/app-plugin-a/package.json': '{}',
      'node_modules/app-plugin-mail/index.js': exported('mail', withMax),
      'node_modules/app-plugin-mail/package.json': '{}',
      'app.config.yaml': `${configuration()}    - name: main
      type: package
      pattern: app-plugin-*
      overrides:
        app-plugin-mial: { enabled: false }
        app-plugin-mail:
          options: { max: lots }\n`,
    });
    const consumer = await consumers[way](project);
    expect(idsOf(consumer)).toEqual(['a']);
    expect(consumer.problems().map(({ code, location }) => [code, location.line])).toEqual([
      ['PLUGIN_NOT_FOUND', 7],
      ['CONFIG_INVALID', 9],
    ]);
    expect(consumer.problems()[0].fix).toBe('Did you mean app-plugin-mail?');
  });
});

it('a slot refuses calls while its required plugin is lost, or unplugged by hand', async () => {
  stage();
  const fragile = service('v1', { start: "if (globalThis.isDown) throw new Error('down')" });
  const project = projectWith(
    { ...files, 'auth.js': fragile },
    list(`${required('./auth.js', 'name: auth')}, ./other.js`),
  );
  const { runtime, calls, refresh } = await consumers.runtime(project);
  const refusal = { code: 'PLUGIN_UNAVAILABLE', culprit: 'auth' };
  await runtime.unplug(calls, 'auth');
  await expect(calls.callAll('id')).rejects.toMatchObject(refusal);
  await runtime.plug(calls, 'auth');

  globalThis.isDown = true;
  onTestEnd(() => delete globalThis.isDown);
  project.write({ 'auth.js': files['throws.js'] });
  await refresh();
  await expect(calls.callAll('id')).rejects.toMatchObject(refusal);
  project.write({ 'auth.js': service('v3') });
  await refresh();
  expect(await calls.callFirst('id')).toBe('v3');
});

it('a runtime whose required plugin fails runs no application, and leaves nothing started', async () => {
  const project = projectWith(
    files,
    list(`./other.js, ${required('./throws.js')}, ./app.js`),
  ).write({
    'app.js': `globalThis.log = console.log; module.exports = class { run() { log('run'); }
      static extension = { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'I', multiple: true }] }; };`,
  });
  const { status, stdout, stderr } = await project.command(['run']);
  expect([status > 0, stdout]).toEqual([true, 'start other\nstop other\n']);
  expect(stderr).toContain('START_FAILED');
});

it('getPlugins throws for a required plugin, and a manager whose entry has gone refuses calls', async () => {
  jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const entry = (type, name = 'I') => `name: ${name}, type: list, plugins: [${required(type)}]`;
  const project = projectWith({ 'a.js': exported('a') }, entry('./b.js'));
  const factory = new PluginManagerFactory(
    new FileConfigurationSource(project.path('app.config.yaml')),
  );
  onTestEnd(() => factory.dispose().finally(() => jest.restoreAllMocks()));
  const I = defineContract('I', { methods: ['id'] });
  expect(() => factory.create(I).getPlugins()).toThrow('PLUGIN_NOT_FOUND');
  project.write({ 'app.config.yaml': configuration(entry('./a.js')) });
  const manager = factory.create(I);
  expect(await manager.callFirst('id')).toBe('a');

  project.write({ 'app.config.yaml': configuration(entry('./typo.js')) });
  expect([factory.create(I).getPlugins().length, codes(manager.problems)]).toEqual([
    1,
    ['PLUGIN_NOT_FOUND'],
  ]);
  project.write({ 'app.config.yaml': configuration(entry('./a.js', 'J')) });
  await manager.refresh();
  await expect(manager.callFirst('id')).rejects.toMatchObject({ code: 'PLUGIN_UNAVAILABLE' });
});
