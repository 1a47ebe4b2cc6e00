import type { DependencyContainer } from 'tsyringe';
import { statesLifetime } from '../configuration/sections/container-settings';
import type { Contract } from '../core/contract';
import { checkContract } from '../core/contract-check';
import { copyData, setOwn } from '../core/data';
import { DisposalScope } from '../core/disposal';
import { describeCause, warn } from '../core/errors';
import { isThenable } from '../core/values';
import { isAdopted, targetOf } from './adoption';
import {
  type DelayedClass,
  type Dependency,
  type Injection,
  type ServiceClass,
  type Token,
  typeName,
} from './injection';
import { type HandedOut, type Holdings, Owner } from './ownership';
import {
  type Inherited,
  lifetimeOf,
  type Parent,
  type ResolutionContext,
  type TsyringeRegistration,
} from './parent';
import {
  classRecipe,
  type MethodCall,
  missingMethod,
  ownRegistration,
  type Recipe,
  serviceRecipe,
} from './recipe';
import type { Registration } from './registration';
import type { Registry } from './registry';
import { type Keeper, Singleton } from './singletons';
import type { Trail } from './trail';
import { emptyInjector, loadTsyringe } from './tsyringe';

/** Transients that each use the next one twice would otherwise take for ever. */
const MAX_INSTANCES = 100_000;

/** What all resolutions of one container share. */
export interface ContainerState {
  registry(): Registry;
  /** Whether the container would still build it as it was built. */
  readonly isCurrent: (owner: Owner) => boolean;
  readonly parent: Parent;
  readonly holdings: Holdings;
  /** One for the container, so that a cycle is seen also where a constructor calls `resolve`. */
  readonly trail: Trail;
  /** No object is given a second owner. */
  readonly handedOut: HandedOut;
}

/** The making of one plugin, one singleton or one call's result, with all that it needs. */
export class Resolution {
  readonly owner: Owner;
  /** Holds the instances that are shared within this resolution. */
  #injector: DependencyContainer | undefined;
  /** The same for those that are registered in tsyringe. */
  readonly #context: ResolutionContext = { scopedResolutions: new Map() };
  #scope: DisposalScope;
  #instances = 0;

  constructor(
    private readonly state: ContainerState,
    label: string,
    private readonly forPlugin: boolean,
  ) {
    this.owner = new Owner(label);
    this.#scope = this.owner.scope;
  }

  /** If `work` throws, what it had made is released. Finished singletons stay the container's. */
  run<T>(work: (resolution: this) => T): T {
    try {
      return work(this);
    } catch (error) {
      this.state.holdings.abandon(this.owner);
      throw error;
    }
  }

  dependency(dependency: Dependency): unknown {
    const { trail } = this.state;
    const match = this.state.registry().match(dependency, trail);
    const { registrations, inherited, unregistered, contract, tokens } = match;
    const all = dependency.kind === 'all';
    this.owner.recordLookup(dependency, registrations);
    if (registrations.length === 0 && !inherited && !unregistered) return all ? [] : undefined;

    return this.withHooks(tokens, all, () => {
      const label = typeName(inherited ?? dependency.type);
      const parents = inherited ? this.#askParent(label, (from) => from.find(inherited, all)) : [];
      const values = [
        ...parents.map((each) => this.inherit(each, label)),
        ...registrations.map((registration) => this.service(registration)),
      ];
      if (unregistered) values.push(this.#ofClass(unregistered));
      for (const value of values) this.#assertFits(contract, value, typeName(dependency.type));
      return all ? values : values[0];
    });
  }

  /** Runs `resolve` between the hooks that tsyringe's containers have for the tokens. */
  withHooks<T>(tokens: readonly Token[], all: boolean, resolve: () => T): T {
    const { parent, trail } = this.state;
    const doing = `A resolution hook of ${typeName(tokens[0]!)}`;
    trail.attempt(doing, () => parent.before(tokens, all));
    const result = resolve();
    trail.attempt(doing, () => parent.after(tokens, all, result));
    return result;
  }

  /** A service that is registered in code. The parent makes it, unless it cannot. */
  inherit(inherited: Inherited, label: string): unknown {
    const { registration } = inherited;
    if (!registration || !isAdopted(registration, this.state.registry())) {
      const value = this.#askParent(label, () => inherited.resolve(this.#context));
      this.#handOut(value);
      return value;
    }
    const target = targetOf(registration)!;
    return this.#withLifetime(registration, label, undefined, 'the container', (maker) =>
      typeof target === 'function' ? maker.#ofClass(target) : maker.#inject(target),
    );
  }

