import { displayPath, PluginError } from '../../core/errors';
import { hostModule, importedByHost, isImportedByHost } from '../host/host';
import { pathsInOtherReleases } from '../resolve/links';
import { isInstalled, statOf } from '../resolve/paths';
import { firstSource, isPluginFile } from './first-seen';
import { hostInstances } from './host-instances';
import { localImports } from './ownership';
import { currentSource } from './sources';

// What a plugin shares with the host, once a link has moved on from the release that the host runs.

/**
 * The file from which the host has this module. With `culprit`, the name of a plugin that is being
 * loaded, it throws if the two differ.
 */
export function sharedFile(file: string, culprit: string | undefined): string {
  const held = heldElsewhere(file);
  const changed = held !== undefined && culprit && changedModule(file);
  if (!changed) return held ?? file;
  const reason = `${culprit} shares ${displayPath(changed)} with the application, which runs another version of that file, from an earlier release.`;
  throw new PluginError('RESTART_REQUIRED', reason, { culprit, location: { file: changed } });
}

/** Whether the file is in such a release, and the host has no instance of it. */
export function isInNewRelease(file: string): boolean {
  return pathsInOtherReleases(file).length > 0 && !hasHostInstance(file);
}

/** Node cannot be asked for a file that has been deleted since, as an old release's are. */
export function keepIfDeleted(file: string): void {
  if (hostInstances.has(file) || statOf(file)) return;
  const module = hostModule(file);
  const instance = module ? { exports: module.exports as unknown } : importedByHost(file);
  if (instance) hostInstances.set(file, instance);
}

function hasHostInstance(file: string): boolean {
  return hostInstances.has(file) || hostModule(file) !== undefined || isImportedByHost(file);
}

function heldElsewhere(file: string): string | undefined {
  if (isInstalled(file) || !isInNewRelease(file)) return undefined;
  return pathsInOtherReleases(file).find((other) => !isPluginFile(other) && hasHostInstance(other));
}

/** The first of `file` and all that it imports by path that differs from what the host runs. */
function changedModule(file: string): string | undefined {
  const files = new Set([file]);
  for (const each of files) {
    const held = heldElsewhere(each);
    const source = currentSource(each);
    if (held === undefined || !source) continue;
    if ((firstSource(held) ?? currentSource(held))?.hash !== source.hash) return each;
    for (const target of localImports(each, source).found) files.add(target);
  }
  return undefined;
}
