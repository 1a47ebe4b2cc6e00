import { isBuiltin } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { ownCode, stampOf } from '../../core/files';
import { processStart } from '../host/host';
import { firstSource } from '../versions/first-seen';
import { localImports, type Snapshot, tryResolve } from '../versions/ownership';
import { packageFolder, packageName } from '../resolve/packages';
import { isInside, isPath, statOf } from '../resolve/paths';
import { currentSource, type Source } from '../versions/sources';

/** Paths with their stamps; the stamp of a missing file is empty. */
export type Stamps = readonly (readonly [path: string, stamp: string])[];

/** Finds the files that a module does not own and that its declarations may have come from. */
export class Dependencies {
  readonly #closures = new Map<string, Stamps | undefined>();
  readonly #packages = new Map<string, readonly string[]>();

  /** Undefined if the process may be running another version of them than the disk has. */
  of(snapshot: Snapshot): Stamps | undefined {
    const others = new Set(snapshot.folders);
    for (const [file, source] of snapshot.sources) {
      for (const path of this.#leaves(file, source)) others.add(path);
    }
    // Most plugins of a folder import the same few files.
    const key = JSON.stringify([snapshot.borrowed, [...others], snapshot.missing]);
    if (!this.#closures.has(key)) {
      this.#closures.set(key, this.#stamp(snapshot.borrowed, [...others, ...snapshot.missing]));
    }
    return this.#closures.get(key);
  }

  #stamp(borrowed: readonly string[], leaves: readonly string[]): Stamps | undefined {
    const files = new Set(borrowed);
    const others = new Set(leaves);
    for (const file of files) {
      const source = isInside(ownCode, file) ? undefined : currentSource(file);
      if (!source) continue;
      if ((firstSource(file) ?? source).hash !== source.hash) return undefined;
      for (const target of localImports(file, source).found) files.add(target);
      for (const path of this.#leaves(file, source)) others.add(path);
    }
    const stamps: [string, string][] = [];
    for (const path of new Set([...files, ...others])) {
      const stats = statOf(path);
      // The host may have imported it, unseen by us, before this change.
      if (stats && stats.ctimeMs > processStart && !isInside(ownCode, path)) return undefined;
      stamps.push([path, stats ? stampOf(stats) : '']);
    }
    return stamps;
  }

  /** What `file` imports and we do not follow: packages, and paths that lead nowhere yet. */
  #leaves(file: string, source: Source): string[] {
    const paths = source.specifiers.some(isPath) ? localImports(file, source).missing : [];
    for (const specifier of source.specifiers) {
      if (isPath(specifier) || isBuiltin(specifier)) continue;
      const key = `${dirname(file)}\0${specifier}\0${source.looksLikeEsm}${extname(file)}`;
      let found = this.#packages.get(key);
      if (!found) {
        // Through the link, since pnpm upgrades by moving that and leaves the old files alone.
        const folder = packageFolder(packageName(specifier), dirname(file));
        const entry = tryResolve(specifier, file, source);
        found = [entry, folder && join(folder, 'package.json')].filter((path) => path != null);
        this.#packages.set(key, found);
      }
      paths.push(...found);
    }
    return paths;
  }
}
