import { type Candidate, describeFailure } from '../../block/inventory/item';
import { constructPlugin } from '../../block/activation/activate';
import { type Discovered, discoverCandidates } from '../../block/inventory/discovery';
import { Disposals, Instance } from '../../block/activation/handle';
import { builtInProvider } from '../../block/factories/built-in-providers';
import type { PluginProvider } from '../../block/providers/plugin-provider';
import { contextOf } from '../../block/providers/provider-context';
import type { ProviderEntry } from '../../block/entries/provider-entry';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import { displayPath, PluginError } from '../../core/errors';
import type { Class } from '../../core/values';
import type { WatchTarget } from '../../core/watch-plan';
import { keyOf } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import { race } from '../lifecycle/hooks';
import type { Selector } from './extension-reader';
import type { Settings } from '../control/options';
import type { Services } from '../control/services';
import type { Made } from '../model/nodes';

/** One way in which a provider asks for a module. */
export interface Use {
  readonly provider: string;
  /** The module as the provider names it, wherever that leads. */
  readonly reference: string;
  readonly hasContainer: boolean;
  readonly selector: Selector;
  readonly name: string | undefined;
  /** Tells two uses of one export apart. */
  readonly variant: string;
  construct(type: Class, name: string): Made;
  /** Puts the entry and its position in front of a failure. */
  blame(error: PluginError): PluginError;
}

export interface Listed {
  readonly location: ModuleLocation;
  readonly uses: Use[];
  readonly rank: number;
}

export interface Listing {
  readonly modules: Iterable<Listed>;
  readonly readyMade: { provider: string; objects: readonly unknown[]; rank: number }[];
  readonly problems: PluginError[];
  readonly targets: WatchTarget[];
}

class CandidateUse implements Use {
  constructor(
    private readonly source: PluginProvider,
    private readonly candidate: Candidate,
    /** For the providers that the configuration does not know, and so gives no container. */
    private readonly fallback: Services | undefined,
  ) {}

  get provider(): string {
    return this.source.name;
  }

  get reference(): string {
    return this.candidate.reference;
  }

  get hasContainer(): boolean {
    return (
      contextOf(this.source).containerName !== undefined || this.fallback?.hasContainer === true
    );
  }

  get selector(): Selector {
    return this.candidate.exportPath;
  }

  get name(): string | undefined {
    return this.candidate.name;
  }

  get variant(): string {
    return this.candidate.variant;
  }

  construct(type: Class, name: string): Made {
    return (
      this.fallback?.construct(type, name) ?? constructPlugin(this.source, this.candidate, type)
    );
  }

  blame(error: PluginError): PluginError {
    return describeFailure(this.source, this.candidate, error);
  }
}

