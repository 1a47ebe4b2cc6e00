import { createHash } from 'node:crypto';
import type { TraceMap } from '@jridgewell/trace-mapping';
import { pathOf } from '../resolve/paths';

interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A source map that a build has left for a file. */
export interface OwnMap {
  readonly json: string;
  /** What the names of its sources start from. */
  readonly url: string;
}

const tracing = (): typeof import('@jridgewell/trace-mapping') =>
  require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping');

/** The way back from one compiled module to its source. */
export class Positions {
  #map: TraceMap | undefined;
  #ownMap: TraceMap | undefined;

  constructor(
    private readonly file: string,
    private readonly mappings: string | undefined,
    private readonly own?: OwnMap,
  ) {}

  /** The place in the file. */
  original(line: number, column: number): Position | undefined {
    const { file, mappings } = this;
    if (mappings === undefined) return { file, line, column };
    this.#map ??= new (tracing().TraceMap)({ version: 3, sources: [''], names: [], mappings });
    const found = lookUp(this.#map, line, column);
    return found && { ...found, file };
  }

  /** The place in what the file was built from, if that is known. */
  authored(line: number, column: number): Position | undefined {
    const at = this.original(line, column);
    if (!at || !this.own) return at;
    try {
      this.#ownMap ??= new (tracing().TraceMap)(this.own.json, this.own.url);
      return lookUp(this.#ownMap, at.line, at.column) ?? at;
    } catch {
      // Node too passes over a broken map.
      return at;
    }
  }
}

function lookUp(map: TraceMap, line: number, column: number): Position | undefined {
  const { GREATEST_LOWER_BOUND, LEAST_UPPER_BOUND, originalPositionFor } = tracing();
  for (const bias of [GREATEST_LOWER_BOUND, LEAST_UPPER_BOUND] as const) {
    const found = originalPositionFor(map, { line, column: column - 1, bias });
    if (found.line === null) continue;
    return { file: pathOf(found.source ?? ''), line: found.line, column: found.column + 1 };
  }
  return undefined;
}

// By V8's hash of the script and not by file, since two versions of a file can run at once.
const scripts = new Map<string, WeakRef<Positions>>();
const collected = new FinalizationRegistry<string>((hash) => {
  if (!scripts.get(hash)?.deref()) scripts.delete(hash);
});
let installed = false;

/**
 * Maps the frames of `script` for as long as the caller keeps `positions`. Node's own support
 * would have to be turned on for the whole process, and does not see vm's functions.
 */
export function mapStackTraces(script: string, positions: Positions): void {
  const hash = createHash('sha256').update(script).digest('hex');
  scripts.set(hash, new WeakRef(positions));
  collected.register(positions, hash);
  if (installed) return;
  installed = true;
  const previous = Error.prepareStackTrace as typeof Error.prepareStackTrace | undefined;
  // Reflect.set does not throw under --frozen-intrinsics.
  Reflect.set(Error, 'prepareStackTrace', (error: Error, frames: NodeJS.CallSite[]): unknown => {
    const stack: unknown = previous
      ? previous(error, frames)
      : [Error.prototype.toString.call(error), ...frames].join('\n    at ');
    return typeof stack === 'string' ? remap(stack, frames) : stack;
  });
}

function remap(stack: string, frames: readonly NodeJS.CallSite[]): string {
  let lines: string[] | undefined;
  frames.forEach((frame, index) => {
    const positions = scripts.get(frame.getScriptHash?.())?.deref();
    const at = positions?.authored(frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1);
    if (!at) return;
    lines ??= stack.split('\n');
    const row = lines.length - frames.length + index;
    if (!lines[row]?.trimStart().startsWith('at ')) return;
    const text = String(frame);
    const place = `${at.file}:${at.line}:${at.column}`;
    const caller = text.endsWith(')') ? text.slice(0, text.indexOf(' (')) : undefined;
    lines[row] = `    at ${caller === undefined ? place : `${caller} (${place})`}`;
  });
  return lines?.join('\n') ?? stack;
}
