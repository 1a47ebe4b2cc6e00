import { compileFunction, constants } from 'node:vm';
import { BadSyntax, textOf } from '../faults';
import { isSandboxed } from '../host/host';
import { loadReflectMetadata } from '../host/tsyringe';
import { compilerOptions } from '../resolve/packages';
import { isTypeScript } from '../resolve/paths';
import { readText } from '../versions/sources';
import type { CacheChoice } from '../scope';
import { cached } from './cache';
import { asCommonJs, commonJsHead, type Compiled, type Format } from './compiled';
import { inlineMap, ownMapUrl, readOwnMap } from './source-maps';
import { mapStackTraces, Positions } from './stack-traces';

export interface ModuleFunction extends Pick<Compiled, 'links' | 'isEsm' | 'isMixed'> {
  readonly file: string;
  /** Gives the module's body. `importer` must hold `positions`, to keep them alive. */
  readonly bind: (importer: object, ...commonJsVariables: unknown[]) => (this: unknown) => unknown;
  readonly positions: Positions | undefined;
}

/** Turns a file into a function that, unlike a native module, is freed when nothing uses it. */
export function moduleFunction(file: string, format: Format, cache: CacheChoice): ModuleFunction {
  const text = readText(file).replace(/^#!/, '//');
  const typeScript = isTypeScript(file);
  // V8 would accept import(), but Node would serve it, with the first version of each file.
  if (!typeScript && format !== 'module' && !/\bimport\s*[(/]/.test(text)) {
    try {
      return instantiate(file, text, asCommonJs(text));
    } catch {
      // An ES module, or a mistake that the compiler will place exactly.
    }
  }
  const options = typeScript ? compilerOptions(file) : {};
  const compiled = cached(file, JSON.stringify([format, options]) + text, cache, () => {
    const { transform } = require('./transform') as typeof import('./transform');
    return transform(file, text, format, options);
  });
  return instantiate(file, text, compiled);
}

function instantiate(file: string, text: string, compiled: Compiled): ModuleFunction {
  const { code, mappings, links, isEsm, isMixed } = compiled;
  // Without the polyfill, the compiled decorators would drop their metadata in silence.
  if (compiled.hasMetadata) loadReflectMetadata();
  // A file's own map leads further back, to what its author wrote. Debuggers can use it as it is,
  // since no line of JavaScript moves. Stack traces use it if Node's would.
  const address = isTypeScript(file) ? undefined : ownMapUrl(text);
  const own = address && process.sourceMapsEnabled ? readOwnMap(file, address) : undefined;
  const isMapped = mappings !== undefined;
  const positions = isMapped || own ? new Positions(file, mappings, own) : undefined;
  let script = isMapped && !address ? `${code}\n${inlineMap(file, text, mappings)}` : code;
  let bind: ModuleFunction['bind'];
  try {
    const options = {
      filename: file,
      columnOffset: isMapped ? 0 : -commonJsHead.length,
      // For an import() that the code hides from compilers, in `eval` or `new Function`.
      importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    };
    bind = (uncached(() => compileFunction(script, [], options)) as () => typeof bind)();
  } catch (error) {
    const line = Number(/:(\d+)\n/.exec(textOf(error, 'stack'))?.[1] ?? 1);
    const at = positions ? positions.original(line, 1) : { line };
    throw new BadSyntax(textOf(error, 'message'), { file, line: at?.line });
  }
  if (isSandboxed) {
    // vm compiles for Node's own globals, and the module must see the sandbox's, as its host does.
    const url = file.replace(/\s/g, encodeURIComponent);
    script = `${script.replace('return', '      ')}\n//# sourceURL=${url}`;
    bind = uncached((): unknown => (0, eval)(script)) as typeof bind;
  }
  if (positions) mapStackTraces(script, positions);
  return { file, links, isEsm, isMixed, bind, positions };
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
