import { ConfigurationSource } from '../configuration/sources/source';
import { DisposalScope } from '../core/disposal';
import { describeCause, PluginError, splitErrors } from '../core/errors';
import type { PluginProvider } from './plugin-provider';
import { ProviderCustomFactory } from './provider-custom-factory';
import { ProviderEntry } from './provider-entry';
import type { PluginFactoryOptions, ProviderHost } from './provider-host';
import { sameItems } from './plain-data';
import { Warnings } from './warnings';

/** The live providers and containers of one source. The managers of a factory share one. */
export class ProviderSet {
  readonly factory: ProviderCustomFactory;
  readonly host: ProviderHost;
  /** For problems that belong to no one entry. */
  readonly warnings = new Warnings();
  /** The enabled ones, in order. */
  entries: ReadonlyMap<string, ProviderEntry> = new Map();
  /** Why the latest edit is not in force. */
  sourceProblems: readonly PluginError[] = [];
  /** False while a remote source has yet to be waited for. */
  isReady: boolean;
  isDisposed = false;
  /** Called whenever a manager has taken in a change. */
  readonly listeners = new Set<() => void>();
  #removed: ProviderEntry[] = [];
  #retired = new DisposalScope('a provider');

  constructor(
    readonly source: ConfigurationSource,
    options: PluginFactoryOptions = {},
  ) {
    this.factory = new ProviderCustomFactory(source, options);
    this.host = this.factory.host;
    this.isReady = !source.ready || source.ready === ConfigurationSource.prototype.ready;
  }

  /** Enabled, in order. An unchanged entry keeps its provider object. */
  get providers(): readonly PluginProvider[] {
    return [...this.entries.values()].flatMap(({ provider }) => provider ?? []);
  }

  /** Those of the configuration, and of entries that have no provider. */
  get problems(): readonly PluginError[] {
    return [
      ...this.sourceProblems,
      ...[...this.entries.values()].flatMap((entry) => entry.failures),
    ];
  }

  /** Looks at the configuration; true if it changed. Throws on first use, later keeps the last good. */
  sync(): boolean {
    if (this.isDisposed) return false;
    const before = this.host.containerSettings;
    let changed = false;
    let problems: readonly PluginError[];
    try {
      changed = this.host.read(this.source);
      problems = this.source.problems ?? [];
    } catch (cause) {
      const error = asProblem(cause);
      if (!before) throw error;
      problems = splitErrors(error);
    }
    if (!sameItems(problems, this.sourceProblems)) {
      this.sourceProblems = problems;
      this.warnings.keepOnly(problems);
      this.host.revision++;
    }
    if (changed) this.#reconcile();
    return changed;
  }

  async ready(): Promise<void> {
    if (this.isReady) return;
    try {
      await this.source.ready();
    } catch (cause) {
      throw asProblem(cause);
    }
    this.isReady = true;
    this.host.revision++;
  }

  /**
   * Makes the providers that need waiting for, and tries again those that could not be made.
   * Await it between `sync()` and reading `providers`.
   */
  async prepare(): Promise<void> {
    for (const entry of this.entries.values()) {
      entry.retryProvider();
      await entry.prepare();
    }
  }

  /** Has the plugins in use follow the configuration, and starts disposing of what it has lost. */
  flush(): void {
    for (const entry of this.entries.values()) entry.update();
    this.retire();
  }

  /** Starts disposing of removed entries, replaced providers and retired services, in that order. */
  retire(): void {
    for (const entry of this.#removed.splice(0).reverse()) entry.remove();
    const providers = this.#retired;
    this.#retired = new DisposalScope('a provider');
    this.host.disposals.after(async () => [
      ...(await providers.dispose()),
      ...(await this.host.disposeRetiredServices()),
    ]);
  }

  /** To be called once the plugins of the providers that have gone are gone too. */
  disposeRetired(): Promise<PluginError[]> {
    return this.host.disposals.collect(() => this.retire());
  }

  dispose(): Promise<PluginError[]> {
    return this.host.disposals.collect(() => {
      if (this.isDisposed) return;
      this.isDisposed = true;
      this.#removed.push(...this.entries.values());
      this.entries = new Map();
      this.sourceProblems = [];
      this.host.revision++;
      this.retire();
      this.host.disposals.after(() => this.host.disposeServices());
      this.notify();
    });
  }

  notify(): void {
    for (const listener of [...this.listeners]) listener();
  }

  #reconcile(): void {
    const entries = new Map<string, ProviderEntry>();
    for (const data of this.host.settings!.pluginProviders) {
      if (!data.enabled) continue;
      const known = this.entries.get(data.name);
      known?.configure(data);
      entries.set(data.name, known ?? new ProviderEntry(data, this.factory, () => this.#retired));
    }
    for (const [name, entry] of this.entries) if (!entries.has(name)) this.#removed.push(entry);
    this.entries = entries;
  }
}

/** A source of the user's may override getSection, and throw anything. */
function asProblem(cause: unknown): PluginError {
  if (cause instanceof PluginError) return cause;
  const reason = `The configuration could not be read: ${describeCause(cause)}`;
  return new PluginError('CONFIG_UNAVAILABLE', reason, { cause });
}
