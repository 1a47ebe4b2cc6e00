import { createInterface, type Interface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import { describeCause, PluginError } from '../../core/errors';
import { divertDebugLines } from '../../metrics/logging/debug-lines';
import { TextMistake } from '../../metrics/text';
import { complete } from './completion';
import { HISTORY_SIZE, readHistory, remember } from './history';
import { safeLines } from './output';
import type { Session } from './session';

/** The options of `openConsole`. */
export interface ConsoleOptions {
  /** Standard input by default. */
  input?: NodeJS.ReadableStream;
  /** For results; standard output by default. */
  output?: NodeJS.WritableStream;
  /** For all else; `output` if that is given, and otherwise standard error. */
  errorOutput?: NodeJS.WritableStream;
  /** Whether to prompt, with editing, history and completion. The default is `input.isTTY`. */
  interactive?: boolean;
  /** Keeps the history from one console to the next. */
  historyFile?: string;
}

const PROMPT = 'plugin-block> ';
const CUT_SHORT = 'The runtime stopped before the script had ended.';

/** Reads lines from a terminal or a script, and gives them to a session one at a time. */
export class Prompt {
  readonly #output: NodeJS.WritableStream;
  readonly #errorOutput: NodeJS.WritableStream;
  readonly #interactive: boolean;
  readonly #reader: Interface;
  #closed = false;
  #running: AbortController | undefined;

  constructor(
    private readonly session: Session,
    private readonly options: ConsoleOptions,
  ) {
    const { input = process.stdin } = options;
    this.#output = options.output ?? process.stdout;
    this.#errorOutput = options.errorOutput ?? options.output ?? process.stderr;
    this.#interactive = options.interactive ?? isTerminal(input);
    // With results going to a file, the prompt still belongs on the screen.
    const screen =
      isTerminal(this.#output) || !isTerminal(this.#errorOutput) ? this.#output : this.#errorOutput;
    this.#reader = createInterface({
      input,
      crlfDelay: Infinity,
      terminal: this.#interactive,
      ...(this.#interactive && {
        output: screen,
        prompt: PROMPT,
        history: readHistory(options.historyFile),
        historySize: HISTORY_SIZE,
        removeHistoryDuplicates: true,
        completer: (line: string) => complete(session, line),
      }),
    });
    this.#reader.on('close', () => (this.#closed = true));
    this.#reader.on('SIGINT', () => this.#interrupt());
  }

  /** Resolves at the end of the input, to the number of lines that failed. */
  async run(): Promise<number> {
    const { session } = this;
    const leave = (): void => (this.#running?.abort(), this.#reader.close());
    // Whoever reads the output may go first, as `head` does.
    const gone = (): void => session.end();
    const streams = new Set([this.#output, this.#errorOutput]);
    for (const stream of streams) stream.on('error', gone);
    session.ended.addEventListener('abort', leave);
    const sharesStderr = this.#interactive && this.#errorOutput === process.stderr;
    const restore = sharesStderr ? divertDebugLines((line) => this.announce(line)) : undefined;

    let [number, failures] = [0, 0];
    try {
      const lines = this.#reader[Symbol.asyncIterator]();
      if (this.#cutShort) return await this.#say(CUT_SHORT).then(() => 1);
      if (session.ended.aborted) return 0;
      if (this.#interactive)
        void this.#say('Type help for the commands, Tab to complete, and Ctrl-D to leave.');
      this.#prompt();
      for await (const line of lines) {
        if (session.ended.aborted && !this.#cutShort) break;
        if (this.#interactive) remember(this.options.historyFile, line);
        if (!(await this.#execute(line.replace(/^\ufeff/, ''), ++number))) {
          failures++;
          if (this.#cutShort) break;
        }
        this.#prompt();
      }
      if (this.#interactive && !session.ended.aborted) await this.#say('');
      return failures;
    } finally {
      restore?.();
      this.#reader.close();
      // A failed write calls back first, and raises its event after.
      await setImmediate();
      for (const stream of streams) stream.removeListener('error', gone);
    }
  }

  /** Shows text that arrives by itself, above the line that is being typed. */
  announce(text: string): void {
    const typing = this.#interactive && !this.#running && !this.#closed;
    let rows = 0;
    if (typing && isTerminal(this.#errorOutput)) {
      ({ rows } = this.#reader.getCursorPos());
      this.#errorOutput.write(`${'\x1b[A'.repeat(rows)}\r\x1b[J`);
    }
    // Readline goes up by as many rows as a long line has wrapped, and erases from there.
    void this.#say(text + '\n'.repeat(rows));
    if (typing) this.#reader.prompt(true);
  }

  /** The runtime has stopped under a script, which must not pass for one that ran to its end. */
  get #cutShort(): boolean {
    return !this.#interactive && this.session.context.signal.aborted;
  }

  async #execute(line: string, number: number): Promise<boolean> {
    if (/^\s*(#|$)/.test(line)) return true;
    const { runtime } = this.session.context;
    const running = (this.#running = new AbortController());
    const { signal } = running;
    const interrupted = new Promise<undefined>((resolve) =>
      signal.addEventListener('abort', () => resolve(undefined)),
    );
    const work = async (): Promise<string[]> => {
      // A script sees what its last line has done; a person must be able to look at a stuck runtime.
      if (!this.#interactive) await runtime.idle();
      if (this.#cutShort) throw new Error(CUT_SHORT);
      return this.session.execute(line, signal, (text) => void this.#say(text), this.#interactive);
    };
    try {
      const working = work();
      let lines = await Promise.race([interrupted, working]);
      if (!lines && this.#cutShort) {
        // The command may be the one that stops the runtime, and then it ends with that.
        const stopped = runtime.idle().then(() => setImmediate(undefined));
        lines = await Promise.race([stopped, working.catch(() => undefined)]);
        if (!lines) throw new Error(CUT_SHORT);
      }
      if (lines?.length) await write(this.#output, lines);
      return true;
    } catch (error) {
      await this.#say(this.#describe(error, line, number));
      return false;
    } finally {
      running.abort();
      this.#running = undefined;
    }
  }

  #describe(error: unknown, line: string, number: number): string {
    const message = error instanceof PluginError ? error.message : describeCause(error);
    if (this.#interactive) return message;
    const column =
      error instanceof TextMistake && error.text === line ? `:${error.offset + 1}` : '';
    return `<stdin>:${number}${column}  ${message}`;
  }

  #interrupt(): void {
    if (this.#running) {
      this.#running.abort();
      return void this.#say('Interrupted.');
    }
    const empty = this.#reader.line === '';
    this.#reader.write(null, { ctrl: true, name: 'e' });
    this.#reader.write(null, { ctrl: true, name: 'u' });
    if (empty) this.announce('To leave, type exit or press Ctrl-D.');
  }

  #prompt(): void {
    if (this.#interactive && !this.#closed) this.#reader.prompt(true);
  }

  #say(text: string): Promise<void> {
    return write(this.#errorOutput, safeLines(text));
  }
}

function isTerminal(stream: object): boolean {
  return (stream as { isTTY?: boolean }).isTTY === true;
}

function write(stream: NodeJS.WritableStream, lines: readonly string[]): Promise<void> {
  return new Promise((resolve) => stream.write(`${lines.join('\n')}\n`, () => resolve()));
}
