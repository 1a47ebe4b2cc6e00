import type { PluginProviderData } from '../../configuration/sections/plugin-loader-settings';
import type { Contract } from '../../core/contract';
import { type PluginError, splitErrors } from '../../core/errors';
import type { WatchTarget } from '../../core/watching';
import { parseTypeReference } from '../../loading/resolve/type-reference';
import { placesFor } from '../inventory/discovery';
import { hasCode, isFinal, needsAwait, providerFailure } from '../inventory/failures';
import { fingerprint } from '../../core/data';
import { contextOf, type ProviderContext } from '../providers/provider-context';
import { contractIfAny, isBuiltIn, preload, referenceOf } from '../factories/entry-types';
import type { PluginProviderFactory } from '../factories/plugin-provider-factory';
import { ProviderPlugins } from '../providers/provider-plugins';
import type { Asked, Listing } from '../providers/live-plugins';
import { emptyScan, mentionsRequired } from './required';

/**
 * One enabled name under `pluginProviders`, for as long as it is there. Its provider is made on
 * first use and again after each edit; if that fails, the last good one stays in force.
 */
export class ProviderEntry {
  readonly plugins: ProviderPlugins;
  /** What managers have asked for, which is what has to be kept up to date. */
  readonly #views = new Set<Asked>();
  #identity: string;
  #context: ProviderContext | undefined;
  #contextIdentity: string | undefined;
  /** Providers that have been replaced, and wait for the plugins that they made to go. */
  #former: ProviderContext[] = [];
  #failures: readonly PluginError[] = [];
  #isStale = true;
  #isRemoved = false;
  #prepared: Promise<void> | undefined;
  #loading = 0;
  #hasLoaded = false;

  /** `retired` takes the providers that are replaced. */
  constructor(
    public data: PluginProviderData,
    private readonly factory: PluginProviderFactory,
    private readonly retired: ProviderContext[],
  ) {
    this.plugins = new ProviderPlugins(factory.host, true);
    this.#identity = this.#identify();
  }

  get provider(): ProviderContext | undefined {
    this.#build();
    return this.#context;
  }

  /** Why the entry, as it is written now, has no provider. */
  get failures(): readonly PluginError[] {
    this.#build();
    return this.#failures;
  }

  /** The same, without trying to make one. */
  get knownFailures(): readonly PluginError[] {
    return this.#failures;
  }

  /** Whether any of its plugins is required, as far as can be told without asking its provider. */
  get mayRequire(): boolean {
    const { data, factory, plugins } = this;
    return mentionsRequired(data, isBuiltIn(factory.host, data)) || plugins.items === 'required';
  }

  /** What is wrong if its provider works, and gives no item. */
  get ifEmpty(): PluginError[] {
    return isBuiltIn(this.factory.host, this.data) ? emptyScan(this.data) : [];
  }

  get watchTargets(): WatchTarget[] {
    const wanted = this.#failures.length === 0 ? [] : (['type', 'contract'] as const);
    const places = wanted.flatMap((key) => {
      const { reference, origin } = referenceOf(this.factory.host, this.data, key);
      try {
        return placesFor(parseTypeReference(reference).module, origin.directory);
      } catch {
        // Text that names no module is mended in the configuration, which is watched anyway.
        return [];
      }
    });
    return [...places, ...this.plugins.watchTargets];
  }

