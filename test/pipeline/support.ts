import { FileConfigurationSource, PluginManagerFactory, Runtime } from '../../lib';
import { onTestEnd, Project } from '../support/project';

export const plugs = "static extension = { plugs: [{ contract: 'I' }] };";

/** The source of a class that suits a manager and a slot alike. */
export const thing = (id, members = '', name = id.toUpperCase().replace(/\W/g, '')) =>
  `class ${name} { ${plugs} id() { return '${id}'; } ${members} }`;

export const exported = (id, members = '') => `module.exports = ${thing(id, members, 'P')};`;

export const codes = (problems) => problems.map(({ code }) => code);

/** Each entry is in flow style, without its braces; a line that starts with `+` is another key. */
export function configuration(...lines) {
  const keys = lines.filter((line) => line.startsWith('+')).map((line) => `${line.slice(1)}\n`);
  const entries = lines
    .filter((line) => !line.startsWith('+'))
    .map((line) => `    - { ${line} }\n`);
  return `pluginConfiguration:\n  pluginProviders:\n${entries.join('')}${keys.join('')}`;
}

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
      plugins: () => manager.getPlugins(),
      problems: () => manager.problems,
      refresh: () => manager.refresh(),
      stop: () => factory.dispose(),
    };
  },

  async runtime(project, options = {}) {
    const runtime = new Runtime({ configuration: sourceOf(project), cache: false, ...options });
    let slot;
    runtime.on('problem', () => {});
    runtime.register(
      class Host {
        static extension = {
          plugs: [{ contract: 'Startup' }],
          slots: [{ contract: 'I', multiple: true }],
        };
        start(context) {
          slot = context.slot('I');
        }
      },
    );
    onTestEnd(() => runtime.stop());
    await runtime.start();
    return {
      runtime,
      plugins: () => slot.ordered.map((plug) => plug.parent.object),
      problems: () => runtime.problems,
      refresh: () => runtime.refresh(),
      stop: () => runtime.stop(),
    };
  },
};

export const idsOf = (consumer) => consumer.plugins().map((plugin) => plugin.id());
