import {
  type Changes,
  Inventory,
  type Provider,
  type ProviderEntry,
  type ReadingPolicy,
  type Row,
  touches,
  unlistedProvider,
  wasTemporary,
} from '../../block';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import { race } from '../../core/deadline';
import { displayPath, PluginError } from '../../core/errors';
import type { WatchTarget } from '../../core/watch-plan';
import type { Settings } from '../options';
import type { OwnObjectList } from './own-objects';
import type { Services } from './services';

/** The providers of a runtime, each with its inventory: entries, `directories`, and discoverers. */
export class Sources {
  /** Whether the last scan found the containers of the configuration edited. */
  servicesChanged = false;
  /** What the providers that make their own objects gave in the last scan. */
  objects: OwnObjectList[] = [];
  /** In order. An entry keeps its inventory when an edit gives it a new provider. */
  #inventories = new Map<ProviderEntry | Provider | 'added', Inventory>();
  /** Those of entries that an edit on trial has dropped. */
  readonly #dropped = new Map<ProviderEntry | Provider | 'added', Inventory>();
  readonly #directories: readonly Provider[];
  #added: Provider | undefined;
  /** Those of the configuration and its entries, which only a whole scan can follow. */
  #problems: PluginError[] = [];
  #targets: WatchTarget[] = [];
  #servicesSeen: string | undefined;
  #targetsSeen: string | undefined;
  #chosen: ProviderEntry[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly services: Services,
    private readonly policy: ReadingPolicy,
  ) {
    this.#directories = settings.directories.map((path) =>
      this.#provider('directory', displayPath(path), { path }),
    );
  }

  get rows(): Row[] {
    return [...this.#inventories.values()].flatMap(({ rows }) => rows);
  }

  /** Those that belong to no item. */
  get problems(): PluginError[] {
    const ofProviders = [...this.#inventories.values()].flatMap(({ provider, problems }) => [
      ...provider!.reported,
      ...problems,
    ]);
    return [...(this.services.providers?.sourceProblems ?? []), ...this.#problems, ...ofProviders];
  }

  get targets(): WatchTarget[] {
    return [...this.#targets, ...[...this.#inventories.values()].flatMap(({ targets }) => targets)];
  }

  /** The items that the runtime cannot go on without. */
  get requiredRows(): Row[] {
    const required = this.rows.filter(({ isRequired }) => isRequired);
    return this.#answeredFor(required, ({ item }) => item.provider.name);
  }

  /** The problems of entries that require a plugin, and whose provider gives no item at all. */
  get blankEntries(): PluginError[] {
    const requiring = this.#chosen.filter(({ mayRequire }) => mayRequire);
    return this.#answeredFor(requiring, ({ data }) => data.name).flatMap((entry) => {
      const inventory = this.#inventories.get(entry);
      if (inventory?.rows.length) return [];
      const problems = [
        ...entry.failures,
        ...(inventory?.provider?.reported ?? []),
        ...(inventory?.problems ?? []),
      ];
      return problems.length > 0 ? problems : entry.ifEmpty;
    });
  }

  /** The edit that was on trial has been decided on. */
  forgetDropped(): void {
    this.#dropped.clear();
    for (const inventory of this.#inventories.values()) inventory.forgetDropped();
  }

  /** Whether an entry of the configuration lists the row, and so can give it options. */
  isConfigured({ item: { provider } }: Row): boolean {
    return provider !== this.#added && !this.#directories.includes(provider);
  }

  /** Whether `targets` may have changed since this was last asked. */
  takeTargetsChanged(): boolean {
    const before = this.#targetsSeen;
    this.#targetsSeen = [...this.#inventories.values()].map((each) => each.targetsRevision).join();
    return before !== this.#targetsSeen;
  }

  /** Takes the modules that discoverers have reported. */
  setAdded(modules: readonly string[]): void {
    const plugins = modules.map((module) => `${module}#*`);
    this.#added = modules.length > 0 ? this.#provider('list', 'Discovery', { plugins }) : undefined;
  }

  /** Undefined unless the inventories alone can tell what changes at these paths mean. */
  async follow(paths: readonly string[]): Promise<Changes | undefined> {
    const inventories = [...this.#inventories.values()];
    const isForInventories = (path: string): boolean =>
      !this.#targets.some((target) => touches(path, target)) &&
      (inventories.some((each) => each.isConcerned(path)) || wasTemporary(path));
    if (!paths.every(isForInventories)) return undefined;
    const all = noChanges();
    for (const inventory of inventories) merge(all, await inventory.update(paths));
    return all;
  }

  /** `thorough` also asks those providers again that make their own objects from who knows what.
   * `earlier` are the changes of an edit that has just been refused. */
  async scan(thorough: boolean, earlier?: Changes): Promise<Changes> {
    const all = earlier ?? noChanges();
    const before = this.#inventories;
    const inventories: typeof before = new Map();
    const objects: OwnObjectList[] = [];
    const update = async (
      key: ProviderEntry | Provider | 'added',
      provider: Provider,
    ): Promise<void> => {
      const inventory = before.get(key) ?? this.#dropped.get(key) ?? new Inventory(this.policy);
      inventory.rank = inventories.set(key, inventory).size + objects.length;
      if (inventory.provider !== provider) inventory.attach(provider);
      merge(all, await inventory.update());
    };

    [this.#problems, this.#targets] = [[], []];
    for (const entry of (this.#chosen = await this.#entries(earlier === undefined))) {
      const { provider } = entry;
      if (provider?.makesItsOwn) {
        const rank = inventories.size + objects.length + 1;
        objects.push(await this.#objectsOf(entry, thorough, rank));
      } else if (provider) await update(entry, provider);
    }
    for (const provider of this.#directories) await update(provider, provider);
    if (this.#added) await update('added', this.#added);

    for (const [key, inventory] of before) {
      if (inventories.has(key)) continue;
      merge(all, { ...noChanges(), removed: new Set(inventory.rows) });
      if (this.services.host.isReviewing) this.#dropped.set(key, inventory);
    }
    [this.#inventories, this.objects, this.#targetsSeen] = [inventories, objects, undefined];
    return all;
  }

  #answeredFor<T>(all: T[], providerOf: (each: T) => string): T[] {
    const providers = all.length > 0 ? this.settings.answersFor?.() : undefined;
    return providers ? all.filter((each) => providers.has(providerOf(each))) : all;
  }

  async #entries(retries: boolean): Promise<ProviderEntry[]> {
    const { providers } = this.services;
    if (!providers) return [];
    const hasRequired = this.rows.some(({ isRequired }) => isRequired);
    providers.sync(retries, hasRequired);
    const seen = this.#servicesSeen;
    this.#servicesSeen = providers.servicesFingerprint;
    this.servicesChanged = seen !== undefined && seen !== this.#servicesSeen;
    const names = providers.source.getSection(CompositionSettings).providers;
    const entries = [...providers.entries.values()].filter(
      ({ data }) => names?.includes(data.name) ?? true,
    );
    this.#targets.push(...providers.watchTargets);
    for (const entry of entries) {
      entry.retryProvider();
      await this.#within(entry, entry.prepare());
      this.#problems.push(...entry.failures);
      if (entry.failures.length > 0) this.#targets.push(...entry.watchTargets);
    }
    return entries;
  }

  async #objectsOf(entry: ProviderEntry, thorough: boolean, rank: number): Promise<OwnObjectList> {
    if (thorough || entry.watchTargets.length > 0) entry.reload();
    await this.#within(entry, entry.load(undefined));
    const { plugins, problems } = entry.listing(undefined);
    this.#problems.push(...problems);
    this.#targets.push(...entry.watchTargets);
    const handles = plugins.map(({ handle }) => handle);
    return { provider: entry.data.name, handles, rank: rank * 2 ** 24 };
  }

  #provider(type: 'directory' | 'list', name: string, settings: Record<string, unknown>): Provider {
    const { baseDirectory, container } = this.settings;
    return unlistedProvider(type, { name, settings, baseDirectory }, this.services.host, container);
  }

  #within({ data: { name } }: ProviderEntry, pending: Promise<void>): Promise<void> {
    const { startTimeout } = this.settings;
    return race(pending, startTimeout, () => {
      const reason = `Provider "${name}" did not answer within ${startTimeout} ms.`;
      this.#problems.push(new PluginError('TIMEOUT', reason, { culprit: name }));
    });
  }
}

export function noChanges(): Changes {
  return { added: new Set(), changed: new Set(), removed: new Set() };
}

function merge(all: Changes, { added, changed, removed }: Changes): void {
  for (const row of added) all.added.add(row);
  for (const row of changed) {
    all.removed.delete(row);
    all.changed.add(row);
  }
  for (const row of removed) {
    all.added.delete(row);
    all.changed.delete(row);
    all.removed.add(row);
  }
}
