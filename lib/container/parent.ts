import { preparedTsyringes } from '../loading/host/tsyringe';
import type { ServiceClass, Token } from './injection';
import { loadTsyringe, loadTypeInfo } from './tsyringe';

/** What we need of the application's tsyringe container, whichever copy of tsyringe made it. */
export interface ParentContainer {
  /** Whether it can resolve `token`; with `recursive`, its own parents count. */
  isRegistered(token: string, recursive?: boolean): boolean;
  /** The last service that is registered for `token`. */
  resolve(token: string): unknown;
  /** Every service that is registered for `token`. */
  resolveAll(token: string): unknown[];
}

/** tsyringe's `Lifecycle`, whose numbers are the same in every copy. */
const LIFECYCLES = ['transient', 'singleton', 'resolution', 'singleton'] as const;

/** A registration as tsyringe stores it. */
export interface TsyringeRegistration {
  readonly provider: { readonly useClass?: unknown; readonly useToken?: unknown };
  readonly options: { readonly lifecycle: number };
  /** Where tsyringe keeps a singleton. */
  instance?: unknown;
}

/** What tsyringe passes along one chain of resolution. */
export interface ResolutionContext {
  readonly scopedResolutions: Map<TsyringeRegistration, unknown>;
}

/** One service that the parent has. */
export interface Inherited {
  /** Absent if the parent does not show its registrations. */
  readonly registration?: TsyringeRegistration | undefined;
  resolve(context: ResolutionContext): unknown;
}

interface Table<T> {
  readonly _registryMap: Map<unknown, T[]>;
}

/** A container with the members that tsyringe 4 keeps private. */
interface Injector {
  readonly parent?: Injector;
  readonly _registry: Table<TsyringeRegistration>;
  readonly interceptors: Record<'preResolution' | 'postResolution', Table<unknown>>;
  resolveRegistration(registration: TsyringeRegistration, context: ResolutionContext): unknown;
  executePreResolutionInterceptor(token: Token, kind: string): void;
  executePostResolutionInterceptor(token: Token, result: unknown, kind: string): void;
}

/** Container-scoped counts as a singleton, since all our containers resolve through one parent. */
export function lifetimeOf({ options }: TsyringeRegistration): (typeof LIFECYCLES)[number] {
  return LIFECYCLES[options.lifecycle] ?? 'transient';
}

/**
 * What is registered in code: in the application's container, and by decorators in the global
 * container of whichever copy of tsyringe they come from. tsyringe's tables are read directly,
 * since it keeps each token that it is asked about, which would pin a replaced plugin's class.
 */
export class Parent {
  constructor(private readonly given: ParentContainer | undefined) {}

  has(token: Token): boolean {
    if (this.#opaque?.isRegistered(token as string, true)) return true;
    return this.#injectors().some((injector) => registrationsIn(injector, token).length > 0);
  }

  /** The service that wins, or with `all` each one in order. */
  find(token: Token, all: boolean): Inherited[] {
    const opaque = this.#opaque;
    if (opaque && !all) return [{ resolve: () => opaque.resolve(token as string) }];
    if (opaque)
      return opaque.resolveAll(token as string).map((value) => ({ resolve: () => value }));
    const lists = this.#injectors().map((injector) =>
      registrationsIn(injector, token).map((each) => inherit(injector, each)),
    );
    return all ? lists.flat() : (lists.find((list) => list.length > 0) ?? []).slice(-1);
  }

  /** Those of `find` that can be looked at, which constructs nothing. */
  registrationsOf(token: Token, all: boolean): TsyringeRegistration[] {
    return this.#opaque ? [] : this.find(token, all).flatMap((each) => each.registration ?? []);
  }

  /** What `@singleton()` or `@scoped()` has registered for the class itself. */
  declaredBy(Class: ServiceClass): Inherited | undefined {
    for (const injector of this.#injectors()) {
      const declared = registrationsIn(rootOf(injector), Class).at(-1);
      if (declared?.provider.useClass !== Class || lifetimeOf(declared) === 'transient') continue;
      // A child container has a copy of its own of what is container-scoped.
      const copy = registrationsIn(injector, Class).findLast(
        (each) => each.provider === declared.provider,
      );
      return inherit(injector, copy ?? declared);
    }
    return undefined;
  }

  isInjectable(Class: ServiceClass): boolean {
    return [loadTypeInfo(), ...preparedTsyringes.values()].some((known) => known?.has(Class));
  }

  /** Calls the `beforeResolution` hooks of the tokens. */
  before(tokens: Iterable<Token>, all: boolean): void {
    for (const [injector, token] of this.#hooked('preResolution', tokens)) {
      injector.executePreResolutionInterceptor(token, all ? 'All' : 'Single');
    }
  }

  /** Calls the `afterResolution` hooks of the tokens. */
  after(tokens: Iterable<Token>, all: boolean, result: unknown): void {
    for (const [injector, token] of this.#hooked('postResolution', tokens)) {
      injector.executePostResolutionInterceptor(token, result, all ? 'All' : 'Single');
    }
  }

  *#hooked(
    when: keyof Injector['interceptors'],
    tokens: Iterable<Token>,
  ): Generator<[Injector, Token]> {
    for (const injector of this.#injectors()) {
      const hooks = injector.interceptors[when]._registryMap;
      if (hooks.size === 0) continue;
      for (const token of new Set(tokens)) if (hooks.get(token)?.length) yield [injector, token];
    }
  }

  /** A parent with only the three public methods, which resolves and calls its hooks by itself. */
  get #opaque(): ParentContainer | undefined {
    return isInjector(this.given) ? undefined : this.given;
  }

  #injectors(): Injector[] {
    const main: unknown = this.given ?? loadTsyringe().container;
    const root = isInjector(main) ? rootOf(main) : undefined;
    // An opaque parent may stand in front of any global container, and hide it on purpose.
    if (!root) return [];
    const others = [...preparedTsyringes.keys()].filter((each) => each !== root);
    return [main, ...others].filter(isInjector);
  }
}

function isInjector(value: unknown): value is Injector {
  const injector = value as Partial<Injector> | undefined;
  return Boolean(injector?._registry && injector.interceptors && injector.resolveRegistration);
}

function rootOf(injector: Injector): Injector {
  return injector.parent ? rootOf(injector.parent) : injector;
}

/** Those of the nearest container that has any, as tsyringe looks for them. */
function registrationsIn(injector: Injector | undefined, token: Token): TsyringeRegistration[] {
  if (!injector) return [];
  const own = injector._registry._registryMap.get(token);
  return own?.length ? own : registrationsIn(injector.parent, token);
}

/** In tsyringe, the container that constructs a service is the one that disposes of it. */
function inherit(injector: Injector, registration: TsyringeRegistration): Inherited {
  return {
    registration,
    resolve: (context) => injector.resolveRegistration(registration, context),
  };
}
