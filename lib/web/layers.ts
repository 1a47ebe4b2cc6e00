import { relative } from 'node:path';
import { dataLayer, formatOf } from '../configuration/layers/layer';
import { OWN_SECTIONS } from '../configuration/layers/layouts';
import type { TextConfigurationSource } from '../configuration/sources/text-source';
import { sectionOf } from '../configuration/assembly/stack';
import { MASK } from '../core/secrets';
import { isMapping } from './place';
import type { Layer, Path } from './protocol';

/** The files that are merged with `edited`, the weakest first, and only our sections of them. */
export function otherLayers(source: TextConfigurationSource, edited: string): Layer[] {
  const layers = source.readLayers();
  const own = layers.findIndex(({ file }) => file === edited);
  return layers.flatMap(({ file = '', section, data }, index) => {
    if (index === own) return [];
    const stacked = { layer: dataLayer(data, source.baseDirectory), section };
    const sections = Object.fromEntries(
      OWN_SECTIONS.map((name) => [name, sectionOf(stacked, name)?.data]),
    );
    const isProgram = formatOf(file) === 'module';
    return {
      name: relative(source.baseDirectory, file).replaceAll('\\', '/'),
      role: index < own ? 'extended' : 'overlay',
      isProgram,
      data: isProgram ? outlineOf(sections, []) : sections,
    };
  });
}

const entryKey = '(name|type|enabled|contract|container|mapTo|lifetime|\\$?remove|\\$?clear)';
const shown = new RegExp(
  '^(composition/.*|pluginConfiguration/(defaultProvider|onError|typeAliases/.*)' +
    `|pluginConfiguration/pluginProviders/\\d+/(${entryKey}|plugins/\\d+(/${entryKey})?)` +
    `|containers/[^/]+/registrations/\\d+/${entryKey})$`,
  'i',
);

/** A program reads the environment itself, so any of its values but names and types may be secret. */
function outlineOf(value: unknown, path: Path): unknown {
  if (value == null) return value;
  if (path.length > 8) return MASK;
  if (Array.isArray(value)) return value.map((item, index) => outlineOf(item, [...path, index]));
  if (isMapping(value)) {
    const members = Object.entries(value);
    return Object.fromEntries(members.map(([key, item]) => [key, outlineOf(item, [...path, key])]));
  }
  return shown.test(path.join('/')) ? String(value) : MASK;
}
