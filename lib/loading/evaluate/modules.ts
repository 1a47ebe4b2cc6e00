import { extname } from 'node:path';
import { type ModuleFunction, moduleFunction } from '../compile/module-function';
import { isSandboxed, nodeRequire } from '../host/host';
import { moduleExtensions } from '../resolve/paths';
import type { Home, Instance } from '../scope';
import { CommonJs, withLibrariesServing } from './commonjs';
import { importFrom, type OwnInstance } from './dependency';
import { EsModule } from './es-module';
import type { Evaluation } from './evaluation';
import { announce, formatOf } from './format';
import { type Caller, Importer, type Modules } from './importer';
import { isData, obtain, obtainAsync } from './obtain';

const modules: Modules = {
  evaluationOf,

  open(file, home, caller) {
    return obtain(file, home, caller?.standIn) ?? create(file, home, caller);
  },

  async openAsync(file, home) {
    const instance = (await obtainAsync(file, home)) ?? create(file, home);
    await evaluationOf(instance)?.runAsync();
    return instance;
  },

  link(file, home, query) {
    const known = home.instances.get(file + query);
    if (known || (home.native && !query) || isData(file) || handlerOf(file)) return known;
    const code = compile(file, home);
    if (code.links) return linkModule(file, home, code, query);
    compiledAhead.set(home, code);
    return undefined;
  },
};

/** CommonJS that linking has compiled to learn its kind, by the home that its importer holds. */
const compiledAhead = new WeakMap<Home, ModuleFunction>();

/** The modules that are being linked together. None of them has run. */
let linking: EsModule[] | undefined;

export function evaluationOf(instance: Instance): Evaluation | undefined {
  return instance instanceof EsModule ? instance.evaluation : undefined;
}

/** Compiles a file that `obtain` does not give. CommonJS runs at once; an ES module is only linked. */
export function create(file: string, home: Home, caller?: Caller): Instance {
  const handler = handlerOf(file);
  if (handler) return runCommonJs(file, home, caller, ({ module }) => handler(module, file));
  const code = compile(file, home);
  if (code.links) return linkModule(file, home, code, '', caller);
  return runCommonJs(file, home, caller, (commonJs, importer) => {
    const from = { importer, interop: isSandboxed ? 'mixed' : 'node' } as const;
    const keyword = Object.assign((specifier: unknown) => importFrom(from, specifier), {
      positions: code.positions,
    });
    code.bind(keyword, ...commonJs.variables()).call(commonJs.module.exports);
  });
}

function compile(file: string, home: Home): ModuleFunction {
  const ahead = compiledAhead.get(home);
  return ahead?.file === file
    ? ahead
    : moduleFunction(file, formatOf(file, home), home.scope.cache);
}

/** What the application has registered in `require.extensions` for a language of its own. */
function handlerOf(file: string): ((module: NodeJS.Module, file: string) => unknown) | undefined {
  const extension = extname(file);
  return moduleExtensions.includes(extension) ? undefined : nodeRequire.extensions[extension];
}

function linkModule(
  file: string,
  home: Home,
  code: ModuleFunction,
  query: string,
  caller?: Caller,
): EsModule {
  const module = new EsModule(new Importer(file, home, modules), code, code.links!, query, caller);
  home.instances.set(file + query, module);
  if (linking) {
    linking.push(module);
    return module;
  }
  const batch = (linking = [module]);
  try {
    for (const each of batch) each.link();
    linking = undefined;
    // A missing name is reported where it is first taken, and not in the modules that pass it on.
    for (const each of batch.toReversed()) each.bind();
    return module;
  } catch (error) {
    linking = undefined;
    for (const each of batch) each.forget();
    throw error;
  }
}

function runCommonJs(
  file: string,
  home: Home,
  caller: Caller | undefined,
  run: (commonJs: CommonJs, importer: Importer) => void,
): Instance {
  const importer = new Importer(file, home, modules);
  const commonJs = new CommonJs(importer, caller);
  const { module } = commonJs;
  const instance: OwnInstance & { module: NodeJS.Module } = {
    module,
    imported: importer.imported,
    get exports(): unknown {
      return module.exports;
    },
    get hasRun() {
      return module.loaded;
    },
  };
  home.instances.set(file, instance);
  try {
    withLibrariesServing(importer, () => run(commonJs, importer));
  } catch (error) {
    home.instances.delete(file);
    throw error;
  }
  module.loaded = true;
  announce(file, home, module.exports);
  return instance;
}
