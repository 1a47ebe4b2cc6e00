import type { ContainerData } from '../configuration/sections/container-settings';
import type { Contract } from '../core/contract';
import type { Owned } from '../core/disposal';
import { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import type { Class } from '../core/values';
import { checkClass, checkRegistry } from './check';
import {
  type Dependency,
  dependenciesOf,
  isServiceType,
  readInjection,
  type ServiceType,
  typeName,
} from './injection';
import { type HandedOut, Holdings, type Owner } from './ownership';
import type { Parent } from './parent';
import { classRecipe, injectionsOf, ownRegistration } from './recipe';
import { Registration } from './registration';
import { Registry } from './registry';
import { type ContainerState, Resolution } from './resolution';
import { Trail } from './trail';
import type { Types } from './types';

/** One registration of a service, as the `container` provider offers it. */
export interface ServicePlugin {
  /** The same for as long as the registration is unchanged. */
  readonly key: string;
  readonly name: string;
  readonly source: string;
  create(): Owned;
}

/** A named container of the configuration. It stays the same object when that is edited. */
export class Container {
  readonly #state: ContainerState;
  #version: { data: ContainerData; types: Types } | undefined;
  #closed: (() => PluginError) | undefined;
  #registry: Registry | undefined;
  #registrations: readonly Registration[] = [];
  #prepared: Promise<void> | undefined;

  /** @internal */
  constructor(
    /** Its key in the `containers` section. */
    readonly name: string,
    parent: Parent,
    handedOut: HandedOut,
  ) {
    const registry = (): Registry => this.#current();
    const isCurrent = (owner: Owner): boolean => owner.isCurrent(this.#version && this.#current());
    this.#state = {
      registry,
      isCurrent,
      parent,
      handedOut,
      holdings: new Holdings(),
      trail: new Trail(),
    };
  }

  /** The service registered under `type` and `name`; of several, the last. */
  resolve<T = unknown>(type: ServiceType<T>, name?: string): T {
    return this.#resolve({ kind: 'dependency', type, name }) as T;
  }

  /** Every service registered under `type`, named or not, in order; the parent's come first. */
  resolveAll<T = unknown>(type: ServiceType<T>): T[] {
    return this.#resolve({ kind: 'all', type }) as T[];
  }

  /**
   * Builds one plugin or provider, by its own registration if it has one.
   * @internal
   */
  construct(Class: Class, extraArguments: readonly unknown[], label: string): Owned<object> {
    return this.#plugin(label, (resolution) => resolution.plugin(Class, extraArguments, label));
  }

  /** @internal */
  pluginsOf(service: string, origin: Origin): ServicePlugin[] {
    this.#retryBroken();
    const { parent, trail } = this.#state;
    const match = this.#current().match({ kind: 'all', type: service, origin }, trail);
    const { inherited, tokens } = match;
    const creator = (label: string, make: (resolution: Resolution) => unknown) => (): Owned =>
      this.#plugin(
        label,
        (resolution) => resolution.withHooks(tokens, true, () => [make(resolution)])[0],
      );

    const plugins = match.registrations.map((registration): ServicePlugin => {
      const { name, type, mapTo = type } = registration.data;
      const create = creator(registration.label, (resolution) => resolution.service(registration));
      return { key: registration.id, name: name ?? registration.className, source: mapTo, create };
    });
    if (inherited === undefined) return plugins;

    const name = typeName(inherited);
    const first = parent.find(inherited, true).map((each, index): ServicePlugin => {
      const create = creator(name, (resolution) => resolution.inherit(each, name));
      return { key: `inherited ${name} ${index}`, name, source: 'the parent container', create };
    });
    return [...first, ...plugins];
  }

  /**
   * The contract that a dependency is registered under. It constructs nothing.
   * @internal
   */
  contractOf(dependency: Dependency): { contract: Contract | undefined; isAbsent: boolean } {
    const trail = new Trail();
    const kind = dependency.kind === 'all' ? 'all' : 'optional';
    const { registrations, inherited, contract } = this.#current().match(
      { ...dependency, kind },
      trail,
    );
    const isAbsent = registrations.length === 0 && inherited === undefined;
    return { contract: registrations[0]?.type(trail).contract ?? contract, isAbsent };
  }

  /** @internal */
  checkClass(Class: Class, label: string, hasOptions = true): PluginError[] {
    this.#retryBroken();
    return checkClass(this.#current(), Class, label, hasOptions ? 'plugin with options' : 'plugin');
  }

  /**
   * Whether constructing a class that `checkClass` has passed would also start anything else.
   * @internal
   */
  usesServices(Class: Class): boolean {
    const own = ownRegistration(Class, this.#current());
    const recipe = classRecipe(Class, 'plugin', own, new Trail());
    return recipe.methods.length > 0 || injectionsOf(recipe).some(({ kind }) => kind !== 'value');
  }

  /** @internal */
  check(): PluginError[] {
    this.#retryBroken();
    return checkRegistry(this.#current());
  }

  /**
   * Loads the modules that it names, so that those with top-level await can be used. Never rejects.
   * @internal
   */
  prepare(): Promise<void> {
    return (this.#prepared ??= this.#preload());
  }

  /** @internal */
  update(data: ContainerData, types: Types): void {
    this.#version = { data, types };
    this.#closed = this.#registry = this.#prepared = undefined;
  }

  /**
   * To be called once every container has been updated, since they may share a singleton.
   * @internal
   */
  retireOutdated(): void {
    const { holdings } = this.#state;
    if (!holdings.isEmpty) holdings.retireOutdated(this.#version && this.#current());
  }

  /**
   * Retires all of its services. `refusal` is what a later call gets.
   * @internal
   */
  close(refusal: () => PluginError): void {
    this.#closed = refusal;
    this.#version = this.#registry = this.#prepared = undefined;
    this.#registrations = [];
    this.#state.holdings.retireOutdated(undefined);
  }

  /** @internal */
  disposeRetired(turn: Promise<unknown>): Promise<PluginError[]> {
    return this.#state.holdings.disposeRetired(turn);
  }

  #resolve(dependency: Dependency): unknown {
    const { type, name } = dependency;
    if (!isServiceType(type) || (name !== undefined && typeof name !== 'string')) {
      throw new PluginError(
        'INVALID_ARGUMENT',
        `Container "${this.name}" resolves a name, a contract or a class, with a name or without.`,
        { culprit: this.name, fix: "Write resolve('ILogger'), or resolve(INotifier, 'mail')." },
      );
    }
    this.#retryBroken();
    const resolution = new Resolution(this.#state, typeName(type), false);
    const value = resolution.run(() => resolution.dependency(dependency));
    this.#state.holdings.hold(resolution.owner);
    return value;
  }

  #plugin<T>(label: string, make: (resolution: Resolution) => T): Owned<T> {
    this.#retryBroken();
    const resolution = new Resolution(this.#state, label, true);
    const { owner } = resolution;
    const isCurrent = (): boolean => this.#state.isCurrent(owner);
    return { value: resolution.run(make), scope: owner.scope, isCurrent };
  }

  #current(): Registry {
    if (this.#registry) return this.#registry;
    if (!this.#version) throw (this.#closed as () => PluginError)();
    const { data, types } = this.#version;
    const registrations = Registration.reconcile(this.#registrations, data.registrations, types);
    this.#registrations = registrations;
    this.#registry = new Registry(this.name, data.origin, registrations, types, this.#state.parent);
    return this.#registry;
  }

  /** A module that was missing may have been copied in since. */
  #retryBroken(): void {
    if (this.#registry?.broken.some((each) => each.tryToLoadType())) this.#registry = undefined;
  }

  async #preload(): Promise<void> {
    if (!this.#version) return;
    const { data, types } = this.#version;
    for (const { type, mapTo, origin, ...injected } of data.registrations) {
      await types.preload(type, origin.at('type'), { plainToo: mapTo === undefined });
      if (mapTo !== undefined) await types.preload(mapTo, origin.at('mapTo'), { plainToo: true });
      const values = [
        ...(injected.arguments ?? []),
        ...Object.values(injected.properties ?? {}),
        ...(injected.methods ?? []).flatMap((method) => method.arguments ?? []),
      ];
      const dependencies = values
        .flatMap((value) => readInjection(value) ?? [])
        .flatMap(dependenciesOf);
      for (const each of dependencies) await types.preload(typeName(each.type), origin);
    }
  }
}
