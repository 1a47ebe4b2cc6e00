import { existsSync } from 'node:fs';
import { setEnvironment } from '../configuration/support';
import { onTestEnd, until } from '../support/project';
import {
  body,
  captureOutput,
  codes,
  configuration,
  entry,
  failure,
  hosts,
  isolated,
  isRunning,
  plugs,
  projectWith,
  source,
} from './support';

const note = (what) => `require('fs').appendFileSync(__dirname + '/log', ${what} + '\\n');`;
const logOf = (project) => project.read('log').trim().split('\n');

describe.each(['manager', 'runtime'])('an isolated plugin under a %s', (kind) => {
  const start = hosts[kind];

  it('goes through its whole life in one other process, and none of it runs in the host', async () => {
    const members = `
      static options = require('zod').z.object({ version: require('zod').z.string() });
      constructor(options) { this.options = options; }
      async start(context) {
        this.title = 'started ' + this.options.version;
        context.signal.onabort = () => { ${note("'abort'")} };
        context.onDispose(() => { ${note("'clean-up'")} });
      }
      stop() { ${note("'stop'")} }
      dispose() { ${note("'dispose'")} }
      secret() {}`;
    const project = projectWith(
      { 'pdf.js': note('process.pid') + source('new', members) },
      entry(isolated('true', 'options: { version: 1.10 }')),
    );
    const host = await start(project);
    const [[plugin], [pid]] = [host.plugins.getPlugins(), await host.pids()];
    expect([plugin.title, plugin.constructor.name, plugin.secret]).toEqual([
      'started 1.10',
      'Pdf',
      undefined,
    ]);
    expect(pid).not.toBe(process.pid);
    await host.refresh();
    expect([host.plugins.getPlugins()[0], host.problems]).toEqual([plugin, []]);

    await host.stop();
    expect(logOf(project)).toEqual([String(pid), 'abort', 'stop', 'clean-up', 'dispose']);
    expect(isRunning(pid)).toBe(false);
    expect((await failure(plugin.run('1'))).code).toBe('PLUGIN_UNAVAILABLE');
  });

  it('may be TypeScript, an ES module that awaits, or a package, and is found by a scan', async () => {
    const project = projectWith(
      {
        'plugins/a.ts': `enum E { A } export class Helper {} export class A ${body('ts', 'e: E = E.A;')}`,
        'plugins/b.mjs': `await null; export default class B ${body('esm')}`,
        'plugins/passes-on.mjs': "export { default } from './b.mjs';",
        'node_modules/c/package.json': '{ "name": "c", "exports": "./main.js" }',
        'node_modules/c/main.js': source('package', '', 'C'),
      },
      'name: scan, type: directory, path: plugins, contract: "./contracts.js#I", isolate: true',
      entry('c', 'isolate: true'),
    );
    const host = await start(project);
    expect([host.problems, host.titles()]).toEqual([[], ['ts', 'esm', 'package']]);
    expect(new Set([process.pid, ...(await host.pids())]).size).toBe(4);
  });

  it('has the problems that it would have in the host, with the same files and lines', async () => {
    const schema =
      "static options = require('zod').z.strictObject({ max: require('zod').z.number() });";
    const files = {
      'syntax.ts': 'export class A {\n  run( {\n}',
      'throws.js': "\n\nthrow new Error('at load');",
      'imports.js': "require('absent');",
      'constructor.ts': `export default class C ${body('', "\nconstructor() { throw new Error('no'); }")}`,
      'start.js': source(
        '',
        "\n\nstart() { throw Object.assign(new Error('x'), { code: 'EADDRINUSE' }); }",
        'S',
      ),
      'options.js': source('', schema, 'O'),
      'misspelt.js': `module.exports = class M { ${plugs} title; rnu() {} };`,
    };
    const items = Object.keys(files).map(
      (file) =>
        `{ type: ./${file}${file === 'options.js' ? ', options: { max: lots, mx: 1 }' : ''} }`,
    );
    const problemsWith = async (setting) => {
      const project = projectWith(files, entry([...items, './pdf.js#Absent'], setting));
      const { problems } = await start(project);
      return problems.map(({ message }) => message.replaceAll(project.root, '')).sort();
    };
    const expected = await problemsWith('lifecycle: true');
    expect(expected.length).toBeGreaterThanOrEqual(8);
    expect(await problemsWith('isolate: true')).toEqual(expected);
  });

  it('is upgraded in a new process, while the old one finishes its calls', async () => {
    const project = projectWith();
    const host = await start(project);
    const [old] = await host.pids();
    let finish;
    const slow = host.run(
      'args[0]().then(() => this.title)',
      () => new Promise((resolve) => (finish = resolve)),
    );
    await until(() => finish);
    project.write({ 'pdf.js': note("'loaded'") + source('v2') });
    const refreshed = host.refresh();
    await until(() => existsSync(project.path('log')));
    finish();
    await refreshed;
    expect([await slow, await host.run('this.title'), host.problems]).toEqual(['v1', 'v2', []]);
    await until(() => !isRunning(old));
  });

  it.each([
    ['does not load', 'module.exports = {', 'PLUGIN_LOAD_FAILED'],
    ['exits while it loads', 'process.exit(4);', 'PLUGIN_UNAVAILABLE'],
    ['does not start', source('v2', "start() { throw new Error('no'); }"), 'START_FAILED'],
  ])('stays, also through a death, when its new code %s', async (_, broken, code) => {
    const title = "title = require('./_title');";
    const project = projectWith({
      'pdf.js': source('', title),
      '_title.js': "module.exports = 'v1';",
    });
    const host = await start(project);
    project.write({ 'pdf.js': broken }).remove('_title.js');
    await host.refresh();
    expect([codes(host.problems), await host.run('this.title')]).toEqual([[code], 'v1']);
    await failure(host.run('process.exit(1)'));
    expect(await host.run('this.title')).toBe('v1');

    project.write({ 'pdf.js': source('v3') });
    await host.refresh();
    expect([host.problems, host.titles()]).toEqual([[], ['v3']]);
  });

  it('is not touched by an edit that makes its options invalid', async () => {
    const schema = "static options = require('zod').z.object({ max: require('zod').z.number() });";
    const withMax = (max) => entry(isolated('true', `options: { max: ${max} }`));
    const project = projectWith({ 'pdf.js': source('v1', schema) }, withMax(1));
    const host = await start(project);
    const before = await host.pids();
    project.write({ 'app.config.yaml': configuration(withMax('lots')) });
    await host.refresh();
    expect([codes(host.problems), await host.pids()]).toEqual([['CONFIG_INVALID'], before]);
  });

  it('is upgraded when only a package that it uses is', async () => {
    const library = (version) => ({
      'node_modules/library/package.json': JSON.stringify({ name: 'library', version }),
      'node_modules/library/index.js': `module.exports = '${version}';`,
    });
    const project = projectWith(
      {
        'node_modules/c/package.json':
          '{ "name": "c", "version": "1.0.0", "dependencies": { "library": "*" } }',
        'node_modules/c/index.js': source('', "title = require('library');"),
        ...library('1.0.0'),
      },
      entry(isolated('true', '', 'c')),
    );
    const host = await start(project);
    project.write(library('2.0.0'));
    await host.refresh();
    expect([host.problems, host.titles()]).toEqual([[], ['2.0.0']]);
  });

  it.each([
    ['throws at the start', 'throw new Error("Broken.");', false],
    ['throws after an upgrade', 'throw new Error("Broken.");', true],
    ['exits after an upgrade', 'process.exit(1);', true],
  ])('is seen to be mended when a package of its own %s', async (_, broken, hasRun) => {
    const library = (version, text = `module.exports = '${version}';`) => ({
      'node_modules/library/package.json': JSON.stringify({ name: 'library', version }),
      'node_modules/library/index.js': text,
    });
    const project = projectWith(
      {
        'node_modules/c/package.json':
          '{ "name": "c", "version": "1.0.0", "dependencies": { "library": "*" } }',
        'node_modules/c/index.js':
          source('', "title = require('library');") + "require('library');",
        ...(hasRun ? library('1.0.0') : library('2.0.0', broken)),
      },
      entry(isolated('true', '', 'c')),
    );
    const host = await start(project, { watch: true });
    if ('watch' in host.owner) onTestEnd(host.owner.watch(() => {}));
    if (hasRun) project.write(library('2.0.0', broken));
    await until(() => host.problems.length > 0);
    project.write(library('3.0.0'));
    await until(() => host.titles()[0] === '3.0.0');
    expect(host.problems).toEqual([]);
  });

  it('has what it reports, and a timer that throws, listed as problems', async () => {
    const members =
      "start(context) { context.report(new Error('mine')); context.setTimeout(() => { throw new Error('late'); }, 0); }";
    const host = await start(projectWith({ 'pdf.js': source('v1', members) }));
    await until(() => host.problems.length === 2);
    expect(host.problems.map(({ code, cause }) => [code, cause.message])).toEqual([
      ['RUN_FAILED', 'mine'],
      ['RUN_FAILED', 'late'],
    ]);
  });

  describe('that asks for services', () => {
    const store = `module.exports = class Store {
      region = 'east';
      async get(key, format) { return [process.pid, format ? await format(key) : key]; }
      drop() {}
      dispose() { ${note("'store disposed'")} }
    };`;
    const asking = (inject) =>
      projectWith(
        {
          'store.js': store,
          'pdf.js': `const { IStore, ILocal } = require('./contracts'); ${source('v1', `static inject = [${inject}]; constructor(...given) { this.given = given; }`)}`,
        },
        entry(isolated(), 'container: main'),
        '+containers: { main: { registrations: [{ type: "./contracts.js#IStore", mapTo: ./store.js }, { type: "./contracts.js#ILocal", mapTo: ./store.js }] } }',
      );

    it("gets stand-ins for the host's, which outlast a restart and are disposed of with it", async () => {
      const project = asking(
        "IStore, 'IStore', { all: IStore }, { optional: 'IAbsent' }, { value: 3 }",
      );
      const host = await start(project);
      const shape =
        'const [a, b, [c], ...rest] = this.given; [a.region, b.region, c.region, typeof a.drop, ...rest]';
      expect(await host.run(shape)).toEqual(['east', 'east', 'east', 'undefined', undefined, 3]);
      await failure(host.run('process.exit(1)'));
      expect(await host.run("this.given[0].get('k', (key) => key + '!')")).toEqual([
        process.pid,
        'k!',
      ]);
      expect(existsSync(project.path('log'))).toBe(false);
      await host.stop();
      expect(logOf(project)).toHaveLength(3);
    });

    it.each([
      ['ILocal', /asks for ILocal, which has no remote contract/],
      ["'ILocal'", /asks for ILocal, which has no remote contract/],
      ['class Clock {}', /asks for Clock, which has no remote contract/],
      ["'IAbsent'", /has no registration of IAbsent/],
    ])('is a problem for %s', async (inject, reason) => {
      const host = await start(asking(inject));
      expect(host.titles()).toEqual([]);
      expect(host.problems).toMatchObject([
        { code: 'DEPENDENCY_NOT_FOUND', reason: expect.stringMatching(reason) },
      ]);
    });
  });

  describe('in a group', () => {
    const member = (name, settings = '') => isolated(`{ group: g${settings} }`, '', `./${name}.js`);
    const files = { 'a.js': source('a1', '', 'A'), 'b.js': source('b1', '', 'B') };

    it('shares a process, and moves with the others when one is upgraded', async () => {
      const project = projectWith(files, entry([member('a'), member('b'), isolated()]));
      const host = await start(project);
      const [a, b, alone] = await host.pids();
      expect([a === b, a === alone]).toEqual([true, false]);
      const standIn = host.plugins.getPlugins()[1];

      project.write({ 'a.js': source('a2', '', 'A') });
      await host.refresh();
      // Each of these calls has to succeed, also the one that meets the move.
      while (isRunning(a)) await host.pids();
      expect(new Set(await host.pids()).size).toBe(2);
      expect([host.titles(), host.problems]).toEqual([['a2', 'b1', 'v1'], []]);
      expect(host.plugins.getPlugins()[1]).toBe(standIn);
    });

    it('dies and comes back with the others', async () => {
      const host = await start(projectWith(files, entry([member('a'), member('b')])));
      await failure(host.run('process.exit(1)'));
      expect(new Set(await host.pids()).size).toBe(1);
      expect(host.problems.map(({ culprit }) => culprit)).toEqual(['A', 'B']);
    });

    it('must agree with the others, but one edit may change them all', async () => {
      const both = (a, b) => entry([member('a', `, memory: ${a}`), member('b', `, memory: ${b}`)]);
      const project = projectWith(files, both(300, 400));
      const host = await start(project);
      expect(host.titles()).toEqual(['a1']);
      expect(host.problems).toMatchObject([
        { code: 'CONFIG_INVALID', reason: expect.stringContaining('isolate.memory') },
      ]);
      project.write({ 'app.config.yaml': configuration(both(500, 500)) });
      await host.refresh();
      expect([host.problems, new Set(await host.pids()).size, host.titles()]).toEqual([
        [],
        1,
        ['a1', 'b1'],
      ]);
    });
  });

  it('gets only the variables that it is given, and its secrets are masked in problems', async () => {
    setEnvironment({ PDF_KEY: 'key-of-the-pdf', NODE_AUTH_TOKEN: 'other' });
    const output = captureOutput();
    const host = await start(projectWith({}, entry(isolated('{ env: [PDF_KEY] }'))));
    const env = await host.run('({ ...process.env })');
    expect([env.PDF_KEY, env.NODE_AUTH_TOKEN, env.PATH]).toEqual([
      'key-of-the-pdf',
      undefined,
      process.env.PATH,
    ]);
    await failure(
      host.run("console.log('out'); console.error('using', process.env.PDF_KEY); process.exit(3)"),
    );
    expect(host.problems[0].reason).toMatch(
      /^Process \d+ of Pdf exited with code 3\. Its last lines of standard error:\n +using \*{3}$/,
    );
    expect(output).toEqual({ stdout: 'out\n', stderr: 'using key-of-the-pdf\n' });
  });
});

