import { type HeldPackages, isThisLibrary } from './held-packages';
import { type Dependency, dependenciesOf, type Package, rootAmong } from './installed';

/** A package that has to be the host's, which has another release of it than the disk has. */
export interface Conflict {
  readonly wanted: Package;
  readonly held: Package;
}

/** The plugin, or a package that it brings. */
interface Importer {
  readonly package?: Package;
  readonly brings: Brought[];
  readonly importers: Importer[];
  /** Node would run it with code that is no longer on disk, its own or that of a dependency. */
  isOutdated: boolean;
}

interface Brought extends Importer {
  readonly package: Package;
  /** The application depends on it too, and runs this release of it. */
  readonly applications: Package | undefined;
}

/** Decides, for each package that a plugin needs directly or not, which copy of it the plugin gets. */
export class PackagePlan {
  readonly conflicts: Conflict[] = [];
  /** The packages that it brings of which Node has another release, in the same folder. */
  readonly replaced: Package[] = [];
  /** Where the packages that it brings directly were found. */
  readonly directFolders: string[] = [];
  /** Ordinary dependencies, with what asks for them. */
  readonly ranges: [importer: Package | undefined, Dependency][] = [];
  readonly #plugin: Importer = { brings: [], importers: [], isOutdated: false };
  readonly #brought = new Map<string, Brought>();
  /** The folder of the host's copy, by the folder of each package that is shared with it. */
  readonly #shared = new Map<string, string>();
  readonly #copyKeys = new Map<string, string>();
  #releases: ReadonlySet<string> | undefined;
  #hasPredecessors = false;

  /** `own` is the plugin's folder, which a dependency may name as its peer. */
  static of(
    direct: readonly Dependency[],
    own: string | undefined,
    held: HeldPackages,
  ): PackagePlan {
    const plan = new PackagePlan(direct, own, held);
    // Only after an upgrade is it worth going through all of the host's modules.
    const isUpgrade = !plan.suitsNode || plan.#hasPredecessors;
    return isUpgrade && held.lookAgain() ? new PackagePlan(direct, own, held) : plan;
  }

  private constructor(direct: readonly Dependency[], own: string | undefined, held: HeldPackages) {
    const link = (importer: Importer, dependencies: readonly Dependency[]): void => {
      for (const each of dependencies)
        if (each.package.root !== own) this.#link(importer, each, held);
    };
    link(this.#plugin, direct);
    for (const brought of this.#brought.values()) {
      const dependencies = dependenciesOf(brought.package);
      link(brought, dependencies);
      brought.isOutdated ||= held.noteDependencies(brought.package, dependencies);
    }
    const outdated = new Set(
      [this.#plugin, ...this.#brought.values()].filter((each) => each.isOutdated),
    );
    for (const each of outdated) {
      each.isOutdated = !this.#shared.has(each.package?.root ?? '');
      if (each.isOutdated) for (const importer of each.importers) outdated.add(importer);
    }
  }

  /** Whether Node, left to itself, would give the plugin what this plan gives it. */
  get suitsNode(): boolean {
    return !this.#plugin.isOutdated;
  }

  /**
   * The releases that make up the plugin's version. One that the application has too is left out:
   * a change to it alone must not split a module that the two have shared so far.
   */
  get releases(): ReadonlySet<string> {
    return (this.#releases ??= new Set(
      reachable(this.#plugin, (each) => !each.applications).map((each) => releaseOf(each.package)),
    ));
  }

  /** The packages of which the plugin gets another copy than the application has. */
  get split(): Conflict[] {
    return [...this.#brought.values()].flatMap(({ package: wanted, applications: held }) =>
      held ? { wanted, held } : [],
    );
  }

  covers(file: string): boolean {
    return (rootAmong(this.#shared, file) ?? rootAmong(this.#brought, file)) !== undefined;
  }

  /** The file of the host's copy, where the package is shared and the host has it elsewhere. */
  substitute(file: string): string {
    const root = rootAmong(this.#shared, file);
    return root === undefined ? file : this.#shared.get(root)! + file.slice(root.length);
  }

  /**
   * Set if the file's package has to be evaluated anew. Plugins that get the same `key` for a
   * package can share that copy of it.
   */
  copyOf(file: string): { root: string; key: string } | undefined {
    const root = rootAmong(this.#brought, file);
    const brought = root === undefined ? undefined : this.#brought.get(root);
    if (root === undefined || !brought?.isOutdated) return undefined;
    let key = this.#copyKeys.get(root);
    if (key === undefined) {
      const all = [brought, ...reachable(brought)].map(
        ({ package: each }) => each.root + releaseOf(each),
      );
      this.#copyKeys.set(root, (key = all.sort().join('\0')));
    }
    return { root, key };
  }

  #link(importer: Importer, dependency: Dependency, held: HeldPackages): void {
    const { package: wanted, name, isShared, range } = dependency;
    const first = held.note(dependency);
    const predecessors = held.predecessors(dependency);
    const hosts = [first, ...predecessors].find(({ isHosts }) => isHosts)?.package;
    const applications = hosts && held.isDeclaredByApplication(name) ? hosts : undefined;
    this.#hasPredecessors ||= predecessors.length > 0;
    importer.isOutdated ||= held.hasMoved(dependency);
    if (range !== undefined) this.ranges.push([importer.package, dependency]);

    const isSame = hosts?.identity === wanted.identity;
    if (hosts && (isShared || isThisLibrary(hosts) || (isSame && applications))) {
      if (!isSame) this.conflicts.push({ wanted, held: hosts });
      this.#shared.set(wanted.root, hosts.root);
      importer.isOutdated ||= hosts.root !== wanted.root;
      return;
    }
    let brought = this.#brought.get(wanted.root);
    if (!brought) {
      const isOutdated = first.package.identity !== wanted.identity;
      brought = { package: wanted, applications, brings: [], importers: [], isOutdated };
      this.#brought.set(wanted.root, brought);
      if (isOutdated) this.replaced.push(wanted);
    }
    if (!importer.package) this.directFolders.push(dependency.folder);
    importer.brings.push(brought);
    brought.importers.push(importer);
  }
}

/** Names one release of a package, wherever it is installed. */
export function releaseOf({ name, identity }: Package): string {
  return `${name} ${identity}`;
}

function reachable(from: Importer, counts: (each: Brought) => boolean = () => true): Brought[] {
  const found = new Set(from.brings.filter(counts));
  for (const { brings } of found) for (const each of brings) if (counts(each)) found.add(each);
  return [...found];
}
