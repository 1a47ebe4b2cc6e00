import * as fs from 'node:fs';
import { Project } from '../support/project';
import { application, plugin, startHost } from './host';

const broken = "throw new Error('no')";

function pointAt(project, link, target) {
  fs.rmSync(project.path(link), { force: true });
  fs.symlinkSync(project.path(target), project.path(link));
}

describe('a name that leads to another file', () => {
  it('is a replacement with rollback when a link is pointed at another release', async () => {
    const project = new Project({
      'app/app.js': application(),
      'r1/p.js': plugin('require("./_label")'),
      'r1/_label.js': "module.exports = 'v1'",
      'r2/p.js': 'oops(',
      'r3/p.js': plugin("'v3'", { start: broken }),
      'r4/p.js': plugin('require("./_label")'),
      'r4/_label.js': "module.exports = 'v4'",
    });
    pointAt(project, 'plugins', 'r1');
    const host = startHost(project, { directories: ['app', 'plugins'] });
    await host.takeLog();
    const release = async (name) => {
      pointAt(project, 'plugins', name);
      await host.refresh();
      return host.takeLog();
    };
    expect(await release('r2')).toEqual([]);
    await host.problems('PLUGIN_LOAD_FAILED');
    expect(await release('r3')).toEqual(['-v1', 'stop v1', 'start v1', '+v1']);
    await host.problems('START_FAILED');
    expect(await release('r1')).toEqual([]);
    await host.problems();
    expect(await release('r4')).toEqual(['-v1', 'stop v1', 'start v4', '+v4']);
    expect(
      await host.ask("runtime.snapshot().plugins.find(({ name }) => name === 'p.js')"),
    ).toMatchObject({
      file: project.path('r4/p.js'),
      reloads: 1,
    });
  });

  it('runs the same text again from its new folder', async () => {
    const source = plugin("require('node:path').basename(__dirname)");
    const project = new Project({
      'app/app.js': application(),
      'r1/p.js': source,
      'r2/p.js': source,
    });
    pointAt(project, 'plugins', 'r1');
    const host = startHost(project, { directories: ['app', 'plugins'], watch: true });
    await host.serves('r1');
    pointAt(project, 'plugins', 'r2');
    await host.serves('r2');
  });

  it('keeps the old version while a package.json is broken, or names a main that is', async () => {
    const manifest = (main) =>
      JSON.stringify({
        main,
        pluginBlock: { extensions: [{ name: 'P', plugs: [{ contract: 'I' }] }] },
      });
    const project = new Project({
      'plugins/app.js': application(),
      'plugins/p/package.json': manifest('index.js'),
      'plugins/p/index.js': "module.exports = class { label = 'v1' }",
      'plugins/p/next.js': 'oops(',
    });
    const host = startHost(project);
    await host.takeLog();
    for (const content of ['{', manifest('next.js')]) {
      project.write({ 'plugins/p/package.json': content });
      await host.refresh();
      await host.problems('PLUGIN_LOAD_FAILED');
      expect(await host.takeLog()).toEqual([]);
    }
    project.write({ 'plugins/p/next.js': "module.exports = class { label = 'v2' }" });
    await host.refresh();
    expect(await host.takeLog()).toEqual(['-v1', '+v2']);
  });
});

it('upgrades plugins that were edited together and need each other, whatever their order', async () => {
  const link = (name, contract, needs, version) =>
    plugin(`'${name}${version}'`, {
      name,
      contract,
      options: needs && `slots: [{ contract: '${needs}', required: true, onPlugged: 'use' }]`,
      start: needs && `if (this.below.version < ${version}) ${broken}`,
      extra: `version = ${version}; use({ object }) { this.below = object; }`,
    });
  const files = (version) => ({
    'plugins/a.js': link('A', 'I', 'J', version),
    'plugins/b.js': link('B', 'J', 'K', version),
    'plugins/c.js': link('C', 'K', '', version),
  });
  const project = new Project({ 'plugins/app.js': application(), ...files(1) });
  const host = startHost(project);
  await host.serves('A1');
  project.write(files(2));
  await host.refresh();
  await host.serves('A2');
  await host.problems();

  project.write({ 'plugins/a.js': files(3)['plugins/a.js'] });
  await host.refresh();
  await host.takeLog();
  project.write({ 'plugins/other.js': plugin("'other'", { contract: 'Unrelated' }) });
  await host.refresh();
  expect(await host.takeLog()).toEqual([]);
  await host.problems('START_FAILED');

  await host.ask(`runtime.register(class Newer {
    static extension = { plugs: [{ contract: 'J' }] };
    version = 3;
  })`);
  await host.serves('A3');
});

