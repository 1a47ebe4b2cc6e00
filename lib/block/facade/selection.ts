import { relative, sep } from 'node:path';
import type { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import { type Contract, contractFile } from '../../core/contract';
import { PluginError } from '../../core/errors';
import { didYouMean, listOf } from '../../core/wording';
import { noSuchEntry } from '../inventory/failures';
import { contractIfAny, referenceOf } from '../factories/entry-types';
import type { ProviderEntry } from '../entries/provider-entry';
import type { ProviderSet } from '../entries/provider-set';

/** What a manager was asked for: a provider's name, a contract, or nothing. */
export type Selector = string | Contract | undefined;

/** The entries that `selector` means. A disabled one counts as found, and gives no plugins. */
export function selectEntries(set: ProviderSet, selector: Selector): ProviderEntry[] {
  const { pluginProviders, defaultProvider } = set.host.settings!;
  const wanted = selector ?? defaultProvider;
  if (wanted === undefined) return everyEntry(set);
  if (typeof wanted !== 'string') return byContract(set, wanted);
  const entry = set.entries.get(wanted);
  if (!pluginProviders.has(wanted)) throw noSuchEntry('provider', wanted, pluginProviders);
  return entry ? [entry] : [];
}

function everyEntry(set: ProviderSet): ProviderEntry[] {
  const entries = [...set.entries.values()];
  if (entries.length < 2) return entries;
  const groups = new Map<string | undefined, string[]>();
  for (const entry of entries) {
    const name = entry.contract()?.name;
    // An entry whose contract does not load gives no plugins, only that problem.
    if (name === undefined && entry.data.contract !== undefined) continue;
    if (!groups.get(name)?.push(entry.data.name)) groups.set(name, [entry.data.name]);
  }
  if (groups.size < 2) return entries;

  const kinds = [...groups].map(([contract, names]) => {
    const quoted = listOf(names.map((name) => `"${name}"`));
    return `${quoted} ${names.length > 1 ? 'have' : 'has'} ${contract ?? 'none'}`;
  });
  const calls = [...groups].map(
    ([contract, names]) => `getManager(${contract ?? `'${names[0]}'`})`,
  );
  throw new PluginError(
    'AMBIGUOUS_CONTRACT',
    `getManager() cannot choose between providers of different contracts: ${kinds.join('; ')}.`,
    {
      location: set.host.settings!.pluginProviders.origin.location,
      fix: `Write ${listOf(calls, 'or')}, or set defaultProvider.`,
    },
  );
}

function byContract(set: ProviderSet, contract: Contract): ProviderEntry[] {
  const { pluginProviders } = set.host.settings!;
  const names = new Set<string>();
  const matches = (data: PluginProviderData, load: () => Contract | undefined): boolean => {
    if (data.name === contract.name) return true;
    if (data.contract === undefined) return false;
    const name = load()?.name;
    if (name !== undefined) return names.add(name) && name === contract.name;
    // It does not load. If it may have been meant, the entry is taken, so that its problem shows.
    const { reference } = referenceOf(set.host, data, 'contract');
    const exported = /#\s*(?:[\w$]+\.)*([\w$]+)\s*$|^([\w$.]+),|^([A-Z]\w*)$/.exec(reference);
    const written = exported?.slice(1).find(Boolean) ?? 'default';
    return written === 'default' || didYouMean(contract.name, [written]) !== undefined;
  };

  const entries = [...set.entries.values()].filter((entry) =>
    matches(entry.data, () => entry.contract()),
  );
  const isDisabled = (): boolean =>
    [...pluginProviders].some(
      (data) => !data.enabled && matches(data, () => contractIfAny(set.host, data)),
    );
  if (entries.length > 0 || isDisabled()) return entries;

  const known = names.size > 0 ? `, only ${listOf(names)}` : '';
  const line = `- { name: ${contract.name}, type: directory, path: ./plugins }`;
  throw new PluginError(
    'PROVIDER_NOT_FOUND',
    `No provider has the contract ${contract.name}${known}.`,
    {
      culprit: contract.name,
      location: pluginProviders.origin.location,
      fix: `Add \`contract: ${referenceTo(set, contract)}\` to an entry, or add this line under pluginProviders:\n${line}`,
    },
  );
}

function referenceTo(set: ProviderSet, contract: Contract): string {
  const file = contractFile(contract);
  const path = file
    ? relative(set.source.baseDirectory, file).replaceAll(sep, '/')
    : 'contracts.js';
  return `${path.startsWith('../') ? '' : './'}${path}#${contract.name}`;
}
