import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describeCause, PluginError } from '../../core/errors';
import {
  codeOf,
  destinationOf,
  flush,
  isTemporaryOf,
  openToWrite,
  renameDurably,
  writeTemporary,
} from '../../core/files';
import { entriesOf } from '../../core/watch-plan';
import { isForbidden, withLock } from './lock';
import { conflict } from './text-source';

interface Save {
  readonly content: Uint8Array;
  /** Bytes that mean nothing at the end of the file, however often they are repeated. */
  readonly blank: Uint8Array;
  /** Whether the file still holds what `content` was made from. */
  isUnchanged(): boolean;
}

/**
 * Changes the content of a user's file and nothing else about it, or fails with CONFIG_CONFLICT.
 * Unless another process holds the lock, the file is saved by the time this returns.
 */
export function saveFile(file: string, save: Save): Promise<void> | undefined {
  const fail = (cause: unknown): never => {
    if (cause instanceof PluginError) throw cause;
    const reason = `The configuration could not be saved: ${describeCause(cause)}`;
    const fix =
      codeOf(cause) === 'ERR_ACCESS_DENIED'
        ? 'Start Node with --allow-fs-write for the folder of this file.'
        : undefined;
    throw new PluginError('WRITE_FAILED', reason, { location: { file }, fix, cause });
  };
  try {
    const target = destinationOf(file);
    return withLock(target, () => {
      if (!replace(target, save)) throw conflict(file);
    })?.catch(fail);
  } catch (cause) {
    return fail(cause);
  }
}

/** False if another writer came first. */
function replace(target: string, save: Save): boolean {
  const existing = fs.statSync(target, { throwIfNoEntry: false });
  // Renaming over a file needs no right to write to it, but read-only means "leave it alone".
  if (existing) fs.accessSync(target, fs.constants.W_OK);
  let temporary: string | undefined;
  try {
    temporary = writeTemporary(target, save.content, { durable: true });
    removeOtherTemporaries(target, temporary);
    if (!save.isUnchanged()) return false;
    if (!existing || canBeReplaced(existing, fs.statSync(temporary))) {
      renameDurably(temporary, target);
      return true;
    }
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && fs.existsSync(dirname(target))) return false;
    // A file that is mounted by itself answers EBUSY, and its folder is often read-only.
    if (!existing || !(isForbidden(error) || codeOf(error) === 'EBUSY')) throw error;
  } finally {
    if (temporary) fs.rmSync(temporary, { force: true });
  }
  if (!save.isUnchanged()) return false;
  overwrite(target, save);
  return true;
}

/**
 * A writer that was paused for so long that it lost the lock then has nothing left to rename, so it
 * cannot undo this save. This also clears up after writers that were killed.
 */
function removeOtherTemporaries(target: string, own: string): void {
  for (const { name } of entriesOf(dirname(target))) {
    const path = join(dirname(target), name);
    if (path === own || !isTemporaryOf(target, name)) continue;
    try {
      fs.unlinkSync(path);
    } catch {
      // It has gone already, or belongs to another user in a folder with the sticky bit.
    }
  }
}

/** A new file would leave the old one's hard links behind, and may have had to change hands. */
function canBeReplaced(old: fs.Stats, next: fs.Stats): boolean {
  return old.nlink <= 1 && old.uid === next.uid && old.gid === next.gid;
}

/** The file is never empty, and never ends in the rest of the old text. A failure puts that back. */
function overwrite(target: string, { content, blank }: Save): void {
  const old = fs.readFileSync(target);
  const handle = openToWrite(target, fs.constants.O_WRONLY, true);
  const put = (bytes: Uint8Array, length: number): void => {
    for (let done = 0; done < bytes.length;)
      done += fs.writeSync(handle, bytes, done, bytes.length - done, done);
    fs.ftruncateSync(handle, length);
    flush(handle);
  };
  try {
    const padding = Buffer.alloc(Math.max(0, old.length - content.length), blank);
    put(Buffer.concat([content, padding]), content.length);
  } catch (error) {
    put(old, old.length);
    throw error;
  } finally {
    fs.closeSync(handle);
  }
}
