import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { hashOf } from '../../core/hash';
import { packageName } from '../resolve/packages';
import { fileCandidates, isInside, isPath, pathOf } from '../resolve/paths';
import { type ModuleLocation, resolveImport } from '../resolve/resolution';
import { currentSource, type Source } from './sources';

/** The files that a plugin module owns and uses, as they are on disk at one moment. */
export interface Snapshot {
  readonly version: string;
  /** Its entry comes first. */
  readonly sources: ReadonlyMap<string, Source>;
  /** Files that it would own and use if they existed. */
  readonly missing: readonly string[];
  /** The files that it imports by path and does not own. */
  readonly borrowed: readonly string[];
  /** The folders whose modules all count, since it reads them while it loads. */
  readonly folders?: readonly string[];
}

const NONE: readonly never[] = [];

/** `own` is the module's file or folder; a `helper` may serve its neighbours too. */
export function ownership(location: ModuleLocation, file: string): 'own' | 'helper' | undefined {
  if (file === location.file) return 'own';
  const { folder } = location;
  const within = (root: string): boolean => !file.includes(`${sep}node_modules${sep}`, root.length);
  if (folder !== undefined && isInside(folder, file)) return within(folder) ? 'own' : undefined;
  const beside = join(dirname(folder ?? location.file), '_');
  return file.startsWith(beside) && within(beside) ? 'helper' : undefined;
}

/** The files that `file` imports by path, and the paths that lead nowhere. */
export function localImports(file: string, source: Source): { found: string[]; missing: string[] } {
  const found: string[] = [];
  const missing: string[] = [];
  for (const specifier of source.specifiers) {
    if (!isPath(specifier) && !specifier.startsWith('#')) continue;
    const target = tryResolve(specifier, file, source);
    if (target === undefined) {
      if (isPath(specifier)) missing.push(...pathsFor(specifier, file));
    } else if (!target.startsWith('node:')) found.push(target);
  }
  return { found, missing };
}

/** The names of the packages that its files seem to import, each with one such file. */
export function importedPackages({ sources }: Snapshot): Map<string, string> {
  const names = new Map<string, string>();
  for (const [file, { specifiers }] of sources) {
    for (const specifier of specifiers) {
      if (!/^[\w@][^\s:]*$/.test(specifier) || isBuiltin(specifier)) continue;
      names.set(packageName(specifier), file);
    }
  }
  return names;
}

export function tryResolve(specifier: string, file: string, source: Source): string | undefined {
  try {
    return resolveImport(specifier, file, source.looksLikeEsm ? 'import' : 'require');
  } catch {
    // A broken package.json is for the evaluation to report, if the import is real.
    return undefined;
  }
}

/** Where a file would have to appear for an import by path to succeed. */
export function pathsFor(specifier: string, importer: string): string[] {
  return fileCandidates(resolve(dirname(importer), pathOf(specifier)));
}

/**
 * Follows imports from `roots`, so data that a plugin writes into its folder is no part of it.
 * Undefined if the first root cannot be read.
 */
export function takeSnapshot(
  location: ModuleLocation,
  roots: readonly string[],
): Snapshot | undefined {
  const sources = new Map<string, Source>();
  const entry = currentSource(roots[0]!);
  if (!entry) return undefined;
  sources.set(roots[0]!, entry);
  if (roots.length === 1 && entry.specifiers.length === 0) {
    return { version: entry.hash, sources, missing: NONE, borrowed: NONE };
  }

  const missing = new Set<string>();
  const borrowed = new Set<string>();
  const queue = new Set(roots);
  for (const file of queue) {
    const source = sources.get(file) ?? currentSource(file);
    if (!source) {
      missing.add(file);
      continue;
    }
    sources.set(file, source);
    const imports = localImports(file, source);
    for (const target of imports.found)
      (ownership(location, target) ? queue : borrowed).add(target);
    for (const path of imports.missing) if (ownership(location, path)) missing.add(path);
  }
  return { version: versionOf(sources), sources, missing: [...missing], borrowed: [...borrowed] };
}

export function versionOf(sources: ReadonlyMap<string, Source>): string {
  const [entry, { hash }] = sources.entries().next().value as [string, Source];
  if (sources.size === 1) return hash;
  const lines = [...sources].map(([file, source]) => `${relative(entry, file)} ${source.hash}`);
  return hashOf(lines.sort().join('\n'));
}
