import { isMapping } from '../../core/data';
import { MAX_DEPTH } from './limits';

/** How structured clone treats an object. It copies a `leaf` whole, and would empty an `opaque`. */
export type Shape = 'record' | 'list' | 'map' | 'set' | 'leaf' | 'error' | 'signal' | 'opaque';

const SHAPES = new Map<string, Shape>([
  ['Object', 'record'],
  ['Map', 'map'],
  ['Set', 'set'],
  ['Error', 'error'],
  ['DOMException', 'error'],
  ['AbortSignal', 'signal'],
  ...['Date', 'RegExp', 'ArrayBuffer', 'Boolean', 'Number', 'String', 'BigInt'].map(
    (tag) => [tag, 'leaf'] as const,
  ),
]);

/** These may have keys of their own, as a promise has under async hooks, but hold more. */
const NEVER_DATA = new Set(['Promise', 'WeakMap', 'WeakSet', 'WeakRef']);

/** By tag and not by `instanceof`, since a value may come from another realm. */
export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function shapeOf(value: object): Shape {
  if (Array.isArray(value)) return 'list';
  if (ArrayBuffer.isView(value)) return 'leaf';
  if (value instanceof Error) return 'error';
  const tag = tagOf(value);
  const isData = (): boolean => !NEVER_DATA.has(tag) && Object.keys(value).length > 0;
  return SHAPES.get(tag) ?? (isData() ? 'record' : 'opaque');
}

/**
 * The cheapest way that carries a value faithfully. JSON is several times as quick as V8's
 * serializer for small values; `Rebuild` is for what that serializer would refuse or damage.
 */
export enum Way {
  Json,
  Clone,
  Rebuild,
}

/** Past these lengths V8's serializer is the quicker one. */
const LONG_TEXT = 4096;
const LONG_LIST = 256;

export function survey(values: readonly unknown[], seen = new Set<object>(), depth = 0): Way {
  let way = Way.Json;
  for (let index = 0; index < values.length && way !== Way.Rebuild; index++) {
    way = Math.max(way, wayOf(values[index], seen, depth));
  }
  return way;
}

function wayOf(value: unknown, seen: Set<object>, depth: number): Way {
  switch (typeof value) {
    case 'boolean':
      return Way.Json;
    case 'string':
      return value.length > LONG_TEXT ? Way.Clone : Way.Json;
    case 'number':
      return Number.isFinite(value) && !Object.is(value, -0) ? Way.Json : Way.Clone;
    case 'undefined':
    case 'bigint':
      return Way.Clone;
    case 'object':
      return value === null ? Way.Json : wayOfObject(value, seen, depth + 1);
    default:
      return Way.Rebuild;
  }
}

function wayOfObject(value: object, seen: Set<object>, depth: number): Way {
  if (seen.has(value)) return Way.Clone;
  if (depth > MAX_DEPTH) return Way.Rebuild;
  seen.add(value);
  if (isMapping(value) && !(Symbol.toStringTag in value)) {
    let way = Way.Json;
    for (const key in value) way = Math.max(way, wayOf(value[key], seen, depth));
    return way;
  }
  const cloned = (members: unknown[]): Way => Math.max(Way.Clone, survey(members, seen, depth));
  switch (shapeOf(value)) {
    case 'list': {
      const list = value as unknown[];
      const isPlain =
        list.length <= LONG_LIST && !('toJSON' in list) && Object.keys(list).length === list.length;
      return isPlain ? survey(list, seen, depth) : cloned(Object.values(list));
    }
    case 'record':
      return cloned(Object.values(value));
    case 'map':
      return cloned([...(value as Map<unknown, unknown>)].flat());
    case 'set':
      return cloned([...(value as Set<unknown>)]);
    case 'leaf':
      return Way.Clone;
    default:
      return Way.Rebuild;
  }
}
