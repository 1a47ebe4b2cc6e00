import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { writeFileAtomic } from '../../core/files';

export const HISTORY_SIZE = 500;

/** Newest first, as readline wants it. A file that cannot be read costs only the history. */
export function readHistory(file: string | undefined): string[] {
  if (file === undefined) return [];
  try {
    return fs
      .readFileSync(file, 'utf8')
      .split(/\r?\n/)
      .filter(Boolean)
      .slice(-HISTORY_SIZE)
      .reverse();
  } catch {
    return [];
  }
}

/** The file is read again first, since another console may have added to it. */
export function remember(file: string | undefined, line: string): void {
  if (file === undefined || line.trim() === '') return;
  const lines = [line, ...readHistory(file).filter((other) => other !== line)];
  try {
    fs.mkdirSync(dirname(file), { recursive: true });
    writeFileAtomic(file, `${lines.reverse().join('\n')}\n`, { mode: 0o600 });
  } catch {
    // The prompt keeps its history in memory all the same.
  }
}
