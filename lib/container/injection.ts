import { type Contract, isContract } from '../core/contract';
import type { Origin } from '../core/origin';
import { isRecord } from '../core/values';

export type ServiceClass<T = unknown> = abstract new (...args: never[]) => T;

/** What a service is asked for by: a name or alias, a contract, a class or a symbol. */
export type ServiceType<T = unknown> = string | symbol | Contract<T> | ServiceClass<T>;

/** What a service is registered under, once aliases and contracts have been followed. */
export type Token = string | symbol | ServiceClass;

export interface Dependency {
  readonly kind: 'dependency' | 'optional' | 'all';
  readonly type: ServiceType;
  readonly name?: string | undefined;
  /** For `@injectAll`: an `@injectable()` class that nobody registered is its own only service. */
  readonly orItself?: boolean;
  /** Where it was written, if that is in the configuration. */
  readonly origin?: Origin | undefined;
}

/** What tsyringe's `delay()` returns. */
export interface DelayedClass {
  createProxy(create: (Class: ServiceClass) => unknown): unknown;
}

/** One thing that a constructor, property or method receives. */
export type Injection =
  | Dependency
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'delayed'; readonly delayed: DelayedClass }
  | {
      readonly kind: 'transformed';
      readonly input: Injection;
      readonly transformer: Injection;
      readonly arguments: readonly unknown[];
    };

export function isServiceType(value: unknown): value is ServiceType {
  if (typeof value === 'string') return value !== '';
  return typeof value === 'symbol' || typeof value === 'function' || isContract(value);
}

export function typeName(type: ServiceType): string {
  if (typeof type === 'string') return type;
  return (typeof type === 'symbol' ? type.description : type.name) || 'an unnamed type';
}

/** As a path shows it: `INotifier`, or `INotifier[mail]`. */
export function serviceLabel(type: ServiceType, name: string | undefined): string {
  return name === undefined ? typeName(type) : `${typeName(type)}[${name}]`;
}

/** Reads an item of `static inject` or a value of the configuration; undefined if it is neither. */
export function readInjection(item: unknown, origin?: Origin): Injection | undefined {
  if (isServiceType(item)) return { kind: 'dependency', type: item, origin };
  if (!isRecord(item)) return undefined;

  const { name, ...rest } = item;
  const [kind, ...others] = Object.keys(rest);
  if (others.length > 0) return undefined;
  if (kind === 'value') return name === undefined ? { kind, value: rest.value } : undefined;
  if (kind !== 'dependency' && kind !== 'optional' && kind !== 'all') return undefined;
  if (name !== undefined && (typeof name !== 'string' || kind === 'all')) return undefined;
  const type = rest[kind];
  return isServiceType(type) ? { kind, type, name, origin: origin?.at(kind) } : undefined;
}

/** The dependencies that must be there before the injection can be made. */
export function dependenciesOf(injection: Injection): Dependency[] {
  if (injection.kind === 'value' || injection.kind === 'delayed') return [];
  if (injection.kind !== 'transformed') return [injection];
  return [injection.input, injection.transformer].flatMap(dependenciesOf);
}
