import { resolve } from 'node:path';
import { type Deadlines, usualDeadlines } from '../block';
import type { ConfigurationSource } from '../configuration/sources/source';
import type { ParentContainer } from '../container/parent';
import { PluginError } from '../core/errors';
import { isRecord } from '../core/values';
import { didYouMean, listOf } from '../core/wording';

/** The options of a `Runtime`. */
export interface RuntimeOptions {
  /** Folders to scan for extensions. A sub-folder with an index file or a package.json is one plugin. */
  directories?: readonly string[];
  /** Finds extensions through this configuration's providers. */
  configuration?: ConfigurationSource;
  /** Follows changes on disk; `'poll'` is for mounts that send no events. Overrides the configuration. */
  watch?: boolean | 'poll';
  /** Milliseconds allowed for loading a module, for `start` and for the handlers of arrivals. */
  startTimeout?: number;
  /** Milliseconds allowed for `stop`, for each clean-up and for the handlers of departures. */
  stopTimeout?: number;
  /** Milliseconds that a plugin which leaves waits for the calls that hold it. */
  drainTimeout?: number;
  /** Where `directories` and `cache` resolve from; the working directory by default. */
  baseDirectory?: string;
  /** The folder for the discovery index and compiled code, or `false` to keep neither. */
  cache?: string | false;
  /** The configured container that constructs the classes given to `register`. */
  container?: string;
  /** The application's own tsyringe container, whose services extensions may depend on. */
  parentContainer?: ParentContainer;
}

export interface Settings extends RuntimeOptions {
  readonly directories: readonly string[];
  readonly startTimeout: number;
  readonly stopTimeout: number;
  readonly drainTimeout: number;
  /** The deadlines of the configuration in force, which count where no option is given. */
  configured: () => Deadlines;
  /** The providers whose required plugins it cannot do without. All of them, unless a command says. */
  answersFor?: () => ReadonlySet<string | undefined>;
  readonly baseDirectory: string;
}

type Rule = readonly [expected: string, test: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const duration: Rule = ['milliseconds, above 0', (value) => typeof value === 'number' && value > 0];
const having = (method: string) => (value: unknown) =>
  isRecord(value) && typeof value[method] === 'function';

const rules: Record<keyof RuntimeOptions, Rule> = {
  directories: ['a list of paths', (value) => Array.isArray(value) && value.every(isText)],
  configuration: [
    'a ConfigurationSource, such as new FileConfigurationSource(path)',
    having('getSection'),
  ],
  watch: ["true, false or 'poll'", (value) => typeof value === 'boolean' || value === 'poll'],
  startTimeout: duration,
  stopTimeout: duration,
  drainTimeout: duration,
  baseDirectory: ['a path', isText],
  cache: ['a path or false', (value) => value === false || isText(value)],
  container: ['the name of a container', isText],
  parentContainer: ['a tsyringe container', having('resolve')],
};

export function readOptions(options: RuntimeOptions): Settings {
  if (!isRecord(options as unknown)) reject('new Runtime takes an object of options.');
  const known = Object.keys(rules);
  for (const [key, value] of Object.entries(options)) {
    if (!known.includes(key)) {
      const fix = didYouMean(key, known) ?? `The options are ${listOf(known)}.`;
      reject(`A runtime has no option "${key}".`, fix);
    }
    const [expected, test] = rules[key as keyof RuntimeOptions];
    if (value !== undefined && !test(value)) reject(`The option ${key} must be ${expected}.`);
  }
  if (options.container && !options.configuration) {
    reject('The option container names a container of the configuration, and there is none.');
  }

  const { directories = [], startTimeout, stopTimeout, drainTimeout, cache } = options;
  const baseDirectory = resolve(options.baseDirectory ?? '.');
  return {
    ...options,
    directories: directories.map((directory) => resolve(baseDirectory, directory)),
    cache: cache && resolve(baseDirectory, cache),
    configured: () => usualDeadlines,
    get startTimeout() {
      return startTimeout ?? this.configured().startTimeout;
    },
    get stopTimeout() {
      return stopTimeout ?? this.configured().stopTimeout;
    },
    get drainTimeout() {
      return drainTimeout ?? this.configured().drainTimeout;
    },
    baseDirectory,
  };
}

function reject(reason: string, fix?: string): never {
  throw new PluginError('INVALID_ARGUMENT', reason, { culprit: 'Runtime', fix });
}
