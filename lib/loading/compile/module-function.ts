import { compileFunction } from 'node:vm';
import { hashOf } from '../../core/hash';
import type { CacheChoice } from './cache';
import { compile, type Compiled } from './compiler';
import { BadSyntax, textOf } from '../faults';
import { isSandboxed } from '../host/host';
import { isTypeScript } from '../resolve/paths';
import { readText } from '../versions/sources';
import { mapStackTraces, Positions } from './stack-traces';
import { importKeyword } from './syntax';
import { loadReflectMetadata } from '../host/tsyringe';

const parameters = ['exports', 'require', 'module', '__filename', '__dirname', importKeyword];

export interface ModuleFunction extends Omit<Compiled, 'code' | 'mappings'> {
  /** Takes the values of `parameters`. The last must hold `positions`, to keep them alive. */
  readonly bind: (...values: unknown[]) => (this: unknown) => unknown;
  readonly positions: Positions | undefined;
}

/** Turns a file into a function that, unlike a native module, is freed when nothing uses it. */
export function moduleFunction(file: string, cache: CacheChoice): ModuleFunction {
  const text = readText(file).replace(/^#!/, '//');
  if (!isTypeScript(file) && !/\b(import|export)\b/.test(text)) {
    try {
      return instantiate(file, { code: text, isEsm: false, isAsync: false, imports: [] });
    } catch {
      // Top-level await, or a mistake that the compiler will place exactly.
    }
  }
  return instantiate(file, compile(file, text, cache));
}

function instantiate(file: string, { code, mappings, ...facts }: Compiled): ModuleFunction {
  // Without the polyfill, the compiled decorators would drop their metadata in silence.
  if (mappings && code.includes('"design:paramtypes"')) loadReflectMetadata();
  const positions = mappings ? new Positions(file, mappings) : undefined;
  // The arrow puts its variable in the scope that every function of the module keeps. The inner
  // function lets the module declare a `__dirname` of its own.
  const head = `() => ${importKeyword}; return ${facts.isAsync ? 'async ' : ''}function () {`;
  let script = `${head}${code}\n} // ${mappings ? hashOf(file + mappings) : ''}`;
  let bind: ModuleFunction['bind'];
  try {
    const options = { filename: file, columnOffset: -head.length };
    bind = uncached(() => compileFunction(script, parameters, options)) as typeof bind;
  } catch (error) {
    const line = Number(/:(\d+)\n/.exec(textOf(error, 'stack'))?.[1] ?? 1);
    const at = positions ? positions.original(line, 1) : { line };
    throw new BadSyntax(textOf(error, 'message'), { file, line: at?.line });
  }
  if (isSandboxed) {
    // vm compiles for Node's own globals, and the module must see the sandbox's, as its host does.
    const url = file.replace(/\s/g, encodeURIComponent);
    script = `(function (${parameters.join()}) {${script}\n})\n//# sourceURL=${url}`;
    bind = uncached((): unknown => (0, eval)(script)) as typeof bind;
  }
  if (positions) mapStackTraces(script, positions);
  return { ...facts, bind, positions };
}

/**
 * V8's compilation cache would keep the text of every replaced version, through any number of
 * collections. The only other way past it, a context extension, slows each use of a global.
 */
function uncached<T>(compileScript: () => T): T {
  if (process.execArgv.includes('--no-compilation-cache')) return compileScript();
  const { setFlagsFromString } = require('node:v8') as typeof import('node:v8');
  setFlagsFromString('--no-compilation-cache');
  try {
    return compileScript();
  } finally {
    setFlagsFromString('--compilation-cache');
  }
}
