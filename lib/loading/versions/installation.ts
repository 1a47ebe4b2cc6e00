import { join, sep } from 'node:path';
import { PluginError } from '../../core/errors';
import { processStart } from '../host/host';
import { applicationFolders } from '../resolve/links';
import { packageFolder } from '../resolve/packages';
import { modulePath, statOf } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';
import { readPackage } from './installed';
import type { PackagePlan } from './package-plan';

/** What npm, pnpm and Yarn write into node_modules when they have finished. */
const MARKERS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];

/** Those of the outermost node_modules around `path`, if it is in one. */
export function markersFor(path: string): string[] {
  const at = path.indexOf(`${sep}node_modules${sep}`);
  return at < 0 ? [] : MARKERS.map((name) => join(path.slice(0, at), 'node_modules', name));
}

/**
 * A package manager puts packages in place in any order, so for a moment a new plugin may find an
 * old dependency. Once it has finished, whatever it left is meant, such as an override.
 */
export function unfinishedInstallation(
  { name: culprit, folder }: ModuleLocation,
  plan: PackagePlan,
  isReload: boolean,
): PluginError | undefined {
  const failure = (root: string, reason: string): PluginError =>
    new PluginError('PLUGIN_LOAD_FAILED', reason, {
      culprit,
      location: { file: join(root, 'package.json') },
      fix: 'Let the installation finish, or run it again.',
    });

  const peer = folder !== undefined && isBeingInstalled(folder) && unsettledPeer(folder);
  if (peer) return failure(folder, `${culprit} needs ${peer}, which is still being installed.`);
  for (const [importer, { name, range = '', package: found }] of isReload ? plan.ranges : []) {
    const root = importer?.root ?? folder!;
    if (!isBeingInstalled(root)) continue;
    const { satisfies, validRange } = require('semver') as typeof import('semver');
    if (!validRange(range) || satisfies(found.version, range, { includePrerelease: true }))
      continue;
    const asker = importer?.name ?? culprit;
    return failure(root, `${asker} needs ${name} ${range}, but ${found.version} is installed.`);
  }
  return undefined;
}

/** Whether the package was written while this process ran, and no installation has ended since. */
function isBeingInstalled(root: string): boolean {
  const changedAt = (path: string): number => statOf(path)?.ctimeMs ?? 0;
  const manifest = join(root, 'package.json');
  const writtenAt = changedAt(manifest);
  if (writtenAt <= processStart) return false;
  const finishedAt = Math.max(0, ...markersFor(manifest).map(changedAt));
  return finishedAt > 0 && finishedAt < writtenAt;
}

/** A peer that is half unpacked, or to which the application's link has not been moved yet. */
function unsettledPeer(root: string): string | undefined {
  return readPackage(root)?.declared.find(({ name, isShared }) => {
    const found = isShared && packageFolder(name, root);
    if (!found) return false;
    const real = modulePath(found);
    const applications = [...applicationFolders()].flatMap(
      (each) => packageFolder(name, each) ?? [],
    );
    const isOther = applications.length > 0 && !applications.map(modulePath).includes(real);
    return isOther || !readPackage(real);
  })?.name;
}
