import * as nodeModule from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CacheChoice } from '../compile/cache';
import { BadSyntax, MissingExport, MissingImport, NeedsAwait, textOf } from '../faults';
import { hasRequireHook, hostRequire, isSandboxed } from '../host/host';
import { commonJsNamespace, isEsModule, isNamespace, markedNamespace } from './interop';
import type { ModuleFunction } from '../compile/module-function';
import { importNatively, loadNatively } from './native';
import { type Build, hasDeclarations } from '../resolve/packages';
import { isTypeScript } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import { currentSource, readText } from '../versions/sources';
import { prepareTsyringe } from '../host/tsyringe';

/** One evaluation of one file. */
export interface Instance {
  exports: unknown;
  /** Set where we compiled it: the files that it has imported so far. */
  readonly imported?: Set<string>;
  readonly isEsm?: boolean;
  running?: boolean;
  pending?: Promise<void> | undefined;
}

/** Decides which instance of a file an import gets. */
export interface Scope {
  readonly cache: CacheChoice;
  homeOf(file: string): Home;
}

export interface Home {
  readonly instances: Map<string, Instance>;
  /** The scope of the file's own imports. */
  readonly scope: Scope;
  /** Whether the host gets the first try. */
  readonly native: boolean;
  /** Hears of an instance that we compiled. */
  readonly publish?: (file: string, exports: unknown) => void;
}

export function evaluate(file: string, from: Scope): Instance {
  const home = from.homeOf(file);
  const known = home.instances.get(file);
  if (known?.pending) throw new NeedsAwait(file);
  if (known) return known;
  const ready = (home.native ? loadNatively(file) : undefined) ?? loadData(file);
  if (ready) {
    home.instances.set(file, ready);
    return ready;
  }
  const evaluation = new Evaluation(file, home);
  evaluation.run();
  return evaluation.instance;
}

/** `importers` are the modules that wait for this one, and that it must not wait for in turn. */
export async function evaluateAsync(
  file: string,
  from: Scope,
  importers: readonly string[] = [],
): Promise<Instance> {
  const home = from.homeOf(file);
  try {
    return evaluate(file, from);
  } catch (error) {
    if (!(error instanceof NeedsAwait)) throw error;
  }
  if (home.native && !isSandboxed && !home.instances.has(file)) {
    const imported = await importNatively(file);
    if (imported && !home.instances.has(file)) home.instances.set(file, imported);
  }
  let instance = home.instances.get(file);
  if (!instance) {
    const evaluation = new Evaluation(file, home);
    ({ instance } = evaluation);
    instance.pending = evaluation.runAsync([...importers, file]);
  }
  if (!importers.includes(file)) await instance.pending;
  return instance;
}

function loadData(file: string): Instance | undefined {
  // An addon cannot be unloaded, or compiled.
  if (file.endsWith('.node')) return { exports: hostRequire(file)(file) };
  if (!file.endsWith('.json')) return undefined;
  const text = readText(file);
  try {
    return { exports: JSON.parse(text) };
  } catch (error) {
    const message = textOf(error, 'message');
    const offset = /position (\d+)/.exec(message)?.[1];
    const line = offset ? text.slice(0, Number(offset)).split('\n').length : undefined;
    throw new BadSyntax(message, { file, line });
  }
}

/** Runs one file as a function, and links its imports as Node or TypeScript would. */
class Evaluation {
  readonly instance: Instance;
  private readonly code: ModuleFunction;
  private readonly followsNode: boolean;
  private readonly awaited = new Map<string, Instance>();
  private readonly resolved = new Map<string, string>();

  constructor(
    private readonly file: string,
    private readonly home: Home,
  ) {
    const { moduleFunction } =
      require('../compile/module-function') as typeof import('../compile/module-function');
    this.code = moduleFunction(file, home.scope.cache);
    const { isEsm } = this.code;
    // A reload must see its imports as the first, native load did.
    this.followsNode = isEsm && !isTypeScript(file);
    const exports = isEsm ? Object.defineProperty({}, '__esModule', { value: true }) : {};
    // Old scripts take a missing `parent` to mean that they were run as the program.
    const module = {
      id: file,
      filename: file,
      path: dirname(file),
      parent: {},
      children: [],
      paths: [],
    };
    this.instance = { ...module, exports, isEsm, running: true, imported: new Set() };
  }

  run(): void {
    if (this.code.isAsync) throw new NeedsAwait(this.file);
    this.home.instances.set(this.file, this.instance);
    try {
      this.call();
      this.finish();
    } catch (error) {
      this.home.instances.delete(this.file);
      throw error;
    }
  }

  async runAsync(importers: readonly string[]): Promise<void> {
    this.home.instances.set(this.file, this.instance);
    try {
      // Lets the caller mark this instance as pending before a cycle comes back to it.
      await undefined;
      for (const { specifier } of this.code.imports) {
        if (nodeModule.isBuiltin(specifier) || this.hasOnlyTypes(specifier)) continue;
        const target = this.resolve(specifier, 'import');
        this.awaited.set(target, await evaluateAsync(target, this.home.scope, importers));
      }
      await this.call();
      this.finish();
    } catch (error) {
      this.home.instances.delete(this.file);
      if (!(error instanceof NeedsAwait)) throw error;
      // Every import statement was awaited, so this is a `require`, which no caller can await.
      throw Object.assign(new Error(error.message), { code: error.code, stack: error.stack });
    }
  }

  private finish(): void {
    Object.assign(this.instance, { running: false, loaded: true, pending: undefined });
    this.home.publish?.(this.file, this.instance.exports);
  }

