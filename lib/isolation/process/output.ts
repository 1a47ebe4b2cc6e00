import type { Readable } from 'node:stream';
import { maskSecrets } from '../../core/secrets';

/** How long a line may stay unfinished before it is passed on as it is, in ms and characters. */
const LINE_WAIT = 100;
const LONGEST_LINE = 65_536;

const KEPT_CHARACTERS = 32_768;
const SHOWN_LINES = 20;
const SHOWN_WIDTH = 300;

/**
 * Passes a child's output to the host's `write`, which a command may have diverted or masked. It
 * goes in whole lines, so that no secret is cut in two and the lines of two children do not mix.
 */
export class Output {
  #unfinished = '';
  #recent = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly source: Readable,
    private readonly target: 'stdout' | 'stderr',
  ) {
    source.setEncoding('utf8').on('data', (text: string) => this.#take(text));
  }

  /** Passes on an unfinished line. */
  readonly flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#unfinished !== '') this.#write(this.#unfinished);
    this.#unfinished = '';
  };

  /** Masked before they are cut short, which could leave half of a secret. */
  lastLines(): string[] {
    const lines = maskSecrets(this.#recent).split(/\r?\n/);
    if (this.#recent.length === KEPT_CHARACTERS) lines.shift();
    return lines
      .filter((line) => line.trim() !== '')
      .slice(-SHOWN_LINES)
      .map((line) => (line.length > SHOWN_WIDTH ? `${line.slice(0, SHOWN_WIDTH)}…` : line));
  }

  #take(text: string): void {
    if (this.target === 'stderr') this.#recent = (this.#recent + text).slice(-KEPT_CHARACTERS);
    const end = text.lastIndexOf('\n') + 1;
    this.#unfinished += text.slice(0, end);
    if (end > 0) this.flush();
    this.#unfinished += text.slice(end);
    if (this.#unfinished.length > LONGEST_LINE) this.flush();
    else if (this.#unfinished !== '') this.#timer ??= setTimeout(this.flush, LINE_WAIT);
  }

  #write(text: string): void {
    const stream = process[this.target];
    let isWritten = false;
    const hasRoom = stream.write(text, (error) => {
      // As with `console.log`, a closed pipe must not end the host.
      if (error && stream.listenerCount('error') === 0) stream.once('error', () => {});
      isWritten = true;
      this.source.resume();
    });
    // What a child prints faster than the host can write piles up in the child, not here.
    if (hasRoom === false && !isWritten) this.source.pause();
  }
}
