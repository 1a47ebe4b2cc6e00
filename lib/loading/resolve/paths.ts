import * as fs from 'node:fs';
import { isAbsolute, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isRecord } from '../../core/values';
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
  return /\.([cm]?ts|tsx)$/.test(file);
}

export function isPath(specifier: string): boolean {
  return /^(\.\.?([\\/]|$)|file:)/.test(specifier) || isAbsolute(specifier);
}

export function isInside(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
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
  return file && realPath(file);
}

/** The folder's package.json, read anew: Node's own copy is never refreshed. Throws if broken. */
export function readManifest(folder: string): Record<string, unknown> | undefined {
  const file = join(folder, 'package.json');
  if (!statOf(file)?.isFile()) return undefined;
  const manifest: unknown = JSON.parse(readUtf8(file).replace(/^\uFEFF/, ''));
  return isRecord(manifest) ? manifest : undefined;
}
