import * as fs from 'node:fs';
import { describeCause, PluginError } from '../../core/errors';
import { fileStamp, sleepSync } from '../../core/files';
import { statOrNothing } from '../../core/watch-plan';
import { MAX_BYTES, tooLarge } from '../limits';
import type { Environment } from './variables';

/** How long a file that has just been emptied is given to be filled again. */
const SAVING_MS = 250;
const PAUSE_MS = 2;

interface Reading {
  /** Undefined if there is no such file. */
  readonly content: Buffer | PluginError | undefined;
  stamp: string | undefined;
  /** False while a further write could still leave the same stamp. */
  settled: boolean;
}

/** Everything that a configuration was made from, to tell cheaply whether it is still current. */
export class Inputs {
  private readonly readings = new Map<string, Reading>();
  private readonly values = new Map<string, string | undefined>();

  get files(): string[] {
    return [...this.readings.keys()];
  }

  get variables(): ReadonlyMap<string, string | undefined> {
    return this.values;
  }

  readonly environment: Environment = (name) => {
    if (!this.values.has(name)) this.values.set(name, readVariable(name));
    return this.values.get(name);
  };

  /** Undefined if the file does not exist, which is remembered too. */
  read(file: string): Buffer | undefined {
    this.track(file);
    const { content } = this.readings.get(file)!;
    if (content instanceof PluginError) throw content;
    return content;
  }

  track(file: string): void {
    if (!this.readings.has(file)) this.readings.set(file, readFile(file));
  }

  clear(): void {
    this.readings.clear();
    this.values.clear();
  }

  changed(): boolean {
    for (const [name, value] of this.values) if (readVariable(name) !== value) return true;
    for (const [file, reading] of this.readings) {
      if (reading.settled && fileStamp(file) === reading.stamp) continue;
      const now = readFile(file);
      if (!sameContent(now.content, reading.content)) return true;
      this.readings.set(file, now);
    }
    return false;
  }
}

function readVariable(name: string): string | undefined {
  return Object.hasOwn(process.env, name) ? process.env[name] : undefined;
}

function sameContent(a: Reading['content'], b: Reading['content']): boolean {
  if (a instanceof PluginError) return b instanceof PluginError && a.message === b.message;
  return a && b && !(b instanceof PluginError) ? a.equals(b) : a === b;
}

/** Saving in place empties a file first, and that must not pass for taking every entry out. */
function readFile(file: string): Reading {
  for (let waited = 0; ; waited += PAUSE_MS) {
    const reading = readNow(file);
    const isEmpty = Buffer.isBuffer(reading.content) && reading.content.length === 0;
    if (!isEmpty || waited >= SAVING_MS) return reading;
    if (Math.abs(Date.now() - (statOrNothing(file)?.ctimeMs ?? 0)) > SAVING_MS) return reading;
    sleepSync(PAUSE_MS);
  }
}

function readNow(file: string): Reading {
  // The stamp and the clock come first, so that a write during the reading is noticed next time.
  const now = Date.now();
  const stamp = fileStamp(file);
  const unreadable = (why: string): Reading => ({
    content: new PluginError('CONFIG_INVALID', `The configuration cannot be read: ${why}.`, {
      location: { file },
      fix: 'Name a file that this user may read.',
    }),
    stamp,
    settled: false,
  });
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return { content: undefined, stamp: undefined, settled: true };
    if (!stats.isFile())
      return unreadable(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
    const content = stats.size > MAX_BYTES ? tooLarge(file) : fs.readFileSync(file);
    // Some file systems count in whole seconds, or in twos.
    const tick = stats.ctimeMs % 1000 === 0 || stats.mtimeMs % 1000 === 0 ? 2100 : 50;
    const settled = [stats.mtimeMs, stats.ctimeMs].every((time) => Math.abs(now - time) > tick);
    return { content, stamp, settled };
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!['ENOENT', 'ENOTDIR'].includes(code)) return unreadable(describeCause(error));
    return { content: undefined, stamp: undefined, settled: true };
  }
}
