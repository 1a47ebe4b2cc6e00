import { FileConfigurationSource, PluginManagerFactory, Runtime } from '../../lib';
import { configuration } from '../support/configuration';
import { onTestEnd, Project } from '../support/project';

export { configuration };
export { codes } from '../support/errors';
export { stage } from '../support/stage';

export const plugs = "static extension = { plugs: [{ contract: 'I' }] };";

/** The source of a class that suits a manager and a slot alike. */
export const thing = (id, members = '', name = id.toUpperCase().replace(/\W/g, '')) =>
  `class ${name} { ${plugs} id() { return '${id}'; } ${members} }`;

export const exported = (id, members = '') => `module.exports = ${thing(id, members, 'P')};`;

export function projectWith(files, ...entries) {
  const contracts = `exports.I = require('plugin-block').defineContract('I', { methods: ['id'] });`;
  const own = { 'contracts.js': contracts, 'app.config.yaml': configuration(...entries) };
  return new Project({ ...own, ...files }).link('zod');
}

const sourceOf = (project) => new FileConfigurationSource(project.path('app.config.yaml'));

/** The two ways to get plugins, behind one face. */
export const consumers = {
  async manager(project, options = {}) {
    const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const factory = new PluginManagerFactory(sourceOf(project), options);
    onTestEnd(() => factory.dispose().finally(() => spy.mockRestore()));
    const manager = factory.create();
    await manager.loadPlugins();
    return {
      manager,
      calls: manager,
      overview: () => manager.overview(),
      plugins: () => manager.getPlugins(),
      problems: () => manager.problems,
      refresh: () => manager.refresh(),
      stop: () => factory.dispose(),
    };
  },

  async runtime(project, { contract = 'I', prepare, ...options } = {}) {
    const runtime = new Runtime({ configuration: sourceOf(project), cache: false, ...options });
    let slot;
    runtime.on('problem', () => {});
    runtime.register(
      class Host {
        static extension = {
          plugs: [{ contract: 'Startup' }],
          slots: [{ contract, multiple: true }],
        };
        start(context) {
          slot = context.slot(contract);
        }
      },
    );
    onTestEnd(() => runtime.stop());
    prepare?.(runtime);
    await runtime.start();
    return {
      runtime,
      calls: slot,
      overview: () => runtime.overview(),
      plugins: () => slot.getPlugins(),
      problems: () => runtime.problems,
      refresh: () => runtime.refresh(),
      stop: () => runtime.stop(),
    };
  },
};

/** The source of a plugin that logs its life. `start` and `stop` run before they are logged. */
export const service = (id, { start = '', stop = '', members = '', overlap = false } = {}) =>
  `module.exports = class P {
    static extension = { plugs: [{ contract: 'I' }], replace: '${overlap ? 'overlap' : 'restart'}' };
    id() { if (!this.runs) throw new Error('${id} is not running'); return '${id}'; }
    async start(context) { this.context = context; ${start}; this.runs = true; log('start ${id}'); }
    async stop() { this.runs = false; ${stop}; log('stop ${id}'); }
    ${members}
  };`;

export const idsOf = (consumer) => consumer.plugins().map((plugin) => plugin.id());
