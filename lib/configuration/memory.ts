import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { resourceLimits } from 'node:worker_threads';
import { PluginError } from '../core/errors';
import { isList, isMapping } from './data';
import { MAX_DEPTH } from './limits';

// Node ends a process whose heap is full, and nothing can catch that. So each step that needs memory
// in proportion to a configuration first estimates how much. The figures were measured on Node 20.

const MEGABYTE = 2 ** 20;
/** Of the free heap. The rest is for the error of the estimates, and for the garbage collector. */
const SHARE = 0.75;
/** What any running process can spare. */
const TRIFLE = 4 * MEGABYTE;

/** Throws LIMIT_EXCEEDED unless the heap has room for `bytes` more. */
export function requireMemory(bytes: number, file: string | undefined): void {
  if (hasMemory(bytes)) return;
  if (bytes < SHARE * heapLimit()) {
    // Much of what is in use may be left over from the previous step.
    collectGarbage();
    if (hasMemory(bytes)) return;
  }
  throw new PluginError(
    'LIMIT_EXCEEDED',
    `The configuration needs more memory than is free in this process's heap of ${Math.round(heapLimit() / MEGABYTE)} MB.`,
    {
      location: file === undefined ? undefined : { file },
      fix: 'Move long lists out of the configuration, or start Node with a larger --max-old-space-size.',
    },
  );
}

export function hasMemory(bytes: number): boolean {
  return bytes < TRIFLE || bytes < SHARE * (heapLimit() - getHeapStatistics().used_heap_size);
}

/** The bytes that objects which live long may take. V8 reports only the sum with the young ones. */
export function heapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const chosen = [...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g)].at(-1)?.[1];
  const megabytes = Number(chosen ?? resourceLimits.maxOldGenerationSizeMb) || Infinity;
  return Math.min(megabytes * MEGABYTE, 0.95 * getHeapStatistics().heap_size_limit);
}

/** What a step needs for each value, in bytes. */
export interface Rate {
  /** For text, a number or a boolean in a list. */
  readonly item: number;
  /** For a list, a mapping, or a member of a mapping. */
  readonly member: number;
  /** The rate for what lies under a key, if that is another. */
  under?(key: string): Rate | undefined;
}

/** The bytes that a step needs for `value`, which must not contain itself. */
export function weigh(value: unknown, rate: Rate, depth = 0, own = rate.item): number {
  // Paths and indentation grow with the depth.
  let bytes = own + depth * 16;
  // Substituting joins a text from many pieces.
  if (typeof value === 'string') return bytes + value.length * (value.includes('${') ? 40 : 8);
  if (depth > MAX_DEPTH || (!isList(value) && !isMapping(value))) return bytes;
  bytes += rate.member - own;
  if (isList(value)) for (const item of value) bytes += weigh(item, rate, depth + 1);
  else {
    for (const key of Object.keys(value)) {
      const inner = rate.under?.(key) ?? rate;
      bytes += key.length * 8 + weigh(value[key], inner, depth + 1, inner.member);
    }
  }
  return bytes;
}

export function countOf(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

function collectGarbage(): void {
  if (globalThis.gc) return void globalThis.gc();
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('globalThis.gc') as (() => void) | undefined;
  setFlagsFromString('--no-expose-gc');
  collect?.();
}
