import { type Contract, defineContract, type Params } from '../../core/contract';
import type { Unit } from '../figure';

/** One value that is logged. */
export interface LogColumn {
  /** The descriptor, as it was written. */
  readonly name: string;
  /** Undefined if the figure did not exist when the log was opened. */
  readonly unit: Unit | undefined;
}

/** What a writer learns when its log is opened. */
export interface LogLayout {
  /** In the order of a row's values. */
  readonly columns: readonly LogColumn[];
  /** An absolute path, if the logger was given a file. */
  readonly file: string | undefined;
}

/** The values at one moment. */
export interface LogRow {
  /** Milliseconds since the epoch. */
  readonly time: number;
  /** One for each column; undefined is written as `n/a`. */
  readonly values: readonly (number | undefined)[];
}

/** Each logger has an instance of its own. A call that returns a promise is awaited before the next. */
export interface LogWriter {
  /** Called once, before the first row. */
  open(layout: LogLayout): unknown;
  /** Called for each row. */
  write(row: LogRow): unknown;
  /** Writes what it has held back. */
  close(): unknown;
}

export const LogWriter: Contract<LogWriter, Params, Params> = defineContract<LogWriter>(
  'LogWriter',
  {
    methods: ['open', 'write', 'close'],
  },
);
