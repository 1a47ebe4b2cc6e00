import { hostModule } from '../host/host';
import { pathsInOtherReleases, placeOf } from '../resolve/links';
import type { ModuleLocation } from '../resolve/resolution';
import type { CacheChoice, Home, Instance, Scope } from '../scope';
import { isPristine, noteEvaluation } from './first-seen';
import { hostHome, hostInstances } from './host-instances';
import type { HostScope } from './host-scope';
import { ownership, type Snapshot, takeSnapshot } from './ownership';
import { upgrades } from './used-packages';

/** The latest copy of each `_` helper of which the host's instance will not do. */
const helperCopies = new Map<string, { version: string; instances: Map<string, Instance> }>();

/** One version of a plugin module. Only the first can share its own files with the host. */
export class PluginScope implements Scope {
  private readonly instances = new Map<string, Instance>();
  private readonly helpers = new Map<string, Home>();
  readonly cache: CacheChoice;

  /** `outside` is for the files that the plugin does not own. */
  constructor(
    private readonly location: ModuleLocation,
    private readonly isFirst: boolean,
    private readonly outside: HostScope,
  ) {
    this.cache = outside.cache;
  }

  substitute(file: string): string {
    return ownership(this.location, file) ? file : this.outside.substitute(file);
  }

  homeOf(file: string): Home {
    const kind = ownership(this.location, file);
    if (kind === undefined) return this.outside.homeOf(file);
    if (kind === 'helper') return this.helpers.get(file) ?? this.placeHelper(file);
    if (!this.isFirst)
      return { instances: this.instances, scope: this, native: false, keepsFailures: true };
    noteEvaluation([file]);
    return hostHome(file, this, true);
  }

  private placeHelper(file: string): Home {
    const snapshot = takeSnapshot(this.location, [file]);
    const place = placeOf(file);
    const upgraded = snapshot && this.upgradedPackages(snapshot);
    let copy = helperCopies.get(place);
    let home: Home;
    // A helper outlives this version of the plugin, and must not keep it alive.
    const scope = new PluginScope(this.location, false, this.outside);
    const importsOwnFile = [...(snapshot?.sources.keys() ?? [])].some(
      (used) => ownership(this.location, used) === 'own',
    );
    if (importsOwnFile && !this.isFirst) {
      home = { instances: this.instances, scope: this, native: false };
    } else if (
      !snapshot ||
      (!copy && !upgraded && pathsInOtherReleases(file).length === 0 && isPristine(snapshot))
    ) {
      noteEvaluation([file]);
      home = hostHome(file, importsOwnFile ? this : scope);
    } else {
      const version = [file, snapshot.version, upgraded].join();
      if (copy?.version !== version)
        helperCopies.set(place, (copy = { version, instances: new Map() }));
      home = { instances: copy.instances, scope, native: false };
    }
    this.helpers.set(file, home);
    return home;
  }

  /** Names the releases of a helper's packages, where Node would give it others. */
  private upgradedPackages(helper: Snapshot): string | undefined {
    if (this.outside.suitsNode) return undefined;
    const plan = upgrades().planPackages(this.location, helper, false);
    return plan.suitsNode ? undefined : ['upgraded', ...plan.releases].sort().join();
  }

  /** The owned files that evaluation really imported, among them those with computed names. */
  importedFiles(): string[] {
    const files = new Set([this.location.file, ...this.instances.keys()]);
    for (const file of files) {
      const instance =
        this.instances.get(file) ??
        (this.helpers.get(file) ?? helperCopies.get(placeOf(file)))?.instances.get(file) ??
        hostInstances.get(file);
      const imported =
        instance?.imported ?? hostModule(file)?.children?.map((child) => child.filename) ?? [];
      for (const target of imported) {
        if (target && ownership(this.location, target)) files.add(target);
      }
    }
    return [...files];
  }
}
