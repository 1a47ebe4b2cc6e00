import { existsSync, readFileSync } from 'node:fs';
import { configuration, consumers, plugs } from '../pipeline/support';
import { onTestEnd, Project } from '../support/project';

export { codes, configuration, plugs } from '../pipeline/support';
export { refusal as failure } from '../support/errors';

const contracts = `const { defineContract } = require('plugin-block');
exports.I = defineContract('I', { methods: ['run'], properties: ['title'], remote: true });
exports.ILocal = defineContract('ILocal', { methods: ['run'] });
exports.IStore = defineContract('IStore', { methods: ['get'], properties: ['region'], remote: true });`;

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

/** A manager and a slot, behind one face. `plugins` has the five methods that they share. */
export const hosts = {
  manager: async (project) => face(await consumers.manager(project)),

  async runtime(project, options = {}) {
    const { I } = require(project.path('contracts.js'));
    return face(await consumers.runtime(project, { ...options, contract: I }));
  },
};

function face({ calls: plugins, manager, runtime, refresh, stop }) {
  const owner = manager ?? runtime;
  return {
    plugins,
    owner,
    stop,
    refresh,
    run: (code, ...args) => plugins.callFirst('run', code, ...args),
    titles: () => plugins.getPlugins().map(({ title }) => title),
    pids: () => Promise.all(plugins.getPlugins().map((plugin) => plugin.run('process.pid'))),
    get problems() {
      return owner.problems;
    },
  };
}

/** A process that has ended stays listed until it is reaped, which in a container may be never. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
