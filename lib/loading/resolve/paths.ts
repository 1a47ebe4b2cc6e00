import * as fs from 'node:fs';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isRecord } from '../../core/values';
import { resolutionFlags } from '../host/flags';
import { isPinned, pinnedStats, readUtf8 } from './pinned';

/** The extensions of files that hold code, in the order in which a path without one tries them. */
export const moduleExtensions: readonly string[] = [
  '.js',
  '.mjs',
  '.cjs',
  '.ts',
  '.mts',
  '.cts',
  '.tsx',
];
const impliedExtensions = [...moduleExtensions, '.json', '.node'];

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/i.test(file);
}

export function isDeclarationFile(file: string): boolean {
  return /\.d(\.[^.\\/]+)?\.[cm]?ts$/i.test(file);
}

/** In any letter case, since some tools and file systems give names in capitals. */
export function hasModuleExtension(name: string): boolean {
  return moduleExtensions.includes(name.slice(name.lastIndexOf('.')).toLowerCase());
}

/** The module that stands for a folder whose package.json names none. Links are not followed. */
export function indexFile(folder: string): string | undefined {
  const usual = moduleExtensions
    .map((extension) => join(folder, `index${extension}`))
    .find((file) => statOf(file)?.isFile());
  if (usual) return usual;
  const isIndex = (name: string): boolean => /^index\.\w+$/i.test(name) && hasModuleExtension(name);
  const name = namesIn(folder).find(isIndex);
  return name && statOf(join(folder, name))?.isFile() ? join(folder, name) : undefined;
}

export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

export function isPath(specifier: string): boolean {
  return /^(\.\.?([\\/]|$)|file:)/.test(specifier) || isAbsolute(specifier);
}

export function isInside(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

export function isInstalled(path: string): boolean {
  return path.includes(`${sep}node_modules${sep}`);
}

export function pathOf(urlOrPath: string): string {
  if (!urlOrPath.startsWith('file:')) return urlOrPath;
  try {
    return fileURLToPath(urlOrPath);
  } catch {
    // Not a URL of this machine, so it will not be found.
    return urlOrPath;
  }
}

export function statOf(path: string): fs.Stats | undefined {
  try {
    return isPinned(path) ? pinnedStats(path) : fs.statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function realPath(path: string): string {
  try {
    return fs.realpathSync.native(path);
  } catch {
    return path;
  }
}

/** The path by which Node knows a module: the real one, unless it is told to preserve links. */
export function modulePath(path: string): string {
  return resolutionFlags().preservesSymlinks ? resolve(path) : realPath(path);
}

/** The files that `path` may mean. TypeScript has its users write ./a.js for ./a.ts. */
export function fileCandidates(path: string): string[] {
  const compiled = /\.([cm]?)js$/.exec(path);
  if (compiled) {
    const source = `${path.slice(0, compiled.index)}.${compiled[1]}ts`;
    return compiled[1] ? [path, source] : [path, source, `${source}x`];
  }
  if (impliedExtensions.some((extension) => path.endsWith(extension))) return [path];
  return [path, ...impliedExtensions.map((extension) => path + extension)];
}

export function findFile(path: string): string | undefined {
  const isFile = (candidate: string): boolean => statOf(candidate)?.isFile() === true;
  const file = isFile(path) ? path : fileCandidates(path).slice(1).find(isFile);
  return file && modulePath(file);
}

/** The folder's package.json, read anew: Node's own copy is never refreshed. Throws if broken. */
export function readManifest(folder: string): Record<string, unknown> | undefined {
  const file = join(folder, 'package.json');
  if (!statOf(file)?.isFile()) return undefined;
  const manifest: unknown = JSON.parse(readUtf8(file).replace(/^\uFEFF/, ''));
  return isRecord(manifest) ? manifest : undefined;
}
