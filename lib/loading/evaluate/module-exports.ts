import type { Links } from '../compile/compiled';
import {
  type Binding,
  defineExports,
  type Exporter,
  isSameBinding,
  lateBinding,
  newNamespace,
  Search,
} from './bindings';

/** What the export statements of one module lead to: ECMA-262's ResolveExport and its namespace. */
export class ModuleExports implements Exporter {
  readonly #own = new Map<string, Binding>();
  readonly #reexports: Map<string, Links['reexports'][number]>;
  #target: object | undefined;
  #isComplete = false;
  readonly #namespaceBinding = (): object => this.namespace;

  /**
   * `mixedExports` is the `exports` of a mixed module, which serves as its namespace. Such a module
   * is as lenient as tsc's output: of two `export *` with one name, the first gives it.
   */
  constructor(
    private readonly links: Links,
    getters: readonly Binding[],
    private readonly requested: readonly (Exporter | undefined)[],
    private readonly mixedExports?: object,
  ) {
    for (const [name, getter] of links.exports) this.#own.set(name, getters[getter]!);
    this.#reexports = new Map(links.reexports.map((each) => [each.as, each]));
  }

  /** It lacks the names of an `export *` from CommonJS or from the host, until that has loaded. */
  get namespace(): object {
    if (this.#isComplete) return this.#target!;
    this.#target ??= this.mixedExports ?? newNamespace();
    const search = new Search();
    const bindings = new Map<string, Binding>();
    for (const name of this.names(search)) {
      const forName = new Search();
      const found = this.find(name, forName);
      const isLate = this.#reexports.has(name) || (!found && forName.isIncomplete);
      if (typeof found === 'function') bindings.set(name, found);
      else if (isLate) bindings.set(name, lateBinding(this, name));
    }
    defineExports(this.#target, bindings);
    this.#isComplete = !search.isIncomplete;
    if (this.#isComplete && !this.mixedExports) Object.seal(this.#target);
    return this.#target;
  }

  /** Brings a namespace that has been handed out up to date. */
  refresh(): void {
    if (this.#target || this.mixedExports) void this.namespace;
  }

  namespaceBinding(): Binding {
    return this.#namespaceBinding;
  }

  find(name: string, search: Search): Binding | 'ambiguous' | undefined {
    const own = this.#own.get(name);
    if (own || !search.enter(this, name)) return own;
    const reexport = this.#reexports.get(name);
    if (reexport) {
      const from = this.requested[reexport.from];
      return reexport.name === null ? from?.namespaceBinding() : from?.find(reexport.name, search);
    }
    if (name === 'default') return undefined;
    let first: Binding | undefined;
    for (const star of this.links.stars) {
      const found = this.requested[star]?.find(name, search);
      if (found === undefined) continue;
      if (found === 'ambiguous' || this.mixedExports || search.isUrgent) return found;
      if (first && !isSameBinding(first, found)) return 'ambiguous';
      first ??= found;
    }
    return first;
  }

  names(search: Search): string[] {
    if (!search.enter(this, null)) return [];
    const starred = this.links.stars
      .flatMap((star) => this.requested[star]?.names(search) ?? [])
      .filter((name) => name !== 'default' && name !== '__esModule');
    return [...new Set([...this.#own.keys(), ...this.#reexports.keys(), ...starred])];
  }
}
