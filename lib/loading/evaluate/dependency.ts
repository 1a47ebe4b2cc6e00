import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { NeedsAwait } from '../faults';
import { hasRequireHook, isSandboxed } from '../host/host';
import { isPath, isTypeScript } from '../resolve/paths';
import type { Home, Instance } from '../scope';
import { type Binding, type Exporter, Search } from './bindings';
import { builtin, type CommonJs } from './commonjs';
import { Evaluation } from './evaluation';
import type { Importer } from './importer';
import { currentExports, type Interop, loadedExports, wasImported } from './loaded-exports';
import { importUrl, requireUrl } from './native';

/** An instance that we compiled. */
export interface OwnInstance extends Instance {
  /** Set if its export statements tell all that it exports. */
  readonly exporter?: Exporter | undefined;
  readonly hasRun: boolean;
}

export interface ImportingModule {
  readonly importer: Importer;
  readonly interop: Interop;
  /** Set if tsc would have made `require` calls of its imports. */
  readonly caller?: CommonJs | undefined;
}

const builtins = new Map<string, Instance>();

/**
 * What one specifier in an import statement, or in import(), leads to. An ES module that we compile
 * is linked before anything runs. A module of any other kind loads at its turn.
 */
export class Dependency implements Exporter {
  /** A path, the name of a built-in module, or a `data:` URL. */
  readonly file: string;
  /** Set if only Node can load it, and by this URL. */
  readonly #url: string | undefined;
  readonly #query: string = '';
  readonly #home: Home | undefined;
  #instance: Instance | undefined;
  #awaited: Evaluation | undefined;

  constructor(
    specifier: string,
    private readonly from: ImportingModule,
  ) {
    const { importer } = from;
    if (specifier.startsWith('data:')) {
      this.file = this.#url = specifier;
      return;
    }
    const file = (this.file = importer.resolve(specifier, 'import'));
    if (isBuiltin(file)) {
      const name = file.replace(/^node:/, '');
      this.#instance = builtins.get(name) ?? { exports: builtin(file, importer) };
      if (name !== 'module') builtins.set(name, this.#instance);
      return;
    }
    this.#home = { ...importer.home.scope.homeOf(file) };
    const query = (isPath(specifier) && /[?#].*/.exec(specifier)?.[0]) || '';
    if (file.includes(query.split('/', 1)[0]!)) return;
    // To Node, each query makes a new instance of an ES module.
    this.#query = query;
    const isNodes = this.#home.native && !isSandboxed && !hasRequireHook() && !isTypeScript(file);
    if (isNodes && !file.endsWith('.json')) this.#url = pathToFileURL(file).href + query;
  }

  /** Links it, if it is an ES module that we compile. */
  link(): void {
    if (!this.#home || this.#url) return;
    this.#instance = this.from.importer.modules.link(this.file, this.#home, this.#query);
    // `require` may load anew what Node has loaded before.
    if (this.from.caller && this.#instance?.cached !== undefined) this.#instance = undefined;
  }

  /** What must finish before the importer runs, as far as is known. */
  get evaluation(): Evaluation | undefined {
    const { modules } = this.from.importer;
    return this.#awaited ?? (this.#instance && modules.evaluationOf(this.#instance));
  }

  /** Loads it, unless it is linked or has a top-level await: `evaluation` then has work left. */
  open(canWait: boolean): void {
    if (this.#instance || this.#awaited) return;
    const { file, from } = this;
    const { modules } = from.importer;
    const [url, home] = [this.#url, this.#home!];
    try {
      const open = (): Instance => modules.open(file, home, from.caller);
      this.#instance = url ? requireUrl(url, file) : (from.caller?.open(file, open) ?? open());
      // Node takes the values of CommonJS at this point.
      this.#exporter(new Search());
    } catch (error) {
      if (!canWait || !(error instanceof NeedsAwait)) throw error;
      this.#awaited = waitFor(file, async () => {
        this.#instance = await (url ? importUrl(url) : modules.openAsync(file, home));
      });
    }
  }

  find(name: string, search: Search): Binding | 'ambiguous' | undefined {
    return this.#exporter(search)?.find(name, search);
  }

  names(search: Search): string[] {
    return this.#exporter(search)?.names(search) ?? [];
  }

  namespaceBinding(): Binding {
    const known = this.#exporter(new Search())?.namespaceBinding();
    if (known) return known;
    let later: Binding | undefined;
    return () => {
      later ??= this.#exporter(new Search())?.namespaceBinding();
      return later ? later() : (this.#exporter(new Search(true))?.namespaceBinding()() ?? {});
    };
  }

  /** In a cycle, a function may be called before its module's imports have had their turn. */
  #openEarly(): void {
    // What belongs to the host has usually run long ago, and Node would have it ready.
    if (this.#home?.native) return this.open(true);
    const known = this.#home?.instances.get(this.file);
    if (known && (this.from.interop !== 'node' || wasImported(known))) this.#instance = known;
  }

  #exporter(search: Search): Exporter | undefined {
    if (!this.#instance && search.isUrgent) this.#openEarly();
    const instance = this.#instance as Partial<OwnInstance> & Instance;
    if (instance?.exporter) return instance.exporter;
    // Node's own modules are changed in place by tools that instrument them.
    const isLive = this.from.interop === 'node' && isBuiltin(this.file);
    const interop = isLive ? 'mixed' : this.from.interop;
    if (instance && instance.hasRun !== false) return loadedExports(this.file, instance, interop);
    search.isIncomplete = true;
    return instance && search.isUrgent ? currentExports(this.file, instance, interop) : undefined;
  }
}

function waitFor(file: string, run: () => Promise<void>): Evaluation {
  const [none, nothing] = [() => [], () => {}];
  const task = { linked: none, dependencies: none, succeeded: nothing, abandoned: nothing };
  return new Evaluation({ ...task, file, isAsync: true, run });
}

/** What import() does in the module `from`. */
export async function importFrom(from: ImportingModule, specifier: unknown): Promise<unknown> {
  const text = `${specifier as string}`;
  // The importing module finishes first, as it does natively.
  await undefined;
  const dependency = new Dependency(text, from);
  dependency.link();
  dependency.open(true);
  await dependency.evaluation?.runAsync();
  return dependency.namespaceBinding()();
}
