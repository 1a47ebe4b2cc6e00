import { resolve } from 'node:path';
import type { Contract } from '../../core/contract';
import { combineErrors, PluginError } from '../../core/errors';
import { originIn } from '../../core/origin';
import type { WatchTarget } from '../../core/watching';
import { DiscoveredPlugins } from './discovered-plugins';
import { needsWaiting, OwnPlugins } from './own-plugins';
import { sameItems } from '../../core/data';
import { type PluginKeeper, ProviderContext, type ProviderFacts } from './provider-context';
import type { PluginOverview } from './plugin-overview';
import { ProviderHost } from './provider-host';
import type { KeptPlugin } from './provider-types';
import type { Asked, Listing } from './live-plugins';
import { Warnings } from './warnings';

/**
 * The plugins of one entry, whichever way its provider gives them. A provider may use both ways,
 * as when its getPlugins() filters what `super.getPlugins()` found.
 */
export class ProviderPlugins implements PluginKeeper {
  readonly warnings = new Warnings();
  readonly #discovered: DiscoveredPlugins;
  readonly #own: OwnPlugins;
  #context: ProviderContext | undefined;
  #handedOut: readonly unknown[] = Object.freeze([]);

  /** `isManaged`: a manager reports the problems and sees to disposal, not the provider's caller. */
  constructor(
    private readonly host: ProviderHost,
    private readonly isManaged: boolean,
  ) {
    this.#discovered = new DiscoveredPlugins(host);
    this.#own = new OwnPlugins(host);
  }

  get problems(): readonly PluginError[] {
    const reported = this.#context?.reported ?? [];
    return [...reported, ...this.#discovered.problems, ...this.#own.problems];
  }

  get incidents(): PluginError[] {
    return [...this.#discovered.incidents.all, ...this.#own.incidents.all];
  }

  get usesRetiredServices(): boolean {
    return this.#discovered.usesRetiredServices || this.#own.usesRetiredServices;
  }

  /** Whether its provider has listed any item, and any that is required. */
  get items(): 'none' | 'optional' | 'required' {
    const { rows } = this.#discovered.inventory;
    if (rows.some(({ item }) => item.required)) return 'required';
    return rows.length > 0 ? 'optional' : 'none';
  }

  get hasStarted(): boolean {
    return this.#discovered.plugins.some(({ handle }) => handle.stop);
  }

  get isBusy(): boolean {
    return this.#discovered.isBusy || this.#own.isBusy;
  }

  get isWaiting(): boolean {
    return this.#live.isWaiting;
  }

  get watchTargets(): WatchTarget[] {
    const context = this.#context;
    return context?.discovers
      ? this.#discovered.watchTargets
      : [...(context?.watched.values() ?? [])];
  }

  /** Whether anything on disk can change what it gives. */
  get isWatchable(): boolean {
    return !this.#context || this.#context.discovers || this.#context.watched.size > 0;
  }

  /** The provider that made the plugins in service, if it made them itself. */
  get maker(): ProviderContext | undefined {
    return this.#own.maker;
  }

  get #live(): DiscoveredPlugins | OwnPlugins {
    return this.#context?.makesItsOwn ? this.#own : this.#discovered;
  }

  /** The plugins that the new provider names again will stay. */
  attach(context: ProviderContext): void {
    this.#context = context;
    if (context.makesItsOwn) this.#own.attach(context);
    else this.#own.clear();
    if (context.discovers) this.#discovered.attach(context);
    else this.#discovered.clear();
  }

  listing(asked: Asked): Listing {
    const listing = this.#live.listing(asked);
    const below = this.#live === this.#own ? this.#discovered.problems : [];
    const others = [...(this.#context?.reported ?? []), ...below];
    if (others.length === 0) return listing;
    const { unmet } = this.#live === this.#own ? this.#discovered.peek(undefined) : listing;
    return { plugins: listing.plugins, problems: [...others, ...listing.problems], unmet };
  }

  overview(): PluginOverview[] {
    return this.#live.overview();
  }

  async settle(asked: Asked): Promise<void> {
    const context = this.#context;
    if (context?.makesItsOwn && (context.discovers || context.overrides('loadPlugins'))) {
      this.#own.preferAsync();
    }
    await this.#live.settle(asked);
  }

  /** Applies `change` to both kinds. */
  each(change: 'follow' | 'retry' | 'reload' | 'lookForMissing'): void {
    const { revision } = this.host;
    this.#discovered[change]();
    // What the provider made of the discovered plugins is out of date along with them.
    const isStacked = this.#context?.discovers && this.host.revision !== revision;
    this.#own[isStacked && change !== 'follow' ? 'reload' : change]();
  }

  clear(): void {
    this.#context = undefined;
    this.#own.clear();
    this.#discovered.clear();
  }

  inheritedGet(): readonly unknown[] {
    const context = this.#context;
    if (context && !context.discovers) {
      throw context.overrides('loadPlugins') ? needsWaiting(context) : overridesNothing(context);
    }
    const { plugins, problems, unmet } = this.#discovered.listing(undefined);
    if (!this.isManaged) {
      if (unmet?.length) throw combineErrors(unmet);
      const all = [...(context?.reported ?? []), ...problems];
      if (all.length > 0 && this.host.settings?.onError === 'throw') throw combineErrors(all);
      this.warnings.give(all);
    }
    const values = plugins.map(({ handle }) => handle.value);
    if (!sameItems(values, this.#handedOut)) this.#handedOut = Object.freeze(values);
    return this.#handedOut;
  }

  async inheritedLoad(): Promise<readonly unknown[]> {
    const context = this.#context;
    if (context?.containerName !== undefined) await context.getContainer().prepare();
    await this.#discovered.settle(undefined);
    return (context ? context.provider.getPlugins() : []) as readonly unknown[];
  }

  keep(key: string, create: () => KeptPlugin<unknown>): unknown {
    const context = this.#context;
    if (!context) return undefined;
    const value = this.#own.keep(context, key, create);
    if (!this.isManaged) this.warnings.give(context.reported);
    return value;
  }

  async disposeByHand(): Promise<void> {
    if (this.isManaged) return;
    const failures = await this.host.disposals.collect(() => this.clear());
    if (failures.length > 0) throw combineErrors(failures);
  }
}

export function overridesNothing({ subject, name, origin }: ProviderContext): PluginError {
  const reason = `${subject} has none of discover(), getPlugins() and loadPlugins() of its own.`;
  return new PluginError('PROVIDER_FAILED', reason, {
    culprit: name,
    location: origin.at('type').location,
    fix: 'Override one of them, and check its spelling.',
  });
}

/** The context of a new provider. It keeps its own plugins, unless an entry takes that over. */
export function newContext(facts: ProviderFacts, host: ProviderHost): ProviderContext {
  // Class fields, which may hold the overrides, do not exist until after the base's constructor.
  return new ProviderContext(facts, host, (context) => {
    const plugins = new ProviderPlugins(host, false);
    plugins.attach(context);
    return plugins;
  });
}

/** The context of a provider that no entry of a configuration stands behind. */
export function standaloneContext(
  options: {
    name: string;
    pluginType?: Contract | undefined;
    settings?: unknown;
    baseDirectory?: string;
  },
  host = new ProviderHost(),
  containerName?: string,
): ProviderContext {
  const { name, pluginType, settings = {} } = options;
  const baseDirectory = resolve(options.baseDirectory ?? '.');
  const origin = originIn(baseDirectory);
  const facts = { name, pluginType, settings, baseDirectory, origin, containerName };
  return newContext({ ...facts, settingKeys: [] }, host);
}
