import { dirname, join } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import { listOf } from '../../core/wording';
import { nodeRequire } from '../host/host';
import { statOf } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';
import { firstSource } from './first-seen';
import { HeldPackages } from './held-packages';
import {
  type Dependency,
  findDependency,
  installedRootOf,
  type Package,
  readPackage,
  rootAmong,
} from './installed';
import { markersFor, unfinishedInstallation } from './installation';
import { importedPackages, ownership, type Snapshot } from './ownership';
import { type Conflict, PackagePlan, releaseOf } from './package-plan';
import { currentSource } from './sources';

/** Most plugins of one synchronous scan need the same packages. */
let scan: { held: HeldPackages; plans: Map<string, PackagePlan> } | undefined;

/** The packages of a plugin as the disk has them. `isReload` sets aside what this scan has seen. */
export function planPackages(
  location: ModuleLocation,
  snapshot: Snapshot,
  isReload: boolean,
): PackagePlan {
  const own = location.folder === undefined ? undefined : readPackage(location.folder);
  const direct = new Map<string, Dependency | undefined>();
  for (const need of own?.declared ?? []) direct.set(need.name, findDependency(need, own!.root));
  for (const [name, file] of importedPackages(snapshot)) {
    if (!direct.has(name))
      direct.set(name, findDependency({ name, isShared: true }, dirname(file)));
  }
  if (isReload) scan = undefined;
  return planOf(
    [...direct.values()].filter((each) => each !== undefined),
    location.folder,
  );
}

/** For a package that no package.json or scan of the source has told of. */
export function planAround(file: string): PackagePlan | undefined {
  const folder = installedRootOf(file);
  const found = folder && readPackage(folder);
  return found ? planOf([{ name: found.name, isShared: true, folder, package: found }]) : undefined;
}

function planOf(direct: readonly Dependency[], own?: string): PackagePlan {
  if (!scan) {
    scan = { held: new HeldPackages(), plans: new Map() };
    queueMicrotask(() => (scan = undefined));
  }
  const parts = direct.map((each) => [
    each.folder,
    each.isShared,
    each.range,
    each.package.root,
    each.package.identity,
  ]);
  const key = JSON.stringify([parts, direct.length > 0 && own]);
  let plan = scan.plans.get(key);
  if (!plan) scan.plans.set(key, (plan = PackagePlan.of(direct, own, scan.held)));
  return plan;
}

/** Notes the host's packages, before an installation can replace them. */
export function surveyHost(): void {
  new HeldPackages().survey();
}

/** Where a change tells that the plugin's packages may be others. */
export function pathsToWatch({ file }: ModuleLocation, plan: PackagePlan): string[] {
  const manifests = plan.directFolders.map((folder) => join(folder, 'package.json'));
  return [...manifests, ...new Set([file, ...manifests].flatMap(markersFor))];
}

/** What is known of the version that runs. */
export interface Running {
  readonly releases: ReadonlySet<string>;
  /** When the first version was loaded, in milliseconds since 1970. */
  readonly since: number;
}

/** Why this process cannot run the plugin as the disk has it. Code that is not new keeps the host's packages. */
export function findObstacle(
  location: ModuleLocation,
  plan: PackagePlan | undefined,
  running: Running | undefined,
  isNewCode: boolean,
): PluginError | undefined {
  const unfinished = plan && unfinishedInstallation(location, plan, running !== undefined);
  if (unfinished) return unfinished;
  if (isNewCode && plan?.conflicts.length) return conflictError(location.name, plan.conflicts);

  const replaced = new Map(
    plan?.replaced
      .filter((each) => !running?.releases.has(releaseOf(each)))
      .map((each) => [each.root, each]),
  );
  if (replaced.size === 0 && !running) return undefined;
  for (const addon of Object.keys(nodeRequire.cache).filter((file) => file.endsWith('.node'))) {
    const holder = replaced.get(rootAmong(replaced, addon) ?? '');
    const isOwn = running && ownership(location, addon) && isRebuilt(addon, running.since);
    if (!(holder && statOf(addon)) && !isOwn) continue;
    const what = holder
      ? `needs ${labelOf(holder)}, whose native addon`
      : `has a new ${displayPath(addon)}, which`;
    const reason = `${location.name} ${what} this process has loaded in an earlier version and cannot unload.`;
    return new PluginError('RESTART_REQUIRED', reason, { culprit: location.name });
  }
  return undefined;
}

export function conflictError(culprit: string, conflicts: readonly Conflict[]): PluginError {
  const list = (side: keyof Conflict): string =>
    listOf(new Set(conflicts.map((each) => labelOf(each[side]))));
  const reason = `${culprit} would get ${list('wanted')}, which it shares with the application, but the application runs ${list('held')}.`;
  return new PluginError('RESTART_REQUIRED', reason, { culprit });
}

/** That the plugin now has its own copy of packages that it could share until they were upgraded. */
export function splitWarning(culprit: string, { split }: PackagePlan): PluginError | undefined {
  if (split.length === 0) return undefined;
  const list = (side: keyof Conflict): string => listOf(split.map((each) => labelOf(each[side])));
  const reason = `${culprit} has its own copy of ${list('wanted')}, since the application still runs ${list('held')}.`;
  const fix = 'Restart the application if the two must share one copy.';
  return new PluginError('RESTART_REQUIRED', reason, { culprit, fix });
}

function labelOf({ name, version }: Package): string {
  return `${name} ${version}`.trim();
}

function isRebuilt(addon: string, since: number): boolean {
  const first = firstSource(addon);
  if (first) return (currentSource(addon) ?? first).hash !== first.hash;
  return (statOf(addon)?.ctimeMs ?? 0) > since;
}
