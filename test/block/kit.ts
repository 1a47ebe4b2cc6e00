import { FileConfigurationSource, PluginManagerFactory } from '../../lib';
import { configuration } from '../support/configuration';
import { onTestEnd, Project } from '../support/project';
import { stage } from '../support/stage';

export { codes, thrown } from '../support/errors';

export type Plugin = Record<string, unknown> & { id: string };

/** The source of a class that logs its making and its disposal. */
export function pluginClass(id: string, body = '', name = id.replace(/\W/g, '')) {
  return `class ${name} {
    id = ${JSON.stringify(id)};
    constructor(...given) { this.given = given; log('new ${id}'); }
    write() { return this.id; }
    dispose() { this.disposed = true; log('dispose ${id}'); }
    ${body}
  }`;
}

export const plugin = (id: string, body = '') => `module.exports = ${pluginClass(id, body)};`;

export const contracts = `const { defineContract } = require('plugin-block');
exports.IExporter = defineContract('IExporter', { methods: ['write'] });
exports.INotifier = defineContract('INotifier', { methods: ['send'] });`;

export const ids = (plugins: readonly unknown[]) => plugins.map((each) => (each as Plugin).id);

/** A project with a configuration file, and a factory on it in this process. */
export class App extends Project {
  readonly #stage = stage();
  readonly log: string[] = this.#stage.log;
  readonly warnings: string[] = [];
  readonly source = new FileConfigurationSource(this.path('app.config.yaml'));
  readonly factory = new PluginManagerFactory<Plugin>(this.source);

  constructor(files: Record<string, string> = {}, ...entries: string[]) {
    super({ 'contracts.js': contracts, ...files });
    if (!files['app.config.yaml']) this.configure(...entries);
    const spy = jest.spyOn(process, 'emitWarning');
    spy.mockImplementation((message) => void this.warnings.push(String(message)));
    onTestEnd(async () => {
      await this.factory.dispose();
      spy.mockRestore();
    });
  }

  configure(...lines: string[]) {
    return this.write({ 'app.config.yaml': configuration(...lines) });
  }

  /** What has been logged since the last call. */
  drain() {
    return this.log.splice(0);
  }

  open(name: string) {
    this.#stage.open(name);
  }
}

export const list = (plugins: string, rest = '', name = 'main') =>
  `name: ${name}, type: list, plugins: [${plugins}]${rest && `, ${rest}`}`;
export const directory = (rest = '', name = 'main') =>
  `name: ${name}, type: directory, path: ./plugins${rest && `, ${rest}`}`;
export const exporter = 'contract: "./contracts.js#IExporter"';
export const notifier = 'contract: "./contracts.js#INotifier"';
