import { CacheEntry } from '../../core/disk-cache';
import { fileStamp } from '../../core/files';
import { hashOf } from '../../core/hash';
import type { Dependencies, Stamps } from './dependencies';
import { expectFiles, isOutdatedByPackages, keyOf, type LoadedModule, snapshotOf } from '../loader';
import type { ModuleLocation } from '../resolve/resolution';
import { currentSource } from '../versions/sources';

export interface IndexedModule<T> {
  readonly data: T;
  readonly version: string;
  readonly files: string[];
  readonly size: number;
}

interface OwnedFile {
  readonly path: string;
  /** Empty where only the content can vouch for the file. */
  stamp: string;
  readonly hash: string;
}

/** Not a tuple: taking thousands of those apart costs a start more than the longer JSON does. */
interface Entry<T, Shared = Stamps> {
  readonly key: string;
  readonly data: T;
  readonly version: string;
  readonly size: number;
  readonly owned: OwnedFile[];
  dependencies: Shared;
}

/** Entries refer to their lists of dependencies by number, since most share one. */
interface Stored<T> {
  dependencies: Stamps[];
  entries: Entry<T, number>[];
}

/** Remembers, from one process to the next, what each module declares. */
export class DiscoveryIndex<T> {
  readonly #stored: CacheEntry<Stored<T>> | undefined;
  #entries: Map<string, Entry<T>> | undefined;
  readonly #changed = new Set<string>();
  #dependencies: Dependencies | undefined;
  readonly #verdicts = new Map<Stamps, boolean>();

  /** `key` tells apart the indexes in one folder, and the formats of their data. */
  constructor(folder: string | undefined, key: string) {
    if (folder !== undefined) this.#stored = new CacheEntry(folder, `index-${hashOf(key)}`, key);
  }

  /** Undefined unless every file that the data may have come from is as it was. */
  get(location: ModuleLocation): IndexedModule<T> | undefined {
    const key = keyOf(location);
    const entry = this.#all().get(key);
    if (!entry) return undefined;
    const { data, version, size, owned, dependencies } = entry;
    if (!owned.every((file) => this.#isUnchanged(key, file))) return undefined;
    if (dependencies.length > 0 && !this.#holds(dependencies)) return undefined;
    if (isOutdatedByPackages(location, version)) return undefined;
    const files = owned.map(({ path }) => path);
    if (files.length > 1) expectFiles(location, files.slice(1));
    return { data, version, files, size };
  }

  /** `data` must survive JSON. */
  set(module: LoadedModule, data: T): void {
    const key = keyOf(module.location);
    const snapshot = snapshotOf(module);
    this.#dependencies ??= new (
      require('./dependencies') as typeof import('./dependencies')
    ).Dependencies();
    // A version that tells of an upgrade means nothing to another process.
    const dependencies = snapshot?.version === module.version && this.#dependencies.of(snapshot);
    if (!dependencies) return void this.#all().delete(key);
    const owned = [...snapshot.sources].map(([path, { settled, stamp, hash }]) => ({
      path,
      stamp: settled ? stamp : '',
      hash,
    }));
    const { version, size } = module;
    this.#all().set(key, { key, data, version, size, owned, dependencies });
    this.#changed.add(key);
  }

  /** Writes what has changed, on top of what other processes have written. It never throws. */
  save(): void {
    this.#dependencies = undefined;
    if (!this.#stored || this.#changed.size === 0) return;
    const entries = this.#read();
    for (const { key, owned } of entries.values()) {
      if (!this.#changed.has(key) && fileStamp(owned[0]!.path) === undefined) entries.delete(key);
    }
    for (const key of this.#changed) {
      const entry = this.#all().get(key);
      if (entry) entries.set(key, entry);
    }
    this.#changed.clear();
    // One user may build an image, and another run it.
    this.#stored.write(this.#pack(entries), 0o666);
  }

  #all(): Map<string, Entry<T>> {
    return (this.#entries ??= this.#read());
  }

  #isUnchanged(key: string, file: OwnedFile): boolean {
    const { path, stamp, hash } = file;
    if (fileStamp(path) === stamp) return true;
    const source = currentSource(path);
    if (source?.hash !== hash) return false;
    if (source.settled) {
      file.stamp = source.stamp;
      this.#changed.add(key);
    }
    return true;
  }

  /** One look serves every module of a synchronous scan. */
  #holds(dependencies: Stamps): boolean {
    let verdict = this.#verdicts.get(dependencies);
    if (verdict === undefined) {
      if (this.#verdicts.size === 0) queueMicrotask(() => this.#verdicts.clear());
      verdict = dependencies.every(([path, stamp]) => (fileStamp(path) ?? '') === stamp);
      this.#verdicts.set(dependencies, verdict);
    }
    return verdict;
  }

  #read(): Map<string, Entry<T>> {
    const entries = new Map<string, Entry<T>>();
    const stored = this.#stored?.read();
    if (!stored) return entries;
    for (const entry of stored.entries) {
      const unpacked = entry as Entry<T, unknown>;
      unpacked.dependencies = stored.dependencies[entry.dependencies];
      entries.set(entry.key, unpacked as Entry<T>);
    }
    return entries;
  }

  #pack(entries: ReadonlyMap<string, Entry<T>>): Stored<T> {
    const stored: Stored<T> = { dependencies: [], entries: [] };
    const byIdentity = new Map<Stamps, number>();
    const byContent = new Map<string, number>();
    for (const entry of entries.values()) {
      const { dependencies } = entry;
      let list = byIdentity.get(dependencies);
      if (list === undefined) {
        const text = JSON.stringify(dependencies);
        list = byContent.get(text) ?? stored.dependencies.push(dependencies) - 1;
        byContent.set(text, list);
        byIdentity.set(dependencies, list);
      }
      stored.entries.push({ ...entry, dependencies: list });
    }
    return stored;
  }
}
