import * as fs from 'node:fs';
import { Project } from '../support/project';
import { application, plugin, startHost } from './host';

const esm = { head: 'export default' };
const withApp = (files = {}) => new Project({ 'plugins/app.js': application(), ...files });

describe.each([true, 'poll'])('with watch: %s', (watch) => {
  it('adds, replaces and removes CommonJS, ESM and TypeScript', async () => {
    const project = withApp();
    const host = startHost(project, { watch });
    await host.serves();
    const write = (version) =>
      project.write({
        'plugins/a.cjs': plugin(`'a${version}'`, { name: 'A' }),
        'plugins/b.mjs': `await 0; ${plugin(`'b${version}'`, { name: 'B', ...esm })}`,
        'plugins/c.ts': plugin(`'c${version}' as string`, { name: 'C', ...esm }),
      });
    for (const version of [1, 2]) {
      write(version);
      await host.serves(`a${version}`, `b${version}`, `c${version}`);
    }
    await host.becomes('runtime.snapshot().plugins.filter((each) => each.reloads === 1).length', 3);
    for (const name of ['a.cjs', 'b.mjs', 'c.ts']) project.remove(`plugins/${name}`);
    await host.serves();
    expect(await host.end()).toMatchObject({ status: 0, stderr: '' });
  });

  it('ends up matching the disk, whatever is done to the folder', async () => {
    const project = new Project({ 'app/app.js': application() });
    const host = startHost(project, { directories: ['app', 'deep/plugins'], watch });
    await host.problems('PLUGIN_NOT_FOUND');
    project.write({ 'deep/plugins/a.js': plugin("'a'") });
    await host.serves('a');
    await host.problems();

    project.write({ 'next/b/index.js': plugin("'b'") });
    fs.renameSync(project.path('deep/plugins'), project.path('old'));
    fs.renameSync(project.path('next'), project.path('deep/plugins'));
    await host.serves('b');
    project.write({ 'deep/plugins/b/index.js': plugin("'b2'") });
    await host.serves('b2');

    fs.symlinkSync(project.path('old/a.js'), project.path('deep/plugins/linked.js'));
    await host.serves('a', 'b2');
    project.write({ 'old/a.js': plugin("'a2'") });
    await host.serves('a2', 'b2');
    project.remove('deep/plugins/linked.js');
    await host.serves('b2');
    project.remove('deep');
    await host.serves();
  });
});

