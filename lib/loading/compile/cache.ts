import { hash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { CacheEntry } from '../../core/disk-cache';
import { cacheDirectory, fileStamp } from '../../core/files';
import { nodeRequire } from '../host/host';
import type { CacheChoice } from '../scope';

const unusedFor = 30 * 24 * 60 * 60 * 1000;
const swept = new Set<string>();
let toolchain: string | undefined;

const digest = (text: string): string => hash('sha1', text);

/** One entry for each source file, so that edits do not pile up. Any failure costs time only. */
export function cached<T>(file: string, input: string, choice: CacheChoice, make: () => T): T {
  // An installed package uses the cache of the project that installed it.
  const root = choice ?? cacheDirectory(dirname(file).split(`${sep}node_modules${sep}`)[0]!);
  if (!root) return make();
  const folder = join(root, 'compiled');
  // Installing another version of swc replaces this file.
  toolchain ??= fileStamp(nodeRequire.resolve('@swc/core')) ?? '';
  const entry = new CacheEntry<T>(folder, digest(file), digest(toolchain + input));
  const known = entry.read();
  if (known !== undefined) return known;
  const value = make();
  if (entry.write(value)) sweep(folder);
  return value;
}

/** Drops the entries of files that may be long gone. */
function sweep(folder: string): void {
  if (swept.has(folder)) return;
  swept.add(folder);
  try {
    for (const name of fs.readdirSync(folder)) {
      const { atimeMs, mtimeMs } = fs.statSync(join(folder, name));
      if (Date.now() - Math.max(atimeMs, mtimeMs) > unusedFor) fs.rmSync(join(folder, name));
    }
  } catch {
    // Another process is sweeping too.
  }
}