  /** A plugin or provider, by its own registration if it has one. */
  plugin(Class: ServiceClass, extraArguments: readonly unknown[], label: string): object {
    const { parent, trail } = this.state;
    const registry = this.state.registry();
    const own = ownRegistration(Class, registry);
    const make = (maker: Resolution): object => {
      const itself: Dependency = { kind: 'optional', type: Class };
      maker.owner.recordLookup(itself, registry.registrationsFor(itself) ?? []);
      const role = extraArguments.length > 0 ? 'plugin with options' : 'plugin';
      return trail.within({ identity: own ?? Class, label, origin: own?.origin }, () =>
        maker.#instantiate(classRecipe(Class, role, own, trail), label, extraArguments),
      );
    };
    return this.withHooks([Class], false, () => {
      const declared = own && statesLifetime(own.data) ? undefined : parent.declaredBy(Class);
      if (!declared?.registration) return make(this);
      const given = own?.injects ? [own.id, ...extraArguments] : extraArguments;
      return this.#withLifetime(declared.registration, label, given, 'its users', make) as object;
    });
  }

  service(registration: Registration): unknown {
    const { lifetime } = registration.data;
    if (lifetime === 'transient') return this.#create(registration);
    if (lifetime === 'singleton' || (lifetime === 'scoped' && !this.forPlugin)) {
      return this.#shared(registration);
    }
    const injector = (this.#injector ??= emptyInjector());
    if (!injector.isRegistered(registration.id)) {
      const useFactory = loadTsyringe().instanceCachingFactory(() => this.#create(registration));
      injector.register(registration.id, { useFactory });
    }
    return injector.resolve(registration.id);
  }

  #instantiate(recipe: Recipe, label: string, extraArguments: readonly unknown[] = []): object {
    const { trail } = this.state;
    if (++this.#instances > MAX_INSTANCES) {
      const reason = `One resolution needs more than ${MAX_INSTANCES} instances.`;
      const fix = 'Give the services that many others use a lifetime other than transient.';
      throw trail.error('LIMIT_EXCEEDED', reason, { fix });
    }
    // All values come first, so that the instance is disposed of before everything that it uses.
    const inject = (injection: Injection): unknown => this.#inject(injection);
    const values = [...recipe.arguments.map(inject), ...extraArguments];
    const properties = recipe.properties.map(([key, item]) => [key, inject(item)] as const);
    const calls = recipe.methods.map((call) => [call, call.arguments.map(inject)] as const);

    const construct = (): object => Reflect.construct(recipe.Class, values) as object;
    const instance = trail.attempt(`Constructing ${label}`, construct);
    if (this.#handOut(instance, this.owner)) this.#scope.own(instance, label);
    for (const [key, value] of properties) {
      trail.attempt(`Setting ${key} of ${label}`, () => setOwn(instance, key, value));
    }
    for (const [call, given] of calls) this.#call(instance, recipe.Class, call, given, label);
    return instance;
  }

  #inject(injection: Injection): unknown {
    if (injection.kind === 'value') return copyData(injection.value);
    if (injection.kind === 'delayed') return this.#delay(injection.delayed);
    if (injection.kind !== 'transformed') return this.dependency(injection);
    const input = this.#inject(injection.input);
    const transformer = this.#inject(injection.transformer) as {
      transform(...values: unknown[]): unknown;
    };
    return this.state.trail.attempt('Transforming a dependency', () =>
      transformer.transform(input, ...injection.arguments),
    );
  }

