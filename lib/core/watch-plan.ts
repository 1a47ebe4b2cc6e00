import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

/** A file or a folder. It need not exist yet, or any more. */
export interface WatchTarget {
  /** A file or a folder. It need not exist. */
  readonly path: string;
  /** Takes in a folder's sub-folders, except hidden ones and node_modules. */
  readonly recursive?: boolean;
}

/** What matters in one folder. */
export interface FolderInterest {
  /** Every entry matters, and not only the named ones. */
  all: boolean;
  /** For each entry that some target depends on, the paths to report when it changes. */
  readonly names: Map<string, Set<string>>;
}

const MAX_LINKS = 16;

/** @internal Its Node types would make users' compilers need those too. */
export function statOrNothing(path: string, stat = fs.statSync): fs.Stats | undefined {
  try {
    return stat(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** @internal */
export function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/**
 * The folders to look at in order to notice any change to `targets`. Editors save by renaming a
 * temporary file over the real one, so a file is always watched through its folder.
 */
export function planWatching(targets: readonly WatchTarget[]): Map<string, FolderInterest> {
  const plan = new Map<string, FolderInterest>();
  const walked = new Set<string>();

  const interestIn = (folder: string): FolderInterest => {
    let interest = plan.get(folder);
    if (!interest) plan.set(folder, (interest = { all: false, names: new Map() }));
    return interest;
  };

  const addEntry = (path: string, report: string, links = 0): void => {
    const folder = dirname(path);
    if (folder === path) return;
    const { names } = interestIn(folder);
    names.set(basename(path), (names.get(basename(path)) ?? new Set<string>()).add(report));

    const stats = statOrNothing(path, fs.lstatSync);
    if (stats?.isSymbolicLink() && links < MAX_LINKS) {
      const destination = readLink(path);
      if (destination) addEntry(destination, report, links + 1);
    }
    // The folder may be missing, or itself a link that gets swapped, as a ConfigMap's ..data is.
    if (!stats || links > 0) {
      if (!statOrNothing(folder, fs.lstatSync)?.isDirectory()) addEntry(folder, report, links);
    }
  };

  const addFolder = (root: string, recursive: boolean): void => {
    for (const pending = [root]; pending.length > 0;) {
      const folder = pending.pop()!;
      const stats = statOrNothing(folder);
      if (!stats?.isDirectory()) continue;
      interestIn(folder).all = true;
      const identity = `${stats.dev}:${stats.ino || folder}`;
      if (!recursive || walked.has(identity)) continue;
      walked.add(identity);
      for (const entry of entriesOf(folder)) {
        if (entry.isFile() || entry.name.startsWith('.') || entry.name === 'node_modules') continue;
        pending.push(join(folder, entry.name));
      }
    }
  };

  for (const { path, recursive = false } of targets) {
    addEntry(path, path);
    addFolder(path, recursive);
  }
  return plan;
}

function readLink(path: string): string | undefined {
  try {
    return resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path));
  } catch {
    return undefined;
  }
}
