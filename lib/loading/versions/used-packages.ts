import { join } from 'node:path';
import type { PluginError } from '../../core/errors';
import { hashOf } from '../../core/hash';
import { isSandboxed, processStart } from '../host/host';
import { hasAnyLinkMoved, pathsInOtherReleases } from '../resolve/links';
import { statOf } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';
import { usesLibraries } from './owned-files';
import type { Snapshot } from './ownership';
import type { PackagePlan } from './package-plan';
import type { Running } from './upgrades';

/** Long enough to be out of the way of the application's start. */
const SURVEY_DELAY_MS = 250;

// Plugins that import no package need none of this.
export const upgrades = (): typeof import('./upgrades') =>
  require('./upgrades') as typeof import('./upgrades');

let isSurveyPlanned = false;

/** Has the versions of the host's packages noted soon, while the disk still has them. */
export function planSurvey(): void {
  if (isSurveyPlanned || isSandboxed) return;
  isSurveyPlanned = true;
  const survey = (): void => {
    try {
      upgrades().surveyHost();
    } catch {
      // An installation is under way. Each package is then noted when a plugin first needs it.
    }
  };
  setTimeout(survey, SURVEY_DELAY_MS).unref();
}

/** The packages of one version of a plugin module. */
export interface Packages {
  readonly plan: PackagePlan | undefined;
  /** Equal for the same releases of the packages that it brings. */
  readonly key: string;
  /** What they add to its version: nothing, until one is upgraded while the process runs. */
  readonly suffix: string;
}

/** Follows the packages that a plugin module needs, from one of its versions to the next. */
export class UsedPackages {
  #running: (Running & { readonly suffix: string; readonly ownVersion: string }) | undefined;
  #latest: PackagePlan | undefined;

  constructor(private readonly location: ModuleLocation) {}

  /** As they are on disk now. */
  look(snapshot: Snapshot): Packages {
    const { location } = this;
    const running = this.#running;
    const hasManifest =
      location.folder !== undefined && snapshot.sources.has(join(location.folder, 'package.json'));
    const isEdited = running !== undefined && running.ownVersion !== snapshot.version;
    const plan = (this.#latest =
      hasManifest || usesLibraries(snapshot) || hasAnyLinkMoved()
        ? upgrades().planPackages(location, snapshot, isEdited)
        : undefined);
    // A package that is only missing, as during an installation, makes no new version.
    const releases = [...(plan?.releases ?? [])];
    const isUpgraded = running && releases.some((release) => !running.releases.has(release));
    const key = releases.sort().join();
    return { plan, key, suffix: isUpgraded ? `+${hashOf(key)}` : (running?.suffix ?? '') };
  }

  /** Whether it was written for other packages than the process started with, as far as can be told. */
  isNewCode(snapshot: Snapshot, { suffix }: Packages): boolean {
    const running = this.#running;
    if (running) return running.ownVersion !== snapshot.version || running.suffix !== suffix;
    const isRecent = (file: string): boolean => (statOf(file)?.ctimeMs ?? 0) > processStart;
    return (
      pathsInOtherReleases(this.location.file).length > 0 ||
      [...snapshot.sources.keys()].some(isRecent)
    );
  }

  /** Why this process cannot run that version. */
  obstacle(snapshot: Snapshot, packages: Packages): PluginError | undefined {
    const { plan } = packages;
    // A plugin with no package may still have an addon of its own.
    if (!plan && !(this.#running && this.#mayOwnAddon(snapshot))) return undefined;
    const isNewCode = Boolean(plan?.conflicts.length) && this.isNewCode(snapshot, packages);
    return upgrades().findObstacle(this.location, plan, this.#running, isNewCode);
  }

  /** Call when that version has loaded. */
  accept({ version }: Snapshot, { plan, suffix }: Packages): void {
    const since = this.#running?.since ?? Date.now();
    this.#running = { releases: plan?.releases ?? new Set(), since, suffix, ownVersion: version };
  }

  /** Where a change tells that they may be others. */
  get watched(): string[] {
    return this.#latest ? upgrades().pathsToWatch(this.location, this.#latest) : [];
  }

  /** Whether an upgrade could change its version though none of its files changes. */
  get canChangeVersion(): boolean {
    return Boolean(this.#running?.releases.size || this.#running?.suffix);
  }

  #mayOwnAddon({ sources }: Snapshot): boolean {
    return [...sources.keys()].some((file) => file.endsWith('.node'));
  }
}
