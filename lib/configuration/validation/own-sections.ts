import { z } from 'zod';
import { containers } from '../../../schemas/containers';
import { builtInEntries, providerEntry } from '../../../schemas/providers';
import { composition, pluginConfiguration } from '../../../schemas/sections';
import type { Origin } from '../../core/origin';
import { closest, didYouMean, listOf } from '../../core/wording';
import { resolveModule } from '../../loading/resolve/resolution';
import { getKey, getOwn, isList, isMapping, sameData, type Mapping } from '../data';
import { BUILT_IN_PROVIDERS, builtInProviderType, type OwnSectionName } from '../layers/layouts';
import { Mistakes } from '../mistakes';
import { Normaliser } from './normalise';
import { reportDuplicates } from '../sections/elements';
import { TypeAliases } from '../sections/type-aliases';
import { substitute, type Environment } from '../layers/variables';

export type OwnSections<T> = Partial<Record<OwnSectionName, T>>;

// Which schema an entry has depends on its type, and that on the aliases.
const outline = pluginConfiguration.extend({ pluginProviders: z.array(z.unknown()).optional() });

/**
 * Validates our three sections, each alone and against each other. The results are templates.
 * `faulty` collects the sections, provider entries and aliases among them that have a mistake.
 */
export function checkOwnSections(
  merged: OwnSections<{ data: unknown; origin: Origin }>,
  environment: Environment,
  mistakes: Mistakes,
  faulty?: Set<unknown>,
): OwnSections<unknown> {
  const check = (schema: z.ZodType, value: unknown, origin: Origin, subject: string): unknown =>
    new Normaliser(subject, origin, environment, mistakes).check(schema, value);
  const checked: OwnSections<unknown> = {};
  const schemas = { pluginConfiguration: outline, containers, composition };
  for (const [key, { data, origin }] of Object.entries(merged)) {
    const name = key as OwnSectionName;
    const before = mistakes.size;
    checked[name] = check(schemas[name], data, origin, name);
    if (mistakes.size > before) faulty?.add(checked[name]);
  }

  const refer = (name: unknown, names: ReadonlySet<string>, origin: Origin, kind: string): void => {
    if (typeof name !== 'string' || name === '' || name.includes('${') || names.has(name)) return;
    mistakes.add(
      origin,
      `There is no ${kind} "${name}".`,
      () =>
        didYouMean(name, names) ??
        (names.size > 0 ? `Name ${listOf(names, 'or')}, or add it.` : 'Add it, or take this out.'),
    );
  };

  const containerNames = new Set(
    isMapping(checked.containers) ? Object.keys(checked.containers) : [],
  );
  for (const name of containerNames) {
    const registrations = listAt(getOwn(checked.containers, name), 'registrations');
    const origin = merged.containers!.origin.at(name, 'registrations');
    const labels = registrations.map((each) => {
      const [type, own] = [getOwn(each, 'type'), getOwn(each, 'name')];
      return own === undefined ? undefined : `registration "${String(own)}" of ${String(type)}`;
    });
    reportDuplicates(labels, origin, mistakes);
  }

  const providerNames = new Set<string>();
  const section = checked.pluginConfiguration;
  if (isMapping(section)) {
    const { origin } = merged.pluginConfiguration!;
    const aliases = mistakes.attempt(
      () => new TypeAliases(textOnly(section.typeAliases), origin.at('typeAliases')),
    );
    if (!aliases || !sameData(textOnly(section.typeAliases), section.typeAliases)) {
      faulty?.add(section.typeAliases);
    }
    const entries = listAt(section, 'pluginProviders');
    const labels = entries.map((written, index) => {
      const before = mistakes.size;
      const at = origin.at('pluginProviders', index);
      const [name, type] = ['name', 'type'].map((key) => {
        const value = getKey(written, key);
        return typeof value === 'string' ? substitute(value, environment).text : undefined;
      });
      const builtIn = type && builtInProviderType(aliases?.resolve(type, at).reference ?? type);
      if (type && !builtIn) checkProviderType(type, at.at('type'), aliases, mistakes);
      const subject = name ? `Provider "${name}"` : `Entry ${index + 1} of pluginProviders`;
      const entry = check(builtIn ? builtInEntries[builtIn] : providerEntry, written, at, subject);
      entries[index] = entry;
      if (!isMapping(entry)) return undefined;
      if (builtIn && type && builtInProviderType(type)) entry.type = builtIn;
      if (entry.enabled !== false)
        refer(entry.container, containerNames, at.at('container'), 'container');
      if (mistakes.size > before) faulty?.add(entry);
      if (typeof entry.name !== 'string') return undefined;
      providerNames.add(entry.name);
      return `provider name "${entry.name}"`;
    });
    reportDuplicates(labels, origin.at('pluginProviders'), mistakes);
    refer(section.defaultProvider, providerNames, origin.at('defaultProvider'), 'provider');
  }
  listAt(checked.composition, 'providers').forEach((name, index) => {
    refer(name, providerNames, merged.composition!.origin.at('providers', index), 'provider');
  });
  return checked;
}

function checkProviderType(
  type: string,
  origin: Origin,
  aliases: TypeAliases | undefined,
  mistakes: Mistakes,
): void {
  if (!aliases || aliases.names.includes(type) || /^\.|[\\/#]|,\s*\S/.test(type)) return;
  const meant = closest(type.normalize('NFKC').trim(), [...BUILT_IN_PROVIDERS, ...aliases.names]);
  // A bare word may also be a package that exports a provider.
  if (meant && !new Mistakes().attempt(() => resolveModule(type, origin.directory)))
    mistakes.add(origin, `There is no provider type "${type}".`, `Did you mean ${meant}?`);
}

function listAt(holder: unknown, key: string): unknown[] {
  const value = getOwn(holder, key);
  return isList(value) ? value : [];
}

/** The schema has reported the others. */
function textOnly(aliases: unknown): Mapping {
  const entries = isMapping(aliases) ? Object.entries(aliases) : [];
  return Object.fromEntries(entries.filter(([, type]) => typeof type === 'string' && type !== ''));
}