describe('watching', () => {
  it('reloads a plugin for its own helper, and no other plugin', async () => {
    const project = withApp({
      'shared.js': 'globalThis.sharedLoads = (globalThis.sharedLoads ?? 0) + 1',
      'plugins/_label.mjs': "export default 'a1'",
      'plugins/a.mjs': `import label from './_label.mjs'; import '../shared.js'; ${plugin('label', { name: 'A', ...esm })}`,
      'plugins/b/index.js': plugin("require('./lib/label')", { name: 'B' }),
      'plugins/b/lib/label.js': "module.exports = 'b1'",
    });
    const host = startHost(project, { watch: true });
    await host.takeLog();
    project.write({ 'plugins/_label.mjs': "export default 'a2'" });
    await host.serves('a2', 'b1');
    project.write({ 'plugins/b/lib/label.js': "module.exports = 'b2'" });
    await host.serves('a2', 'b2');
    expect(await host.ask('[evaluated, sharedLoads]')).toEqual([['A', 'app', 'B', 'A', 'B'], 1]);
  });

  it('plugs the final content once after a half-written file, a rename and a burst', async () => {
    const project = withApp({ 'plugins/p.js': plugin("'v0'") });
    const host = startHost(project, { watch: true });
    await host.takeLog();
    project.write({ 'plugins/p.js': plugin("'half'").slice(0, 60) });
    await host.problems('PLUGIN_LOAD_FAILED');
    // The host is held while the burst goes on, so that a slow machine cannot split it.
    const held = host.ask(
      `(() => { while (!process.getBuiltinModule('fs').existsSync('go')); })()`,
    );
    for (let version = 1; version <= 20; version++) {
      project.write({ 'plugins/p.js.tmp': plugin(`'v${version}'`) });
      fs.renameSync(project.path('plugins/p.js.tmp'), project.path('plugins/p.js'));
    }
    project.write({ go: '' });
    await held;
    await host.serves('v20');
    await host.problems();
    expect(await host.takeLog()).toEqual(['-v0', 'stop v0', 'start v20', '+v20']);
  });

  it('does not look for a deleted plugin when a helper that it once used is edited', async () => {
    const project = withApp({
      'plugins/_label.js': "module.exports = 'a1'",
      'plugins/a.js': plugin("require('./_label')", { name: 'A' }),
      'plugins/b.js': plugin("require('./_label') + 'b'", { name: 'B' }),
    });
    const host = startHost(project, { watch: true });
    await host.serves('a1', 'a1b');
    project.write({ 'plugins/a.js': plugin("'a2'", { name: 'A' }) });
    await host.serves('a1b', 'a2');
    fs.rmSync(project.path('plugins/a.js'));
    await host.serves('a1b');
    project.write({ 'plugins/_label.js': "module.exports = 'a3'" });
    await host.serves('a3b');
    await host.refresh();
    expect(await host.ask('runtime.problems.map(({ code }) => code)')).toEqual([]);
  });

  it('reloads nothing for unchanged content', async () => {
    const project = withApp({ 'plugins/p.js': plugin("'p'") });
    const host = startHost(project, { watch: true });
    await host.takeLog();
    project.write({ 'plugins/p.js': plugin("'p'"), 'plugins/q.js': plugin("'q'") });
    await host.serves('p', 'q');
    await host.refresh();
    expect(await host.takeLog()).toEqual(['start q', '+q']);
  });

  it('follows the configuration: entries, options, packages and a broken edit', async () => {
    const config = (lines) => ({
      'app.config.yaml': `composition: { watch: true }
pluginConfiguration:
  pluginProviders:
    - { name: app, type: directory, path: plugins }
    - { name: installed, type: package, pattern: "app-plugin-*" }
    - name: listed
      type: list
      plugins: [${lines}]`,
    });
    const extra = 'constructor(options) { this.label = options.label; }';
    const project = withApp({ ...config(''), 'p.js': plugin("''", { extra }) });
    const host = startHost(project, { configuration: 'app.config.yaml' });
    await host.serves();
    const entry = (name, label) => `{ type: ./p.js, name: ${name}, options: { label: ${label} } }`;
    project.write(config(`${entry('One', 'a')}, ${entry('Two', 'b')}`));
    await host.serves('a', 'b');
    await host.takeLog();
    project.write(config(`${entry('One', 'a')}, ${entry('Two', 'c')}`));
    await host.serves('a', 'c');
    expect(await host.takeLog()).toEqual(['-b', 'stop b', 'start c', '+c']);

    project.write(config('{ tpye: x }'));
    await host.becomes('runtime.problems[0]?.code', 'CONFIG_INVALID');
    await host.serves('a', 'c');
    project.write(config(''));
    await host.serves();

    const install = (label) =>
      project.write({
        'node_modules/app-plugin-x/package.json': '{ "name": "app-plugin-x" }',
        'node_modules/app-plugin-x/index.js': plugin(`'${label}'`),
        'package.json': '{ "dependencies": { "app-plugin-x": "*" } }',
      });
    install('x1');
    await host.serves('x1');
    project.remove('node_modules/app-plugin-x');
    install('x2');
    await host.serves('x2');
    project.write({ 'package.json': '{}' });
    await host.serves();
    await host.problems();
  });

  it('goes on past a module that hangs while loading, and takes it once it is mended', async () => {
    const project = withApp({
      'plugins/a.mjs': 'await new Promise(() => {})',
      'plugins/b.js': plugin("'b'"),
    });
    const host = startHost(project, { watch: true, startTimeout: 500 });
    await host.serves('b');
    await host.problems('TIMEOUT');
    project.write({ 'plugins/a.mjs': plugin("'a'", esm) });
    await host.serves('a', 'b');
    await host.problems();
  });

  it('can be left to an extension of the application in the Discovery slot', async () => {
    const project = withApp({
      'elsewhere/p.js': plugin("'p1'"),
      'plugins/discoverer.js': `module.exports = class Discoverer {
        static extension = { plugs: [{ contract: 'Discovery' }] };
        watch(reporter) { globalThis.reporter = reporter; reporter.add('./elsewhere/p.js'); }
      }`,
    });
    const host = startHost(project);
    await host.serves('p1');
    project.write({ 'elsewhere/p.js': plugin("'p2'") });
    await host.ask("reporter.changed(['elsewhere/p.js'])");
    await host.serves('p2');
    project.remove('plugins/discoverer.js');
    await host.refresh();
    await host.serves();
  });
});

