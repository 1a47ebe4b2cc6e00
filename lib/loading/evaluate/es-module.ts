import type { Links, Request, Taken } from '../compile/compiled';
import type { ModuleFunction } from '../compile/module-function';
import { MissingExport } from '../faults';
import { hasDeclarations } from '../resolve/packages';
import { isTypeScript } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import {
  type Binding,
  bindingsOf,
  type Exporter,
  lateBinding,
  sealedNamespace,
  Search,
} from './bindings';
import { CommonJs, withLibrariesServing } from './commonjs';
import { Dependency, importFrom, type ImportingModule, type OwnInstance } from './dependency';
import { Evaluation, type Task } from './evaluation';
import { announce } from './format';
import type { Caller, Importer } from './importer';
import { typeOf } from './metadata';
import { ModuleExports } from './module-exports';

/** One instance of a module that has import and export statements, or is TypeScript. */
export class EsModule implements OwnInstance, Task {
  readonly evaluation = new Evaluation(this);
  readonly #from: ImportingModule;
  readonly #commonJs: CommonJs | undefined;
  readonly #exports: ModuleExports;
  /** By the index of the request. An import of types alone has none. */
  readonly #requested: (Dependency | undefined)[] = [];
  /** A getter for each imported name. */
  readonly #bindings = Object.create(null) as object;
  /** The imports and re-exports that have not been found yet. */
  #unbound: readonly Taken[];
  #body: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  #required: object | undefined;

  constructor(
    private readonly importer: Importer,
    private readonly code: ModuleFunction,
    private readonly links: Links,
    private readonly query: string,
    caller?: Caller,
  ) {
    const commonJs = (this.#commonJs = code.isMixed ? new CommonJs(importer, caller) : undefined);
    const exports = commonJs?.module.exports as object | undefined;
    if (exports && code.isEsm) Object.defineProperty(exports, '__esModule', { value: true });
    const interop = isTypeScript(this.file) ? 'typescript' : commonJs ? 'mixed' : 'node';
    this.#from = { importer, interop, caller: interop === 'typescript' ? commonJs : undefined };

    let getters: Binding[] = [];
    const keyword = Object.assign((specifier: unknown) => importFrom(this.#from, specifier), {
      meta: importer.meta(query),
      positions: code.positions,
      // V8 inlines the getters of a prototype, where it would look those of a plain object up.
      imported: Object.create(this.#bindings) as object,
      declare: (declared: Binding[]) => void (getters = declared),
      typeOf,
    });
    const start = code.bind(keyword, ...(commonJs?.variables() ?? []));
    this.#body = start.call(code.isEsm ? undefined : exports) as Iterator<unknown>;
    void this.#body.next();
    if (links.unnamed !== undefined) {
      Object.defineProperty(getters[links.unnamed]!(), 'name', { value: 'default' });
    }
    this.#exports = new ModuleExports(links, getters, this.#requested, exports);
    this.#unbound = [...links.imports, ...links.reexports];
  }

  get file(): string {
    return this.importer.file;
  }

  get imported(): ReadonlySet<string> {
    return this.importer.imported;
  }

  get isAsync(): boolean {
    return this.links.isAsync;
  }

  get hasRun(): boolean {
    return this.evaluation.hasRun;
  }

  get module(): NodeJS.Module | undefined {
    return this.#commonJs?.module;
  }

  get exporter(): Exporter | undefined {
    const assignsExports = this.code.isMixed && (this.links.usesCommonJs || !this.code.isEsm);
    return assignsExports ? undefined : this.#exports;
  }

  get namespace(): object | undefined {
    return this.#commonJs ? undefined : this.#exports.namespace;
  }

  get exports(): unknown {
    const { namespace } = this.#exports;
    if (this.#commonJs) return this.#commonJs.module.exports;
    if ('module.exports' in namespace) return namespace['module.exports'];
    if (!('default' in namespace) || '__esModule' in namespace) return namespace;
    // As in Node, so that compiled code does not wrap it in a second `default`.
    return (this.#required ??= sealedNamespace(
      bindingsOf(namespace).set('__esModule', () => true),
    ));
  }

  /** Finds the modules that it imports, and links those that we compile. */
  link(): void {
    for (const request of this.links.requests) {
      const isTypes = this.#hasOnlyTypes(request);
      const dependency = isTypes ? undefined : new Dependency(request.specifier, this.#from);
      this.#requested.push(dependency);
      dependency?.link();
    }
  }

  /** Connects the imported names that can be found by now. Throws for one that never will be. */
  bind(): void {
    this.#unbound = this.#unbound.filter((taken) => {
      const from = this.#requested[taken.from];
      const { name } = taken;
      const found = name === null ? from?.namespaceBinding() : from && this.#find(from, taken);
      if (this.links.imports.includes(taken)) {
        const get = found ?? (from ? lateBinding(from, name!) : () => undefined);
        Object.defineProperty(this.#bindings, taken.as, { get, configurable: true });
      }
      return !found || name === null;
    });
    this.#exports.refresh();
  }

  *linked(): Iterable<Evaluation> {
    for (const each of this.#requested) if (each?.evaluation) yield each.evaluation;
  }

  *dependencies(canWait: boolean): Iterable<Evaluation> {
    // The failure of another load may have taken it out while it waited to begin.
    const { instances } = this.importer.home;
    if (!instances.has(this.#key)) instances.set(this.#key, this);
    for (const each of this.#requested) {
      if (each) withLibrariesServing(this.importer, () => each.open(canWait));
      if (each?.evaluation) yield each.evaluation;
    }
  }

  run(): unknown {
    this.bind();
    const body = this.#body!;
    this.#body = undefined;
    return withLibrariesServing(this.importer, () => body.next());
  }

  succeeded(): void {
    this.#exports.refresh();
    if (this.module) this.module.loaded = true;
    const { home } = this.importer;
    if (home.publish && !this.query) announce(this.file, home, this.exports);
  }

  abandoned(): void {
    // tsc's output is CommonJS, which runs again after a failure.
    if (!this.importer.home.keepsFailures || this.code.isMixed) this.forget();
  }

  forget(): void {
    const { instances } = this.importer.home;
    if (instances.get(this.#key) === this) instances.delete(this.#key);
  }

  get #key(): string {
    return this.file + this.query;
  }

  #find(from: Dependency, { name, line }: Taken): Binding | undefined {
    const search = new Search();
    const found = from.find(name!, search);
    if (typeof found === 'function') return found;
    // In TypeScript the name may be that of a type, which nothing in the file shows.
    if (this.#from.interop === 'typescript' || (!found && search.isIncomplete)) return undefined;
    const assigned = found ?? from.find(name!, new Search(true));
    if (typeof assigned === 'function') return assigned;
    const offered = from.names(new Search()).filter((each) => each !== '__esModule');
    const location = { file: this.file, line };
    throw new MissingExport(name!, from.file, offered.sort(), location, found === 'ambiguous');
  }

  /** tsc would have dropped the import; swc keeps it, since a parameter's type might be a class. */
  #hasOnlyTypes({ specifier, forMetadata }: Request): boolean {
    return (
      forMetadata &&
      resolveImport(specifier, this.file, 'require') === undefined &&
      hasDeclarations(specifier, this.file)
    );
  }
}
