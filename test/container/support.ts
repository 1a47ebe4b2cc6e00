import { ContainerSettings } from '../../lib/configuration/sections/container-settings';
import { PluginLoaderSettings } from '../../lib/configuration/sections/plugin-loader-settings';
import { FileConfigurationSource } from '../../lib/configuration/sources/file-source';
import { Containers } from '../../lib/container/containers';
import type { ParentContainer } from '../../lib/container/parent';
import type { PluginError } from '../../lib/core/errors';
import { loadType } from '../../lib/loading/shared-types';
import { onTestEnd, Project } from '../support/project';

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
  const project = new Project({ 's.js': services, ...files });
  const source = new FileConfigurationSource(project.path('app.config.yaml'));
  const containers = new Containers({ parent });
  onTestEnd(() => containers.dispose());

  const rewrite = (text: string) => {
    project.write({ 'app.config.yaml': text });
    const { typeAliases } = source.getSection(PluginLoaderSettings);
    expect(source.problems).toEqual([]);
    containers.update(source.getSection(ContainerSettings), typeAliases);
  };
  const edit = (lines: string[], typeAliases = aliases ?? {}) =>
    rewrite(
      `containers:\n  main:\n    registrations:\n${lines.map((line) => `      - { ${line} }\n`).join('')}` +
        `pluginConfiguration: ${JSON.stringify({ typeAliases })}\n`,
    );
  edit(registrations);

  const load = <T>(reference: string) => loadType(reference, project.root).value as T;
  const main = containers.get('main');
  const plugin = (...inject: unknown[]) => {
    const owned = main.construct(needing(...inject), [], 'Report');
    return { ...owned, args: (owned.value as Plugin).args };
  };
  const log = load<string[]>('./s.js#log');
  return { project, containers, main, plugin, edit, rewrite, load, log };
}

export function failure(work: () => unknown): PluginError {
  try {
    work();
  } catch (error) {
    return error as PluginError;
  }
  throw new Error('It did not throw.');
}

export const classOf = (value: unknown) => (value as object).constructor.name;
