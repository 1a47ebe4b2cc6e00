import { constructingClass } from '../../core/class-source';
import type { Owned } from '../../core/disposal';
import { PluginError } from '../../core/errors';
import { type Class, isRecord } from '../../core/values';
import type { Services } from '../inventory/provider';

/** A new object. Without a `scope`, its own `dispose` method is all that there is to call. */
export type Made<T = unknown> = Pick<Owned<T>, 'value' | 'isCurrent'> &
  Partial<Pick<Owned, 'scope'>>;

/** Tells a throw from the constructor itself from what a container says. */
export class ConstructorThrew {
  constructor(readonly cause: unknown) {}
}

/** The class asks for services, and there is no container to give them. */
export class NeedsContainer {
  constructor(readonly names: readonly string[]) {}
}

/**
 * Constructs a plugin: through its container, through the application's own if it asks for
 * services, or else with `new`. Its caller words the two failures above.
 */
export function construct(
  type: Class,
  parameters: readonly unknown[],
  name: string,
  services: Services,
): Made<object> {
  if (services.containerName !== undefined) {
    return services.getContainer().construct(type, parameters, name);
  }
  if (asksForServices(type, parameters.length, services)) {
    try {
      return services.getBareContainer().construct(type, parameters, name);
    } catch (error) {
      const isMissing = error instanceof PluginError && error.code === 'DEPENDENCY_NOT_FOUND';
      throw isMissing && !services.hasParent
        ? new NeedsContainer(declaredDependencies(type).map(nameOf))
        : error;
    }
  }
  try {
    return { value: parameters.length > 0 ? new type(parameters[0] as never) : new type() };
  } catch (cause) {
    throw new ConstructorThrew(cause);
  }
}

/** Whether a container constructs it. `given` is the number of arguments that the options fill. */
export function asksForServices(type: Class, given: number, services: Services): boolean {
  if (services.containerName !== undefined || declaredDependencies(type).length > 0) return true;
  return services.hasParent && hasTypedParameters(type, given);
}

const NONE: readonly never[] = [];
const metadata = Reflect as Partial<
  Record<'getMetadata' | 'getOwnMetadata', (key: string, target: object) => unknown>
>;

/** What decorators have noted of the constructor that takes the arguments, which may be a base's. */
function notedOn(type: Class, key: string): unknown {
  // Most classes have no notes at any level, and their text need not be read.
  if (metadata.getMetadata?.(key, type) === undefined) return undefined;
  return (
    metadata.getOwnMetadata!(key, type) ?? metadata.getOwnMetadata!(key, constructingClass(type))
  );
}

/** Those of `static inject`, or of tsyringe's `@inject`, which it notes under this metadata key. */
function declaredDependencies(type: Class): readonly unknown[] {
  // Unlike `.inject`, this does not build an inline cache for each of thousands of classes.
  const inject: unknown = Reflect.get(type, 'inject');
  if (Array.isArray(inject)) return inject;
  const tokens = notedOn(type, 'injectionTokens');
  return tokens ? Object.values(tokens) : NONE;
}

/** Whether the compiler has noted a class as the type of a parameter that the options do not fill. */
function hasTypedParameters(type: Class, given: number): boolean {
  const types = notedOn(type, 'design:paramtypes');
  return (
    Array.isArray(types) && types.slice(0, types.length - given).some((each) => each !== Object)
  );
}

function nameOf(dependency: unknown): string {
  const token = isRecord(dependency)
    ? (dependency.dependency ??
      dependency.optional ??
      dependency.all ??
      dependency.token ??
      dependency)
    : dependency;
  return typeof token === 'string' ? token : String((Object(token) as Class).name ?? 'a value');
}
