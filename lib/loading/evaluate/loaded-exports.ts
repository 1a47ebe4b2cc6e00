import { isModuleNamespaceObject } from 'node:util/types';
import { isTypeScript } from '../resolve/paths';
import type { Instance } from '../scope';
import { currentSource, readText } from '../versions/sources';
import { type Binding, bindingsOf, type Exporter, sealedNamespace, type Search } from './bindings';
import { hasEsSyntax } from './format';
import { isEsModule } from './interop';

/**
 * How an importer sees CommonJS. To `node` the default export is module.exports, and the other
 * names keep the values that they had when it had run. To `mixed` JavaScript they follow
 * module.exports. To `typescript` they do too, and `__esModule` makes an ES module of it.
 */
export type Interop = 'node' | 'mixed' | 'typescript';

const hasMarker = Number.parseInt(process.versions.node) >= 23;
const known = new WeakMap<Instance, Partial<Record<Interop, Exporter>>>();

/** The exports of a module that has run to its end. All importers of one kind share them. */
export function loadedExports(file: string, instance: Instance, interop: Interop): Exporter {
  const views = known.get(instance) ?? {};
  known.set(instance, views);
  return (views[interop] ??= currentExports(file, instance, interop));
}

/** To Node, CommonJS has no values until an import has taken them, even if it has been required. */
export function wasImported(instance: Instance): boolean {
  return known.get(instance)?.node !== undefined;
}

/** The exports, as they are now, of a module that we have not linked. */
export function currentExports(file: string, instance: Instance, interop: Interop): Exporter {
  const { exports, namespace } = instance;
  if (namespace) return new EsExports(namespace, interop === 'typescript');
  const isEs = isEsModule(exports) && (interop === 'typescript' || wasEsModule(file));
  return isEs ? new EsExports(exports as object) : new CommonJsExports(file, exports, interop);
}

/** Jest, tsx and we ourselves make CommonJS of ES modules. So do bundlers, but that stays CommonJS. */
function wasEsModule(file: string): boolean {
  if (isTypeScript(file)) return true;
  return Boolean(currentSource(file)?.looksLikeEsm) && hasEsSyntax(file);
}

function opaque(read: () => unknown): Binding {
  return Object.assign(read, { isOpaque: true } as const);
}

class EsExports implements Exporter {
  #namespace: object | undefined;

  /** tsc's CommonJS takes a package's other build, which is its own default export. */
  constructor(
    private readonly source: object,
    private readonly isOwnDefault = false,
  ) {}

  find(name: string): Binding | undefined {
    const source = this.source as Record<string, unknown>;
    if (name in source) return opaque(() => source[name]);
    return name === 'default' && this.isOwnDefault ? this.namespaceBinding() : undefined;
  }

  names(): string[] {
    // Node adds it to what `require` gives.
    return Reflect.ownKeys(this.source).filter(
      (name): name is string => typeof name === 'string' && name !== '__esModule',
    );
  }

  namespaceBinding(): Binding {
    const { source } = this;
    const isMarked = isModuleNamespaceObject(source) && '__esModule' in source;
    this.#namespace ??= isMarked ? sealedNamespace(bindingsOf(source, this.names())) : source;
    return opaque(() => this.#namespace);
  }
}

class CommonJsExports implements Exporter {
  readonly #bindings = new Map<string, Binding>();
  readonly #source: Record<string, unknown>;
  #namespace: object | undefined;

  constructor(
    private readonly file: string,
    private readonly exports: unknown,
    private readonly interop: Interop,
  ) {
    const source = (this.#source = Object(exports) === exports ? Object(exports) : {});
    for (const name of interop === 'node' ? this.names() : []) {
      // A getter may be costly, or warn, so it runs only for an importer that reads it.
      const property = Object.getOwnPropertyDescriptor(source, name);
      if (!property || property.get) continue;
      const value: unknown = property.value;
      this.#bindings.set(
        name,
        opaque(() => value),
      );
    }
    this.#bindings.set(
      'default',
      opaque(() => exports),
    );
  }

  find(name: string, search?: Search): Binding | undefined {
    const source = this.#source;
    const binding = this.#bindings.get(name);
    if (binding) return binding;
    const isPlain = Object.hasOwn(source, name) || this.interop === 'typescript';
    const has = name in source && (isPlain || !(name in Function.prototype));
    const mayHave = search?.isUrgent && this.interop !== 'typescript' && this.#assigns(name);
    return has || mayHave ? opaque(() => source[name]) : undefined;
  }

  names(): string[] {
    const isJson = this.interop === 'node' && this.file.endsWith('.json');
    const names = isJson ? [] : Object.keys(this.#source);
    const isMarked = this.interop === 'node' && Object.hasOwn(this.#source, '__esModule');
    return [...new Set([...names, ...(isMarked ? ['__esModule'] : []), 'default'])];
  }

  namespaceBinding(): Binding {
    return opaque(() => (this.#namespace ??= this.#makeNamespace()));
  }

  #makeNamespace(): object {
    const bindings = new Map(this.names().map((name) => [name, this.find(name)!]));
    if (hasMarker && this.interop === 'node' && !this.file.endsWith('.json')) {
      bindings.set('module.exports', () => this.exports);
    }
    return sealedNamespace(bindings);
  }

  /** Node takes the names from the text, and so has those that are assigned later, or never. */
  #assigns(name: string): boolean {
    try {
      return (
        readText(this.file)
          .match(/(?<=\bexports\.)[\w$]+/g)
          ?.includes(name) ?? false
      );
    } catch {
      // A built-in module, or a file that has gone.
      return false;
    }
  }
}
