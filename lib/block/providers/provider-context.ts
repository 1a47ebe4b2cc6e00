import { resolve } from 'node:path';
import type { TypeAliases } from '../../configuration/sections/type-aliases';
import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import { type DisposalScope, disposerOf, type Owned } from '../../core/disposal';
import { PluginError, splitErrors } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { WatchTarget } from '../../core/watching';
import { Attempt, isAsyncFunction } from '../inventory/attempt';
import { providerFailure } from '../inventory/failures';
import type { Amendment, Provider } from '../inventory/provider';
import type { ProviderHost } from './provider-host';
import {
  amendKey,
  inheritedKey,
  type KeptPlugin,
  linkKey,
  type ProviderLink,
} from './provider-types';
import { targetKey } from '../inventory/changed-paths';

/** A provider as we call it. It is a shape, since it may extend another copy of this package. */
export interface ProviderObject {
  discover?(): unknown;
  getPlugins(): unknown;
  loadPlugins(): unknown;
  [amendKey]?(path: string): Amendment | undefined;
}

/** The plugins of a provider. They outlive it when its entry is edited. */
export interface PluginKeeper {
  readonly problems: readonly PluginError[];
  inheritedGet(): readonly unknown[];
  inheritedLoad(): Promise<readonly unknown[]>;
  keep(key: string, create: () => KeptPlugin<unknown>): unknown;
  disposeByHand(): Promise<void>;
}

export interface ProviderFacts {
  readonly name: string;
  readonly pluginType: Contract | undefined;
  readonly settings: unknown;
  /** Those that the entry has in writing, before a schema's defaults. */
  readonly settingKeys: readonly string[];
  readonly containerName: string | undefined;
  readonly baseDirectory: string;
  readonly origin: Origin;
}

/** Our side of one provider object: its entry, and what it has told us. */
export class ProviderContext implements ProviderLink, Provider {
  readonly name: string;
  readonly pluginType: Contract | undefined;
  readonly settings: unknown;
  readonly containerName: string | undefined;
  readonly baseDirectory: string;
  /** Follows the entry when edits elsewhere in the file move it. */
  readonly origin: Origin;
  writtenAt: Origin;
  provider!: ProviderObject;
  /** Set if a container constructed the provider itself. */
  owned: Owned | undefined;
  readonly watched = new Map<string, WatchTarget>();
  private readonly settingKeys: readonly string[];
  readonly #reported = new Map<string, PluginError>();
  #keeper: PluginKeeper | undefined;

  constructor(
    facts: ProviderFacts,
    readonly host: ProviderHost,
    private readonly makeKeeper: (context: ProviderContext) => PluginKeeper,
  ) {
    this.name = facts.name;
    this.pluginType = facts.pluginType;
    this.settings = facts.settings;
    this.settingKeys = facts.settingKeys;
    this.containerName = facts.containerName;
    this.baseDirectory = facts.baseDirectory;
    this.writtenAt = facts.origin;
    this.origin = following(() => this.writtenAt);
  }

  get keeper(): PluginKeeper {
    return (this.#keeper ??= this.makeKeeper(this));
  }

  set keeper(keeper: PluginKeeper) {
    this.#keeper = keeper;
  }

  get aliases(): TypeAliases | undefined {
    return this.host.settings?.typeAliases;
  }

  get isOnTrial(): boolean {
    return this.host.isReviewing;
  }

  get hasParent(): boolean {
    return this.host.hasParent;
  }

  get subject(): string {
    return `Provider "${this.name}"`;
  }

  /** What its references resolve from: the folder that its settings were written in, if that is one. */
  get directory(): string {
    const { origin } = this;
    const keys = this.settingKeys.length > 0 ? this.settingKeys : ['type'];
    const [only, another] = new Set(keys.map((key) => origin.at(key).directory));
    return another === undefined ? only! : origin.directory;
  }

  get reported(): PluginError[] {
    return [...this.#reported.values()];
  }

  get problems(): readonly PluginError[] {
    return this.keeper.problems;
  }

  get discovers(): boolean {
    return typeof this.provider.discover === 'function';
  }

  get makesItsOwn(): boolean {
    return this.overrides('getPlugins') || this.overrides('loadPlugins');
  }

  overrides(method: 'getPlugins' | 'loadPlugins'): boolean {
    const own = this.provider[method];
    return typeof own === 'function' && !(inheritedKey in own);
  }

  /** Called again after construction, since a bare `settings;` field in a subclass blanks ours. */
  adopt(provider: object): void {
    const isOurs = Reflect.get(provider, linkKey) === this;
    this.provider = provider as ProviderObject;
    Object.defineProperty(provider, linkKey, { value: this, configurable: true });
    for (const key of ['name', 'pluginType', 'settings', 'origin', 'baseDirectory'] as const) {
      const own = Object.getOwnPropertyDescriptor(provider, key);
      // A getter of the subclass stays in force, and so does a value that it gave itself.
      if (own ? isOurs && own.value !== undefined : key in provider) continue;
      const member = { writable: true, configurable: true, enumerable: key !== 'origin' };
      Object.defineProperty(provider, key, { ...member, value: this[key] });
    }
  }

  discover(): Attempt<unknown> {
    const { provider } = this;
    return new Attempt(() => {
      if (!this.makesItsOwn) this.forgetReported();
      // This also readies the decorator metadata that the entry's plugins may need to load at all.
      if (this.containerName !== undefined) this.getContainer();
      return provider.discover?.();
    }, isAsyncFunction(provider.discover));
  }

  amend(path: string): Amendment | undefined {
    return this.provider[amendKey]?.(path);
  }

  getBareContainer(): Container {
    return this.host.bareContainer;
  }

  getPlugins(): readonly unknown[] {
    return this.keeper.inheritedGet();
  }

  loadPlugins(): Promise<readonly unknown[]> {
    return this.keeper.inheritedLoad();
  }

  keep(key: string, create: () => KeptPlugin<unknown>): unknown {
    return this.keeper.keep(key, create);
  }

  dispose(): Promise<void> {
    return this.keeper.disposeByHand();
  }

  getContainer(): Container {
    if (this.containerName !== undefined) {
      return this.host.containers.get(this.containerName, this.origin.at('container'));
    }
    throw new PluginError('CONFIG_INVALID', `${this.subject} needs a container.`, {
      culprit: this.name,
      location: this.origin.location,
      fix: 'Add `container: main` to its entry, and define main under containers.',
    });
  }

  report(problem: unknown): void {
    for (const each of splitErrors(this.failure('has a problem', problem))) {
      this.#reported.set(each.message, each);
    }
    this.host.changed();
  }

  forgetReported(): void {
    this.#reported.clear();
  }

  watch(path: string, recursive: boolean): void {
    const absolute = resolve(this.directory, path);
    this.watched.set(targetKey(absolute, recursive), { path: absolute, recursive });
  }

  failure(what: string, cause: unknown): PluginError {
    return providerFailure(`${this.subject} ${what}`, this.name, this.origin, cause);
  }

  /** Adds the disposal of the provider object itself. */
  retireTo(scope: DisposalScope): void {
    if (this.owned) scope.add(this.owned.scope);
    else scope.add(() => disposerOf(this.provider)?.(), `provider "${this.name}"`);
  }
}

export function contextOf(provider: object): ProviderContext {
  return Reflect.get(provider, linkKey) as ProviderContext;
}

function following(current: () => Origin): Origin {
  return {
    get directory() {
      return current().directory;
    },
    get location() {
      return current().location;
    },
    at: (...path) => current().at(...path),
  };
}
