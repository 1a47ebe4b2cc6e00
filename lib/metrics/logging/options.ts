import { resolve } from 'node:path';
import { PluginError } from '../../core/errors';
import { isRecord } from '../../core/values';
import { didYouMean, listOf } from '../../core/wording';
import { type Descriptor, parseDescriptor } from '../descriptor';
import { isInterval } from '../figure';
import { sameName } from '../text';

/** At least one of `interval` and `onEvents` is required. */
export interface LoggerOptions {
  /** Descriptors, one for each column. */
  measurements: readonly string[];
  /** Writes a row every so many milliseconds. */
  interval?: number;
  /** Writes a row whenever a value changes. */
  onEvents?: boolean;
  /** The name of a LogWriter extension. By default it goes by the ending of `file`. */
  logWriter?: string;
  /** Where to write. */
  file?: string;
}

/** Options that have been checked. */
export interface LogPlan {
  readonly columns: readonly { readonly name: string; readonly descriptor: Descriptor }[];
  readonly interval: number | undefined;
  readonly onEvents: boolean;
  readonly logWriter: string;
  readonly file: string | undefined;
}

const KEYS = ['measurements', 'interval', 'onEvents', 'logWriter', 'file'];
const DEFAULT_FILES = { CSVLogWriter: 'metrix.csv', HTMLLogWriter: 'metrix.html' };

export function planLog(options: LoggerOptions, directory = process.cwd()): LogPlan {
  const reject = (reason: string, fix?: string): never => {
    throw new PluginError('INVALID_ARGUMENT', `MetrixLogger ${reason}.`, {
      culprit: 'MetrixLogger',
      fix,
    });
  };
  if (!isRecord(options)) reject('needs options', `They are ${listOf(KEYS)}.`);
  for (const key of Object.keys(options)) {
    if (KEYS.includes(key)) continue;
    reject(`has no option "${key}"`, didYouMean(key, KEYS) ?? `The options are ${listOf(KEYS)}.`);
  }
  const { measurements, interval, onEvents = false } = options;
  if (!Array.isArray(measurements) || measurements.length === 0) {
    reject('needs a list of measurements', "Write measurements: ['Runtime.Extensioninfos'].");
  }
  if (interval !== undefined && !isInterval(interval)) {
    reject(`cannot log at an interval of ${interval}`, 'Give milliseconds, from 1 to 2147483647.');
  }
  if (typeof onEvents !== 'boolean') reject('takes true or false as onEvents');
  if (interval === undefined && !onEvents) {
    reject('does not know when to write', 'Give it an interval, onEvents, or both.');
  }
  for (const key of ['file', 'logWriter'] as const) {
    const value = options[key];
    if (value !== undefined && (typeof value !== 'string' || !value))
      reject(`takes text as ${key}`);
  }

  const logWriter = options.logWriter ?? writerFor(options.file);
  const file =
    options.file ?? Object.entries(DEFAULT_FILES).find(([name]) => sameName(name, logWriter))?.[1];
  return {
    columns: measurements.map((text) => ({ descriptor: parseDescriptor(text), name: text.trim() })),
    interval,
    onEvents,
    logWriter,
    file: file && resolve(directory, file),
  };
}

function writerFor(file: string | undefined): string {
  if (file === undefined) return 'DebugLogWriter';
  return /\.html?$/i.test(file) ? 'HTMLLogWriter' : 'CSVLogWriter';
}
