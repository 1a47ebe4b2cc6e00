import { ConfigurationSource } from '../../configuration/sources/source';
import type { Consumer } from '../../configuration/sources/consumer';
import { DisposalScope } from '../../core/disposal';
import { describeCause, PluginError, splitErrors } from '../../core/errors';
import type { ProviderContext } from '../providers/provider-context';
import { PluginProviderFactory } from '../factories/plugin-provider-factory';
import { ProviderEntry } from './provider-entry';
import { requireProviders } from './required';
import {
  type PluginFactoryOptions,
  type ProviderHost,
  readSections,
  type Sections,
} from '../providers/provider-host';
import { sameProblems } from '../inventory/failures';
import { fingerprint } from '../../core/data';
import type { WatchTarget } from '../../core/watch-plan';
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
  /** Stands for all that containers are set up from. */
  servicesFingerprint: string | undefined;
  /** The last configuration under which no required plugin was missing. */
  #accepted: Sections | undefined;
  #refused: { sections: Sections; problems: PluginError[]; targets: WatchTarget[] } | undefined;
  #consumer: Consumer | undefined;
  #owesServices = false;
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

  /** Hears what becomes of each configuration, if the source reports that. */
  get consumer(): Consumer | undefined {
    return this.isDisposed ? undefined : (this.#consumer ??= this.source.trackConsumer?.());
  }

  /** The files of the configuration, and those that could mend an edit which has been refused. */
  get watchTargets(): readonly WatchTarget[] {
    return [...this.source.watchTargets, ...(this.#refused?.targets ?? [])];
  }

  /** Whether an entry that is about to go has running plugins, which another may be taking over. */
  get dropsStartedPlugins(): boolean {
    return this.#removed.some(({ plugins }) => plugins.hasStarted);
  }

  /** Whether a provider or a service waits for `flush()` to dispose of it. */
  get hasRetired(): boolean {
    return this.#retired.length > 0 || this.#owesServices;
  }

  /**
   * Looks at the configuration; true if it changed. Throws on first use, later keeps the last good.
   * An edit that may leave a required item without a plugin is then on trial, until the caller has
   * called `accept` or `refuse`. `retries` gives one that was refused another trial, and
   * `hasRequired` says that the caller has required plugins of which the entries do not know.
   */
  sync(retries = false, hasRequired = false): boolean {
    if (this.isDisposed) return false;
    let changed = false;
    let problems: readonly PluginError[];
    try {
      const sections = readSections(this.source);
      this.consumer?.taking();
      if (this.#accepted) requireProviders(sections.settings, this.entries.values());
      if (retries || !sameSections(sections, this.#refused?.sections)) {
        this.#refused = undefined;
        changed = this.#use(sections);
      }
      problems = this.source.problems ?? [];
    } catch (cause) {
      const error = asProblem(cause);
      if (!this.host.settings) throw error;
      problems = splitErrors(error);
    }
    if (changed && this.#accepted) {
      this.host.isReviewing ||=
        hasRequired ||
        this.dropsStartedPlugins ||
        [...this.entries.values()].some((entry) => entry.mayRequire);
      if (!this.host.isReviewing) this.accept();
    }
    // What a refused edit lacked stands until its next trial is over.
    if (!this.host.isReviewing) this.#list(problems);
    return changed;
  }

  /** The configuration in force has all its required plugins, and is the one to go back to. */
  accept(): void {
    const { host } = this;
    this.#accepted = { settings: host.settings!, containerSettings: host.containerSettings! };
    if (!host.isReviewing) return;
    host.isReviewing = false;
    for (const entry of this.entries.values()) entry.plugins.each('follow');
    this.#list(this.source.problems ?? []);
  }

  /** Goes back to the configuration before the edit on trial, which lacks required plugins. */
  refuse(unmet: readonly PluginError[], targets: WatchTarget[]): void {
    const { host } = this;
    const sections = { settings: host.settings!, containerSettings: host.containerSettings! };
    this.#refused = { sections, problems: unmet.map(asRefusal), targets };
    host.isReviewing = false;
    this.#use(this.#accepted!);
    this.#list(this.source.problems ?? []);
  }

  /** From now on an edit that leaves a required item without a plugin is refused. */
  startServing(): void {
    if (!this.#accepted) this.accept();
  }

  async ready(): Promise<void> {
    if (this.isReady) return;
    try {
      void this.consumer;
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
      this.#consumer?.leave();
      this.isDisposed = true;
      this.host.isReviewing = false;
      this.#removed.push(...this.entries.values());
      this.entries = new Map();
      this.sourceProblems = [];
      this.host.changed();
      this.flush();
      this.host.notify();
    });
  }

  #use(sections: Sections): boolean {
    const changed = this.host.use(sections);
    if (changed) this.#reconcile();
    return changed;
  }

  #list(ofSource: readonly PluginError[]): void {
    const problems = this.#refused ? [...ofSource, ...this.#refused.problems] : ofSource;
    if (sameProblems(problems, this.sourceProblems)) return;
    this.sourceProblems = problems;
    this.warnings.keepOnly(problems);
    this.host.changed();
  }

  #update(): void {
    if (this.host.isReviewing) return;
    for (const entry of this.#removed.splice(0).reverse()) entry.remove();
    for (const entry of this.entries.values()) entry.update();
  }

  /** Plugins, then providers, then services, though the configuration may move on during any wait. */
  async #retire(): Promise<PluginError[]> {
    const { host } = this;
    const failures: PluginError[] = [];
    for (this.#update(); ; this.#update()) {
      if (host.disposals.ofPlugins.size > 0) await Promise.all(host.disposals.ofPlugins);
      else if (host.isReviewing) return failures;
      else if (this.#retired.length > 0) {
        const batch = new DisposalScope('a provider');
        for (const context of this.#retired.splice(0)) context.retireTo(batch);
        failures.push(...(await batch.dispose()));
      } else break;
    }
    const entries = [...this.entries.values()];
    this.#owesServices = entries.some(
      ({ data, plugins }) => data.container !== undefined && plugins.usesRetiredServices,
    );
    if (this.#owesServices) return failures;
    const ofServices = this.isDisposed ? host.disposeServices() : host.disposeRetiredServices();
    return [...failures, ...(await ofServices)];
  }

  /** An entry is taken apart only once the edit that drops it is in force. */
  #takeBack(name: string): ProviderEntry | undefined {
    const index = this.#removed.findIndex(({ data }) => data.name === name);
    return index < 0 ? undefined : this.#removed.splice(index, 1)[0];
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
      const known = this.entries.get(data.name) ?? this.#takeBack(data.name);
      known?.configure(data, servicesChanged);
      entries.set(data.name, known ?? new ProviderEntry(data, this.factory, this.#retired));
    }
    for (const [name, entry] of this.entries) if (!entries.has(name)) this.#removed.push(entry);
    this.entries = entries;
  }
}

function sameSections(a: Sections, b: Sections | undefined): boolean {
  return a.settings === b?.settings && a.containerSettings === b.containerSettings;
}

function asRefusal(problem: PluginError): PluginError {
  const reason = `This edit is not in force, since a required plugin would be missing. ${problem.reason}`;
  return new PluginError(problem.code, reason, { ...problem, cause: problem.cause });
}

/** A source of the user's may override getSection, and throw anything. */
function asProblem(cause: unknown): PluginError {
  if (cause instanceof PluginError) return cause;
  const reason = `The configuration could not be read: ${describeCause(cause)}`;
  return new PluginError('CONFIG_UNAVAILABLE', reason, { cause });
}