  private call(): unknown {
    const { file, instance, code } = this;
    const require = this.makeRequire(code.imports.map(({ specifier }) => specifier));
    Object.assign(instance, { require });
    const meta = {
      url: pathToFileURL(file).href,
      filename: file,
      dirname: dirname(file),
      main: false,
      resolve: (specifier: string) => this.resolveUrl(specifier),
    };
    const importer = Object.assign((specifier: unknown) => this.import(String(specifier)), {
      meta,
      positions: code.positions,
    });
    const body = code.bind(instance.exports, require, instance, file, dirname(file), importer);
    return body.call(code.isEsm ? undefined : instance.exports);
  }

  /** Import statements compile to calls of it too; `imported` tells those from the real ones. */
  private makeRequire(imported: readonly string[]): NodeJS.Require {
    const host = hostRequire(this.file);
    const require = (specifier: string): unknown => {
      const style = imported.includes(specifier) ? 'import' : 'require';
      if (nodeModule.isBuiltin(specifier)) {
        const exports = this.builtin(specifier, host);
        if (style === 'import' && this.followsNode)
          this.checkNames(specifier, specifier, commonJsNamespace(exports));
        return exports;
      }
      if (this.hasOnlyTypes(specifier)) return {};
      const target = this.resolve(specifier, style);
      const instance = this.awaited.get(target) ?? evaluate(target, this.home.scope);
      if (style === 'require') return instance.exports;
      const exports = this.asImported(target, instance, this.followsNode);
      if (!instance.running) this.checkNames(specifier, target, exports);
      return exports;
    };
    const resolve = (specifier: string, options?: { paths?: string[] }): string =>
      options || nodeModule.isBuiltin(specifier)
        ? host.resolve(specifier, options)
        : this.resolve(specifier, 'require');
    return Object.assign(require, host, { resolve: Object.assign(resolve, host.resolve) });
  }

  /** tsc would have dropped the import; swc keeps it, since a parameter's type might be a class. */
  private hasOnlyTypes(specifier: string): boolean {
    return (
      this.code.imports.some((each) => each.forMetadata && each.specifier === specifier) &&
      resolveImport(specifier, this.file, 'require') === undefined &&
      hasDeclarations(specifier, this.file)
    );
  }

  private builtin(name: string, host: NodeJS.Require): unknown {
    const exports = host(name) as object;
    if (!/^(node:)?module$/.test(name)) return exports;
    // Node's createRequire would hand a reloaded module the first copy of its own helpers.
    const createRequire = (from: string | URL): NodeJS.Require =>
      [this.file, pathToFileURL(this.file).href].includes(String(from))
        ? this.makeRequire([])
        : nodeModule.createRequire(from);
    return new Proxy(exports, {
      get: (target, key): unknown =>
        key === 'createRequire' ? createRequire : Reflect.get(target, key),
    });
  }

  private async import(specifier: string): Promise<unknown> {
    // The importing module finishes first, as it does natively.
    await undefined;
    if (nodeModule.isBuiltin(specifier)) {
      return commonJsNamespace(this.builtin(specifier, hostRequire(this.file)));
    }
    if (specifier.startsWith('data:')) return import(specifier);
    const target = this.resolve(specifier, 'import');
    const waiting = this.instance.pending ? [this.file] : [];
    const instance = await evaluateAsync(target, this.home.scope, waiting);
    const exports = this.asImported(target, instance, !isTypeScript(this.file));
    return isEsModule(exports) ? exports : commonJsNamespace(exports);
  }

  private asImported(target: string, { exports, isEsm }: Instance, followsNode: boolean): unknown {
    if (isNamespace(exports)) return markedNamespace(exports as object);
    if (!followsNode || isEsm) return exports;
    // tsx and Jest may have compiled an ES module to CommonJS.
    const wasEsm = isEsModule(exports) && currentSource(target)?.looksLikeEsm;
    return wasEsm ? exports : commonJsNamespace(exports);
  }

  private checkNames(specifier: string, target: string, exports: unknown): void {
    for (const { specifier: imported, names, line } of this.code.imports) {
      const missing = imported === specifier && names.find((name) => !(name in Object(exports)));
      if (!missing) continue;
      const offered = Object.keys(exports as object).filter((name) => name !== '__esModule');
      throw new MissingExport(missing, target, offered, { file: this.file, line });
    }
  }

  private resolve(specifier: string, style: 'import' | 'require'): string {
    const key = `${style} ${specifier}`;
    let target = this.resolved.get(key);
    if (target !== undefined) return target;
    // A sandboxed host has `require` builds only, and compiled code may be of either kind.
    const isCompiled = isTypeScript(this.file) || (style === 'import' && hasRequireHook());
    const build: Build = isSandboxed ? 'require' : isCompiled ? 'either' : style;
    target = resolveImport(specifier, this.file, build);
    if (target === undefined) throw new MissingImport(specifier, this.file, style);
    if (specifier === 'tsyringe') prepareTsyringe(this.file);
    this.resolved.set(key, target);
    this.instance.imported?.add(target);
    return target;
  }

  private resolveUrl(specifier: string): string {
    if (nodeModule.isBuiltin(specifier)) return `node:${specifier.replace(/^node:/, '')}`;
    if (/^(\.{0,2}\/|\w+:)/.test(specifier))
      return new URL(specifier, pathToFileURL(this.file)).href;
    return pathToFileURL(this.resolve(specifier, 'import')).href;
  }
}
