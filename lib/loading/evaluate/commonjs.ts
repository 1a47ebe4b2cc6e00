import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve as resolvePath, sep } from 'node:path';
import { sameItems } from '../../core/data';
import { NeedsAwait, RequireCycle } from '../faults';
import { hostRequire, isSandboxed } from '../host/host';
import { isPath, pathOf, statOf } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import type { Instance } from '../scope';
import { type Caller, Importer } from './importer';
import { cacheView, moduleOf } from './require-cache';

const internals = Module as unknown as {
  _nodeModulePaths(folder: string): string[];
  _resolveFilename(specifier: string, parent: Module): string;
};

/** The parent of what nothing has required. Old scripts without one take themselves for the program. */
const loaderModule = newModule(__filename);

/** The `module` and `require` of one file, which lead to the instances of the file's scope. */
export class CommonJs implements Caller {
  readonly module: NodeJS.Module;
  readonly require: NodeJS.Require;
  readonly #usualPaths: readonly string[];
  #standIn: NodeJS.Module | undefined;

  constructor(
    private readonly importer: Importer,
    caller?: Caller,
  ) {
    this.module = newModule(importer.file);
    this.#usualPaths = [...this.module.paths];
    const isSameVersion = caller?.home.instances === importer.home.instances;
    const value = isSameVersion ? caller.module : (caller?.standIn ?? loaderModule);
    // Node's own setter warns under --pending-deprecation.
    Object.defineProperty(this.module, 'parent', { value, writable: true, configurable: true });
    const host = hostRequire(importer.file);
    const require = (specifier: string): unknown => {
      // Node says what is wrong with it.
      if (typeof specifier !== 'string' || specifier === '') return host(specifier);
      const target = this.#resolve(specifier);
      return isBuiltin(target) ? builtin(target, importer) : this.load(target);
    };
    const resolve = (specifier: string, options?: { paths?: string[] }): string => {
      if (!options?.paths || isBuiltin(specifier)) return this.#resolve(specifier);
      // Node's resolver remembers what a package.json said before an upgrade.
      for (const folder of Array.isArray(options.paths) ? options.paths : []) {
        const found = resolveImport(specifier, resolvePath(folder, 'package.json'), 'require');
        if (found !== undefined) return importer.home.scope.substitute?.(found) ?? found;
      }
      return host.resolve(specifier, options);
    };
    this.require = Object.assign(require, host, {
      resolve: Object.assign(resolve, host.resolve),
      cache: cacheView(importer, host.cache),
    });
    Object.defineProperty(this.module, 'require', { value: require, writable: true });
  }

  get home(): Caller['home'] {
    return this.importer.home;
  }

