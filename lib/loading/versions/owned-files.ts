import { dirname, join } from 'node:path';
import type { ModuleLocation } from '../resolve/resolution';
import type { FolderRead } from './folder-reads';
import { importedPackages, ownership, type Snapshot, takeSnapshot, versionOf } from './ownership';

const folderReads = (): typeof import('./folder-reads') =>
  require('./folder-reads') as typeof import('./folder-reads');

/** The files that make up a plugin module: those that its source names, and those that loading it showed. */
export class OwnedFiles {
  #reads: readonly FolderRead[] = [];

  /** `computed` are owned files that it imports and no scan of the source would find. */
  constructor(
    private readonly location: ModuleLocation,
    private computed: readonly string[] = [],
  ) {}

  /** As they are on disk now. Undefined if the entry cannot be read. */
  look(): Snapshot | undefined {
    const reads = this.#reads;
    return this.#snapshot(reads.length > 0 ? folderReads().readAgain(this.location, reads) : reads);
  }

  /** Call before evaluating it. The result gives the folders that it has read since. */
  record(snapshot: Snapshot): () => readonly FolderRead[] {
    if (importsNothing(snapshot)) return () => [];
    const sources = [...snapshot.sources.values()];
    const importsFs = sources.some(({ specifiers }) =>
      specifiers.some((each) => /^(node:)?fs\b/.test(each)),
    );
    const hasFolder = this.location.folder !== undefined;
    if (!importsFs && !(hasFolder && snapshot.borrowed.length > 0) && !usesLibraries(snapshot))
      return () => [];
    const hasEsm = (importsFs || hasFolder) && sources.some(({ looksLikeEsm }) => looksLikeEsm);
    return folderReads().recordFolderReads(this.location, hasEsm);
  }

  /** Takes in what a load imported and read, and gives the files as that load had them. */
  learn(before: Snapshot, imported: readonly string[], reads: readonly FolderRead[]): Snapshot {
    const wasFound = (file: string): boolean =>
      before.sources.has(file) && !this.computed.includes(file);
    const hadMore = this.computed.length > 0 || this.#reads.length > 0;
    if (!hadMore && reads.length === 0 && imported.every(wasFound)) return before;

    const named = takeSnapshot(this.location, this.#roots())?.sources;
    this.computed = imported.filter((file) => !named?.has(file));
    // A library may have kept Node's functions from before, and then its reading goes unseen.
    const own = this.computed.filter((file) => ownership(this.location, file) === 'own');
    const unseen = new Set(usesLibraries(before) ? own.map(dirname) : []);
    for (const { folder } of reads) unseen.delete(folder);
    this.#reads = [
      ...reads,
      ...[...unseen].map((folder) => folderReads().readFolder(this.location, folder)),
    ];
    return this.#asLoaded(before);
  }

  /** A module that is added to a folder that the failed load read may be the cure. */
  learnFromFailure(before: Snapshot, reads: readonly FolderRead[]): Snapshot {
    const added = reads.filter(({ folder }) => !this.#reads.some((read) => read.folder === folder));
    if (added.length === 0) return before;
    this.#reads = [...this.#reads, ...added];
    return this.#asLoaded(before);
  }

  /** With the hashes from before the load, so that an edit during it is a new version. */
  #asLoaded(before: Snapshot): Snapshot {
    const after = this.#snapshot(this.#reads);
    if (!after) return before;
    const sources = new Map(
      [...after.sources].map(([file, source]) => [file, before.sources.get(file) ?? source]),
    );
    return { ...after, sources, version: versionOf(sources) };
  }

  #snapshot(reads: readonly FolderRead[]): Snapshot | undefined {
    const roots = [...this.#roots(), ...this.computed];
    if (reads.length === 0) return takeSnapshot(this.location, roots);
    const snapshot = takeSnapshot(this.location, [
      ...roots,
      ...folderReads().modulesIn(reads, this.computed),
    ]);
    return snapshot && { ...snapshot, folders: reads.map(({ folder }) => folder) };
  }

  #roots(): string[] {
    const { file, folder } = this.location;
    return folder === undefined ? [file] : [file, join(folder, 'package.json')];
  }
}

/** Whether it imports any package but this one. */
export function usesLibraries(snapshot: Snapshot): boolean {
  if (importsNothing(snapshot)) return false;
  const names = importedPackages(snapshot);
  return names.size > (names.has('plugin-block') ? 1 : 0);
}

function importsNothing({ sources }: Snapshot): boolean {
  for (const { specifiers } of sources.values()) if (specifiers.length > 0) return false;
  return true;
}
