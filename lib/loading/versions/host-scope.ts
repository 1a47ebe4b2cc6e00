import { ownCode } from '../../core/files';
import { hasAnyLinkMoved, pathsInOtherReleases } from '../resolve/links';
import { isInside, isInstalled } from '../resolve/paths';
import type { CacheChoice, Home, Scope } from '../scope';
import { noteEvaluation } from './first-seen';
import { hostHome } from './host-instances';
import type { PackagePlan } from './package-plan';
import { upgrades } from './used-packages';

// Only a process in which something has been upgraded needs these.
const releases = (): typeof import('./releases') =>
  require('./releases') as typeof import('./releases');
const copies = (): typeof import('./package-copies') =>
  require('./package-copies') as typeof import('./package-copies');

/** The load of a plugin's new code, which must fail rather than run with the host's older modules. */
export interface Demand {
  /** The plugin's name; undefined once the load is over, when there is no old version to keep. */
  culprit: string | undefined;
}

/** For the files that no plugin owns. Each gets the host's instance, or its package's new copy. */
export class HostScope implements Scope {
  #unplanned: Map<string, PackagePlan | undefined> | undefined;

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
    const taken =
      this.#planFor(file)?.substitute(file) ??
      (hasAnyLinkMoved() ? releases().sharedFile(file, this.demand.culprit) : file);
    if (taken !== file) releases().keepIfDeleted(taken);
    return taken;
  }

  homeOf(file: string): Home {
    const plan = this.#planFor(file);
    const makeScope = (): Scope => new HostScope(this.cache, this.demand, plan);
    const copy = plan && !plan.suitsNode && copies().homeOfCopy(plan, file, makeScope);
    if (copy) return copy;
    noteEvaluation([file]);
    const home = hostHome(file, this.plan ? new HostScope(this.cache, this.demand) : this);
    // Node would make second copies of what a new release's file imports.
    const isNew = !plan && hasAnyLinkMoved() && releases().isInNewRelease(file);
    return isNew ? { ...home, native: false } : home;
  }

  #planFor(file: string): PackagePlan | undefined {
    if (typeof this.plan === 'object' && this.plan.covers(file)) return this.plan;
    if (!isInstalled(file) || isInside(ownCode, file)) return undefined;
    if (!this.plan && pathsInOtherReleases(file).length === 0) return undefined;
    this.#unplanned ??= new Map();
    if (!this.#unplanned.has(file)) this.#unplanned.set(file, upgrades().planAround(file));
    const plan = this.#unplanned.get(file);
    const { culprit } = this.demand;
    if (culprit && plan?.conflicts.length) throw upgrades().conflictError(culprit, plan.conflicts);
    return plan;
  }
}