  /** Takes in a new state of the configuration, in which the entry itself may be unchanged. */
  configure(data: PluginProviderData, servicesChanged: boolean): void {
    this.data = data;
    this.#identity = this.#identify();
    const context = this.#context;
    const isSame = this.#identity === this.#contextIdentity;
    if (context && isSame) context.writtenAt = data.origin;
    this.#isStale = !isSame || context?.owned?.isCurrent?.() === false;
    if (!this.#isStale) this.#failures = [];
    this.plugins.each(servicesChanged && data.container !== undefined ? 'retry' : 'follow');
  }

  listing(asked: Asked): Required<Listing> {
    this.#views.add(asked);
    const failures = this.failures;
    const listing = this.plugins.listing(asked);
    this.#retireFormer();
    let problems = failures.length > 0 ? [...failures, ...listing.problems] : listing.problems;
    // While a reload is being awaited, the previous plugins serve and nothing is being skipped.
    if (this.#loading > 0 && this.#hasLoaded) {
      problems = problems.filter(isFinal);
    } else this.plugins.warnings.keepOnly([...failures, ...this.plugins.problems]);
    // Where the provider gives no items at all, those that its entry requires are among them.
    let ofProvider = [...failures, ...listing.problems];
    const hasNone = this.plugins.items === 'none' && this.mayRequire;
    if (hasNone && ofProvider.length === 0 && !this.#isRemoved)
      problems = ofProvider = this.ifEmpty;
    const isBlank = hasNone && ofProvider.length > 0;
    return {
      plugins: listing.plugins,
      problems,
      unmet: isBlank ? ofProvider : (listing.unmet ?? []),
    };
  }

  /** Brings up to date whatever has been asked for before. */
  update(): void {
    if (!this.plugins.isBusy) for (const asked of this.#views) this.listing(asked);
  }

  /** Readies the provider, and its container, where their modules use top-level await. */
  async prepare(): Promise<void> {
    const { container } = this.data;
    const { host } = this.factory;
    if (container !== undefined && host.containerSettings?.containers.has(container)) {
      const preparing = this.#isRemoved ? undefined : host.containers.get(container).prepare();
      await preparing;
      const isNews = preparing !== this.#prepared;
      this.#prepared = preparing;
      if (isNews && this.plugins.problems.some(needsAwait)) this.plugins.each('retry');
    }
    if (!this.failures.some(needsAwait)) return;
    await preload(host, this.data);
    this.retryProvider();
  }

  async load(asked: Asked): Promise<void> {
    this.#loading++;
    try {
      await this.prepare();
      this.#views.add(asked);
      this.#build();
      await this.plugins.settle(asked);
      this.#hasLoaded = true;
    } finally {
      this.#loading--;
      this.factory.host.changed();
    }
  }

  reload(): void {
    this.retryProvider();
    this.plugins.each('reload');
  }

  lookForMissing(): void {
    if (this.#failures.some(lacksModule)) this.retryProvider();
    if (!this.plugins.isBusy) this.plugins.each('lookForMissing');
  }

  /** Disposes of its plugins, and retires its provider. */
  remove(): void {
    this.#isRemoved = true;
    this.#failures = [];
    this.plugins.clear();
    this.#replace(undefined);
  }

  /** Undefined also if it cannot be loaded, which the entry's failures then tell. */
  contract(): Contract | undefined {
    if (this.#context && !this.#isStale && this.#failures.length === 0) {
      return this.#context.pluginType;
    }
    return contractIfAny(this.factory.host, this.data) ?? this.#context?.pluginType;
  }

  retryProvider(): void {
    if (this.#failures.length === 0) return;
    this.#isStale = true;
    this.factory.host.changed();
  }

  #build(): void {
    if (!this.#isStale || this.#isRemoved || this.plugins.isBusy) return;
    this.#isStale = false;
    this.factory.host.changed();
    try {
      const context = contextOf(this.factory.create(this.data.name));
      context.keeper = this.plugins;
      this.#failures = [];
      this.plugins.attach(context);
      this.#replace(context);
    } catch (error) {
      const { name, origin } = this.data;
      const lead = `Provider "${name}" could not be made`;
      this.#failures = splitErrors(providerFailure(lead, name, origin, error));
      // It cannot stand in if the services that it was built from are gone.
      if (this.#context?.owned?.isCurrent?.() !== false) return;
      this.plugins.clear();
      this.#replace(undefined);
    }
  }

  #replace(context: ProviderContext | undefined): void {
    if (this.#context) this.#former.push(this.#context);
    this.#context = context;
    this.#contextIdentity = context && this.#identity;
    this.#retireFormer();
  }

  #retireFormer(): void {
    if (this.#former.length === 0) return;
    const { maker } = this.plugins;
    this.retired.push(...this.#former.filter((context) => context !== maker));
    this.#former = this.#former.filter((context) => context === maker);
  }

  /** All that the provider is made from, the folders that its paths resolve from included. */
  #identify(): string {
    const { settings, container, origin } = this.data;
    const references = (['type', 'contract'] as const).map((key) => {
      const target = referenceOf(this.factory.host, this.data, key);
      return [target.reference, target.origin.directory];
    });
    const folders = Object.keys(settings)
      .sort()
      .map((key) => origin.at(key).directory);
    return fingerprint([references, container, settings, origin.directory, folders]);
  }
}

function lacksModule({ code, cause }: PluginError): boolean {
  return code === 'PLUGIN_NOT_FOUND' || hasCode(cause, 'PLUGIN_NOT_FOUND');
}
