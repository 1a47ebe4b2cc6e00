import { FileConfigurationSource, type PluginError, PluginManagerFactory } from '../../lib';
import { onTestEnd, Project } from '../support/project';

export type Plugin = Record<string, unknown> & { id: string };

/** Plugins that these tests write call `log(…)`, and wait at `gate(name)` until it is opened. */
const shared = globalThis as Record<string, unknown>;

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
export const codes = (problems: readonly PluginError[]) => problems.map(({ code }) => code);

export function thrown(action: () => unknown): PluginError {
  try {
    action();
  } catch (error) {
    return error as PluginError;
  }
  throw new Error('It did not throw.');
}

/** A project with a configuration file, and a factory on it in this process. */
export class App extends Project {
  readonly log: string[] = [];
  readonly warnings: string[] = [];
  readonly source = new FileConfigurationSource(this.path('app.config.yaml'));
  readonly factory = new PluginManagerFactory<Plugin>(this.source);
  readonly #gates = new Map<string, { promise: Promise<void>; open(): void }>();

  constructor(files: Record<string, string> = {}, ...entries: string[]) {
    super({ 'contracts.js': contracts, ...files });
    if (!files['app.config.yaml']) this.configure(...entries);
    shared.log = (line: string) => void this.log.push(line);
    shared.gate = (name: string) => this.#gate(name).promise;
    const spy = jest.spyOn(process, 'emitWarning');
    spy.mockImplementation((message) => void this.warnings.push(String(message)));
    onTestEnd(async () => {
      await this.factory.dispose();
      spy.mockRestore();
    });
  }

  /** Each is an entry in flow style, without its braces; a line that starts with `+` is a key. */
  configure(...lines: string[]) {
    const keys = lines.filter((line) => line.startsWith('+')).map((line) => `${line.slice(1)}\n`);
    const entries = lines
      .filter((line) => !line.startsWith('+'))
      .map((line) => `    - { ${line} }\n`);
    const text = `pluginConfiguration:\n  pluginProviders:\n${entries.join('')}${keys.join('')}`;
    return this.write({ 'app.config.yaml': text });
  }

  /** What has been logged since the last call. */
  drain() {
    return this.log.splice(0);
  }

  open(name: string) {
    this.#gate(name).open();
  }

  #gate(name: string) {
    if (!this.#gates.has(name)) {
      let open!: () => void;
      const promise = new Promise<void>((resolve) => (open = resolve));
      this.#gates.set(name, { promise, open });
    }
    return this.#gates.get(name)!;
  }
}

export const list = (plugins: string, rest = '', name = 'main') =>
  `name: ${name}, type: list, plugins: [${plugins}]${rest && `, ${rest}`}`;
export const directory = (rest = '', name = 'main') =>
  `name: ${name}, type: directory, path: ./plugins${rest && `, ${rest}`}`;
export const exporter = 'contract: "./contracts.js#IExporter"';
export const notifier = 'contract: "./contracts.js#INotifier"';