describe('isolate is a problem', () => {
  it.each([
    ['contract: "./contracts.js#ILocal", ', 'ILocal cannot be called across processes'],
    ['', 'it has no contract'],
  ])('under an entry with "%s"', async (contract, reason) => {
    const host = await hosts.manager(
      projectWith({}, `name: main, type: list, ${contract}plugins: [${isolated()}]`),
    );
    expect(host.titles()).toEqual([]);
    expect(host.problems).toMatchObject([
      { code: 'CONFIG_INVALID', reason: expect.stringContaining(reason), location: { line: 3 } },
    ]);
  });

  it('for an extension with a slot of its own', async () => {
    const members = "static { this.extension.slots = [{ contract: 'IFont' }]; }";
    const host = await hosts.runtime(projectWith({ 'pdf.js': source('v1', members) }));
    expect(host.problems).toMatchObject([
      { code: 'EXTENSION_INVALID', reason: expect.stringContaining('can have no slot of its own') },
    ]);
  });

  it('for a property that cannot cross', async () => {
    const host = await hosts.manager(projectWith({ 'pdf.js': source('', 'title = () => {};') }));
    expect(host.problems[0].reason).toMatch(
      'Pdf.title cannot cross between processes: it is a function.',
    );
  });
});

it("needs no contract on the entry where the slot's is remote", async () => {
  const host = await hosts.runtime(
    projectWith({}, `name: main, type: list, plugins: [${isolated()}]`),
  );
  expect([host.problems, await host.run('1 + 1')]).toEqual([[], 2]);
});

it('isolates what a factory returns, and an exported object', async () => {
  const files = {
    'factory.js':
      'module.exports = async ({ title }) => ({ title, run: async () => process.pid });',
    'object.js': "module.exports = { title: 'object', run: async () => process.pid };",
  };
  const items = ['{ type: ./factory.js, as: factory, options: { title: made } }', './object.js'];
  const host = await hosts.manager(projectWith(files, entry(items, 'isolate: true')));
  expect([host.problems, host.titles()]).toEqual([[], ['made', 'object']]);
  expect(await host.pids()).not.toContain(process.pid);
});

it('disposes of what it keeps, since a new version has a new process', async () => {
  const members = `start({ keep }) { this.title = keep('n', () => ({ n: 0 }), () => { ${note("'disposed'")} }).n++; }`;
  const project = projectWith({ 'pdf.js': source('', members) });
  const host = await hosts.manager(project);
  project.write({ 'pdf.js': source('v2', members) });
  await host.refresh();
  expect([host.titles(), logOf(project)]).toEqual([[0], ['disposed']]);
});
