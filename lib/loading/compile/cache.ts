import { hash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { cacheDirectory, fileStamp, writeFileAtomic } from '../../core/files';
import { nodeRequire } from '../host/host';

/** A folder for caches, false for none, or undefined for the project's own. */
export type CacheChoice = string | false | undefined;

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
  const entry = join(folder, digest(file));
  // Installing another version of either package replaces these files.
  toolchain ??= [nodeRequire.resolve('@swc/core'), __filename].map(fileStamp).join();
  const key = digest(toolchain + input);

  try {
    const [check, json = ''] = fs.readFileSync(entry, 'utf8').split('\n', 2);
    if (check === digest(key + json)) return JSON.parse(json) as T;
  } catch {
    // Not cached yet.
  }
  const value = make();
  try {
    const json = JSON.stringify(value);
    fs.mkdirSync(folder, { recursive: true });
    // The source may be readable by its owner alone.
    writeFileAtomic(entry, `${digest(key + json)}\n${json}`, { mode: 0o600 });
    sweep(folder);
  } catch {
    // A read-only or full disk.
  }
  return value;
}

/** Drops the entries of files that may be long gone. */
function sweep(folder: string): void {
  if (swept.has(folder)) return;
  swept.add(folder);
  for (const name of fs.readdirSync(folder)) {
    const { atimeMs, mtimeMs } = fs.statSync(join(folder, name));
    if (Date.now() - Math.max(atimeMs, mtimeMs) > unusedFor) fs.rmSync(join(folder, name));
  }
}
