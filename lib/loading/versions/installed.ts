import { basename, dirname, join, sep } from 'node:path';
import { packageFolder } from '../resolve/packages';
import { isInstalled, modulePath, readManifest } from '../resolve/paths';
import { currentSource, type Source } from './sources';

/** A package as it is on disk. */
export interface Package {
  /** Its real folder. */
  readonly root: string;
  readonly name: string;
  readonly version: string;
  /** Equal for two installations of one release of it. */
  readonly identity: string;
  readonly declared: readonly Need[];
}

/** A package that some code asks for. */
export interface Need {
  readonly name: string;
  /** It is a peer, or is not declared at all, and so has to be the host's if the host has it. */
  readonly isShared: boolean;
  /** The versions that will do, where it is an ordinary dependency. */
  readonly range?: string | undefined;
}

export interface Dependency extends Need {
  /** Where it was found, links not followed. */
  readonly folder: string;
  readonly package: Package;
}

const parsed = new WeakMap<Source, Package>();
const installed = `${sep}node_modules${sep}`;

/** Undefined without a package.json that can be read, as while it is being written. */
export function readPackage(root: string): Package | undefined {
  const source = currentSource(join(root, 'package.json'));
  if (!source) return undefined;
  let found = parsed.get(source);
  if (found) return found;
  try {
    const manifest = readManifest(root) ?? {};
    const text = (value: unknown): string => (typeof value === 'string' ? value : '');
    const version = text(manifest.version);
    // People edit the package.json of a linked workspace, mostly to no effect on its code.
    const identity = isInstalled(root) ? source.hash : version;
    const name = text(manifest.name) || basename(root);
    found = { root, name, version, identity, declared: needsOf(manifest) };
  } catch {
    return undefined;
  }
  parsed.set(source, found);
  return found;
}

function needsOf(manifest: Record<string, unknown>): Need[] {
  const needs = new Map<string, Need>();
  for (const kind of ['dependencies', 'optionalDependencies', 'peerDependencies']) {
    for (const [name, range] of Object.entries(Object(manifest[kind]) as object)) {
      const isShared = kind === 'peerDependencies';
      needs.set(name, {
        name,
        isShared,
        range: kind === 'dependencies' ? String(range) : undefined,
      });
    }
  }
  return [...needs.values()];
}

/** The package that code in `directory` gets for `need`; undefined if none is installed. */
export function findDependency(need: Need, directory: string): Dependency | undefined {
  const folder = packageFolder(need.name, directory);
  const found = folder && readPackage(modulePath(folder));
  return found ? { ...need, folder, package: found } : undefined;
}

export function dependenciesOf({ declared, root }: Package): Dependency[] {
  return declared.flatMap((need) => findDependency(need, root) ?? []);
}

/** The folder of the installed package that holds `file`, going by its path alone. */
export function installedRootOf(file: string): string | undefined {
  const start = file.lastIndexOf(installed) + installed.length;
  if (start < installed.length) return undefined;
  const parts = file.slice(start).split(sep, file[start] === '@' ? 2 : 1);
  return file.slice(0, start) + parts.join(sep);
}

/** The one of `roots` that holds `file`, itself and not in a package nested in it. */
export function rootAmong(roots: { has(root: string): boolean }, file: string): string | undefined {
  for (let folder = dirname(file); basename(folder) !== 'node_modules'; folder = dirname(folder)) {
    if (roots.has(folder)) return folder;
    if (dirname(folder) === folder) break;
  }
  return undefined;
}
