import { describeCause, PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import type { LogLayout, LogRow, LogWriter } from './log-writer';

/** A writer that has stalled must not take the program's memory with it. */
const MAX_BACKLOG = 100_000;

/** Calls a writer one step at a time, and turns a run of its failures into one problem. */
export class Channel {
  /** Never rejects: it gives the reason why the writer could not be opened. */
  readonly opened: Promise<PluginError | undefined>;
  #pending: Promise<void> | undefined;
  #backlog = 0;
  #open = false;
  #failing = false;

  constructor(
    private readonly writer: LogWriter,
    private readonly name: string,
    layout: LogLayout,
    private readonly report: (problem: PluginError) => void,
  ) {
    this.opened = new Promise((resolve) => {
      this.#enqueue(
        () => writer.open(layout),
        () => ((this.#open = true), resolve(undefined)),
        (cause) => resolve(this.#problem('open its log', cause)),
      );
    });
  }

  write(row: LogRow): void {
    if (this.#backlog >= MAX_BACKLOG) {
      return this.#failed(`it is ${MAX_BACKLOG} rows behind, so new rows are dropped`);
    }
    this.#enqueue(
      () => this.#open && this.writer.write(row),
      () => (this.#failing &&= this.#backlog > MAX_BACKLOG / 2),
      (cause) => this.#failed(cause),
    );
  }

  close(): Promise<void> | undefined {
    this.#enqueue(
      () => this.#open && this.writer.close(),
      () => {},
      (cause) => this.report(this.#problem('close its log', cause)),
    );
    return this.#pending;
  }

  /** A writer that returns no promises is called at once, so its rows outlast a `process.exit`. */
  #enqueue(call: () => unknown, succeeded: () => unknown, failed: (cause: unknown) => void): void {
    const step = (): Promise<unknown> | undefined => {
      try {
        const result = call();
        if (isThenable(result)) return Promise.resolve(result).then(succeeded, failed);
        succeeded();
      } catch (cause) {
        failed(cause);
      }
      return undefined;
    };
    const waiting = this.#pending ? this.#pending.then(step) : step();
    if (!waiting) return;
    this.#backlog++;
    this.#pending = waiting.then(() => {
      if (--this.#backlog === 0) this.#pending = undefined;
    });
  }

  #failed(cause: unknown): void {
    if (this.#failing) return;
    this.#failing = true;
    this.report(this.#problem('write a row', cause));
  }

  #problem(action: string, cause: unknown): PluginError {
    if (cause instanceof PluginError) return cause;
    const reason = `${this.name} could not ${action}: ${describeCause(cause)}`;
    const fix = 'Check the log writer, and the place that it writes to.';
    return new PluginError('WRITE_FAILED', reason, { culprit: this.name, cause, fix });
  }
}
