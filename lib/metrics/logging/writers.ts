import type { ExtensionDeclaration } from '../../composition/declarations/declaration';
import type { ExtensionContext } from '../../composition/extension-context';
import { type PluginError, warn } from '../../core/errors';
import type { OpenLog } from './formats';
import { type LogLayout, type LogRow, LogWriter } from './log-writer';

abstract class BuiltInLogWriter implements LogWriter {
  #log: OpenLog | undefined;
  #report: (problem: PluginError) => void = warn;

  protected constructor(private readonly format: 'openCsv' | 'openHtml' | 'openDebug') {}

  /** @internal */
  start(context: ExtensionContext): void {
    this.#report = context.report;
  }

  open(layout: LogLayout): void {
    const formats = require('./formats') as typeof import('./formats');
    this.#log = formats[this.format](layout, this.#report);
  }

  write(row: LogRow): void {
    this.#log?.write(row);
  }

  close(): void {
    const log = this.#log;
    this.#log = undefined;
    log?.close();
  }
}

const plugs = [{ contract: LogWriter }];

/** A header and a line for each row. It continues a file that has the same columns. */
export class CSVLogWriter extends BuiltInLogWriter {
  /** Its declaration as an extension. */
  static readonly extension: ExtensionDeclaration = { name: 'CSVLogWriter', plugs };

  constructor() {
    super('openCsv');
  }
}

/** One page with a chart for each column and a table. It needs no script and no other file. */
export class HTMLLogWriter extends BuiltInLogWriter {
  /** Its declaration as an extension. */
  static readonly extension: ExtensionDeclaration = { name: 'HTMLLogWriter', plugs };

  constructor() {
    super('openHtml');
  }
}

/** A line for each row, on standard error unless the logger has a file. */
export class DebugLogWriter extends BuiltInLogWriter {
  /** Its declaration as an extension. */
  static readonly extension: ExtensionDeclaration = { name: 'DebugLogWriter', plugs };

  constructor() {
    super('openDebug');
  }
}
