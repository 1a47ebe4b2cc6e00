import { type Mapping, setOwn } from '../../core/data';
import { PluginError } from '../../core/errors';
import { survey, Way } from './survey';

// Structured clone keeps neither an error's `code` nor a name of its own, so errors cross as data.

const CLASSES = { TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError };

/** These cross whatever they hold. As on any error, they are not enumerable. */
const STANDARD = ['name', 'message', 'stack', 'cause', 'errors'];

/** The class that the other side is to give it. */
export function classNameOf(error: object): string {
  if (error instanceof PluginError) return 'PluginError';
  if (error instanceof AggregateError) return 'AggregateError';
  return Object.entries(CLASSES).find(([, Class]) => error instanceof Class)?.[0] ?? 'Error';
}

/** Its other members cross if they are data: that of an HTTP client may hold a whole socket. */
export function membersOf(error: object): Mapping {
  const members: Mapping = {};
  for (const key of new Set([...STANDARD, 'code', ...Object.keys(error)])) {
    try {
      const value = (error as Mapping)[key];
      const crosses = STANDARD.includes(key) || survey([value]) !== Way.Rebuild;
      if (value !== undefined && crosses) setOwn(members, key, value);
    } catch {
      // A getter that throws must not hide the error itself.
    }
  }
  return members;
}

/** An error with no members yet. */
export function emptyError(className: string): Error {
  const known: Record<string, { prototype: object }> = { ...CLASSES, AggregateError, PluginError };
  const Class = Object.hasOwn(known, className) ? known[className]! : Error;
  const error = Object.setPrototypeOf(new Error(), Class.prototype) as Error;
  delete error.stack;
  return error;
}

export function setErrorMember(error: object, key: string, value: unknown): void {
  const enumerable = !STANDARD.includes(key);
  Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
}
