import * as fs from 'node:fs';
import { dirname, extname } from 'node:path';
import { withLogLock } from './log-lock';

/**
 * What a file holds, going by how it begins: a log that ours can continue, another log, rows whose
 * header was cut off by a rotation, or anything else.
 */
export type Contents = 'same log' | 'other log' | 'rows' | 'no log';

export interface LogFormat {
  /** What comes before the first row. */
  readonly header: string;
  /** It rewrites the end of the file, so it needs a regular file, and one to itself. */
  readonly hasFooter?: boolean;
  contentsOf(beginning: string): Contents;
}

/** Why a file is left alone. */
export class Refusal extends Error {}

/** The names and identities of the files that the loggers of this process have open. */
const inUse = new Set<string>();

/** One open log file. Other processes may add to it, and logrotate may move or empty it. */
export class LogTarget {
  readonly #descriptor: number;
  readonly #identity: string;
  readonly #isRegular: boolean;
  /** What has still to be written before any row. */
  #start: Buffer;
  /** Where the rows end if it has a footer; else, how long it has been seen to be. */
  #position: number;
  /** Where the footer ends, if that was the last thing written. */
  #end: number | undefined;

  private constructor(
    private file: string,
    private readonly format: LogFormat,
  ) {
    const { O_WRONLY, O_CREAT, O_APPEND, O_NONBLOCK = 0 } = fs.constants;
    // Opening a named pipe that nobody reads would otherwise halt the whole program.
    const flags = O_WRONLY | O_CREAT | O_NONBLOCK | (format.hasFooter ? 0 : O_APPEND);
    const size = sizeOf(file);
    // A process that was killed may have left half a line.
    const start = size === 0 ? format.header : readPart(file, size - 1, 1) === '\n' ? '' : '\n';
    this.#descriptor = fs.openSync(file, flags);
    const stats = fs.fstatSync(this.#descriptor, { bigint: true });
    [this.#identity, this.#isRegular] = [identityOf(stats), stats.isFile()];
    [this.#start, this.#position] = [Buffer.from(start), size];
    try {
      // At once, under the lock, so that the next process finds the header there.
      this.#writeStart();
    } catch {
      // The first row meets the same failure, and reports it.
    }
    if (this.#isRegular) inUse.add(this.#identity).add(file);
  }

  /** For a logger that starts. A log that it cannot continue is renamed to load.1.csv or the like. */
  static open(file: string, format: LogFormat): LogTarget {
    return locked(file, () => {
      const stats = statOf(file);
      if (inUse.has(file) || (stats && inUse.has(identityOf(stats)))) {
        throw new Refusal('another logger is writing to it');
      }
      const contents = contentsOf(file, format);
      if (contents === 'no log') throw new Refusal('it holds something other than a log');
      if (contents !== 'same log') setAside(file);
      return new LogTarget(file, format);
    });
  }

  /** Itself, or where to go on now that its file has been moved, deleted or emptied. */
  current(): LogTarget {
    const { file, format } = this;
    if (!this.#isRegular) return this;
    const stats = statOf(file);
    const size = Number(stats?.size);
    const isIntact = this.#end === undefined ? size >= this.#position : size === this.#end;
    if (identityOf(stats) === this.#identity && isIntact) {
      if (!format.hasFooter) this.#position = size;
      if (size > 0 || format.header === '') return this;
    }
    const next = locked(file, () => {
      const contents = contentsOf(file, format);
      if (contents === 'rows') setAside(file);
      if (contents === 'rows' || contents === 'same log') return new LogTarget(file, format);
      // A later process has taken the name. Taking it back would start a new file for every row.
      const { taken, free } = numberedNames(file);
      const moved = taken.find((name) => identityOf(statOf(name)) === this.#identity);
      if (moved !== undefined) return this.#renamed(moved);
      const same = taken.findLast((name) => contentsOf(name, format) === 'same log');
      return new LogTarget(same ?? free, format);
    });
    if (next === this) return this;
    this.close();
    inUse.add(next.#identity).add(next.file);
    return next;
  }

  /** Gives how many bytes were written. */
  write(bytes: Buffer): number {
    this.#writeStart();
    return this.#append(bytes);
  }

  /** It stays at the end of the file until further rows are written over it. */
  writeFooter(footer: Buffer): void {
    this.#writeStart();
    for (let at = 0; at < footer.length;) {
      at += fs.writeSync(this.#descriptor, footer, at, footer.length - at, this.#position + at);
    }
    if (this.#isRegular) fs.ftruncateSync(this.#descriptor, this.#position + footer.length);
    this.#end = this.#position + footer.length;
  }

  close(): void {
    inUse.delete(this.#identity);
    inUse.delete(this.file);
    fs.closeSync(this.#descriptor);
  }

  #renamed(file: string): this {
    inUse.delete(this.file);
    inUse.add(file);
    this.file = file;
    return this;
  }

  #writeStart(): void {
    while (this.#start.length > 0) this.#start = this.#start.subarray(this.#append(this.#start));
  }

  #append(bytes: Buffer): number {
    this.#end = undefined;
    const position = this.format.hasFooter ? this.#position : null;
    const written = fs.writeSync(this.#descriptor, bytes, 0, bytes.length, position);
    this.#position += written;
    return written;
  }
}

/** Processes that share a file take turns to look at it, rename it and write its header. */
function locked<T>(file: string, work: () => T): T {
  fs.mkdirSync(dirname(file), { recursive: true });
  return statOf(file)?.isFile() === false ? work() : withLogLock(file, work);
}

function statOf(file: string): fs.BigIntStats | undefined {
  return fs.statSync(file, { throwIfNoEntry: false, bigint: true });
}

function sizeOf(file: string): number {
  const stats = statOf(file);
  return stats?.isFile() ? Number(stats.size) : 0;
}

function identityOf(stats: fs.BigIntStats | undefined): string {
  return `${stats?.dev}:${stats?.ino}`;
}

/** Any log can continue a file that is empty or absent. */
function contentsOf(file: string, format: LogFormat): Contents {
  if (sizeOf(file) === 0) return 'same log';
  return format.contentsOf(readPart(file, 0, Buffer.byteLength(format.header) + 1024));
}

function readPart(file: string, position: number, length: number): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(length);
    return bytes.toString('utf8', 0, fs.readSync(descriptor, bytes, 0, length, position));
  } finally {
    fs.closeSync(descriptor);
  }
}

function setAside(file: string): void {
  fs.renameSync(fs.realpathSync(file), numberedNames(file).free);
}

/** load.1.csv, load.2.csv and so on, up to the first that is free. */
function numberedNames(file: string): { taken: string[]; free: string } {
  const real = fs.realpathSync(file);
  const ending = extname(real);
  const taken: string[] = [];
  for (;;) {
    const name = `${real.slice(0, real.length - ending.length)}.${taken.length + 1}${ending}`;
    if (!fs.lstatSync(name, { throwIfNoEntry: false })) return { taken, free: name };
    taken.push(name);
  }
}
