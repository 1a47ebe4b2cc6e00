import { describeCause, displayPath, PluginError } from '../../core/errors';
import { type LogFormat, LogTarget, Refusal } from './log-target';

/** How much is kept for another try while the disk is full. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;

export interface LogFileOptions extends LogFormat {
  /** The writer, for messages. */
  readonly owner: string;
  /** What follows the rows. `isNewFile` says that the earlier rows are in another file. */
  footer?(isNewFile: boolean): string;
  report(problem: PluginError): void;
}

/** A log on disk. What cannot be written is kept, and tried again with the next rows. */
export class LogFile {
  #target: LogTarget;
  #isNewFile = true;
  readonly #held: Buffer[] = [];
  #heldBytes = 0;
  /** How much of the first held row is in the file already. */
  #begun = 0;
  #dropped = 0;
  #failure: unknown;

  constructor(
    private readonly file: string,
    private readonly options: LogFileOptions,
  ) {
    try {
      this.#target = LogTarget.open(file, options);
    } catch (cause) {
      const details = cause instanceof Refusal ? { fix: 'Name another file.' } : { cause };
      throw this.#problem(describeCause(cause), details);
    }
  }

  /** Holds a row until the next `flush`. */
  add(text: string): void {
    if (this.#failure && this.#heldBytes > MAX_HELD_BYTES) return void this.#dropped++;
    const bytes = Buffer.from(text);
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
  }

  flush(): void {
    if (this.#held.length === 0 && !this.#isNewFile && !this.#failure) return;
    try {
      const target = this.#target.current();
      if (target !== this.#target) [this.#target, this.#isNewFile, this.#begun] = [target, true, 0];
      this.#writeHeld();
      const footer = this.options.footer?.(this.#isNewFile);
      this.#isNewFile = false;
      if (footer) target.writeFooter(Buffer.from(footer));
      this.#failure = undefined;
    } catch (cause) {
      const first = !this.#failure;
      this.#failure = cause;
      if (first) this.options.report(this.#problem(describeCause(cause), { cause }));
    }
  }

  /** Throws if any row has been lost. */
  close(): void {
    this.flush();
    this.#target.close();
    const unwritten = this.#held.splice(0).length + this.#dropped;
    if (unwritten === 0) return;
    const lost = unwritten === 1 ? '1 line was lost' : `${unwritten} lines were lost`;
    throw this.#problem(lost, { cause: this.#failure });
  }

  #writeHeld(): void {
    let done = 0;
    try {
      for (let row; (row = this.#held[done]);) {
        this.#begun += this.#target.write(row.subarray(this.#begun));
        if (this.#begun < row.length) continue;
        this.#heldBytes -= row.length;
        this.#begun = 0;
        done++;
      }
    } finally {
      if (done > 0) this.#held.splice(0, done);
    }
  }

  #problem(why: string, details: { cause?: unknown; fix?: string }): PluginError {
    const { owner } = this.options;
    const reason = `${owner} could not write ${displayPath(this.file)}: ${why}.`;
    return new PluginError('WRITE_FAILED', reason, { culprit: owner, ...details });
  }
}