describe('replacing a plugin', () => {
  async function running(options = {}, slot = 'multiple: true', files = {}) {
    const project = new Project({
      'plugins/app.js': application(slot),
      'plugins/p.js': plugin("'old'", options),
      ...files,
    });
    const host = startHost(project, { startTimeout: 2000 });
    await host.takeLog();
    const replace = async (source) => {
      project.write({ 'plugins/p.js': source });
      await host.refresh();
      return host.takeLog();
    };
    return { host, replace, project };
  }
  const start = "throw new Error('boom')";

  it('never touches the old version when the new one does not load or is declared wrongly', async () => {
    const { host, replace } = await running();
    expect(await replace('class {')).toEqual([]);
    await host.problems('PLUGIN_LOAD_FAILED');
    expect(await replace(plugin("'new'", { options: 'aftr: []' }))).toEqual([]);
    await host.problems('EXTENSION_INVALID');
    expect(await replace(plugin("'old'"))).toEqual([]);
    await host.problems();
  });

  it('starts the old code again from memory, and the problem stands until the file changes', async () => {
    const spare = { 'plugins/spare.js': plugin("'spare'", { name: 'Spare' }) };
    const { host, replace } = await running({}, 'multiple: false', spare);
    const broken = plugin("'new'", { start });
    expect(await replace(broken)).toEqual(['-old', 'stop old', 'start old', '+old']);
    expect(await replace(broken)).toEqual([]);
    await host.problems('START_FAILED');
    expect(await host.ask("runtime.explain('P')")).toEqual({
      plugged: true,
      reasons: [
        'P is plugged into App.I.',
        'The latest change to p.js is not in force, or not all of it.',
        'P failed in start: boom (START_FAILED)',
      ],
    });
    expect(await replace(plugin("'good'", { name: 'Renamed' }))).toEqual([
      '-old',
      'stop old',
      'start good',
      '+good',
    ]);
    await host.problems();
  });

  it('stops and starts a host that requires it', async () => {
    const { replace } = await running({}, 'required: true');
    expect(await replace(plugin("'new'"))).toEqual([
      'stop app',
      '-old',
      'stop old',
      'start new',
      '+new',
      'start app',
    ]);
    expect(await replace(plugin("'bad'", { start }))).toEqual([
      'stop app',
      '-new',
      'stop new',
      'start new',
      '+new',
      'start app',
    ]);
  });

  it('with overlap, swaps in one step, or leaves the old alone', async () => {
    const options = "replace: 'overlap'";
    const { host, replace } = await running({ options }, 'required: true');
    expect(await replace(plugin("'new'", { options }))).toEqual([
      'start new',
      '-old',
      '+new',
      'stop old',
    ]);
    expect(await replace(plugin("'bad'", { options, start }))).toEqual([]);
    await host.problems('START_FAILED');
    await host.serves('new');
  });

  it('with overlap, does not let the new version rest on the old one', async () => {
    const options = "replace: 'overlap'";
    const { host, replace } = await running({ options });
    await replace(
      plugin("'new'", { options: `${options}, slots: [{ contract: 'I', required: true }]` }),
    );
    await host.serves();
  });

  it('frees a port for the new version', async () => {
    const listen = `const server = require('node:net').createServer();
      await new Promise((resolve, reject) => server.on('error', reject).listen(globalThis.port ?? 0, '127.0.0.1', resolve));
      globalThis.port = server.address().port;
      context.onDispose(() => new Promise((resolve) => server.close(resolve)))`;
    const { host, replace } = await running({ start: listen });
    expect(await replace(plugin("'new'", { start: listen }))).toContain('+new');
    expect(await host.end()).toMatchObject({ status: 0 });
  });

  it('holds back a version for a newer contract until the host has that too', async () => {
    const host = (version) =>
      application().replace(
        "contract: 'I'",
        `contract: require('plugin-block').defineContract('I', { version: '${version}' })`,
      );
    const versioned = (label, range) =>
      plugin(label).replace("contract: 'I'", `contract: 'I', version: '${range}'`);
    const {
      host: process,
      replace,
      project,
    } = await running({}, '', { 'plugins/app.js': host('1.0.0') });
    expect(await replace(versioned("'new'", '^2'))).toEqual([]);
    await process.problems('CONTRACT_MISMATCH');
    project.write({ 'plugins/app.js': host('2.0.0') });
    await process.refresh();
    await process.serves('new');
    await process.problems();
  });

  it('restarts only the extensions whose services an edit of the container replaces', async () => {
    const config = (label) => ({
      'app.config.json': JSON.stringify({
        pluginConfiguration: {
          pluginProviders: [
            { name: 'all', type: 'directory', path: 'plugins', container: 'main' },
            { name: 'wired', type: 'container', container: 'main', service: 'IWired' },
          ],
        },
        containers: {
          main: {
            registrations: [
              { type: 'ILabel', mapTo: './label.js', arguments: [{ value: label }] },
              { type: 'IWired', mapTo: './wired.js' },
            ],
          },
        },
      }),
    });
    const extra = "static inject = ['ILabel']; constructor(label) { this.label = label.text; }";
    const project = withApp({
      ...config('one'),
      'label.js':
        "module.exports = class { constructor(text) { this.text = text; } dispose() { log.push('dispose ' + this.text); } }",
      'wired.js': plugin("'wired'", { name: 'Wired' }),
      'plugins/p.js': plugin("''", { extra }),
    });
    const host = startHost(project, { configuration: 'app.config.json' });
    await host.serves('one', 'wired');
    await host.takeLog();
    project.write(config('two'));
    await host.refresh();
    expect(await host.takeLog()).toEqual(['-one', 'stop one', 'dispose one', 'start two', '+two']);
  });

  it.each([
    ['p.mjs', 'export default'],
    ['p.cjs', 'module.exports ='],
    ['p.ts', "import { injectable } from 'tsyringe'; @injectable() export default"],
  ])('300 times as %s retains under 13 KB each time', async (file, head) => {
    const source = `const ballast = Array.from({ length: 32768 }, (_, i) => i + 0.5);
      ${plugin('VERSION', { head, extra: 'held = ballast;' })}`;
    const project = withApp({
      template: source,
      [`plugins/${file}`]: source.replace('VERSION', '0'),
    });
    const host = startHost(project.link('tsyringe').link('reflect-metadata'), {}, ['--expose-gc']);
    const replace = (from, to) =>
      host.ask(`(async (fs) => {
        for (let version = ${from}; version <= ${to}; version++) {
          fs.writeFileSync('plugins/${file}', fs.readFileSync('template', 'utf8').replace('VERSION', version));
          await runtime.refresh();
        }
        log.length = evaluated.length = 0;
        for (let round = 0; round < 3; round++) { await new Promise(setImmediate); gc(); }
        return process.memoryUsage().heapUsed;
      })(process.getBuiltinModule('fs'))`);
    const before = await replace(1, 2);
    const after = await replace(3, 302);
    await host.serves(302);
    expect((after - before) / 300).toBeLessThan(13 * 1024);
  });
});
