import * as fs from 'node:fs';

/**
 * Files that the loader takes to have other content than the disk has. A child process that is
 * started again must run the version that was in service, though a broken edit has replaced it.
 */
const pinned = new Map<string, Buffer>();

/** For the life of this process. A file that the disk has as it is given is left to Node. */
export function pinFiles(files: ReadonlyMap<string, Buffer>): void {
  for (const [file, bytes] of files) {
    if (!isOnDisk(file, bytes)) pinned.set(file, bytes);
  }
}

export function isPinned(file: string): boolean {
  return pinned.size > 0 && pinned.has(file);
}

/** Those of an ordinary file, since the pinned one may be gone. */
export function pinnedStats(file: string): fs.Stats {
  return Object.assign(fs.statSync(process.execPath), { size: pinned.get(file)!.length });
}

export function readBytes(file: string): Buffer {
  return pinned.get(file) ?? fs.readFileSync(file);
}

/** Node reads text in one step, which is quicker than bytes that are then decoded. */
export function readUtf8(file: string): string {
  return isPinned(file) ? readBytes(file).toString() : fs.readFileSync(file, 'utf8');
}

function isOnDisk(file: string, bytes: Buffer): boolean {
  try {
    return fs.readFileSync(file).equals(bytes);
  } catch {
    return false;
  }
}
