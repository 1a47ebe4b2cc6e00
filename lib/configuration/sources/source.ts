import { resolve } from 'node:path';
import { describeCause, PluginError, splitErrors, warn } from '../../core/errors';
import type { FileWatcher, WatchTarget } from '../../core/watching';
import { isThenable } from '../../core/values';
import type { SectionKey } from './built-sections';
import type { Content } from '../assembly/content';
import type { Inputs } from '../layers/inputs';
import type { SectionType } from '../sections/section';
import type { Consumer } from './consumer';

/** What every source takes. */
export interface ConfigurationSourceOptions {
  /** Where paths and package names resolve from. The default is the working directory. */
  baseDirectory?: string;
}

/** @internal */
export function reading(): typeof import('./reading') {
  return require('./reading') as typeof import('./reading');
}

/** @internal */
export function checkSectionName(name: unknown): void {
  if (typeof name === 'string' && name !== '') return;
  throw new PluginError('INVALID_ARGUMENT', 'setSection takes the name of a section.', {
    fix: "Write setSection('pluginConfiguration', data), with plain data as getSection(name) gives it.",
  });
}

/**
 * Where a configuration comes from. A subclass implements `read()` and calls `changed()`; merging,
 * variables, validation, the last good state and telling subscribers are done here.
 */
export abstract class ConfigurationSource {
  /** Where paths and package names resolve from, unless they stand in a file elsewhere. */
  readonly baseDirectory: string;
  #inputs: Inputs | undefined;
  #stale = true;
  #content: Content | undefined;
  #failure: PluginError | undefined;
  readonly #sections = new (reading().BuiltSections)();
  readonly #listeners = new Set<() => void>();
  #subscribers = 0;
  #watcher: FileWatcher | undefined;

  constructor(options: ConfigurationSourceOptions = {}) {
    this.baseDirectory = resolve(options.baseDirectory ?? '.');
    // The natural mistake in plain JavaScript, where nothing says that read() is abstract.
    if (
      !Reflect.has(this, 'read') &&
      this.getSection !== ConfigurationSource.prototype.getSection
    ) {
      throw new PluginError('INVALID_ARGUMENT', `${new.target.name} has no read() method.`, {
        fix: 'Return the whole configuration from read(), and leave getSection to the base class.',
      });
    }
  }

  /** The whole configuration as plain data, with a key for each section. */
  protected abstract read(): unknown;

  /** A section, built and checked: the same object until its content changes. */
  getSection<T>(type: SectionType<T>): T;
  /** A section as plain data, merged and substituted; undefined if it is absent. */
  getSection(name: string): unknown;
  getSection(key: SectionKey): unknown {
    if (typeof key !== 'string' && typeof key?.sectionName !== 'string') {
      throw new PluginError(
        'INVALID_ARGUMENT',
        'getSection takes a name, or a class with a static sectionName.',
      );
    }
    const content = this.lastContent();
    if (!content) throw this.#failure;
    return this.#sections.get(key, content);
  }

