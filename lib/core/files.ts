import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

/** The folder of this package's own code. */
export const ownCode = dirname(__dirname);

/** Changes whenever the file is written or replaced; undefined while it cannot be seen. */
export function fileStamp(file: string): string | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats && stampOf(stats);
  } catch {
    return undefined;
  }
}

/** @internal Its Node types would make users' compilers need those too. */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: fs.Stats): string {
  return `${size}:${mtimeMs}:${ctimeMs}:${ino}`;
}

interface WriteOptions {
  /** It also outlasts a power cut. */
  durable?: boolean;
  /** For a file that is new. */
  mode?: number;
}

/**
 * A reader sees the old content or the new, even if this process is killed half-way. A link is
 * written through. The file keeps its permissions and, as far as this user may, its owner and group.
 */
export function writeFileAtomic(
  file: string,
  content: string | Uint8Array,
  options: WriteOptions = {},
): void {
  const target = destinationOf(file);
  const temporary = writeTemporary(target, content, options);
  try {
    if (options.durable) renameDurably(temporary, target);
    else fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/** Where the links at `file` lead, whether or not something is there yet. */
export function destinationOf(file: string): string {
  if (fs.statSync(file, { throwIfNoEntry: false })) return fs.realpathSync(file);
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return destinationOf(resolve(fs.realpathSync(dirname(file)), fs.readlinkSync(file)));
}

/** Writes the file that is to take the place of `target`, beside it, and gives its path. */
export function writeTemporary(
  target: string,
  content: string | Uint8Array,
  { durable = false, mode = 0o666 }: WriteOptions,
): string {
  const existing = fs.statSync(target, { throwIfNoEntry: false });
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = join(dirname(target), `.${basename(target)}.${unique}.tmp`);
  const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
  // Private until it has the right group.
  const handle = openToWrite(
    temporary,
    O_WRONLY | O_CREAT | O_EXCL,
    durable,
    existing ? 0o600 : mode,
  );
  try {
    fs.writeFileSync(handle, content);
    if (existing) {
      // Only root can give a file away, but any member of a group can give it to that group.
      if (!tryChown(temporary, existing.uid, existing.gid)) tryChown(temporary, -1, existing.gid);
      fs.chmodSync(temporary, existing.mode);
    }
    if (durable) flush(handle);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  } finally {
    fs.closeSync(handle);
  }
  return temporary;
}

/** Whether `name` is one that `writeTemporary` gives for `target`. */
export function isTemporaryOf(target: string, name: string): boolean {
  return /^\.(.*)\.\d+-[a-z\d]*\.tmp$/s.exec(name)?.[1] === basename(target);
}

/** Waits for up to 0.6 s on Windows, where a virus scanner or an indexer holds new files briefly. */
export function renameDurably(from: string, to: string): void {
  const passing = process.platform === 'win32' ? ['EPERM', 'EACCES', 'EBUSY'] : ['EPERM'];
  for (let pause = 10; ; pause *= 2) {
    try {
      fs.renameSync(from, to);
      break;
    } catch (error) {
      if (pause > 320 || !passing.includes(codeOf(error))) throw error;
      sleepSync(pause);
    }
  }
  try {
    const folder = fs.openSync(dirname(to), 'r');
    try {
      flush(folder);
    } finally {
      fs.closeSync(folder);
    }
  } catch {
    // Windows and some network file systems cannot sync a folder, and the file is in place.
  }
}

/** Node's permission model forbids fsync, so there each write to a `durable` file waits instead. */
export function openToWrite(file: string, flags: number, durable: boolean, mode?: number): number {
  const waits = durable && 'permission' in process;
  return fs.openSync(file, waits ? flags | fs.constants.O_SYNC : flags, mode);
}

/** Waits until what was written to a handle from `openToWrite` is on the disk. */
export function flush(handle: number): void {
  if (!('permission' in process)) fs.fsyncSync(handle);
}

/** The code of a system error, such as ENOENT. */
export function codeOf(error: unknown): string {
  return (error as { code?: string }).code ?? '';
}

export function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function tryChown(file: string, uid: number, gid: number): boolean {
  try {
    fs.chownSync(file, uid, gid);
    return true;
  } catch {
    return false;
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
