import { sep } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import { ownCode } from '../../core/files';
import { pathsInOtherReleases } from '../resolve/links';
import { isInside } from '../resolve/paths';
import type { CacheChoice, Home, Instance, Scope } from '../scope';
import { firstSource, isPluginFile, noteEvaluation } from './first-seen';
import { hasHostInstance, hostHome, keepIfDeleted } from './host-instances';
import { localImports } from './ownership';
import type { PackagePlan } from './package-plan';
import { currentSource } from './sources';
import { upgrades } from './used-packages';

/** The load of a plugin's new code, which must fail rather than run with the host's older modules. */
export interface Demand {
  /** The plugin's name; undefined once the load is over, when there is no old version to keep. */
  culprit: string | undefined;
}

interface Copy {
  readonly key: string;
  readonly home: Home;
}

/** The latest copy of each package that has been upgraded, which plugins share. */
const latestCopies = new Map<string, Copy>();
/** A version keeps its copies, for what it imports after a later upgrade. */
const copiesByPlan = new WeakMap<PackagePlan, Map<string, Copy>>();

/** For the files that no plugin owns. Each gets the host's instance, or its package's new copy. */
export class HostScope implements Scope {
  readonly #unplanned = new Map<string, PackagePlan | undefined>();

  /**
   * Only a plugin and its packages have a `plan`, which is `empty` if its source names no package.
   * What the host's modules import is the host's.
   */
  constructor(
    readonly cache: CacheChoice,
    private readonly demand: Demand = { culprit: undefined },
    private readonly plan?: PackagePlan | 'empty',
  ) {}

  /** Whether Node, left to itself, would give a plugin the packages that this scope gives it. */
  get suitsNode(): boolean {
    return typeof this.plan !== 'object' || this.plan.suitsNode;
  }

  substitute(file: string): string {
    const taken = this.#planFor(file)?.substitute(file) ?? this.#sharedFile(file);
    if (taken !== file) keepIfDeleted(taken);
    return taken;
  }

  homeOf(file: string): Home {
    const plan = this.#planFor(file);
    const copy = file.endsWith('.node') ? undefined : plan?.copyOf(file);
    if (copy) return this.#homeOfCopy(plan!, copy.root, copy.key);
    noteEvaluation([file]);
    const home = hostHome(file, this.plan ? new HostScope(this.cache, this.demand) : this);
    // Node would make second copies of what a new release's file imports.
    const isNew = !plan && pathsInOtherReleases(file).length > 0 && !hasHostInstance(file);
    return isNew ? { ...home, native: false } : home;
  }

  #planFor(file: string): PackagePlan | undefined {
    if (typeof this.plan === 'object' && this.plan.covers(file)) return this.plan;
    if (!isInstalled(file) || isInside(ownCode, file)) return undefined;
    if (!this.plan && pathsInOtherReleases(file).length === 0) return undefined;
    if (!this.#unplanned.has(file)) this.#unplanned.set(file, upgrades().planAround(file));
    const plan = this.#unplanned.get(file);
    const { culprit } = this.demand;
    if (culprit && plan?.conflicts.length) throw upgrades().conflictError(culprit, plan.conflicts);
    return plan;
  }

  #homeOfCopy(plan: PackagePlan, root: string, key: string): Home {
    const copies = copiesByPlan.get(plan) ?? new Map<string, Copy>();
    copiesByPlan.set(plan, copies);
    let copy = copies.get(root);
    if (copy) return copy.home;
    // One place for all releases, so that each deploy lets go of the copy before it.
    const [place] = [root, ...pathsInOtherReleases(root)].sort() as [string];
    copy = latestCopies.get(place);
    if (copy?.key !== key) {
      const scope = new HostScope(this.cache, this.demand, plan);
      copy = { key, home: { instances: new Map<string, Instance>(), scope, native: false } };
      latestCopies.set(place, copy);
    }
    copies.set(root, copy);
    return copy.home;
  }

  /** After a link has moved to another release: the file from which the host has this module. */
  #sharedFile(file: string): string {
    const held = isInstalled(file) ? undefined : heldElsewhere(file);
    const { culprit } = this.demand;
    const changed = held !== undefined && culprit && changedModule(file);
    if (!changed) return held ?? file;
    const reason = `${culprit} shares ${displayPath(changed)} with the application, which runs another version of that file, from an earlier release.`;
    throw new PluginError('RESTART_REQUIRED', reason, { culprit, location: { file: changed } });
  }
}

function isInstalled(file: string): boolean {
  return file.includes(`${sep}node_modules${sep}`);
}

function heldElsewhere(file: string): string | undefined {
  const others = pathsInOtherReleases(file);
  if (others.length === 0 || hasHostInstance(file)) return undefined;
  return others.find((other) => !isPluginFile(other) && hasHostInstance(other));
}

/** The first of `file` and all that it imports by path that differs from what the host runs. */
function changedModule(file: string): string | undefined {
  const files = new Set([file]);
  for (const each of files) {
    const held = isInstalled(each) ? undefined : heldElsewhere(each);
    const source = currentSource(each);
    if (held === undefined || !source) continue;
    if ((firstSource(held) ?? currentSource(held))?.hash !== source.hash) return each;
    for (const target of localImports(each, source).found) files.add(target);
  }
  return undefined;
}
