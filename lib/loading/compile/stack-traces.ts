import { createHash } from 'node:crypto';
import type { TraceMap } from '@jridgewell/trace-mapping';

/** The way back from one compiled module to its source. */
export class Positions {
  #map: TraceMap | undefined;

  constructor(
    readonly file: string,
    private readonly mappings: string,
  ) {}

  original(line: number, column: number): { line: number; column: number } | undefined {
    const tracing =
      require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping');
    const { mappings } = this;
    this.#map ??= new tracing.TraceMap({ version: 3, sources: [''], names: [], mappings });
    for (const bias of [tracing.GREATEST_LOWER_BOUND, tracing.LEAST_UPPER_BOUND] as const) {
      const found = tracing.originalPositionFor(this.#map, { line, column: column - 1, bias });
      if (found.line !== null) return { line: found.line, column: found.column + 1 };
    }
    return undefined;
  }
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
    const at = positions?.original(frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1);
    if (!positions || !at) return;
    lines ??= stack.split('\n');
    const row = lines.length - frames.length + index;
    if (!lines[row]?.trimStart().startsWith('at ')) return;
    const text = String(frame);
    const place = `${positions.file}:${at.line}:${at.column}`;
    const caller = text.endsWith(')') ? text.slice(0, text.indexOf(' (')) : undefined;
    lines[row] = `    at ${caller === undefined ? place : `${caller} (${place})`}`;
  });
  return lines?.join('\n') ?? stack;
}