  /** Every mistake that keeps the latest edit from being in force. It never throws. */
  get problems(): readonly PluginError[] {
    this.#refresh();
    const own = this.#failure ? splitErrors(this.#failure) : [];
    return [...own, ...(this.#content ? this.#sections.problems(this.#content) : [])];
  }

  /** Resolves once `getSection` can answer, which only a remote source has to wait for. */
  ready(): Promise<void> {
    return Promise.resolve();
  }

  /** Follows one section until the returned function is called; watching keeps the process alive. */
  subscribe<T>(type: SectionType<T>, listener: (section: T) => void): () => void;
  subscribe(name: string, listener: (section: unknown) => void): () => void;
  subscribe(key: SectionKey, listener: (section: unknown) => unknown): () => void {
    const look = (): { section: unknown; version: unknown } | undefined => {
      try {
        const section = this.getSection(key as string);
        return { section, version: this.#sections.versionOf(key) ?? section };
      } catch (error) {
        if (error instanceof PluginError && error.code !== 'INVALID_ARGUMENT') return undefined;
        throw error;
      }
    };
    let last = look();
    const stop = this.onChange(() => {
      const now = look();
      if (!now || (last && Object.is(now.version, last.version))) return undefined;
      last = now;
      return listener(now.section);
    });
    this.#subscribers++;
    this.#watch();
    // An edit may have slipped in before the watcher started.
    this.#refresh();
    let active = true;
    return () => {
      if (!active) return;
      active = false;
      stop();
      this.#subscribers--;
      this.#watch();
    };
  }

  /** Writes a section back, or removes it if `value` is undefined. An invalid one is refused. */
  setSection(name: string, _value: unknown): Promise<void> | void {
    throw new PluginError(
      'WRITE_FAILED',
      `${this.constructor.name} cannot write the section ${name}.`,
      {
        fix: 'Change the configuration where it is kept, or override setSection.',
      },
    );
  }

  /** Says that `read()` would now give something else. */
  protected changed(): void {
    this.#stale = true;
    if (this.#listeners.size > 0) this.#refresh();
  }

  /** @internal Only a source that wants to know what became of its configuration has this. */
  trackConsumer?(): Consumer;

  /** @internal The files that matter, those that do not exist yet included. */
  get watchTargets(): WatchTarget[] {
    this.#refresh();
    return this.#targets();
  }

  /** @internal Hears of each new state, good or broken, that is noticed. It watches nothing. */
  onChange(listener: () => unknown): () => void {
    const report = (cause: unknown): void =>
      warn(
        new PluginError(
          'HANDLER_FAILED',
          `A subscriber to the configuration failed: ${describeCause(cause)}`,
          { cause },
        ),
      );
    const guarded = (): void => {
      try {
        const result = listener();
        if (isThenable(result)) result.then(undefined, report);
      } catch (error) {
        report(error);
      }
    };
    this.#listeners.add(guarded);
    return () => void this.#listeners.delete(guarded);
  }

  /** @internal */
  protected loadContent(inputs: Inputs): Content {
    const { readContent, dataLayer } = reading();
    return readContent(dataLayer(this.read(), this.baseDirectory), inputs);
  }

  /** @internal The last good state. */
  protected lastContent(): Content | undefined {
    this.#refresh();
    return this.#content;
  }

  #refresh(): void {
    if (!this.#stale && !this.#inputs?.changed()) return;
    const inputs = new (reading().Inputs)();
    try {
      this.#content = this.loadContent(inputs);
      this.#failure = undefined;
    } catch (cause) {
      const failure =
        cause instanceof PluginError
          ? cause
          : new PluginError(
              'CONFIG_UNAVAILABLE',
              `${this.constructor.name} could not read the configuration: ${describeCause(cause)}`,
              { cause },
            );
      // The same object for the same mistakes, so that they are reported once.
      if (failure.message !== this.#failure?.message) this.#failure = failure;
    }
    const isFirst = this.#inputs === undefined;
    this.#inputs = inputs;
    // A store that was out of reach may be back without anybody saying so.
    this.#stale = !this.#content && this.#failure?.code === 'CONFIG_UNAVAILABLE';
    this.#watch();
    // Not from inside somebody's getSection, which a listener could re-enter.
    if (!isFirst && !this.#stale)
      queueMicrotask(() => this.#listeners.forEach((listener) => listener()));
  }

  #targets(): WatchTarget[] {
    return (this.#inputs?.files ?? []).map((path) => ({ path }));
  }

  #watch(): void {
    const targets = this.#subscribers > 0 ? this.#targets() : [];
    if (targets.length === 0) {
      this.#watcher?.close();
      this.#watcher = undefined;
      return;
    }
    const { FileWatcher } = require('../../core/watching') as typeof import('../../core/watching');
    this.#watcher ??= new FileWatcher({
      onChange: () => this.#refresh(),
      onError: warn,
      persistent: true,
    });
    this.#watcher.watch(targets);
  }
}
