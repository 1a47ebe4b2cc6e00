import type { ConfigurationSource } from '../../configuration/sources/source';
import { distinctErrors, PluginError } from '../../core/errors';
import type { ProcessStatus } from '../activation/process-status';
import { checkEntry } from './check-entry';
import { overdue, settleFix } from './edit-review';
import type { ProviderEntry } from '../entries/provider-entry';
import { ProviderSet } from '../entries/provider-set';

export interface PluginRow {
  readonly name: string;
  readonly provider: string;
  readonly source: string;
  /** Only an isolated plugin has one. */
  readonly process?: ProcessStatus;
}

export interface Findings {
  readonly plugins: PluginRow[];
  readonly providers: number;
  readonly problems: PluginError[];
  /** Whether the configuration itself is at fault, and not just some plugin. */
  readonly isMisconfigured: boolean;
}

/** One look at every entry of a configuration, whatever its contract, for the commands. */
export class Inspection {
  readonly #set: ProviderSet;
  /** Entries that have been checked without constructing, with what that found. */
  readonly #dry = new Map<ProviderEntry, { plugins: PluginRow[]; problems: PluginError[] }>();
  readonly #unfinished = new Set<ProviderEntry>();
  #ofContainers: PluginError[] = [];

  constructor(source: ConfigurationSource) {
    this.#set = new ProviderSet(source);
    this.#set.host.isInspecting = true;
  }

  /** Loads every plugin, as an application would, but starts none. */
  async load(): Promise<void> {
    await this.#open();
    await this.#each((entry) => entry.load(undefined));
  }

  /** The same, but containers and their entries are checked, and construct nothing. */
  async validate(): Promise<void> {
    const { factory } = await this.#open();
    const checking = this.#checkContainers();
    await this.#each(async (entry) => {
      if (entry.data.container === undefined) return entry.load(undefined);
      this.#dry.set(entry, { plugins: [], problems: [] });
      await checking;
      this.#dry.set(entry, await checkEntry(factory, entry));
    });
    await checking;
  }

  /** What is known so far. Whatever is still being waited for is a TIMEOUT. */
  findings(): Findings {
    const plugins: PluginRow[] = [];
    const ofSetup = [...this.#set.sourceProblems, ...this.#ofContainers];
    const problems = [...ofSetup];
    for (const entry of this.#set.entries.values()) {
      const found = this.#dry.get(entry) ?? rowsOf(entry);
      plugins.push(...found.plugins);
      ofSetup.push(...entry.knownFailures);
      const isLate = this.#unfinished.has(entry);
      const late = found.problems.map((problem) => (isLate ? overdue(problem) : problem));
      problems.push(...late);
      if (isLate && !late.some(({ code }) => code === 'TIMEOUT')) problems.push(unfinished(entry));
    }
    return {
      plugins,
      providers: this.#set.entries.size,
      problems: distinctErrors(problems),
      isMisconfigured: ofSetup.some(({ code }) => code === 'CONFIG_INVALID'),
    };
  }

  dispose(): Promise<PluginError[]> {
    return this.#set.dispose();
  }

  async #open(): Promise<ProviderSet> {
    await this.#set.ready();
    this.#set.sync();
    return this.#set;
  }

  async #checkContainers(): Promise<void> {
    const { host } = this.#set;
    if (host.containerSettings!.containers.size === 0) return;
    const reason = 'The module of a service never finished loading.';
    this.#ofContainers = [new PluginError('TIMEOUT', reason, { fix: settleFix })];
    await host.containers.prepare();
    this.#ofContainers = host.containers.check();
  }

  async #each(inspect: (entry: ProviderEntry) => Promise<void>): Promise<void> {
    await Promise.all(
      [...this.#set.entries.values()].map(async (entry) => {
        this.#unfinished.add(entry);
        await inspect(entry);
        this.#unfinished.delete(entry);
      }),
    );
  }
}

function rowsOf(entry: ProviderEntry): { plugins: PluginRow[]; problems: readonly PluginError[] } {
  const { plugins, problems } = entry.listing(undefined);
  return {
    plugins: plugins.map((plugin) => ({
      name: plugin.handle.name,
      provider: entry.data.name,
      source: plugin.source(),
      ...(plugin.handle.process && { process: plugin.handle.process() }),
    })),
    problems: [...problems, ...entry.plugins.incidents],
  };
}

function unfinished({ data }: ProviderEntry): PluginError {
  return new PluginError('TIMEOUT', `Provider "${data.name}" never finished loading.`, {
    culprit: data.name,
    location: data.origin.location,
    fix: settleFix,
  });
}
