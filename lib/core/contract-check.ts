import { type Contract, missingMembers } from './contract';
import { PluginError, type SourceLocation } from './errors';
import { closest, listOf } from './wording';

/** The CONTRACT_MISMATCH of a plugin that lacks a member, or undefined if it has them all. */
export function checkContract(
  contract: Contract,
  plugin: unknown,
  culprit: string,
  locate?: () => SourceLocation | undefined,
): PluginError | undefined {
  const missing = missingMembers(contract, plugin);
  if (missing.length === 0) return undefined;

  const wanted = missing[0]!.replace(/^\w+ /, '');
  const known = [...contract.methods, ...contract.properties];
  const slip = closest(
    wanted,
    memberNames(plugin).filter((name) => !known.includes(name)),
  );
  return new PluginError(
    'CONTRACT_MISMATCH',
    `${culprit} does not fit ${contract.name}: it has no ${listOf(missing, 'and no')}.`,
    { culprit, location: locate?.(), fix: slip && `It has ${slip}. Did you mean ${wanted}?` },
  );
}

export function memberNames(plugin: unknown): string[] {
  const names: string[] = [];
  let level: object = Object(plugin);
  for (; Object.getPrototypeOf(level) !== null; level = Object.getPrototypeOf(level)) {
    names.push(...Object.getOwnPropertyNames(level));
  }
  return names;
}
