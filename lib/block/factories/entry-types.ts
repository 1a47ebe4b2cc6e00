import { builtInProviderType } from '../../configuration/layers/layouts';
import type { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import { type Contract, isContract } from '../../core/contract';
import { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { loadType, loadTypeAsync } from '../../loading/shared-types';
import { blame, hasCode, kindOf } from '../inventory/failures';
import type { ProviderHost } from '../providers/provider-host';
import { inheritedKey } from '../providers/provider-types';
import { builtInProvider } from './built-in-providers';

/** What an entry's `type` or `contract` names, after aliases; empty if the entry lacks the key. */
export function referenceOf(
  host: ProviderHost,
  entry: PluginProviderData,
  key: 'type' | 'contract',
): { reference: string; origin: Origin } {
  return host.settings!.typeAliases.resolve(entry[key] ?? '', entry.origin.at(key));
}

export function isBuiltIn(host: ProviderHost, entry: PluginProviderData): boolean {
  return builtInProviderType(referenceOf(host, entry, 'type').reference) !== undefined;
}

/** The built-in provider of that name, or else what `load` gives, if that is a provider's class. */
export function providerType(reference: string, load: () => unknown): unknown {
  const name = builtInProviderType(reference);
  let type: unknown;
  try {
    type = name ? builtInProvider(name) : load();
  } catch (cause) {
    const isGuess = /^\w+$/.test(reference) && hasCode(cause, 'PLUGIN_NOT_FOUND');
    throw isGuess ? unknownType(cause) : cause;
  }
  if (typeof type !== 'function' || isProviderClass(type)) return type;
  throw new PluginError('CONFIG_INVALID', 'that does not extend PluginProvider.', {
    fix: 'Extend PluginProvider. A plugin belongs under the `plugins` of a `type: list` entry.',
  });
}

export function contractOf(host: ProviderHost, entry: PluginProviderData): Contract | undefined {
  if (entry.contract === undefined) return undefined;
  try {
    const { reference, origin } = referenceOf(host, entry, 'contract');
    const { value } = loadType(reference, origin.directory);
    if (isContract(value)) return value;
    throw new PluginError('CONFIG_INVALID', `that is ${kindOf(value)}, and not a contract.`, {
      fix: 'Name an export that was made with defineContract.',
    });
  } catch (cause) {
    const named = host.contracts.get(entry.contract);
    if (named && hasCode(cause, 'PLUGIN_NOT_FOUND')) return named;
    const lead = `Provider "${entry.name}" has the contract ${entry.contract}`;
    const at = entry.origin.at('contract');
    throw blame(lead, entry.name, at, withContractHint(entry.contract, cause));
  }
}

export function contractIfAny(host: ProviderHost, entry: PluginProviderData): Contract | undefined {
  try {
    return contractOf(host, entry);
  } catch {
    return undefined;
  }
}

/** Loads the entry's type and contract even if they use top-level await. */
export async function preload(host: ProviderHost, entry: PluginProviderData): Promise<void> {
  for (const key of ['type', 'contract'] as const) {
    const { reference, origin } = referenceOf(host, entry, key);
    if (reference === '' || (key === 'type' && builtInProviderType(reference))) continue;
    // The next attempt to make the provider meets the same failure, and reports it.
    await loadTypeAsync(reference, origin.directory).catch(() => undefined);
  }
}

/** By the mark on the base class's methods, since that may belong to another copy of this package. */
function isProviderClass(type: object): boolean {
  let level: unknown = Reflect.get(type, 'prototype');
  for (; level; level = Object.getPrototypeOf(level)) {
    const method: unknown = Object.getOwnPropertyDescriptor(level, 'getPlugins')?.value;
    if (typeof method === 'function' && inheritedKey in method) return true;
  }
  return false;
}

/** One word is far more often a guess at a built-in type than a package that has yet to be installed. */
function unknownType(cause: unknown): PluginError {
  return new PluginError(
    'CONFIG_INVALID',
    'that is no built-in type, alias or installed package.',
    {
      fix: 'Write list, directory, package or container, or name a class, as in ./provider.js#MyProvider.',
      cause,
    },
  );
}

function withContractHint(text: string, cause: unknown): unknown {
  if (!(cause instanceof PluginError) || cause.code !== 'PLUGIN_NOT_FOUND') return cause;
  const fix = /^[A-Z]\w*$/.test(text)
    ? `Name its module too, as in ./contracts.js#${text}, or define ${text} under typeAliases.`
    : cause.fix.startsWith('Check the path and')
      ? 'An interface alone is erased: export a value of that name, made with defineContract.'
      : undefined;
  return fix ? new PluginError(cause.code, cause.reason, { ...cause, fix }) : cause;
}
