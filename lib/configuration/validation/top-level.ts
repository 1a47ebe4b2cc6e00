import { PluginError } from '../../core/errors';
import { closest } from '../../core/wording';
import { getKey, isMapping, matchWord, type Mapping } from '../data';
import { describeValue, suggestShape } from './issues';
import { TextLayer, type Layer } from '../layers/layer';
import { OWN_SECTIONS } from '../layers/layouts';
import type { Mistakes } from '../mistakes';
import { keyOf, originOf } from '../layers/trace';

const OWN_KEYS = [...OWN_SECTIONS, 'extends'];

/** Tells a misspelling of one of our keys from a section of the application with a similar name. */
const looksLike: Record<string, (value: unknown) => boolean> = {
  pluginConfiguration: () => true,
  containers: (value) =>
    isMapping(value) &&
    Object.values(value).some((each) => getKey(each, 'registrations') !== undefined),
  composition: (value) =>
    isMapping(value) &&
    Object.keys(value).length > 0 &&
    Object.keys(value).every((key) => matchWord(key, ['providers', 'watch'])),
  extends: (value) =>
    [value].flat().some((each) => typeof each === 'string' && /\.(ya?ml|json)$/.test(each)),
};

/** Checks what lies outside the sections. `section` is set for the file of a single one. */
export function checkTopLevel(layer: Layer, mistakes: Mistakes, section?: string): void {
  const { data } = layer;
  if (layer instanceof TextLayer) checkSyntax(layer, mistakes, section);
  if (data == null) return;
  const origin = originOf(layer);
  if (!isMapping(data)) {
    const reason = `A configuration must be a mapping of sections, but this is ${describeValue(data, false)}.`;
    throw new PluginError('CONFIG_INVALID', reason, {
      location: origin.location,
      fix: suggestShape(data, 'object') ?? 'Start with the line `pluginConfiguration:`.',
    });
  }
  const keys = Object.keys(data);
  if (section !== undefined && !matchWord(section, keys)) return;
  for (const key of keys) {
    const where = keyOf(origin.at(key));
    const own = matchWord(key, OWN_KEYS);
    if (own === undefined) {
      const slip = findSlip(key, data);
      if (slip) mistakes.add(where, ...slip);
    } else if (matchWord(own, keys) !== key) {
      mistakes.add(
        where,
        `Duplicate key "${key}": it is the same as "${matchWord(own, keys)}".`,
        'Keep one of the two.',
      );
    } else if (section !== undefined && own !== section) {
      mistakes.add(
        where,
        `This file is read for the section ${section} alone, so ${key} would be ignored.`,
        'Name the file under `extends` instead.',
      );
    }
  }
}

function findSlip(key: string, data: Mapping): [reason: string, fix: string] | undefined {
  const value = data[key];
  const inner = matchWord(key, ['pluginProviders', 'typeAliases', 'defaultProvider']);

  if (inner === 'pluginProviders' || (inner && getKey(data, 'pluginConfiguration') === null)) {
    return [
      `${key} is at the top of the file, where nothing reads it.`,
      'Indent it under `pluginConfiguration:`.',
    ];
  }
  const holdsProviders = /^plugin/i.test(key) && getKey(value, 'pluginProviders') !== undefined;
  const meant = holdsProviders ? 'pluginConfiguration' : closest(key, OWN_KEYS);
  if (meant === undefined || !looksLike[meant]?.(value) || getKey(data, meant) !== undefined)
    return undefined;
  return [`There is no section "${key}".`, `Did you mean ${meant}?`];
}

function checkSyntax({ parsed }: TextLayer, mistakes: Mistakes, section: string | undefined): void {
  for (const mistake of parsed.mistakes) mistakes.include(mistake);
  const items = parsed.root?.kind === 'mapping' ? parsed.root.items : [];
  const ours = items.filter(({ key = '' }) => section !== undefined || matchWord(key, OWN_KEYS));
  for (const { offset, reason, fix } of parsed.oddities) {
    if (ours.some(({ start, value }) => start <= offset && offset <= value.end)) {
      mistakes.add(parsed.source.at(offset), reason, fix);
    }
  }
}
