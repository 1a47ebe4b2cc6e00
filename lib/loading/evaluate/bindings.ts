/** Reads an exported variable. Two imports of one variable get the same function. */
export interface Binding {
  (): unknown;
  /** We did not link its module, so only its value can show it to be the same as another. */
  isOpaque?: true;
}

/** One search for a name, through re-exports. */
export class Search {
  /** It has met a module that must run before its names are known. */
  isIncomplete = false;
  readonly #seen = new Map<Exporter, Set<string | null>>();

  /** `isUrgent`: the value is being read, so such a module gives whatever it has by now. */
  constructor(readonly isUrgent = false) {}

  /** False if the search has been here, and so has gone round a cycle. Null is for all names. */
  enter(exporter: Exporter, name: string | null): boolean {
    const names = this.#seen.get(exporter) ?? new Set();
    if (names.has(name)) return false;
    this.#seen.set(exporter, names.add(name));
    return true;
  }
}

/** A module as import statements see it. */
export interface Exporter {
  /** "ambiguous" if `export *` gives two variables that name. */
  find(name: string, search: Search): Binding | 'ambiguous' | undefined;
  names(search: Search): string[];
  namespaceBinding(): Binding;
}

export function isSameBinding(one: Binding, other: Binding): boolean {
  return one === other || Boolean(one.isOpaque && other.isOpaque && Object.is(one(), other()));
}

/** For a name that cannot be found yet: it looks when it is read, until it has found it for good. */
export function lateBinding(exporter: Exporter, name: string): Binding {
  let known: Binding | undefined;
  return () => {
    if (known) return known();
    const found = exporter.find(name, new Search());
    if (typeof found === 'function') return (known = found)();
    const meanwhile = exporter.find(name, new Search(true));
    return typeof meanwhile === 'function' ? meanwhile() : undefined;
  };
}

/** Gives `target` a getter for each name, in the order of a namespace object. */
export function defineExports<T extends object>(target: T, bindings: Map<string, Binding>): T {
  for (const name of [...bindings.keys()].sort()) {
    Reflect.deleteProperty(target, name);
    const getter = { get: bindings.get(name), enumerable: true, configurable: true };
    Reflect.defineProperty(target, name, getter);
  }
  return target;
}

export function newNamespace(): object {
  return Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }) as object;
}

export function sealedNamespace(bindings: Map<string, Binding>): object {
  return Object.seal(defineExports(newNamespace(), bindings));
}

/** A binding for each property of `source` that is listed. */
export function bindingsOf(source: object, names = Object.keys(source)): Map<string, Binding> {
  return new Map(names.map((name) => [name, (): unknown => Reflect.get(source, name)]));
}
