import type { DependencyContainer } from 'tsyringe';
import type { Contract } from '../core/contract';
import { checkContract } from '../core/contract-check';
import { copyData, setOwn } from '../core/data';
import { DisposalScope } from '../core/disposal';
import { describeCause, warn } from '../core/errors';
import { isThenable } from '../core/values';
import {
  type DelayedClass,
  type Dependency,
  type Injection,
  type ServiceClass,
  type Token,
  typeName,
} from './injection';
import { type HandedOut, type Holdings, Owner } from './ownership';
import type { Parent } from './parent';
import { classRecipe, type MethodCall, missingMethod, type Recipe, serviceRecipe } from './recipe';
import type { Registration } from './registration';
import type { Registry } from './registry';
import type { Trail } from './trail';
import { emptyInjector, loadTsyringe } from './tsyringe';

/** Transients that each use the next one twice would otherwise take for ever. */
const MAX_INSTANCES = 100_000;

/** What all resolutions of one container share. */
export interface ContainerState {
  registry(): Registry;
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
    const { registrations, inherited, unregistered, contract } = match;
    this.owner.recordLookup(dependency, registrations);

    const values = [
      ...(inherited === undefined ? [] : this.inherit(inherited, dependency.kind === 'all')),
      ...registrations.map((registration) => this.service(registration)),
    ];
    if (unregistered) values.push(this.#unregistered(unregistered));
    for (const value of values) this.#assertFits(contract, value, typeName(dependency.type));
    return dependency.kind === 'all' ? values : values[0];
  }

  inherit(token: Token, all: boolean): unknown[] {
    const { parent, trail } = this.state;
    try {
      const values = all ? parent.resolveAll(token) : [parent.resolve(token)];
      for (const value of values) this.#handOut(value);
      return values;
    } catch (cause) {
      const next = typeName(token);
      const reason = `The parent container could not provide ${next}: ${describeCause(cause)}`;
      const fix = 'Correct it there. Its services see only what the application registered.';
      throw trail.error('PLUGIN_LOAD_FAILED', reason, { next, cause, fix });
    }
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

  instantiate(recipe: Recipe, label: string, extraArguments: readonly unknown[] = []): object {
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
      const value = 'value' in recipe ? recipe.value : this.instantiate(recipe, label);
      this.#handOut(value);
      this.#assertFits(registration.type(trail).contract, value, registration.data.mapTo ?? label);
      return value;
    });
  }

  #unregistered(Class: ServiceClass): object {
    const { trail } = this.state;
    const label = typeName(Class);
    return trail.within({ identity: Class, label }, () =>
      this.instantiate(classRecipe(Class, 'service', undefined, trail), label),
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