  get standIn(): NodeJS.Module {
    return (this.#standIn ??= standInFor(this.module));
  }

  /** The values of `commonJsVariables`. */
  variables(): unknown[] {
    const { module } = this;
    return [module.exports, this.require, module, module.filename, module.path];
  }

  /** `require`, once the file is found. */
  load(file: string): unknown {
    const { modules, home } = this.importer;
    try {
      const instance = this.open(file, () => modules.open(file, home.scope.homeOf(file), this));
      const evaluation = modules.evaluationOf(instance);
      if (evaluation?.isRunning && instance.namespace) throw new RequireCycle(file);
      evaluation?.run();
      return (instance.cached ?? instance).exports;
    } catch (error) {
      if (!(error instanceof NeedsAwait)) throw error;
      // No caller of ours can await in the place of a `require`.
      throw Object.assign(new Error(error.message), { code: error.code });
    }
  }

  /** Makes the instance that `open` gives a child of this module. */
  open(file: string, open: () => Instance): Instance {
    try {
      const instance = open();
      const { children } = this.module;
      const child = moduleOf(instance);
      if (child && !children.includes(child)) children.push(child);
      // A copy of a library that is this module's alone can serve it at any later time too.
      const copy = this.#standIn?.children.at(-1);
      if (instance.cached === null && copy?.filename === file) {
        copy.require = (id: string): unknown => requireFor(this.importer, copy, id, nodesRequire());
      }
      return instance;
    } finally {
      this.#standIn?.children.splice(0);
    }
  }

  #resolve(specifier: string): string {
    const { importer, module } = this;
    // Node knows of `module.paths`, of `require.extensions`, and of tools that patch its resolver.
    const askNode = (): string | undefined => {
      try {
        const file = isSandboxed ? undefined : internals._resolveFilename(specifier, module);
        return file !== undefined && statOf(file) ? file : undefined;
      } catch {
        return undefined;
      }
    };
    const hasOwnPaths = !isPath(specifier) && !sameItems(module.paths, this.#usualPaths);
    const found = hasOwnPaths ? askNode() : undefined;
    return found ? importer.take(found) : importer.resolve(specifier, 'require', askNode);
  }
}

function newModule(file: string): NodeJS.Module {
  const paths = internals._nodeModulePaths(dirname(file));
  return Object.assign(new Module(file), { filename: file, paths });
}

/** Node keeps a library's parent for ever, and with it all that the parent refers to. */
function standInFor(module: NodeJS.Module): NodeJS.Module {
  const real = new WeakRef(module);
  const standIn = Object.assign(newModule(module.filename), { paths: module.paths });
  const require = (id: string): unknown =>
    real.deref()?.require(id) ?? hostRequire(standIn.filename)(id);
  return Object.defineProperties(standIn, {
    exports: { get: (): unknown => real.deref()?.exports ?? {} },
    loaded: { get: () => real.deref()?.loaded ?? true },
    parent: { get: () => real.deref()?.parent },
    require: { value: require },
  });
}

/** A built-in module, as the file of `importer` is to see it. */
export function builtin(name: string, importer: Importer): unknown {
  const exports = hostRequire(importer.file)(name) as object;
  if (!/^(node:)?module$/.test(name)) return exports;
  // Node's createRequire would hand a reloaded module the first copy of its own files.
  const inScope = (from: string | URL): NodeJS.Require => {
    // It throws for a bad argument.
    createRequire(from);
    const path = pathOf(String(from));
    const file = /[\\/]$/.test(path) ? join(path, 'noop.js') : path;
    return new CommonJs(new Importer(file, importer.home, importer.modules, importer.imported))
      .require;
  };
  return new Proxy(exports, {
    get: (target, key): unknown => (key === 'createRequire' ? inScope : Reflect.get(target, key)),
  });
}

type Require = (this: NodeJS.Module, id: string) => unknown;

const nodesRequire = (): Require => Module.prototype.require;

/** The module whose top-level code is running now. */
let served: Importer | undefined;

/**
 * Libraries such as require-dir load their caller's files with their own `require`, which would
 * give the first version of each. While `work` runs they get those of the caller's version.
 */
export function withLibrariesServing<T>(importer: Importer, work: () => T): T {
  if (isSandboxed) return work();
  const [outer, original] = [served, nodesRequire()];
  const patch = outer ? undefined : patched(original);
  if (patch) Module.prototype.require = patch;
  served = importer;
  try {
    return work();
  } finally {
    served = outer;
    // If an instrumentation has wrapped the patch meanwhile, it stays and passes every call on.
    if (nodesRequire() === patch) Module.prototype.require = original;
  }
}

function patched(original: Require): Require {
  return function (id) {
    return served ? requireFor(served, this, id, original) : original.call(this, id);
  };
}

function requireFor(
  importer: Importer,
  library: NodeJS.Module,
  id: string,
  next: Require,
): unknown {
  const mayBeOwn =
    typeof id === 'string' &&
    isAbsolute(id) &&
    !id.endsWith('.node') &&
    !relative(importer.file, id).split(sep).includes('node_modules');
  const file = mayBeOwn ? resolveImport(id, importer.file, 'require') : undefined;
  if (file === undefined) return next.call(library, id);
  // Noted in either case, so that an edit of it counts.
  const taken = importer.take(file);
  const isNodes = importer.home.scope.homeOf(taken).native;
  return isNodes ? next.call(library, id) : new CommonJs(importer).load(taken);
}