/** Asks the providers where the plugin modules are. It runs no plugin's code that it can avoid. */
export class ModuleSearch {
  /** The modules that discoverers have reported. */
  added: readonly string[] = [];
  /** Whether the last listing found the containers of the configuration edited. */
  servicesChanged = false;
  /** What each provider gave the last time that it answered. */
  #lastGood = new Map<string, Discovered & { provider: PluginProvider }>();
  /** Keep a provider from disposing of its own objects while they are still plugged. */
  #claims: Instance[] = [];
  #formerClaims: Instance[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly services: Services,
  ) {}

  /** `thorough` also asks those providers again that make their own objects from who knows what. */
  async list(thorough: boolean): Promise<Listing> {
    const modules = new Map<string, Listed>();
    const listing: Omit<Listing, 'modules'> = { readyMade: [], problems: [], targets: [] };
    const previous = this.#lastGood;
    this.#lastGood = new Map();
    this.#formerClaims.push(...this.#claims.splice(0));

    const take = async (provider: PluginProvider, entry?: ProviderEntry): Promise<void> => {
      const id = `${entry ? 'entry' : 'own'} ${provider.name}`;
      const found = await this.#within(provider, discoverCandidates(provider), listing.problems);
      if (found === undefined)
        return entry && this.#takeObjects(entry, thorough, listing, modules.size);
      for (const problem of found?.problems ?? []) listing.problems.push(problem);
      for (const target of found?.watched ?? []) listing.targets.push(target);

      const failed =
        !found || (found.candidates.length === 0 && found.problems.some(isProviderFault));
      const answer = failed ? previous.get(id) : { ...found, provider };
      if (!answer) return;
      this.#lastGood.set(id, answer);
      for (const candidate of answer.candidates) {
        const { location } = candidate;
        const use = new CandidateUse(answer.provider, candidate, entry ? undefined : this.services);
        const key = keyOf(location);
        if (!modules.get(key)?.uses.push(use)) {
          modules.set(key, { location, uses: [use], rank: modules.size });
        }
      }
    };

    for (const entry of await this.#entries(listing)) {
      if (entry.provider) await take(entry.provider, entry);
    }
    for (const provider of this.#ownProviders()) await take(provider);
    return { ...listing, modules: modules.values() };
  }

  /** To be called once the extensions that the last listing has lost are gone. */
  async releaseFormer(): Promise<PluginError[]> {
    const disposals = new Disposals();
    return disposals.collect(() => disposals.release(this.#formerClaims.splice(0)));
  }

  releaseAll(): Promise<PluginError[]> {
    this.#formerClaims.push(...this.#claims.splice(0));
    return this.releaseFormer();
  }

  async #entries({ problems, targets }: Omit<Listing, 'modules'>): Promise<ProviderEntry[]> {
    const { providers } = this.services;
    if (!providers) return [];
    providers.sync();
    this.servicesChanged = this.services.takeChange();
    const names = providers.source.getSection(CompositionSettings).providers;
    const entries = [...providers.entries.values()].filter(
      ({ data }) => names?.includes(data.name) ?? true,
    );
    problems.push(...providers.sourceProblems);
    targets.push(...providers.source.watchTargets);
    for (const entry of entries) {
      entry.retryProvider();
      await this.#within(entry.data, entry.prepare(), problems);
      problems.push(...entry.failures);
      if (entry.failures.length > 0) targets.push(...entry.watchTargets);
    }
    return entries;
  }

  #ownProviders(): PluginProvider[] {
    const { directories, baseDirectory } = this.settings;
    const make = (type: 'directory' | 'list', name: string, settings: object): PluginProvider =>
      new (builtInProvider(type))({ name, settings, baseDirectory });
    const providers = directories.map((path) => make('directory', displayPath(path), { path }));
    if (this.added.length === 0) return providers;
    return [...providers, make('list', 'Discovery', { plugins: this.added.map((m) => `${m}#*`) })];
  }

  async #takeObjects(
    entry: ProviderEntry,
    thorough: boolean,
    listing: Omit<Listing, 'modules'>,
    modulesBefore: number,
  ): Promise<void> {
    if (thorough || entry.watchTargets.length > 0) entry.reload();
    await this.#within(entry.data, entry.load(undefined), listing.problems);
    const { plugins, problems } = entry.listing(undefined);
    const objects = plugins.map(({ instance }) => instance.value);
    for (const { instance } of plugins) {
      this.#claims.push(new Instance({ value: instance.value }, instance.name));
    }
    listing.readyMade.push({ provider: entry.data.name, objects, rank: modulesBefore - 0.5 });
    listing.problems.push(...problems);
    listing.targets.push(...entry.watchTargets);
  }

  /** Gives null, and a problem, if the provider takes too long. */
  #within<T>(
    { name }: { name: string },
    pending: Promise<T>,
    problems: PluginError[],
  ): Promise<T | null> {
    const { startTimeout } = this.settings;
    return race<T | null>(pending, startTimeout, () => {
      const reason = `Provider "${name}" did not answer within ${startTimeout} ms.`;
      problems.push(new PluginError('TIMEOUT', reason, { culprit: name }));
      return null;
    });
  }
}

function isProviderFault({ code }: PluginError): boolean {
  return code === 'PROVIDER_FAILED';
}
