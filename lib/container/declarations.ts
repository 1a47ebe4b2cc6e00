import { isContract } from '../core/contract';
import { isClass, isRecord } from '../core/values';
import { constructingClass, isBuiltIn, parameterNames } from '../core/class-source';
import {
  type DelayedClass,
  type Dependency,
  type Injection,
  isServiceType,
  readInjection,
  type ServiceClass,
} from './injection';
import type { Trail } from './trail';

/** A service takes no options; a plugin may, and its entry either gives them or does not. */
export type Role = 'service' | 'plugin' | 'plugin with options';

// The decorators of every copy of tsyringe write under these keys, so no copy is asked.
const parameterTypesKey = 'design:paramtypes';
const tokensKey = 'injectionTokens';

const metadata = Reflect as unknown as { getOwnMetadata(key: string, target: object): unknown };
const nothing: Injection = { kind: 'value', value: undefined };

/**
 * What a class's constructor receives ahead of its options. `configured` is a registration's
 * `arguments`, which take the place of what the class declares for the same positions.
 */
export function constructorInjections(
  Class: ServiceClass,
  role: Role,
  configured: readonly Injection[] | undefined,
  trail: Trail,
): Injection[] {
  const declaring = declaringClass(Class);
  const listed = declaring && Object.hasOwn(declaring, 'inject') && readList(declaring, trail);
  const declared = listed || (declaring ? readMetadata(declaring, role) : []);
  if (!listed && !configured) assertComplete(Class, declared, role, trail);
  const length = Math.max(declared.length, configured?.length ?? 0);
  return Array.from({ length }, (_, at) => configured?.[at] ?? declared[at] ?? nothing);
}

/** Whether it lists dependencies in `static inject`, of which tsyringe knows nothing. */
export function declaresOnlyInject(Class: ServiceClass): boolean {
  const { inject } = Class as { inject?: unknown };
  if (!Array.isArray(inject) || inject.length === 0) return false;
  const types = (metadata.getOwnMetadata(parameterTypesKey, Class) ?? []) as unknown[];
  return types.length === 0 || readMetadata(Class, 'service').length < types.length;
}

/** The nearest of the class and its bases that says anything about its dependencies. */
function declaringClass(Class: ServiceClass): ServiceClass | undefined {
  let level: unknown = Class;
  for (; typeof level === 'function'; level = Object.getPrototypeOf(level)) {
    if (
      Object.hasOwn(level, 'inject') ||
      metadata.getOwnMetadata(parameterTypesKey, level) ||
      metadata.getOwnMetadata(tokensKey, level)
    ) {
      return level as ServiceClass;
    }
  }
  return undefined;
}

function readList(Class: ServiceClass, trail: Trail): Injection[] {
  const reject = (reason: string, fix?: string): never => {
    fix ??=
      "Write static inject = ['ILogger', IStore, { optional: 'ICache' }, { all: 'IRule' }, " +
      "{ dependency: 'INotifier', name: 'mail' }].";
    throw trail.error('INVALID_ARGUMENT', reason, { fix });
  };
  const list = (Class as { inject?: unknown }).inject;
  const subject = `the static inject of ${trail.nameOf(Class)}`;
  if (!Array.isArray(list)) return reject(`A list was expected as ${subject}.`);
  return Array.from(list, (item: unknown, index) => {
    if (item === undefined) {
      const fix = 'Check its import: a misspelt or circular one gives undefined.';
      return reject(`Item ${index + 1} of ${subject} is undefined.`, fix);
    }
    return readInjection(item) ?? reject(`Item ${index + 1} of ${subject} is not a dependency.`);
  });
}

/** Has a gap for each parameter whose type was erased, and ends with the last one that is known. */
function readMetadata(Class: ServiceClass, role: Role): (Injection | undefined)[] {
  const types = (metadata.getOwnMetadata(parameterTypesKey, Class) ?? []) as unknown[];
  const tokens = (metadata.getOwnMetadata(tokensKey, Class) ?? {}) as Record<number, unknown>;
  const declared = types.map((type): Injection | undefined =>
    isContract(type) || (isClass(type) && !isBuiltIn(type))
      ? { kind: 'dependency', type }
      : undefined,
  );
  // Options may be typed as a class, which is then no service.
  const last = declared.length - 1;
  const mayBeOptions = role !== 'service' && declared[last] && !(last in tokens);
  if (mayBeOptions && isNamedOptions(parameterNames(Class)[last])) declared.pop();
  for (const [index, token] of Object.entries(tokens)) declared[Number(index)] = readToken(token);
  return declared.slice(0, declared.findLastIndex(Boolean) + 1);
}

/** Reads what `@inject`, `@injectAll` and their `WithTransform` forms store for one parameter. */
export function readToken(
  stored: unknown,
  kind: Dependency['kind'] = 'dependency',
): Injection | undefined {
  if (isServiceType(stored)) return { kind, type: stored };
  if (!isRecord(stored)) return undefined;
  if (typeof stored.createProxy === 'function') {
    return { kind: 'delayed', delayed: stored as unknown as DelayedClass };
  }
  const { token, multiple, isOptional, transform, transformArgs } = stored;
  let input = readToken(token, multiple ? 'all' : isOptional ? 'optional' : 'dependency');
  if (input?.kind === 'all' && !isOptional) input = { ...input, orItself: true };
  const transformer = readToken(transform);
  if (!input || !transformer) return input;
  return { kind: 'transformed', input, transformer, arguments: transformArgs as unknown[] };
}

function isNamedOptions(name = ''): boolean {
  return /^_?opt(ion)?s\d*$/i.test(name);
}

/** Throws unless each parameter without a default is a known dependency, or the options. */
function assertComplete(
  Class: ServiceClass,
  declared: readonly (Injection | undefined)[],
  role: Role,
  trail: Trail,
): void {
  const constructing = constructingClass(Class);
  const required = constructing.length;
  const index = Array.from({ length: required }, (_, at) => declared[at]).indexOf(undefined);
  if (index === -1) return;

  const names = parameterNames(constructing);
  const name = names[index] ?? '';
  if (index === required - 1 && index === declared.length) {
    if (role === 'plugin with options' || isNamedOptions(name)) return;
    if (role === 'plugin' && /^(\{|_.*|config|settings)$/.test(name)) return;
  }

  const parameter = /^\w/.test(name) ? `${index + 1} (${name})` : index + 1;
  const why = metadata.getOwnMetadata(parameterTypesKey, constructing)
    ? 'its decorator metadata names no class, as happens for an interface, a primitive or a ' +
      'circular import'
    : 'it has no static inject, and its decorator metadata is missing (tsx and esbuild never ' +
      'emit it; tsc needs emitDecoratorMetadata)';
  const example = names
    .slice(0, required)
    .filter((each) => /^\w/.test(each) && !isNamedOptions(each))
    .map((each) => `'I${each.charAt(0).toUpperCase()}${each.slice(1)}'`);
  throw trail.error(
    'DEPENDENCY_NOT_FOUND',
    `${trail.nameOf(Class)} does not say what its constructor's parameter ${parameter} is: ${why}.`,
    {
      fix:
        `List its dependencies in the class, as in static inject = [${example.join(', ')}], or ` +
        `put @inject(…) on each${role === 'service' ? ', or give its registration `arguments`' : ''}.`,
    },
  );
}
