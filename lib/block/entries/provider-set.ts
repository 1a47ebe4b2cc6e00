import { ConfigurationSource } from '../../configuration/sources/source';
import { DisposalScope } from '../../core/disposal';
import { describeCause, PluginError, splitErrors } from '../../core/errors';
import type { ProviderContext } from '../providers/provider-context';
import { PluginProviderFactory } from '../factories/plugin-provider-factory';
import { ProviderEntry } from './provider-entry';
import { type PluginFactoryOptions, type ProviderHost, readSections } from '../providers/provider-host';
import { sameProblems } from '../inventory/failures';
import { fingerprint } from '../../core/data';
import { Warnings } from '../providers/warnings';

/** The live providers and containers of one source. The managers of a factory share one. */
export class ProviderSet {
  readonly factory: PluginProviderFactory;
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
  /** Stands for all that containers are set up from. */
  servicesFingerprint: string | undefined;
  #removed: ProviderEntry[] = [];
  readonly #retired: ProviderContext[] = [];
  #retiring = Promise.resolve();

  constructor(
    readonly source: ConfigurationSource,
    options: PluginFactoryOptions = {},
  ) {
    this.factory = new PluginProviderFactory(source, options);
    this.host = this.factory.host;
    this.host.isManaged = true;
    this.isReady = !source.ready || source.ready === ConfigurationSource.prototype.ready;
  }

  /** Whether a provider waits for `flush()` to dispose of it. */
  get hasRetired(): boolean {
    return this.#retired.length > 0;
  }

  /** Looks at the configuration; true if it changed. Throws on first use, later keeps the last good. */
  sync(): boolean {
    if (this.isDisposed) return false;
    const before = this.host.containerSettings;
    let changed = false;
    let problems: readonly PluginError[];
    try {
      changed = this.host.use(readSections(this.source));
      problems = this.source.problems ?? [];
    } catch (cause) {
      const error = asProblem(cause);
      if (!before) throw error;
      problems = splitErrors(error);
    }
    if (!sameProblems(problems, this.sourceProblems)) {
      this.sourceProblems = problems;
      this.warnings.keepOnly(problems);
      this.host.changed();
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
    this.host.changed();
  }

  /** Has the plugins in use follow the configuration, and starts disposing of what it has lost. */
  flush(): void {
    this.#update();
    this.#retiring = this.host.disposals.track(this.#retiring.then(() => this.#retire()));
  }

  /** To be called once the plugins of the providers that have gone are gone too. */
  disposeRetired(): Promise<PluginError[]> {
    return this.host.disposals.collect(() => this.flush());
  }

  dispose(): Promise<PluginError[]> {
    return this.host.disposals.collect(() => {
      if (this.isDisposed) return;
      this.isDisposed = true;
      this.#removed.push(...this.entries.values());
      this.entries = new Map();
      this.sourceProblems = [];
      this.host.changed();
      this.flush();
      this.notify();
    });
  }

  notify(): void {
    for (const listener of [...this.listeners]) listener();
  }

  #update(): void {
    for (const entry of this.#removed.splice(0).reverse()) entry.remove();
    for (const entry of this.entries.values()) entry.update();
  }

  /** Plugins, then providers, then services, though the configuration may move on during any wait. */
  async #retire(): Promise<PluginError[]> {
    const { host } = this;
    const failures: PluginError[] = [];
    for (this.#update(); ; this.#update()) {
      if (host.disposals.ofPlugins.size > 0) await Promise.all(host.disposals.ofPlugins);
      else if (this.hasRetired) {
        const batch = new DisposalScope('a provider');
        for (const context of this.#retired.splice(0)) context.retireTo(batch);
        failures.push(...(await batch.dispose()));
      } else break;
    }
    const ofServices = this.isDisposed ? host.disposeServices() : host.disposeRetiredServices();
    return [...failures, ...(await ofServices)];
  }

  #reconcile(): void {
    const { settings, containerSettings } = this.host;
    const { typeAliases, origin } = settings!;
    const aliases = typeAliases.names.map((name) => {
      const target = typeAliases.resolve(name, origin);
      return [name, target.reference, target.origin.directory];
    });
    const services = fingerprint([containerSettings, aliases]);
    const servicesChanged = services !== this.servicesFingerprint;
    this.servicesFingerprint = services;

    const entries = new Map<string, ProviderEntry>();
    for (const data of settings!.pluginProviders) {
      if (!data.enabled) continue;
      const known = this.entries.get(data.name);
      known?.configure(data, servicesChanged);
      entries.set(data.name, known ?? new ProviderEntry(data, this.factory, this.#retired));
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
