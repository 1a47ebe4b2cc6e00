import * as fs from 'node:fs';
import { dirname, extname } from 'node:path';
import { describeCause, displayPath, PluginError } from '../../core/errors';

/** How much is kept for another try while the disk is full. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;

export interface LogFileOptions {
  /** The writer, for messages. */
  readonly owner: string;
  /** What to do with a file that is there already, going by how it begins. */
  existing(beginning: string): 'append' | 'set aside' | 'refuse';
  /** What comes before the first row. */
  readonly header: string;
  /** Rewrites the end of the file, which only a regular file allows. */
  readonly hasFooter?: boolean;
  report(problem: PluginError): void;
}

const inUse = new Set<string>();

/** A log on disk. What cannot be written is kept, and tried again with the next rows. */
export class LogFile {
  readonly #descriptor: number;
  readonly #regular: boolean;
  readonly #identity: string;
  readonly #held: Buffer[] = [];
  #heldBytes = 0;
  #position = 0;
  #dropped = 0;
  #failure: unknown;

  constructor(
    private readonly file: string,
    private readonly options: LogFileOptions,
  ) {
    try {
      fs.mkdirSync(dirname(file), { recursive: true });
      const start = this.#prepare();
      const { O_WRONLY, O_CREAT, O_APPEND, O_NONBLOCK = 0 } = fs.constants;
      // Opening a named pipe that nobody reads would otherwise halt the whole program.
      const flags = O_WRONLY | O_CREAT | O_NONBLOCK | (options.hasFooter ? 0 : O_APPEND);
      this.#descriptor = fs.openSync(file, flags);
      const stats = fs.fstatSync(this.#descriptor, { bigint: true });
      this.#regular = stats.isFile();
      this.#identity = identityOf(stats);
      inUse.add(this.#identity);
      if (start) this.add(start);
    } catch (cause) {
      throw cause instanceof PluginError ? cause : this.#problem(describeCause(cause), { cause });
    }
  }

  /** Holds a row until the next `flush`. */
  add(text: string): void {
    if (this.#failure && this.#heldBytes > MAX_HELD_BYTES) return void this.#dropped++;
    const bytes = Buffer.from(text);
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
  }

  /** The footer stays at the end of the file until further rows are written over it. */
  flush(footer = ''): void {
    try {
      this.#writeHeld();
      if (footer) {
        const bytes = Buffer.from(footer);
        for (let at = 0; at < bytes.length;) at += this.#write(bytes.subarray(at), at);
        if (this.#regular) fs.ftruncateSync(this.#descriptor, this.#position + bytes.length);
      }
      this.#failure = undefined;
    } catch (cause) {
      const first = !this.#failure;
      this.#failure = cause;
      if (first) this.options.report(this.#problem(describeCause(cause), { cause }));
    }
  }

  /** Throws if any row has been lost. */
  close(footer = ''): void {
    this.flush(footer);
    inUse.delete(this.#identity);
    fs.closeSync(this.#descriptor);
    const unwritten = this.#held.splice(0).length + this.#dropped;
    if (unwritten === 0) return;
    const lost = unwritten === 1 ? '1 line was lost' : `${unwritten} lines were lost`;
    throw this.#problem(lost, { cause: this.#failure });
  }

  #writeHeld(): void {
    let done = 0;
    try {
      for (let bytes; (bytes = this.#held[done]);) {
        const written = this.#write(bytes, 0);
        this.#position += written;
        this.#heldBytes -= written;
        if (written === bytes.length) done++;
        else this.#held[done] = bytes.subarray(written);
      }
    } finally {
      if (done > 0) this.#held.splice(0, done);
    }
  }

  #write(bytes: Buffer, offset: number): number {
    const position = this.options.hasFooter ? this.#position + offset : null;
    return fs.writeSync(this.#descriptor, bytes, 0, bytes.length, position);
  }

  /** Makes way for the log, and gives the text that it has to start with. */
  #prepare(): string {
    const { file, options } = this;
    const stats = fs.statSync(file, { throwIfNoEntry: false, bigint: true });
    if (!stats?.isFile()) return options.header;
    const fix = 'Name another file.';
    if (inUse.has(identityOf(stats)))
      throw this.#problem('another logger is writing to it', { fix });
    if (stats.size === 0n) return options.header;

    const action = options.existing(readPart(file, 0, Buffer.byteLength(options.header) + 1024));
    if (action === 'refuse') throw this.#problem('it holds something other than a log', { fix });
    // A process that was killed may have left half a line.
    if (action === 'append') return readPart(file, Number(stats.size) - 1, 1) === '\n' ? '' : '\n';
    const real = fs.realpathSync(file);
    fs.renameSync(real, freeName(real));
    return options.header;
  }

  #problem(why: string, details: { cause?: unknown; fix?: string }): PluginError {
    const { owner } = this.options;
    const reason = `${owner} could not write ${displayPath(this.file)}: ${why}.`;
    return new PluginError('WRITE_FAILED', reason, { culprit: owner, ...details });
  }
}

function identityOf({ dev, ino }: fs.BigIntStats): string {
  return `${dev}:${ino}`;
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

/** load.1.csv, load.2.csv and so on. */
function freeName(file: string): string {
  const ending = extname(file);
  for (let number = 1; ; number++) {
    const name = `${file.slice(0, file.length - ending.length)}.${number}${ending}`;
    if (!fs.lstatSync(name, { throwIfNoEntry: false })) return name;
  }
}
