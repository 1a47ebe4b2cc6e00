import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileStamp, writeFileAtomic } from './files';
import { hashOf } from './hash';

let ownStamp: string | undefined;

/** One value on disk. It may be missing, corrupt or unwritable, at the cost of time only. */
export class CacheEntry<T> {
  readonly #file: string | undefined;
  readonly #heading: string;

  /**
   * Without a `folder` nothing is stored. `key` says what the value was made from: a value that
   * was written under another key, or by another installation of this package, is not read.
   */
  constructor(folder: string | undefined, name: string, key: string) {
    this.#file = folder === undefined ? undefined : join(folder, name);
    // Installing another version of this package replaces this file.
    ownStamp ??= fileStamp(__filename);
    this.#heading = `${JSON.stringify([key, ownStamp])}\n`;
  }

  read(): T | undefined {
    if (this.#file === undefined) return undefined;
    try {
      const text = readFileSync(this.#file, 'utf8');
      if (!text.startsWith(this.#heading)) return undefined;
      const [check, json = ''] = text.slice(this.#heading.length).split('\n', 2);
      return check === hashOf(json) ? (JSON.parse(json) as T) : undefined;
    } catch {
      return undefined;
    }
  }

  /**
   * Whether it was stored. `value` must survive JSON. By default only this user can read it, since
   * that may hold for the file that it was made from.
   */
  write(value: T, mode = 0o600): boolean {
    if (this.#file === undefined) return false;
    try {
      const json = JSON.stringify(value);
      mkdirSync(dirname(this.#file), { recursive: true });
      writeFileAtomic(this.#file, `${this.#heading}${hashOf(json)}\n${json}`, { mode });
      return true;
    } catch {
      // A read-only or full disk.
      return false;
    }
  }
}
