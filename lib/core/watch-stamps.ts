import { basename, dirname, join } from 'node:path';
import { stampOf } from './files';
import { entriesOf, statOrNothing } from './watch-plan';

type Stamp = string | undefined;

/** What the watched files looked like when they were last reported, to find changes without events. */
export class Stamps {
  readonly #targets = new Map<string, Stamp>();
  /** For each folder in which every entry matters, the stamps by name. */
  readonly #folders = new Map<string, Map<string, Stamp>>();

  get size(): number {
    let size = this.#targets.size;
    for (const entries of this.#folders.values()) size += entries.size;
    return size;
  }

  /** Starts from the present state of what is new. A change to the rest is still to be found. */
  cover(targets: ReadonlySet<string>, folders: ReadonlySet<string>): void {
    keepOnly(this.#targets, targets, stamp);
    keepOnly(this.#folders, folders, stampEntries);
  }

  /** Takes the present state of `path` as known, since it is about to be reported. */
  accept(path: string): void {
    const now = stamp(path);
    if (this.#targets.has(path)) this.#targets.set(path, now);
    if (this.#folders.has(path)) this.#folders.set(path, stampEntries(path));
    update(this.#folders.get(dirname(path)), basename(path), now);
  }

  /** Takes one step for each file, so that the caller can pause, and gives its path if it changed. */
  *compare(): Generator<string | undefined, void> {
    for (const [path, known] of this.#targets) {
      const now = stamp(path);
      this.#targets.set(path, now);
      yield now === known ? undefined : path;
    }
    for (const [folder, known] of this.#folders) {
      for (const name of new Set([...known.keys(), ...namesIn(folder)])) {
        // The folder may have been accepted or given up during a pause.
        if (this.#folders.get(folder) !== known) break;
        const path = join(folder, name);
        yield update(known, name, stamp(path)) ? path : undefined;
      }
    }
  }
}

/** A folder's times change with its entries, which matter only where they are watched themselves. */
function stamp(path: string): Stamp {
  const stats = statOrNothing(path);
  return stats && (stats.isDirectory() ? `${stats.dev}:${stats.ino}` : stampOf(stats));
}

function namesIn(folder: string): string[] {
  return entriesOf(folder).map(({ name }) => name);
}

function stampEntries(folder: string): Map<string, Stamp> {
  return new Map(namesIn(folder).map((name) => [name, stamp(join(folder, name))]));
}

/** Whether the stamp is another than before. */
function update(stamps: Map<string, Stamp> | undefined, name: string, now: Stamp): boolean {
  const before = stamps?.get(name);
  if (now === undefined) stamps?.delete(name);
  else stamps?.set(name, now);
  return now !== before;
}

function keepOnly<T>(
  map: Map<string, T>,
  keys: ReadonlySet<string>,
  read: (key: string) => T,
): void {
  for (const key of map.keys()) if (!keys.has(key)) map.delete(key);
  for (const key of keys) if (!map.has(key)) map.set(key, read(key));
}
