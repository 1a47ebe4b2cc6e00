import { z } from 'zod';
import { DictionaryConfigurationSource, PluginError } from '../../lib';
import { Project } from '../support/project';
import { problemsOf, recorder, started } from './support';

const startup = "static extension = { plugs: [{ contract: 'Startup' }] };";
const listing = (project, plugins) => ({
  cache: false,
  configuration: new DictionaryConfigurationSource(
    { pluginConfiguration: { pluginProviders: [{ name: 'mine', type: 'list', plugins }] } },
    { baseDirectory: project.root },
  ),
});

describe('the problem of an extension', () => {
  it.each([
    ['constructor() {', 'START_FAILED'],
    ['async start() {', 'START_FAILED'],
    ['run() {', 'RUN_FAILED'],
    ['stop() {', 'STOP_FAILED'],
  ])('points at the line in `%s`, with one code wherever it was found', async (head, code) => {
    const project = new Project({
      'plugins/p.js': `module.exports = class P { ${startup} run() {} ${head}\n  throw new Error('no') } }`,
    });
    const folder = { directories: [project.path('plugins')], cache: false };
    for (const options of [folder, listing(project, ['./plugins/p.js'])]) {
      const runtime = await started([], options);
      await runtime.stop();
      const location = { file: project.path('plugins/p.js'), line: 2, column: 9 };
      expect(runtime.problems).toMatchObject([{ code, culprit: 'P', location }]);
    }
  });

  it('names the plugin when a module that start requires is missing', async () => {
    const project = new Project({
      'plugins/p.js': `module.exports = class P { ${startup} start() { require('absent') } }`,
    });
    const runtime = await started([], { directories: [project.path('plugins')], cache: false });
    const location = { file: project.path('plugins/p.js') };
    expect(runtime.problems).toMatchObject([{ code: 'START_FAILED', location }]);
  });

  it('names it and keeps the fix when what it throws is a PluginError', async () => {
    class Db {
      static extension = { plugs: [{ contract: 'Startup' }] };
      constructor() {
        throw new PluginError('INVALID_ARGUMENT', 'No address.', { fix: 'Set one.' });
      }
    }
    const { problems } = await started([Db]);
    const reason = 'Db failed in its constructor: No address.';
    expect(problems).toMatchObject([{ code: 'START_FAILED', reason, fix: 'Set one.' }]);
  });
});

describe('a class that no entry names', () => {
  const withOptions = (port) =>
    class Server {
      static extension = { plugs: [{ contract: 'Startup' }] };
      static options = z.object({ port });
      constructor(readonly options) {}
      run() {}
    };

  it('gets the defaults of its options, or is told what it lacks', async () => {
    const runtime = await started([withOptions(z.number().default(80)), withOptions(z.number())]);
    const server = runtime.elements('ExtensionInfo').find(({ name }) => name === 'Server');
    expect(server.object.options).toEqual({ port: 80 });
    expect(problemsOf(runtime)).toEqual([
      'START_FAILED Server is given no options, and needs port.',
    ]);
  });

  it('is not constructed without the services that it asks for', async () => {
    const project = new Project({
      'plugins/a.js': `module.exports = class A { ${startup} static inject = ['IDb']; run() {} }`,
      'plugins/b.ts': `import { inject } from 'tsyringe';
        export default class B { ${startup} constructor(@inject('IDb') db) {} run() {} }`,
    }).link('tsyringe');
    const { stderr } = await project.command(['graph', '--directory', 'plugins']);
    for (const name of 'AB') {
      expect(stderr).toContain(
        `${name} asks for services, and the runtime has no container for it.`,
      );
    }
  });
});

describe('explain', () => {
  it('leads to a module that a provider could not find', async () => {
    const app = recorder().app('App', [{ contract: 'IDb', required: true }]);
    const runtime = await started([app], listing(new Project(), ['./db.js']));
    for (const name of ['App', 'Db']) {
      expect(runtime.explain(name).reasons.at(-1)).toMatch(
        /lists \.\/db\.js.*\(PLUGIN_NOT_FOUND\)/,
      );
    }
  });

  it('tells of a class whose declaration is not static', async () => {
    const project = new Project({
      'csv-export.js': 'module.exports = class CsvExport { extension = {} }',
    });
    const runtime = await started([], listing(project, ['./csv-export.js']));
    expect(runtime.explain('CsvExport').reasons).toEqual([
      `${project.path('csv-export.js')} declares no extension.`,
      expect.stringContaining('`static extension`'),
    ]);
  });
});
