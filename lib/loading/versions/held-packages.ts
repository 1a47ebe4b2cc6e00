import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { ownCode, projectRoot } from '../../core/files';
import { isImportedByHost, nodeRequire } from '../host/host';
import { applicationFolders, pathsInOtherReleases } from '../resolve/links';
import { packageFolder, packageName } from '../resolve/packages';
import { findFile, isInside, isPath, modulePath, readManifest } from '../resolve/paths';
import { firstSource, isPluginFile, sharedSources } from './first-seen';
import {
  type Dependency,
  dependenciesOf,
  findDependency,
  installedRootOf,
  type Package,
  readPackage,
  rootAmong,
} from './installed';

/** What Node's copy of a package is, or would be, made from. Node never reads one a second time. */
export interface HeldPackage {
  readonly package: Package;
  /** Whether the application has loaded it, and not only plugins. */
  isHosts: boolean;
  /** The folders that its dependencies had. */
  dependencyRoots?: string;
}

/** How many of the files that a package exports are asked about. Some export hundreds. */
const ENTRIES_TO_PROBE = 8;

const held = new Map<string, HeldPackage>();
/** Where each folder in a node_modules first led. pnpm upgrades by moving those links. */
const firstRoots = new Map<string, string>();

/** Answers what the process holds, from one look at Node's modules and the application's package.json. */
export class HeldPackages {
  #loadedRoots: Set<string | undefined> | undefined;
  #declared: Set<string> | undefined;

  /** Call before a plugin loads the package: what is loaded by then is the host's. */
  note({ package: found, folder, name, isShared }: Dependency): HeldPackage {
    if (!firstRoots.has(folder)) firstRoots.set(folder, found.root);
    return this.#record(found, () => isShared || this.isDeclaredByApplication(name));
  }

  /** Whether the package's dependencies are in other folders than Node would take them from. */
  noteDependencies({ root }: Package, dependencies: readonly Dependency[]): boolean {
    const roots = dependencies.map((each) => each.package.root).join('\0');
    return (held.get(root)!.dependencyRoots ??= roots) !== roots;
  }

  /** The packages that were in its place before a link moved. */
  predecessors({ package: found, folder, name, isShared }: Dependency): HeldPackage[] {
    const folders = [folder, ...pathsInOtherReleases(folder)];
    const isInRelease = folders.length > 1;
    // pnpm gives each version of a package links of its own, even to the application's packages.
    for (const application of isShared ? applicationFolders() : []) {
      const own = packageFolder(name, application);
      if (own === undefined) continue;
      const root = modulePath(own);
      if (!firstRoots.has(own)) firstRoots.set(own, root);
      if (isInRelease || root === found.root) folders.push(own);
    }
    const roots = folders.map((each) => firstRoots.get(each) ?? modulePath(each));
    return [...new Set([...pathsInOtherReleases(found.root), ...roots])].flatMap((root) => {
      if (root === found.root) return [];
      const earlier = held.get(root)?.package ?? readPackage(root);
      return earlier ? this.#record(earlier, () => true) : [];
    });
  }

  /** Whether Node, which remembers where a link led, would find another folder than we do. */
  hasMoved({ package: found, folder }: Dependency): boolean {
    return (firstRoots.get(folder) ?? found.root) !== found.root;
  }

  isDeclaredByApplication(name: string): boolean {
    this.#declared ??= new Set(
      applications().flatMap(({ declared }) => declared.map((need) => need.name)),
    );
    return this.#declared.has(name);
  }

  /** Notes the host's packages while the disk still has them, for a plugin that is installed later. */
  survey(): void {
    for (const dependency of applications().flatMap(dependenciesOf)) {
      const { root } = dependency.package;
      if (held.has(root) || this.#isLoaded(root) || isImported(root)) this.note(dependency);
    }
    for (const root of this.#installedRoots()) {
      const found = root && !held.has(root) && readPackage(root);
      if (found) this.#record(found, () => false);
    }
  }

  /** Finds the packages that the host loaded after a plugin had. True if there were any. */
  lookAgain(): boolean {
    const gained = [...rootsThatHostImports()].flatMap((root) => {
      const known = held.get(root);
      return known && !known.isHosts ? known : [];
    });
    for (const known of gained) known.isHosts = true;
    return gained.length > 0;
  }

  #record(found: Package, isWorthProbing: () => boolean): HeldPackage {
    const { root } = found;
    let known = held.get(root);
    if (known) return known;
    const manifest = join(root, 'package.json');
    if (isPluginFile(manifest) && installedRootOf(manifest) === root) {
      // It is a plugin itself, and Node has its first version.
      known = { package: { ...found, identity: firstSource(manifest)!.hash }, isHosts: false };
    } else {
      const isHosts =
        isThisLibrary(found) || this.#isLoaded(root) || (isWorthProbing() && isImported(root));
      known = { package: found, isHosts };
    }
    held.set(root, known);
    return known;
  }

  #isLoaded(root: string): boolean {
    if (installedRootOf(join(root, 'index')) === root) return this.#installedRoots().has(root);
    const linked = new Set([root]);
    return Object.keys(nodeRequire.cache).some(
      (file) => file.startsWith(root) && rootAmong(linked, file),
    );
  }

  #installedRoots(): Set<string | undefined> {
    return (this.#loadedRoots ??= new Set(Object.keys(nodeRequire.cache).map(installedRootOf)));
  }
}

export function isThisLibrary({ root }: Package): boolean {
  return isInside(root, ownCode) && rootAmong(new Set([root]), ownCode) === root;
}

function applications(): Package[] {
  const roots = new Set([...applicationFolders()].map(projectRoot));
  return [...roots].flatMap((root) => (root && readPackage(modulePath(root))) || []);
}

/** Whether the host has imported one of the package's ES modules, of which Node keeps no list. */
function isImported(root: string): boolean {
  const manifest = readManifest(root) ?? {};
  const leaves = (value: unknown): string[] =>
    typeof value === 'string' ? [value] : Object.values(Object(value) as object).flatMap(leaves);
  const extension = manifest.type === 'module' ? /^[^*]+\.m?js$/ : /^[^*]+(\.m|\/esm?\/.*\.)js$/;
  const entries = leaves(manifest.exports ?? manifest.main ?? 'index.js');
  return [...new Set(entries)]
    .filter((entry) => extension.test(entry))
    .slice(0, ENTRIES_TO_PROBE)
    .some((entry) => {
      const file = findFile(join(root, entry));
      return file !== undefined && isImportedByHost(file);
    });
}

/** By the application's CommonJS modules, ours, and the modules that it shares with plugins. */
function rootsThatHostImports(): Set<string> {
  const roots = new Set<string>();
  const isApplications = (file: string): boolean =>
    isInside(ownCode, file) || !(installedRootOf(file) ?? rootAmong(held, file));
  const modules = new Set(
    Object.entries(nodeRequire.cache).flatMap(([file, module]) =>
      module && (module === nodeRequire.main || isApplications(file)) ? module : [],
    ),
  );
  for (const { filename, children } of modules) {
    if (!filename || isPluginFile(filename)) continue;
    const root = rootAmong(held, filename);
    if (root) roots.add(root);
    for (const child of children ?? []) modules.add(child);
  }
  for (const [file, { specifiers }] of sharedSources()) {
    for (const specifier of isApplications(file) ? specifiers : []) {
      if (isPath(specifier) || isBuiltin(specifier)) continue;
      const found = findDependency({ name: packageName(specifier), isShared: true }, dirname(file));
      if (found) roots.add(found.package.root);
    }
  }
  return roots;
}
