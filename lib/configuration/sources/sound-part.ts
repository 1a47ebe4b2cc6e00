import { dirname } from 'node:path';
import { type Assembly, assemble } from '../assembly/assemble';
import { Content } from '../assembly/content';
import { getOwn, isList, isMapping } from '../data';
import { openFile } from '../layers/open-file';
import { Inputs } from '../layers/inputs';
import { Mistakes } from '../mistakes';
import { ContainerSettings } from '../sections/container-settings';
import { PluginLoaderSettings } from '../sections/plugin-loader-settings';
import { originOf } from '../layers/trace';
import { type Environment, substituteSecrets } from '../layers/variables';
import { ConfigurationSource } from './source';

class SoundPart extends ConfigurationSource {
  constructor(
    file: string,
    private readonly content: Content,
  ) {
    super({ baseDirectory: dirname(file) });
  }

  protected read(): unknown {
    return this.content.assembly.stack.at(-1)?.layer.data;
  }

  protected override loadContent(): Content {
    return this.content;
  }
}

/**
 * The providers and containers of a faulty file that have no mistake of their own, so that their
 * plugins can be checked in the same pass. Undefined if the mistakes leave nothing to go by.
 */
export function soundPartOf(file: string): ConfigurationSource | undefined {
  const inputs = new Inputs();
  const { environment } = inputs;
  const open = (path: string): ReturnType<typeof openFile> => openFile(path, inputs);
  return new Mistakes().attempt(() => {
    const root = open(file);
    if (!root) return undefined;
    const mistakes = new Mistakes();
    const faulty = new Set<unknown>();
    const assembly = assemble(root, file, { open, environment, mistakes }, faulty);
    if (mistakes.isFull()) return undefined;
    const sections = soundSections(assembly, faulty, environment);
    if (!sections) return undefined;
    const part = new SoundPart(file, new Content({ ...assembly, sections }, environment));
    // What the sections refuse only when they are built would hide the real mistakes.
    part.getSection(PluginLoaderSettings);
    part.getSection(ContainerSettings);
    return part;
  });
}

function soundSections(
  { stack, sections }: Assembly,
  faulty: ReadonlySet<unknown>,
  environment: Environment,
): Assembly['sections'] | undefined {
  const isSound = (data: unknown): boolean => {
    const unset = new Mistakes();
    substituteSecrets([data], originOf(stack[0]!.layer), environment, unset, new Map());
    return isMapping(data) && !faulty.has(data) && unset.size === 0;
  };
  const plugins = sections.pluginConfiguration;
  const entries = getOwn(plugins?.data, 'pluginProviders');
  const typeAliases = getOwn(plugins?.data, 'typeAliases') ?? {};
  if (!plugins || !isList(entries) || !isSound(typeAliases)) return undefined;

  const containers = isSound(sections.containers?.data) ? sections.containers : undefined;
  const names = new Set<unknown>();
  const pluginProviders = entries.map((entry, index) => {
    const name = getOwn(entry, 'name');
    const isFirst = names.size < names.add(name).size;
    const hasContainer = containers || getOwn(entry, 'container') === undefined;
    // A stand-in keeps the later entries at the positions that the trace knows them by.
    const standIn = { name: `\0${index}`, type: 'list', enabled: false };
    return isFirst && hasContainer && isSound(entry) ? entry : standIn;
  });
  const pluginConfiguration = { ...plugins, data: { typeAliases, pluginProviders } };
  return { pluginConfiguration, containers };
}
