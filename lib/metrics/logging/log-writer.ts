import { type Contract, defineContract, type Params } from '../../core/contract';
import type { Unit } from '../figure';

export interface LogColumn {
  /** The descriptor, as it was written. */
  readonly name: string;
  /** Undefined if the figure did not exist when the log was opened. */
  readonly unit: Unit | undefined;
}

export interface LogLayout {
  readonly columns: readonly LogColumn[];
  /** An absolute path, if the logger was given a file. */
  readonly file: string | undefined;
}

export interface LogRow {
  /** Milliseconds since the epoch. */
  readonly time: number;
  /** One for each column; undefined is written as `n/a`. */
  readonly values: readonly (number | undefined)[];
}

/** Each logger has an instance of its own. A call that returns a promise is awaited before the next. */
export interface LogWriter {
  open(layout: LogLayout): unknown;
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