describe('an edit of the services', () => {
  const configuration = (value, note = '') =>
    JSON.stringify({
      note,
      pluginConfiguration: {
        pluginProviders: [{ name: 'all', type: 'directory', path: './plugins', container: 'main' }],
      },
      containers: {
        main: {
          registrations: value
            ? [{ type: 'IDb', mapTo: './db.js', lifetime: 'singleton', arguments: [{ value }] }]
            : [],
        },
      },
    });
  function setUp(value, options = '') {
    const project = new Project({
      'app.config.json': configuration(value),
      'db.js': `module.exports = class {
        constructor(url) { if (url === 'wrong') ${broken}; this.url = url; }
        dispose() { log.push('close ' + this.url); }
      }`,
      'plugins/app.js': application(),
      'plugins/p.js': plugin("''", {
        options,
        start: `if (this.label === 'down') { log.push('tried'); ${broken} }`,
        extra: "static inject = ['IDb']; constructor(db) { this.label = db.url; }",
      }),
    });
    const host = startHost(project, { configuration: 'app.config.json' });
    const edit = async (...edited) => {
      await host.takeLog();
      project.write({ 'app.config.json': configuration(...edited) });
      await host.refresh();
    };
    return { host, edit };
  }

  it('gives an extension that failed for them another try, and another edit does not', async () => {
    const { host, edit } = setUp(undefined);
    await host.problems('DEPENDENCY_NOT_FOUND');
    for (const failing of ['wrong', 'down']) {
      await edit('good');
      await host.serves('good');
      await host.problems();
      await edit(failing);
      await host.problems('START_FAILED');
    }
    await edit('down', 'a section of the application');
    expect(await host.takeLog()).toEqual([]);
    await edit('good');
    await host.serves('good');
    await host.problems();
  });

  it('leaves an old version its services for as long as it runs', async () => {
    const { host, edit } = setUp('one', "replace: 'overlap'");
    await edit('down');
    await host.refresh();
    expect(await host.takeLog()).toEqual(['tried']);
    await edit('two');
    await host.serves('two');
    expect(await host.takeLog()).toContain('close one');
  });
});

it('notices that a hidden folder of plugins was moved away', async () => {
  const project = new Project({ 'app/app.js': application(), '.plugins/p.js': plugin("'p'") });
  const host = startHost(project, { directories: ['app', '.plugins'], watch: true });
  await host.serves('p');
  fs.renameSync(project.path('.plugins'), project.path('away'));
  await host.serves();
});

it('evaluates no further module once it has been asked to stop', async () => {
  const project = new Project({ 'plugins/app.js': application() });
  const host = startHost(project);
  await host.takeLog();
  project.write({ 'plugins/b.js': 'runtime.stop()', 'plugins/c.js': plugin("'c'") });
  await host.refresh();
  expect(await host.takeLog()).toEqual(['stop app']);
  expect(await host.ask('evaluated')).toEqual(['app']);
});

describe('a plug that its host chose after onRegistered', () => {
  const menu = application("autoPlug: false, required: true, onRegistered: 'offer'").replace(
    'items =',
    'offer(event) { this.offered = event; } items =',
  );
  async function chosen(options = '') {
    const project = new Project({
      'plugins/app.js': menu,
      'plugins/p.js': plugin("'v1'", { options }),
    });
    const host = startHost(project);
    await host.ask('app.offered.plug() ?? null');
    await host.serves('v1');
    await host.takeLog();
    const upgrade = async (source) => {
      project.write({ 'plugins/p.js': source });
      await host.refresh();
      return (await host.takeLog()).join(', ');
    };
    return { host, upgrade };
  }

  it('is replaced, and rolled back, like any other', async () => {
    const { host, upgrade } = await chosen();
    expect(await upgrade(plugin("'v2'"))).toBe('stop app, -v1, stop v1, start v2, +v2, start app');
    expect(await upgrade(plugin("'v3'", { start: broken }))).toBe(
      'stop app, -v2, stop v2, start v2, +v2, start app',
    );
    await host.problems('START_FAILED');
  });

  it('leaves no gap with overlap', async () => {
    const options = "replace: 'overlap'";
    const { upgrade } = await chosen(options);
    expect(await upgrade(plugin("'v2'", { options }))).toBe('start v2, -v1, +v2, stop v1');
  });

  it('has to be chosen again once its parameters differ', async () => {
    const { upgrade } = await chosen();
    const other = plugin("'v2'").replace("contract: 'I'", "contract: 'I', params: { dark: true }");
    expect(await upgrade(other)).toBe('stop app, -v1, stop v1');
  });
});