  #delay(delayed: DelayedClass): unknown {
    // What is made later keeps this place in the order of disposal, behind its user.
    const reserved = new DisposalScope('a delayed dependency');
    this.#scope.add(reserved);
    return delayed.createProxy((type) => {
      const outer = this.#scope;
      this.#scope = reserved;
      try {
        return this.dependency({ kind: 'dependency', type });
      } finally {
        this.#scope = outer;
      }
    });
  }

  /** A singleton outlives whoever asked first, so it shares nothing shorter-lived with them. */
  #shared(registration: Registration): unknown {
    const { holdings } = this.state;
    let shared = holdings.shared(registration);
    if (!shared) {
      const own = new Resolution(this.state, registration.label, false);
      shared = { owner: own.owner, value: own.run(() => own.#create(registration)) };
      holdings.share(registration, shared.owner, shared.value);
    }
    this.owner.recordUse(shared.owner);
    return shared.value;
  }

  #create(registration: Registration): unknown {
    const { trail } = this.state;
    this.owner.recordRegistration(registration);
    return trail.within(registration, () => {
      const { label } = registration;
      const recipe = serviceRecipe(registration, trail);
      const value = 'value' in recipe ? recipe.value : this.#ofRegistration(registration, recipe);
      this.#handOut(value);
      this.#assertFits(registration.type(trail).contract, value, registration.data.mapTo ?? label);
      return value;
    });
  }

  /** Where the registration gives no lifetime, `@singleton()` or `@scoped()` on the class does. */
  #ofRegistration(registration: Registration, recipe: Recipe): unknown {
    const { data, label, id } = registration;
    const declared = statesLifetime(data) ? undefined : this.state.parent.declaredBy(recipe.Class);
    if (!declared?.registration) return this.#instantiate(recipe, label);
    if (!registration.injects) return this.inherit(declared, label);
    return this.#withLifetime(declared.registration, label, [id], 'the container', (maker) => {
      maker.owner.recordRegistration(registration);
      return maker.#instantiate(recipe, label);
    });
  }

  /** Makes or shares an instance as its registration in tsyringe says. See `Singleton`. */
  #withLifetime(
    registration: TsyringeRegistration,
    label: string,
    given: readonly unknown[] | undefined,
    keeper: Keeper,
    make: (maker: Resolution) => unknown,
  ): unknown {
    const lifetime = lifetimeOf(registration);
    if (lifetime === 'transient') return make(this);
    if (lifetime === 'resolution') {
      const made = this.#context.scopedResolutions;
      if (!made.has(registration)) made.set(registration, make(this));
      return made.get(registration);
    }

    let singleton = Singleton.find(registration, given);
    if (!singleton) {
      const { instance } = registration;
      if (instance !== undefined && !given?.length && !Singleton.isStored(registration)) {
        this.#handOut(instance);
        return instance;
      }
      const maker = new Resolution(this.state, label, keeper === 'its users');
      const { owner } = maker;
      const isCurrent = this.state.isCurrent.bind(undefined, owner);
      singleton = new Singleton(
        registration,
        maker.run(make),
        given ?? [],
        owner,
        keeper,
        isCurrent,
      );
      if (keeper === 'the container') this.state.holdings.hold(owner);
    }
    singleton.holdFor(this.#scope);
    this.owner.recordCondition(singleton);
    return singleton.value;
  }

  #askParent<T>(next: string, ask: (parent: Parent) => T): T {
    try {
      return ask(this.state.parent);
    } catch (cause) {
      const reason = `The parent container could not provide ${next}: ${describeCause(cause)}`;
      const fix = 'Correct it there. Its factories see only what the application registered.';
      throw this.state.trail.error('PLUGIN_LOAD_FAILED', reason, { next, cause, fix });
    }
  }

  #ofClass(Class: ServiceClass): object {
    const { trail } = this.state;
    const label = typeName(Class);
    return trail.within({ identity: Class, label }, () =>
      this.#instantiate(classRecipe(Class, 'service', undefined, trail), label),
    );
  }

  #call(
    instance: object,
    Class: ServiceClass,
    call: MethodCall,
    given: unknown[],
    label: string,
  ): void {
    const { trail } = this.state;
    const method = (instance as Record<string, unknown>)[call.name];
    if (typeof method !== 'function') throw missingMethod(Class, call, trail);
    const doing = `Calling ${call.name} of ${label}`;
    const result = trail.attempt<unknown>(doing, () => method.apply(instance, given), call.origin);
    // Nobody can await it, and an unhandled rejection would end the process.
    if (isThenable(result)) {
      result.then(undefined, (cause) => warn(trail.failure(doing, cause, call.origin)));
    }
  }

  #assertFits(contract: Contract | undefined, value: unknown, label: string): void {
    const mismatch = contract && checkContract(contract, value, `The service ${label}`);
    if (mismatch) throw this.state.trail.error(mismatch.code, mismatch.reason, mismatch);
  }

  /** True the first time for each object. */
  #handOut(value: unknown, owner?: Owner): boolean {
    const { handedOut } = this.state;
    if (Object(value) !== value || handedOut.has(value as object)) return false;
    handedOut.set(value as object, owner);
    return true;
  }
}
