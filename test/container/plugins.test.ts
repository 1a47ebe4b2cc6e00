import { cpSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, startNode } from '../support/project';

const tsx = ['--import', 'tsx'];

/** Runs `body` in an application of its own, and gives what it returns. */
async function run(project: Project, body: string, flags: string[] = []) {
  project.write({
    'main.cjs': `const { PluginFactory, ConfigurationSourceFactory, Runtime } = require('plugin-block');
      const fs = require('node:fs');
      const edit = (from, to) => fs.writeFileSync('app.config.yaml', fs.readFileSync('app.config.yaml', 'utf8').replace(from, to));
      const log = (globalThis.log = []);
      (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`,
  });
  const { status, stdout, stderr } = await project.node([...flags, 'main.cjs']);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

const configuration = (entries: string[], registrations: string[]) =>
  `pluginConfiguration:\n  pluginProviders:\n${entries.map((entry) => `    - { container: main, ${entry} }\n`).join('')}` +
  `containers:\n  main:\n    registrations:\n${registrations.map((each) => `      - { ${each} }\n`).join('')}`;

const services = `exports.Service = class Service {
  constructor(id, uses) { Object.assign(this, { id, uses }); globalThis.log?.push('new ' + id); if (id === 'broken') throw new Error('no'); }
  dispose() { log.push('dispose ' + this.id); }
};`;
const service = (type: string, id: string, more = '', uses = '') =>
  `type: ${type}, mapTo: ./s.js#Service, arguments: [{ value: ${id} }, ${uses}], ${more}`;

describe('the examples', () => {
  const example = (name: string) =>
    startNode(['main.js'], {
      cwd: join(packageRoot, 'examples', name),
      env: { PLUGIN_BLOCK_CACHE: 'false' },
    }).exited;

  it('give two plugins one singleton logger', async () => {
    expect(await example('shared-logger')).toMatchObject({
      status: 0,
      stderr: '',
      stdout:
        'nightly 1: backing up\nnightly 2: removing what is older than 30 days\nnightly 3: closing the log\n',
    });
  });

  it('give a provider a string from a container in a file of its own', async () => {
    expect(await example('injected-provider')).toMatchObject({
      status: 0,
      stderr: '',
      stdout: 'Bonjour, Ada\n',
    });
  });
});

describe('the container provider', () => {
  it('returns each registration in order, as one instance whatever its lifetime, disposed of once', async () => {
    const lifetimes = ['transient', 'singleton', 'scoped', 'resolution'];
    const project = new Project({
      's.js': services,
      'app.config.yaml': configuration(
        ['name: wired, type: container, service: I', 'name: none, type: container, service: J'],
        [
          service('I', 'broken', 'name: bad'),
          ...lifetimes.map((each, at) =>
            service('I', each, `lifetime: ${each}${at % 2 ? `, name: n${at}` : ''}`),
          ),
        ],
      ),
    });
    const result = await run(
      project,
      `const manager = PluginFactory.getManager('wired');
      const first = manager.getPlugins();
      await manager.refresh();
      const same = PluginFactory.getManager().getPlugins().every((plugin, at) => plugin === first[at]);
      const shared = PluginFactory.getContainer('main').resolve('I', 'n1') === first[1];
      const problems = manager.problems.map(({ message }) => message);
      const none = PluginFactory.getManager('none').getPlugins();
      await PluginFactory.reset();
      return { ids: first.map(({ id }) => id), same, shared, none, problems, log };`,
    );
    expect(result).toMatchObject({ ids: lifetimes, same: true, shared: true, none: [] });
    expect(result.problems).toEqual([
      expect.stringMatching(/app\.config\.yaml:8:\d+ {2}PLUGIN_LOAD_FAILED\n.*I\[bad\] failed: no/),
    ]);
    expect(result.problems[0]).not.toMatch(/registration \d/);
    expect(result.log.filter((line: string) => line !== 'new broken').sort()).toEqual(
      lifetimes.flatMap((each) => [`new ${each}`, `dispose ${each}`]).sort(),
    );
  });

  it("includes the parent's registrations, makes each once and disposes of none", async () => {
    const project = new Project({
      's.js': services,
      'app.config.yaml': configuration(
        ['name: wired, type: container, service: I'],
        [service('I', 'own')],
      ),
    })
      .link('tsyringe')
      .link('reflect-metadata');
    const result = await run(
      project,
      `require('reflect-metadata');
      const parentContainer = require('tsyringe').container.createChildContainer();
      parentContainer.register('I', { useFactory: () => new (require('./s.js').Service)('host') });
      PluginFactory.configure(ConfigurationSourceFactory.create(), { parentContainer });
      const manager = PluginFactory.getManager();
      manager.getPlugins();
      await manager.refresh();
      const ids = manager.getPlugins().map(({ id }) => id);
      await PluginFactory.reset();
      return { ids, log };`,
    );
    expect(result).toEqual({ ids: ['host', 'own'], log: ['new host', 'new own', 'dispose own'] });
  });

  it('loads a service with top-level await through loadPlugins()', async () => {
    const project = new Project({
      'slow.mjs': 'await null; export class Slow { id = "slow"; }',
      'app.config.yaml': configuration(
        ['name: wired, type: container, service: Slow'],
        ['type: ./slow.mjs#Slow'],
      ),
    });
    const body = `const manager = PluginFactory.getManager();
      return [manager.getPlugins(), manager.problems.map(({ code }) => code), await manager.loadPlugins(), manager.problems];`;
    expect(await run(project, body)).toEqual([[], ['ASYNC_REQUIRED'], [{ id: 'slow' }], []]);
  });
});

it('replaces only the plugins and singletons that use an edited registration, users first', async () => {
  const project = new Project({
    's.js': services,
    'p.js': `const { Service } = require('./s.js');
      exports.User = class extends Service { static inject = [{ value: 'user' }, 'IDb']; };
      exports.Bystander = class extends Service { static inject = [{ value: 'bystander' }, 'IClock']; };`,
    'app.config.yaml': configuration(
      [
        'name: listed, type: list, plugins: [./p.js#User, ./p.js#Bystander]',
        'name: wired, type: container, service: I',
      ],
      [
        service('IDb', 'db1', 'lifetime: singleton'),
        service('IClock', 'clock', 'lifetime: singleton'),
        service('I', 'reader', '', '{ dependency: IDb }'),
        service('I', 'idle'),
      ],
    ),
  });
  const { same, log } = await run(
    project,
    `const before = PluginFactory.getManager().getPlugins();
    log.length = 0;
    edit('db1', 'db2');
    const after = PluginFactory.getManager().getPlugins();
    await PluginFactory.getManager().refresh();
    return { same: after.map((plugin, at) => plugin === before[at]), log };`,
  );
  expect(same).toEqual([false, true, false, true]);
  expect(log.toSorted()).toEqual([
    'dispose db1',
    'dispose reader',
    'dispose user',
    'new db2',
    'new reader',
    'new user',
  ]);
  expect(log.findLast((line: string) => line.startsWith('dispose'))).toBe('dispose db1');
});

it('serves a Runtime, which restarts only the extension that uses an edited registration', async () => {
  const project = new Project({
    's.js': services,
    'p.js': `const { Service } = require('./s.js');
      class Job extends Service { run() {} }
      const extension = { plugs: [{ contract: 'Startup' }] };
      exports.User = class User extends Job { static extension = extension; static inject = [{ value: 'user' }, 'IDb']; };
      exports.Bystander = class Bystander extends Job { static extension = extension; static inject = [{ value: 'bystander' }]; };`,
    'app.config.yaml': configuration(
      ['name: listed, type: list, plugins: [./p.js#User, ./p.js#Bystander]'],
      [service('IDb', 'db1', 'lifetime: singleton')],
    ),
  });
  const { edited, stopped, problems } = await run(
    project,
    `const runtime = new Runtime({ configuration: ConfigurationSourceFactory.create() });
    await runtime.start();
    log.length = 0;
    edit('db1', 'db2');
    await runtime.refresh();
    const [edited, problems] = [log.splice(0), runtime.problems];
    await runtime.stop();
    return { edited, stopped: log, problems };`,
  );
  expect(problems).toEqual([]);
  expect(edited.filter((line: string) => line.startsWith('new'))).toEqual(['new db2', 'new user']);
  expect(edited.filter((line: string) => line.startsWith('dispose'))).toEqual([
    'dispose user',
    'dispose db1',
  ]);
  expect(stopped.toSorted()).toEqual(['dispose bystander', 'dispose db2', 'dispose user']);
  expect(stopped.at(-1)).toBe('dispose db2');
});

describe('a decorated plugin', () => {
  const report = `import { inject, injectable, injectAll } from 'tsyringe';
    @injectable()
    class Helper { constructor(@inject('I') readonly service: object) {} }
    @injectable()
    export class Report {
      constructor(readonly helper: Helper, @injectAll('I') readonly all: object[], readonly options: object) {}
    }`;
  const listing = (...types: string[]) =>
    configuration(
      [
        `name: listed, type: list, plugins: [${types.map((type) => `{ type: ${type}, options: { size: 1 } }`)}]`,
      ],
      [service('I', 'one')],
    );
  const built = { helper: { service: { id: 'one' } }, all: [{ id: 'one' }], options: { size: 1 } };
  const look = `const manager = PluginFactory.getManager();
    return { plugins: manager.getPlugins(), problems: manager.problems.map(({ message }) => message) };`;
  const compilerOptions = {
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    module: 1,
    target: 9,
  };

  it('works from source and compiled, also with its own copy of tsyringe', async () => {
    const { outputText } = require('typescript').transpileModule(report, { compilerOptions });
    const project = new Project({
      's.js': services,
      'source.ts': report,
      'compiled.js': outputText,
      'node_modules/packaged/index.js': outputText,
      'app.config.yaml': listing('./source.ts#Report', './compiled.js#Report', 'packaged#Report'),
    }).link('tsyringe');
    const copy = project.path('node_modules/packaged/node_modules/tsyringe');
    const tsyringe = realpathSync(join(packageRoot, 'node_modules/tsyringe'));
    for (const part of ['package.json', 'dist/cjs'])
      cpSync(join(tsyringe, part), join(copy, part), { recursive: true });
    project.link('tslib', join(require.resolve('tslib/package.json', { paths: [tsyringe] }), '..'));
    expect(await run(project, look)).toEqual({ plugins: [built, built, built], problems: [] });
  });

  it('is told under tsx that its metadata is missing, where static inject and @inject work', async () => {
    const project = new Project({
      's.js': services,
      'tsconfig.json':
        '{ "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true } }',
      'report.ts': `${report}
        @injectable()
        export class Explicit { constructor(@inject('I') readonly one: object, readonly options: object) {} }
        export class Listed { static inject = ['I']; constructor(readonly one: object, readonly options: object) {} }`,
      // The application imports the classes itself, so it is tsx that compiles them.
      'host.js': 'module.exports = globalThis.fromHost;',
      'app.config.yaml': listing('./host.js#Report', './host.js#Explicit', './host.js#Listed'),
    })
      .link('tsx')
      .link('tsyringe')
      .link('reflect-metadata');
    const body = `require('reflect-metadata'); globalThis.fromHost = require('./report.ts'); ${look}`;
    const { plugins, problems } = await run(project, body, tsx);
    expect(plugins).toEqual(Array(2).fill({ one: { id: 'one' }, options: { size: 1 } }));
    expect(problems).toEqual([
      expect.stringMatching(
        /parameter 1 \(helper\).*metadata is missing \(tsx[^]*static inject = \['IHelper', 'IAll'\]/,
      ),
    ]);
  });

  it('keeps receiving a singleton that its own module defines, after a reload', async () => {
    const project = new Project({
      'both.ts': `import { injectable } from 'tsyringe';
        export class Clock { ticks = 0; }
        @injectable()
        export class Report { constructor(readonly clock: Clock) {} }`,
      'other.js': 'exports.Clock = class Clock { hours = 0; };',
      'app.config.yaml': configuration(
        ['name: listed, type: list, plugins: [./both.ts#Report]'],
        ['type: ./both.ts#Clock, lifetime: singleton'],
      ),
    }).link('tsyringe');
    const body = `const manager = PluginFactory.getManager();
      const [before] = manager.getPlugins();
      fs.appendFileSync('both.ts', '// edited');
      await manager.refresh();
      const [after] = manager.getPlugins();
      const namesake = PluginFactory.getContainer('main').resolve(require('./other.js').Clock);
      return [after === before, after.clock === before.clock, namesake];`;
    expect(await run(project, body)).toEqual([false, true, { hours: 0 }]);
  });

  it('is not retained when replaced, nor are its classes and transients', async () => {
    const project = new Project({
      's.js': 'exports.Service = class Service { dispose() {} };',
      'source.ts': report,
      'app.config.yaml': configuration(
        ['name: listed, type: list, plugins: [./source.ts#Report]'],
        [
          'type: I, mapTo: ./s.js#Service, arguments: [{ dependency: J }]',
          'type: J, mapTo: ./s.js#Service, lifetime: singleton',
        ],
      ),
    }).link('tsyringe');
    const alive = await run(
      project,
      `const manager = PluginFactory.getManager();
      const references = [];
      const remember = ([plugin]) => {
        const { helper, all } = plugin;
        references.push([plugin, plugin.constructor, helper.constructor, all[0]].map((each) => new WeakRef(each)));
      };
      for (let round = 0; round < 20; round++) {
        remember(manager.getPlugins());
        fs.appendFileSync('source.ts', '\\n// ' + round);
        await manager.refresh();
      }
      await new Promise(setImmediate);
      gc();
      return references.flatMap((round, at) => round.flatMap((each, part) => (each.deref() ? [at + ':' + part] : [])));`,
      ['--expose-gc'],
    );
    // The first version of a module is the application's own instance, and stays.
    expect(alive.filter((place: string) => !place.startsWith('0:'))).toEqual([]);
  });
});

it('validate finds missing dependencies and cycles without constructing anything', async () => {
  const project = new Project({
    's.js': `exports.Service = class { constructor() { console.log('CONSTRUCTED'); } };
      exports.Report = class extends exports.Service { static inject = ['Fine', 'IMail']; };
      exports.Mine = class extends require('plugin-block').PluginProvider { discover() { return []; } };`,
    'app.config.yaml': configuration(
      [
        'name: listed, type: list, plugins: [./s.js#Report]',
        'name: wired, type: container, service: Fine',
        'name: mine, type: ./s.js#Mine',
      ],
      [
        service('Fine', 'fine'),
        service('A', 'a', '', '{ dependency: B }'),
        service('B', 'b', '', '{ dependency: A }'),
        'type: ./s.js#Mine, properties: { fine: { dependency: Fine } }',
      ],
    ),
  });
  const { status, stdout, stderr } = await project.command(['validate']);
  expect(status).not.toBe(0);
  expect(stdout + stderr).toContain('A → B → A');
  expect(stdout + stderr).toContain('Report → IMail');
  expect(stdout + stderr).not.toContain('CONSTRUCTED');
});
