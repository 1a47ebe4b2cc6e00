import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, sleepSync } from '../../core/files';

/** The work takes a millisecond, so a lock of this age was left by a process that was killed. */
const STALE_MS = 2000;

/**
 * Runs `work` while no other process does so for `file`, halting the thread until then. The lock
 * of the configuration would not do: its library patches `fs`, which measuring a program must not.
 */
export function withLogLock<T>(file: string, work: () => T): T {
  const lock = join(dirname(file), `.${basename(file)}.lock`);
  const isHeld = acquire(lock);
  try {
    return work();
  } finally {
    if (isHeld) remove(lock);
  }
}

/** False if no lock can be had, as in a folder that is full or read-only. The log matters more. */
function acquire(lock: string): boolean {
  const deadline = performance.now() + 2 * STALE_MS;
  while (performance.now() < deadline) {
    try {
      fs.mkdirSync(lock);
      return true;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') return false;
    }
    const made = fs.statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Math.abs(Date.now() - made) <= STALE_MS) {
      sleepSync(1 + Math.random() * 4);
    } else if (!remove(lock)) return false;
  }
  return false;
}

function remove(lock: string): boolean {
  try {
    fs.rmdirSync(lock);
    return true;
  } catch (error) {
    return codeOf(error) === 'ENOENT';
  }
}
