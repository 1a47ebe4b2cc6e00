import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MissingImport } from '../faults';
import { hasRequireHook, isSandboxed } from '../host/host';
import { prepareTsyringe } from '../host/tsyringe';
import type { Build } from '../resolve/packages';
import { isPath, isTypeScript } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import type { Home, Instance } from '../scope';
import type { Evaluation } from './evaluation';

/** A module that calls `require`. */
export interface Caller {
  readonly home: Home;
  readonly module: NodeJS.Module;
  /** What modules that outlive it get as their parent. It does not keep the caller alive. */
  readonly standIn: NodeJS.Module;
}

/** How a module gets the others, whose kinds in turn need this one's code. */
export interface Modules {
  /** Runs the file, unless it is an ES module that we compile: that is only linked. */
  open(file: string, home: Home, caller?: Caller): Instance;
  /** For a file that `open` has refused with `NeedsAwait`. It runs it to its end. */
  openAsync(file: string, home: Home): Promise<Instance>;
  /** Runs nothing: gives a known instance, or links an ES module. `query` makes one more of it. */
  link(file: string, home: Home, query: string): Instance | undefined;
  evaluationOf(instance: Instance): Evaluation | undefined;
}

/** Finds what the specifiers in one file mean. */
export class Importer {
  readonly #resolved = new Map<string, string>();

  constructor(
    readonly file: string,
    readonly home: Home,
    readonly modules: Modules,
    readonly imported = new Set<string>(),
  ) {}

  /** A file, or the name of a built-in module. `fallback` is asked if the resolver finds neither. */
  resolve(
    specifier: string,
    style: 'import' | 'require',
    fallback?: () => string | undefined,
  ): string {
    if (isBuiltin(specifier)) return specifier;
    const key = `${style} ${specifier}`;
    let target = this.#resolved.get(key);
    if (target !== undefined) return target;
    // A sandboxed host has `require` builds only, and compiled code may be of either kind.
    const isCompiled = isTypeScript(this.file) || (style === 'import' && hasRequireHook());
    const build: Build = isSandboxed ? 'require' : isCompiled ? 'either' : style;
    target = resolveImport(specifier, this.file, build) ?? fallback?.();
    if (target === undefined) {
      throw new MissingImport(specifier, this.file, style, !isPath(specifier));
    }
    if (specifier === 'tsyringe') prepareTsyringe(this.file);
    if (!isBuiltin(target)) target = this.take(target);
    this.#resolved.set(key, target);
    return target;
  }

  /** Notes that it imports the file, and gives the one that its scope has it use. */
  take(file: string): string {
    const taken = this.home.scope.substitute?.(file) ?? file;
    this.imported.add(taken);
    return taken;
  }

  /** Its `import.meta`. */
  meta(query: string): object {
    const url = pathToFileURL(this.file).href + query;
    const resolve = (specifier: string): string => {
      const isUrl = /^(\.{0,2}\/|\w+:)/.test(specifier);
      if (isUrl) return new URL(specifier, url).href;
      const target = this.resolve(specifier, 'import');
      return isBuiltin(target) ? target.replace(/^(node:)?/, 'node:') : pathToFileURL(target).href;
    };
    const meta = { dirname: dirname(this.file), filename: this.file, main: false, resolve, url };
    return Object.assign(Object.create(null) as object, meta);
  }
}
