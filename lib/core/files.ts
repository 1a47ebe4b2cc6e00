import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The folder of this package's own code. */
export const ownCode = dirname(__dirname);

/** Changes whenever the file is written or replaced; undefined while it cannot be seen. */
export function fileStamp(file: string): string | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats && `${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.ino}`;
  } catch {
    return undefined;
  }
}

/**
 * A reader sees the old content or the new, even if this process is killed half-way. A link is
 * written through, and the file keeps its permissions. `durable` also outlasts a power cut.
 */
export function writeFileAtomic(
  file: string,
  content: string | Uint8Array,
  { durable = false, mode = 0o666 }: { durable?: boolean; mode?: number } = {},
): void {
  const existing = fs.statSync(file, { throwIfNoEntry: false });
  const target = existing ? fs.realpathSync(file) : file;
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = join(dirname(target), `.${basename(target)}.${unique}.tmp`);
  try {
    fs.writeFileSync(temporary, content, {
      flag: 'wx',
      flush: durable,
      mode: existing?.mode ?? mode,
    });
    if (existing) {
      fs.chmodSync(temporary, existing.mode);
      if (process.getuid?.() === 0) fs.chownSync(temporary, existing.uid, existing.gid);
    }
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/** The nearest folder at or above `directory` that holds a package.json. */
export function projectRoot(directory: string): string | undefined {
  for (let folder = directory; ; folder = dirname(folder)) {
    if (fs.existsSync(join(folder, 'package.json'))) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}

/**
 * Where caches for the project around `directory` go; undefined if they are turned off. Never a
 * shared temporary folder, where another user could plant a file that decides what code we run.
 */
export function cacheDirectory(directory: string): string | undefined {
  const { PLUGIN_BLOCK_CACHE: chosen, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (chosen) return chosen === 'false' ? undefined : chosen;
  const root = projectRoot(directory);
  if (root && fs.existsSync(join(root, 'node_modules'))) {
    return join(root, 'node_modules', '.cache', 'plugin-block');
  }
  try {
    const { homedir } = require('node:os') as typeof import('node:os');
    return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'plugin-block');
  } catch {
    // A user id without a home folder, as in many containers.
    return undefined;
  }
}
