import type { DependencyContainer } from 'tsyringe';
import type { Contract } from '../core/contract';
import type { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import { isClass } from '../core/values';
import { didYouMean, listOf } from '../core/wording';
import { isSameClass } from '../core/class-source';
import {
  type Dependency,
  type ServiceClass,
  serviceLabel,
  type Token,
  typeName,
} from './injection';
import type { Parent } from './parent';
import type { Registration } from './registration';
import { Trail } from './trail';
import { emptyInjector } from './tsyringe';
import type { Types } from './types';

/** Who serves a dependency. Nobody does if it is an `optional` or `all` with no registration. */
export interface Match {
  readonly registrations: readonly Registration[];
  /** The token to ask the parent container for. */
  readonly inherited?: Token | undefined;
  /** All that it is known as, any of which may have resolution hooks. */
  readonly tokens: readonly Token[];
  /** A class that nobody registered, which is constructed all the same. */
  readonly unregistered?: ServiceClass | undefined;
  readonly contract?: Contract | undefined;
}

/**
 * The registrations of one container in one version of the configuration. tsyringe cannot take a
 * registration back, so each version has a tsyringe container of its own.
 */
export class Registry {
  /** Those whose type could not be loaded. */
  readonly broken: readonly Registration[];
  readonly #injector: DependencyContainer = emptyInjector();
  // Classes go to tsyringe as numbers, since it keeps each token that it is asked about.
  readonly #numbers = new Map<Token, number>();

  constructor(
    readonly name: string,
    readonly origin: Origin,
    readonly registrations: readonly Registration[],
    readonly types: Types,
    readonly parent: Parent,
  ) {
    this.broken = registrations.filter((registration) => !registration.tryToLoadType());
    for (const registration of registrations) {
      const { token, data } = registration;
      if (typeof token !== 'string' && !this.#numbers.has(token)) {
        this.#numbers.set(token, this.#numbers.size);
      }
      this.#injector.registerInstance(registration.id, registration);
      const keys = [this.#keyOf(token)];
      if (typeof token === 'function') keys.push(['class', token.name]);
      for (const key of keys) {
        this.#injector.registerInstance(JSON.stringify([key]), registration);
        this.#injector.registerInstance(JSON.stringify([key, data.name]), registration);
      }
    }
  }

  has(registration: Registration): boolean {
    return this.#injector.isRegistered(registration.id);
  }

  /** Throws if a required dependency has nobody to serve it. */
  match(dependency: Dependency, trail: Trail): Match {
    const { kind, type, name, origin = this.origin } = dependency;
    const { token, contract } = trail.attempt(
      `Loading ${typeName(type)}`,
      () => this.types.resolve(type, origin),
      dependency.origin,
    );
    const registrations = this.#find(token, dependency);
    // The application knows nothing of aliases, and may have registered the name that one hides.
    const spellings = [token, typeof type === 'object' ? type.name : type];
    const tokens = [...spellings, ...registrations.map((each) => each.token)];
    const found = { registrations, contract, tokens };
    if (registrations.length > 0 && kind !== 'all') return found;

    const inherited =
      name === undefined ? spellings.find((each) => this.parent.has(each)) : undefined;
    if (inherited !== undefined) return { ...found, inherited };
    if (name === undefined && typeof token === 'function') {
      const isBuilt =
        kind === 'dependency' || (dependency.orItself && this.parent.isInjectable(token));
      if (isBuilt && this.#find(token, { kind: 'all' }).length === 0) {
        return { ...found, unregistered: token };
      }
    }
    if (kind !== 'dependency') return found;
    throw this.#notFound(token, dependency, trail);
  }

  /** The part of a match that an edit can change; undefined if its type no longer loads. */
  registrationsFor(dependency: Dependency): readonly Registration[] | undefined {
    try {
      const { token } = this.types.resolve(dependency.type, dependency.origin ?? this.origin);
      return this.#find(token, dependency);
    } catch {
      return undefined;
    }
  }

  /** A class and its name stand for each other, where nothing is registered under the one asked. */
  #find(token: Token, wanted: Pick<Dependency, 'kind' | 'name'>): Registration[] {
    const exact = this.#lookUp(this.#keyOf(token), wanted);
    if (exact.length > 0 || typeof token === 'symbol') return exact;
    if (typeof token === 'string') return this.#lookUp(['class', token], wanted);
    const namesakes = this.#lookUp(['class', token.name], wanted);
    const copies = namesakes.filter((each) => isSameClass(each.token, token));
    if (copies.length > 0) return copies;
    return this.#lookUp(token.name, wanted).filter((each) => mayProvide(each, token));
  }

  #lookUp(key: unknown, { kind, name }: Pick<Dependency, 'kind' | 'name'>): Registration[] {
    const token = JSON.stringify(kind === 'all' ? [key] : [key, name]);
    if (!this.#injector.isRegistered(token)) return [];
    return kind === 'all' ? this.#injector.resolveAll(token) : [this.#injector.resolve(token)];
  }

  #keyOf(token: Token): unknown {
    return typeof token === 'string' ? token : (this.#numbers.get(token) ?? -1);
  }

  #notFound(token: Token, { name, origin }: Dependency, trail: Trail): PluginError {
    const next = serviceLabel(token, name);
    const siblings = this.#find(token, { kind: 'all' });
    const names = siblings.flatMap(({ data }) => data.name ?? []);
    let reason = `Container "${this.name}" has no registration of ${typeName(token)}`;
    let fix: string | undefined;

    if (name !== undefined) reason += ` named "${name}"`;
    else if (names.length > 0) reason += ' without a name';
    if (names.length > 0) {
      fix = didYouMean(name ?? '', names) ?? `Ask for it by name: ${listOf(names, 'or')}.`;
    } else if (siblings.length > 0) {
      fix = 'It has one without a name; leave the name out.';
    } else {
      const known = this.registrations.map((each) => typeName(each.token));
      fix = didYouMean(typeName(token), known);
    }
    const [broken] = this.broken;
    if (broken) fix ??= `It may be ${broken.data.type}, which cannot be loaded; else register it.`;
    const location = origin?.location;
    return trail.error('DEPENDENCY_NOT_FOUND', `${reason}.`, { next, location, fix });
  }
}

/** One that cannot be loaded counts, so that its failure is seen. */
function mayProvide(registration: Registration, Class: ServiceClass): boolean {
  try {
    const value = registration.implementation(new Trail());
    return isSameClass(value, Class) || (isClass(value) ? value.prototype : value) instanceof Class;
  } catch {
    return true;
  }
}
