import { lstatSync } from 'node:fs';
import { dirname } from 'node:path';
import { isInside, modulePath } from './paths';

// A deploy may move a link, such as `current`, from one release's folder to the next. To Node the
// files of the two are unrelated modules. This remembers which of them stand for each other.

/** Every place that each link has led to, the earliest first. */
const targets = new Map<string, string[]>();
/** The lists of `targets` that have more than one place. */
const moved = new Set<string[]>();
/** Where each folder led when the links above it were last looked at. */
const realFolders = new Map<string, string>();
const baseFolders = new Set<string>();

/** Call with a folder that modules are named from or through. */
export function noteFolder(folder: string): void {
  const real = modulePath(folder);
  if (real === folder || real === realFolders.get(folder)) return;
  realFolders.set(folder, real);
  for (let path = folder; dirname(path) !== path; path = dirname(path)) {
    if (!isLink(path)) continue;
    const places = targets.get(path) ?? [];
    targets.set(path, places);
    const target = modulePath(path);
    if (!places.includes(target) && places.push(target) > 1) moved.add(places);
  }
}

/** Call with the folder from which the application names a module. */
export function noteBaseFolder(folder: string): void {
  baseFolders.add(folder);
}

/** The folders from which the application has named modules, and so finds its own packages. */
export function applicationFolders(): ReadonlySet<string> {
  return baseFolders;
}

/** The same path in each of the other releases that a link has led to, the earliest first. */
export function pathsInOtherReleases(path: string): string[] {
  if (moved.size === 0) return [];
  return [...moved].flatMap((places) => {
    const own = places.find((place) => place === path || isInside(place, path));
    if (own === undefined) return [];
    return places.filter((place) => place !== own).map((place) => place + path.slice(own.length));
  });
}

/** One path that stands for this one in every release. */
export function placeOf(path: string): string {
  return [path, ...pathsInOtherReleases(path)].sort()[0]!;
}

export function hasAnyLinkMoved(): boolean {
  return moved.size > 0;
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
