import type { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import { isClass } from '../core/values';
import { didYouMean } from '../core/wording';
import { isSameClass } from '../core/class-source';
import { constructorInjections, type Role } from './declarations';
import { type Injection, readInjection, type ServiceClass } from './injection';
import type { Registration } from './registration';
import type { Registry } from './registry';
import { Trail } from './trail';

export interface MethodCall {
  readonly name: string;
  readonly arguments: readonly Injection[];
  readonly origin: Origin;
}

/** How to make one instance. Constructing and checking both read it, so they cannot disagree. */
export interface Recipe {
  readonly Class: ServiceClass;
  readonly arguments: readonly Injection[];
  readonly properties: readonly (readonly [string, Injection])[];
  readonly methods: readonly MethodCall[];
}

export function classRecipe(
  Class: ServiceClass,
  role: Role,
  registration: Registration | undefined,
  trail: Trail,
): Recipe {
  if (!registration) {
    const injections = constructorInjections(Class, role, undefined, trail);
    return { Class, arguments: injections, properties: [], methods: [] };
  }
  const { origin, properties = {}, methods = [], arguments: given } = registration.data;
  // The section's schema has let only well-formed values through.
  const read = (item: unknown, at: Origin): Injection => readInjection(item, at) as Injection;
  const readAll = (items: readonly unknown[], owner: Origin): Injection[] =>
    items.map((item, index) => read(item, owner.at('arguments', index)));
  return {
    Class,
    arguments: constructorInjections(Class, role, given && readAll(given, origin), trail),
    properties: Object.entries(properties).map(([key, item]) => [
      key,
      read(item, origin.at('properties', key)),
    ]),
    methods: methods.map((method, index) => {
      const at = origin.at('methods', index);
      return { name: method.name, arguments: readAll(method.arguments ?? [], at), origin: at };
    }),
  };
}

/** An export that is not a class is the service as it is. */
export function serviceRecipe(
  registration: Registration,
  trail: Trail,
): Recipe | { value: unknown } {
  registration.type(trail);
  const value = registration.implementation(trail);
  if (isClass(value)) return classRecipe(value, 'service', registration, trail);

  if (!registration.injects) return { value };
  throw trail.error(
    'CONFIG_INVALID',
    `${registration.label} does not map to a class, so nothing can be injected into it.`,
    { fix: 'Map it to a class, or take out its arguments, properties and methods.' },
  );
}

/** The unnamed registration that maps a class to itself, and so says how to build it. */
export function ownRegistration(Class: ServiceClass, registry: Registry): Registration | undefined {
  const [registration] = registry.registrationsFor({ kind: 'optional', type: Class }) ?? [];
  try {
    return isSameClass(registration?.implementation(new Trail()), Class) ? registration : undefined;
  } catch {
    // What it maps to cannot be loaded, so it is not this class, which was.
    return undefined;
  }
}

export function injectionsOf(recipe: Recipe): Injection[] {
  return [
    ...recipe.arguments,
    ...recipe.properties.map(([, injection]) => injection),
    ...recipe.methods.flatMap((method) => method.arguments),
  ];
}

export function missingMethod(Class: ServiceClass, call: MethodCall, trail: Trail): PluginError {
  const members: string[] = [];
  for (let level = Class.prototype as object | null; level; level = Object.getPrototypeOf(level)) {
    members.push(...Object.getOwnPropertyNames(level));
  }
  return trail.error('CONFIG_INVALID', `${trail.nameOf(Class)} has no method ${call.name}.`, {
    location: call.origin.at('name').location,
    fix: didYouMean(call.name, members) ?? 'Name one of its methods, or take the call out.',
  });
}
