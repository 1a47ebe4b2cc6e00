import { existsSync, readFileSync } from 'node:fs';
import { FileConfigurationSource, PluginManagerFactory, Runtime } from '../../lib';
import { configuration } from '../pipeline/support';
import { onTestEnd, Project } from '../support/project';

export { codes, configuration } from '../pipeline/support';

const contracts = `const { defineContract } = require('plugin-block');
exports.I = defineContract('I', { methods: ['run'], properties: ['title'], remote: true });
exports.ILocal = defineContract('ILocal', { methods: ['run'] });
exports.IStore = defineContract('IStore', { methods: ['get'], properties: ['region'], remote: true });`;

export const plugs = "static extension = { plugs: [{ contract: 'I' }] };";

/** A class whose `run(code, ...args)` evaluates `code` where the plugin is. */
export const body = (title = 'v1', members = '') => `{ ${plugs}
  title = '${title}';
  async run(code, ...args) { return eval(code); }
  ${members}
}`;

export const source = (title = 'v1', members = '', name = 'Pdf') =>
  `module.exports = class ${name} ${body(title, members)};`;

export const entry = (items, rest = '') =>
  `name: main, type: list, contract: "./contracts.js#I", plugins: [${items}]${rest && `, ${rest}`}`;

export const isolated = (settings = 'true', rest = '', file = './pdf.js') =>
  `{ type: ${file}, isolate: ${settings}${rest && `, ${rest}`} }`;

export function projectWith(files = {}, ...lines) {
  const yaml = configuration(...(lines.length > 0 ? lines : [entry(isolated())]));
  const own = { 'contracts.js': contracts, 'pdf.js': source(), 'app.config.yaml': yaml };
  return new Project({ ...own, ...files }).link('zod');
}

/** Takes what children print, which would otherwise fill the tests' output. */
export function captureOutput() {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    const spy = jest.spyOn(process[name], 'write');
    spy.mockImplementation((text) => Boolean((output[name] += text)));
    onTestEnd(() => spy.mockRestore());
  }
  return output;
}

const sourceOf = (project) => new FileConfigurationSource(project.path('app.config.yaml'));

/** A manager and a slot, behind one face. `plugins` has the five methods that they share. */
export const hosts = {
  async manager(project) {
    const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const factory = new PluginManagerFactory(sourceOf(project));
    onTestEnd(() => factory.dispose().finally(() => spy.mockRestore()));
    const manager = factory.create();
    await manager.loadPlugins();
    return face(manager, manager, () => factory.dispose());
  },

  async runtime(project, { prepare, ...options } = {}) {
    const runtime = new Runtime({ configuration: sourceOf(project), cache: false, ...options });
    const { I } = require(project.path('contracts.js'));
    let slot;
    runtime.on('problem', () => {});
    runtime.register(
      class Host {
        static extension = {
          plugs: [{ contract: 'Startup' }],
          slots: [{ contract: I, multiple: true }],
        };
        start(context) {
          slot = context.slot(I);
        }
      },
    );
    onTestEnd(() => runtime.stop());
    prepare?.(runtime);
    await runtime.start();
    return face(slot, runtime, () => runtime.stop());
  },
};

function face(plugins, owner, stop) {
  return {
    plugins,
    owner,
    stop,
    refresh: () => owner.refresh(),
    run: (code, ...args) => plugins.callFirst('run', code, ...args),
    titles: () => plugins.getPlugins().map(({ title }) => title),
    pids: () => Promise.all(plugins.getPlugins().map((plugin) => plugin.run('process.pid'))),
    get problems() {
      return owner.problems;
    },
  };
}

export const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );

/** A process that has ended stays listed until it is reaped, which in a container may be never. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
