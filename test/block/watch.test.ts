import { renameSync, symlinkSync } from 'node:fs';
import { DictionaryConfigurationSource, type PluginManager, PluginManagerFactory } from '../../lib';
import { onTestEnd, Project, until } from '../support/project';
import { App, codes, directory, ids, list, plugin, thrown } from './kit';

function follow(manager: PluginManager, options = {}) {
  const calls: { now: string[]; added: string[]; removed: string[]; problems: string[] }[] = [];
  const stop = manager.watch((plugins, { added, removed, problems }) => {
    calls.push({
      now: ids(plugins),
      added: ids(added),
      removed: ids(removed),
      problems: codes(problems),
    });
  }, options);
  onTestEnd(stop);
  const reaches = (expected: object) =>
    until(() => (expect(calls.at(-1)).toMatchObject(expected), true));
  return { calls, stop, reaches };
}

describe('manager.watch', () => {
  it.each([false, true])(
    'tells of files that come, change, break and go (poll: %p)',
    async (poll) => {
      const app = new App({}, directory());
      const { reaches, calls } = follow(app.factory.create(), { poll });
      app.write({ 'plugins/a.js': plugin('A') });
      await reaches({ now: ['A'], problems: [] });
      calls.length = 0;
      app.write({ 'plugins/a.js': plugin('A2') });
      await reaches({ now: ['A2'], added: ['A2'], removed: ['A'] });
      app.write({ 'plugins/a.js': 'class {' });
      await reaches({ now: ['A2'], added: [], problems: ['PLUGIN_LOAD_FAILED'] });
      app.remove('plugins/a.js');
      await reaches({ now: [], removed: ['A2'], problems: [] });
      expect(calls).toHaveLength(3);
    },
  );

  it('takes in a module that is added to a folder which a listed plugin reads', async () => {
    const index = `exports.id = require('fs').readdirSync(__dirname + '/parts').join();`;
    const app = new App({ 'bot/index.js': index, 'bot/parts/a.js': '' }, list('./bot'));
    const { reaches } = follow(app.factory.create());
    app.write({ 'bot/parts/b.js': '' });
    await reaches({ now: ['a.js,b.js'] });
  });

  it('follows a link to a new release, and stays with the last where that needs a restart', async () => {
    const release = (n: number, shared: string) => ({
      [`${n}/plugins/a.js`]: `exports.id = 'A${n}'; exports.shared = require('../shared.js');`,
      [`${n}/shared.js`]: shared,
    });
    const files = { ...release(1, ''), ...release(2, ''), ...release(3, '// edited') };
    const app = new App(files, 'name: main, type: directory, path: ./current/plugins');
    const deploy = (n: number) => {
      symlinkSync(String(n), app.path('next'));
      renameSync(app.path('next'), app.path('current'));
    };
    deploy(1);
    const manager = app.factory.create();
    const { shared } = manager.getPlugins()[0]!;
    const { reaches } = follow(manager);
    deploy(2);
    await reaches({ now: ['A2'], problems: [] });
    expect(manager.getPlugins()[0]!.shared).toBe(shared);
    deploy(3);
    await reaches({ now: ['A2'], problems: ['RESTART_REQUIRED'] });
  });

  it('follows the configuration, a listed module that arrives, and its helper', async () => {
    const app = new App({ 'a.js': plugin('A') }, list('./a.js'));
    const { reaches } = follow(app.factory.create());
    app.configure(list('./a.js, ./lib/late'));
    await reaches({ now: ['A'], problems: ['PLUGIN_NOT_FOUND'] });
    app.write({
      'lib/_id.js': 'module.exports = "L"',
      'lib/late.js': 'exports.id = require("./_id.js")',
    });
    await reaches({ now: ['A', 'L'] });
    app.write({ 'lib/_id.js': 'module.exports = "L2"' });
    await reaches({ now: ['A', 'L2'] });
    app.write({ 'app.config.yaml': 'a: [' });
    await reaches({ now: ['A', 'L2'], problems: ['CONFIG_INVALID'] });
    expect(app.log).toEqual(['new A']);
  });

  it('follows a source that is no file, and a path that a provider names', async () => {
    const app = new App({
      'a.js': plugin('A'),
      'id.txt': 'one',
      'p.js': `module.exports = class extends require('plugin-block').PluginProvider {
        getPlugins() {
          this.watchPath('id.txt');
          return [{ id: require('fs').readFileSync(__dirname + '/id.txt', 'utf8') }];
        }
      }`,
    });
    const source = new DictionaryConfigurationSource({}, { baseDirectory: app.root });
    const { reaches } = follow(new PluginManagerFactory(source).create());
    source.setSection('pluginConfiguration', { pluginProviders: [{ name: 'x', type: './p.js' }] });
    await reaches({ now: ['one'] });
    app.write({ 'id.txt': 'two' });
    await reaches({ now: ['two'] });
  });

  it('is not held up by a plugin that hangs', async () => {
    const hanging = 'log("hangs"); await new Promise(() => {}); export default {};';
    const app = new App({ 'plugins/a.js': plugin('A') }, directory());
    const { reaches } = follow(app.factory.create());
    app.write({ 'plugins/h.mjs': hanging });
    await until(() => app.log.includes('hangs'));
    app.write({ 'plugins/b.js': plugin('B') });
    await reaches({ now: ['A', 'B'] });
    app.write({ 'plugins/h.mjs': 'export default { id: "H" };' });
    await reaches({ now: ['A', 'B', 'H'], problems: [] });
  });

  it('goes on after a listener throws, and tells one that has stopped nothing', async () => {
    const app = new App({ 'plugins/a.js': plugin('A') }, directory());
    const manager = app.factory.create();
    const [stopped, going] = [follow(manager), follow(manager)];
    onTestEnd(manager.watch(() => Promise.reject(new Error('oops'))));
    stopped.stop();
    app.write({ 'plugins/b.js': plugin('B') });
    await going.reaches({ added: ['B'] });
    await until(() => app.warnings.some((text) => /HANDLER_FAILED\n.*oops/.test(text)));
    expect(stopped.calls).toEqual([]);
    expect(thrown(() => manager.watch(undefined as never)).code).toBe('INVALID_ARGUMENT');
  });

  it.each(['stop()', 'PluginFactory.reset()'])('keeps the process alive until %s', async (end) => {
    const project = new Project({
      'app.config.yaml': `pluginConfiguration: { pluginProviders: [{ ${directory()} }] }`,
      'plugins/.keep': '',
      'main.js': `const { PluginFactory } = require('plugin-block');
        const stop = PluginFactory.getManager().watch((plugins) => { console.log(plugins); ${end}; });
        console.log('watching');`,
    });
    const run = project.start(['main.js']);
    await until(() => run.stdout.includes('watching'));
    project.write({ 'plugins/a.mjs': 'export default class A {}' });
    expect(await run.exited).toMatchObject({
      status: 0,
      stdout: 'watching\n[ A {} ]\n',
      stderr: '',
    });
  });
});
