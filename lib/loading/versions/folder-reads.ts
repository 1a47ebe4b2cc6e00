import type * as fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { entriesOf } from '../../core/watch-plan';
import { nodeRequire } from '../host/host';
import { hasModuleExtension, isDeclarationFile, modulePath, pathOf } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';
import { ownership } from './ownership';

// A plugin that loads whatever is in its commands/ folder changes when a module is added there,
// though no file that it imports does. Only Node's file functions can tell that it read the folder.

/** One of its own folders that a plugin read while it loaded. */
export interface FolderRead {
  readonly folder: string;
  /** What was in it at that moment. */
  readonly files: readonly string[];
  readonly subfolders: ReadonlySet<string>;
}

type Listener = (folder: string, isRecursive: boolean) => void;
type Reader = (...args: unknown[]) => unknown;

const listeners = new Set<Listener>();
/** One stand-in for each function, so that a library that has kept one goes on reporting. */
const standIns = new WeakMap<Reader, Reader>();
let restore: (() => void) | undefined;
let isSynced = false;
let isReporting = false;

/** Notes the plugin's own folders that are read from now on. The result stops that, and gives them. */
export function recordFolderReads(location: ModuleLocation, hasEsm: boolean): () => FolderRead[] {
  const reads = new Map<string, FolderRead>();
  const listener: Listener = (folder, isRecursive) => {
    if (!ownership(location, join(folder, '_')) || reads.has(folder)) return;
    const read = readFolder(location, folder);
    reads.set(folder, read);
    if (isRecursive) for (const subfolder of read.subfolders) listener(subfolder, true);
  };
  listeners.add(listener);
  restore ??= intercept();
  // `import { readdir }` follows a change only when Node is told of it.
  if (hasEsm && !isSynced) syncBuiltinESMExports();
  isSynced ||= hasEsm;
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) {
      restore?.();
      if (isSynced) syncBuiltinESMExports();
      [restore, isSynced] = [undefined, false];
    }
    return [...reads.values()];
  };
}

export function readFolder(location: ModuleLocation, folder: string): FolderRead {
  const files: string[] = [];
  const subfolders = new Set<string>();
  for (const entry of entriesOf(folder)) {
    const path = join(folder, entry.name);
    if (/^[.#~]|^node_modules$/.test(entry.name) || !ownership(location, path)) continue;
    if (entry.isDirectory()) subfolders.add(path);
    else files.push(path);
  }
  return { folder, files, subfolders };
}

/**
 * The folders as they are now, with the sub-folders that have appeared in them: the plugin may
 * read those too.
 */
export function readAgain(location: ModuleLocation, reads: readonly FolderRead[]): FolderRead[] {
  return reads.flatMap(({ folder, subfolders }) => {
    const now = readFolder(location, folder);
    const added = [...now.subfolders].filter((subfolder) => !subfolders.has(subfolder));
    const unread = added.map((each) => ({
      folder: each,
      files: [],
      subfolders: new Set<string>(),
    }));
    return [now, ...readAgain(location, unread)];
  });
}

/** JSON is data, except in a folder from which the plugin has imported some by a computed name. */
export function modulesIn(reads: readonly FolderRead[], computed: readonly string[]): string[] {
  const isJson = (file: string): boolean => file.endsWith('.json');
  const withJson = new Set(computed.filter(isJson).map(dirname));
  return reads.flatMap(({ folder, files }) =>
    files.filter((file) =>
      isJson(file) ? withJson.has(folder) : hasModuleExtension(file) && !isDeclarationFile(file),
    ),
  );
}

/** Puts stand-ins in the place of Node's functions that list a folder, until the result is called. */
function intercept(): () => void {
  const module = nodeRequire('node:fs') as typeof fs;
  const undo: (() => void)[] = [];
  for (const holder of [module, module.promises] as unknown as Record<
    string,
    Reader | undefined
  >[]) {
    for (const name of ['readdir', 'readdirSync', 'opendir', 'opendirSync', 'glob', 'globSync']) {
      const original = holder[name];
      if (!original) continue;
      const standIn = standIns.get(original) ?? standInFor(original, name.startsWith('glob'));
      standIns.set(original, standIn).set(standIn, standIn);
      Reflect.set(holder, name, standIn);
      // A library may have put its own function on top of ours meanwhile.
      undo.push(() => holder[name] === standIn && Reflect.set(holder, name, original));
    }
  }
  return () => undo.forEach((each) => each());
}

function standInFor(original: Reader, isGlob: boolean): Reader {
  return new Proxy(original, {
    apply(target, self, args: unknown[]) {
      if (listeners.size > 0 && !isReporting) report(args[0], Object(args[1]) as object, isGlob);
      return Reflect.apply(target, self, args);
    },
  });
}

function report(
  given: unknown,
  options: { recursive?: unknown; cwd?: unknown },
  isGlob: boolean,
): void {
  isReporting = true;
  try {
    for (const path of [given].flat().map((each) => pathOf(String(each)))) {
      const fixed = isGlob ? path.replace(/[^/]*([*?[{(].*)?$/, '') : path;
      const folder = modulePath(
        resolve(pathOf(String((options.cwd as string | undefined) ?? '')), fixed),
      );
      const isRecursive = isGlob
        ? /\*\*|\//.test(path.slice(fixed.length))
        : Boolean(options.recursive);
      for (const listener of listeners) listener(folder, isRecursive);
    }
  } catch {
    // Node's function will refuse these arguments in its own words.
  } finally {
    isReporting = false;
  }
}
