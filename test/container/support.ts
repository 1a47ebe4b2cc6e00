import { FileConfigurationSource, type ParentContainer, PluginManagerFactory } from '../../lib';
import { onTestEnd, Project } from '../support/project';

export { thrown as failure } from '../support/errors';

/** Services that keep what they were given, and write their making and disposal to `log`. */
const services = `
const log = (exports.log = []);
class Recorded {
  constructor(...args) { this.args = args; log.push('new ' + new.target.name); }
  dispose() { log.push('dispose ' + this.constructor.name); }
}
exports.Recorded = Recorded;
for (const name of ['A', 'B', 'C', 'D']) exports[name] = { [name]: class extends Recorded {} }[name];
exports.Throws = class Throws { constructor(...args) { throw new Error('refused ' + args[0]); } };
`;

/** Through it a test reaches the project's modules, and they reach the test's classes. */
const bridge = 'exports.bridge = { require, classes: [] };';

export interface Recorded {
  args: Recorded[];
}

export class Plugin {
  readonly args: Recorded[];
  constructor(...args: Recorded[]) {
    this.args = args;
  }
}

/** A plugin class with this `static inject`. */
export const needing = (...inject: unknown[]) =>
  class extends Plugin {
    static inject = inject;
  };

interface Options {
  files?: Record<string, string>;
  aliases?: Record<string, string>;
  parent?: ParentContainer;
}

/** The container "main" of a real file, in which registration N is on line N + 3. */
export function setUp(registrations: string[], { files, aliases, parent }: Options = {}) {
  const project = new Project({ 's.js': services, 'bridge.js': bridge, ...files });
  const entries = new Set<object>();
  let lines: string[] | undefined = registrations;
  let typeAliases = aliases ?? {};
  const save = () => {
    const main = lines?.map((line) => `      - { ${line} }\n`).join('');
    project.write({
      'app.config.yaml':
        `containers:\n${lines ? `  main:\n    registrations:\n${main}` : ''}` +
        '  test: { registrations: [{ type: bridge, mapTo: ./bridge.js#bridge }] }\n' +
        `pluginConfiguration: ${JSON.stringify({ typeAliases, pluginProviders: [...entries] })}\n`,
    });
  };
  save();

  const source = new FileConfigurationSource(project.path('app.config.yaml'));
  const factory = new PluginManagerFactory(source, { parentContainer: parent });
  // The failures that tests provoke are asserted on, and need not be printed too.
  const warnings = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestEnd(() => factory.dispose().finally(() => warnings.mockRestore()));
  const { require: requireThere, classes } = factory
    .getContainer('test')
    .resolve<{ require: NodeJS.Require; classes: object[] }>('bridge');

  const load = <T>(reference: string) => {
    const [file, name] = reference.split('#');
    return requireThere(file!)[name!] as T;
  };

  /** A reference to a class of the test. */
  const refer = (Class: object) => {
    const index = classes.push(Class) - 1;
    const text = `exports.Given = require('./bridge.js').bridge.classes[${index}];`;
    project.write({ [`given-${index}.js`]: text });
    return `./given-${index}.js#Given`;
  };

  /** Without `registrations`, the container leaves the file. */
  const edit = (registrations?: string[], newAliases = typeAliases) => {
    [lines, typeAliases] = [registrations, newAliases];
    save();
    factory.getContainer('test');
    expect(source.problems).toEqual([]);
  };

  /** Lists a class as the plugin "Report", in an entry of its own. Throws its problem. */
  const construct = <T extends object>(Class: new (...args: never[]) => T, options?: object) => {
    const item = { name: 'Report', type: refer(Class), options };
    const entry = {
      name: `entry ${classes.length}`,
      type: 'list',
      container: 'main',
      plugins: [item],
    };
    entries.add(entry);
    save();
    const manager = factory.create<T>(entry.name);
    const [value] = manager.getPlugins();
    if (!value) throw manager.problems[0];
    const change = (how: () => unknown) => (how(), save(), manager.refresh());
    return {
      value,
      manager,
      isReplaced: () => manager.getPlugins()[0] !== value,
      setOptions: (next?: object) => change(() => (item.options = next)),
      remove: () => change(() => (entry.plugins = [])),
    };
  };

  const plugin = (...inject: unknown[]) => {
    const made = construct(needing(...inject));
    return { ...made, args: made.value.args };
  };

  /** The problems that `plugin-block validate` finds. */
  const validate = async (): Promise<{ code: string; message: string }[]> =>
    JSON.parse((await project.command(['validate', '--json'])).stdout).problems;

  /** Resolves once what has been replaced, or was made in vain, has been disposed of. */
  const settle = () => factory.create().refresh();

  const main = factory.getContainer('main');
  const log = load<string[]>('./s.js#log');
  return { project, factory, main, construct, plugin, refer, edit, settle, validate, load, log };
}

export const classOf = (value: unknown) => (value as object).constructor.name;
