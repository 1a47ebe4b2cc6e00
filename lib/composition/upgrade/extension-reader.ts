import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { PluginError, splitErrors } from '../../core/errors';
import { maskSecrets } from '../../core/secrets';
import { type Class, isRecord } from '../../core/values';
import { statOrNothing } from '../../core/watch-plan';
import { DiscoveryIndex } from '../../loading/describe/discovery-index';
import { isMadeUpName, scanExports, selectExport } from '../../loading/describe/exports';
import {
  type LoadedModule,
  keyOf,
  loadModule,
  loadModuleAsync,
  moduleFiles,
  moduleVersion,
} from '../../loading/loader';
import { declaredExtensions } from '../../loading/describe/manifest';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { Declared } from '../declarations/declaration';
import { ownDeclaration, readDeclaration } from '../declarations/declaration-reader';
import { race } from '../lifecycle/hooks';

/** Which exports an entry asks for: a path of names, or a scan. */
export type Selector = readonly string[] | '*';

/** An export that is an extension. */
export interface Found {
  readonly exportPath: readonly string[];
  readonly declared: Declared;
}

/** What one version of a module declares. */
export interface Description {
  readonly location: ModuleLocation;
  readonly version: string;
  readonly files: readonly string[];
  readonly size: number;
  /** By `selectorKey`. */
  readonly found: Readonly<Record<string, readonly Found[]>>;
  /** Exports that are missing, or declared wrongly. */
  readonly problems: readonly (readonly [selector: string, PluginError])[];
  /** Undefined while none of its code has run. */
  module?: LoadedModule;
}

/** Change this with the shape of `Found`. */
const INDEX_FORMAT = 1;

export function selectorKey(selector: Selector): string {
  return selector === '*' ? '*' : `#${selector.join('.')}`;
}

type Code = Pick<Description, 'location' | 'version'>;

/** The same text in another folder is other code, since its imports and data are other files. */
export function isSameCode(a: Code, b: Code): boolean {
  return a.version === b.version && keyOf(a.location) === keyOf(b.location);
}

/** Learns what a module declares, running its code only if nothing else can tell. */
export class ModuleReader {
  readonly #index: DiscoveryIndex<Description['found']>;
  /** Modules that hang, so that each scan does not wait for them all over again. */
  readonly #overdue = new Map<string, { version: string | undefined; error: PluginError }>();

  constructor(
    private readonly options: { readonly cache: string | false | undefined },
    indexFolder: string | undefined,
    project: string,
    private readonly timeout: number,
  ) {
    this.#index = new DiscoveryIndex(indexFolder, `extensions ${INDEX_FORMAT} ${project}`);
  }

  /** From its package.json or from the index. */
  peek(location: ModuleLocation, selectors: readonly Selector[]): Description | undefined {
    const listed = declaredExtensions(location);
    if (listed !== undefined) return describeManifest(location, listed, selectors);
    const indexed = this.#index.get(location);
    if (!indexed || !selectors.every((each) => selectorKey(each) in indexed.data)) return undefined;
    const { data: found, version, files, size } = indexed;
    return { location, version, files, size, found, problems: [] };
  }

  /** A promise only where the module has to be awaited. */
  load(location: ModuleLocation): LoadedModule | Promise<LoadedModule> {
    try {
      return loadModule(location, this.options);
    } catch (error) {
      if (!(error instanceof PluginError) || error.code !== 'ASYNC_REQUIRED') throw error;
    }
    const version = moduleVersion(location);
    const known = this.#overdue.get(location.file);
    if (known && known.version === version) throw known.error;
    return race(loadModuleAsync(location, this.options), this.timeout, () => {
      const reason = `${location.name} did not finish loading within ${this.timeout} ms.`;
      const error = new PluginError('TIMEOUT', reason, {
        culprit: location.name,
        location: { file: location.file },
        fix: 'Move what it awaits at the top level into start(), or raise startTimeout.',
      });
      this.#overdue.set(location.file, { version, error });
      throw error;
    });
  }

  describe(module: LoadedModule, selectors: readonly Selector[]): Description {
    const { location, version, files, size } = module;
    const listed = declaredExtensions(location);
    if (listed !== undefined) {
      return { ...describeManifest(location, listed, selectors), version, files, size, module };
    }

    const found: Record<string, Found[]> = {};
    const problems: [string, PluginError][] = [];
    for (const selector of selectors) {
      const key = selectorKey(selector);
      const list: Found[] = (found[key] = []);
      collect(problems, key, () => {
        const exports =
          selector === '*'
            ? scanExports(module)
            : [{ ...selectExport(module, selector), exportPath: selector }];
        for (const { exportPath, name, value } of exports) {
          collect(problems, key, () => {
            const declared = declarationOf(value, name, location.file);
            if (declared) list.push({ exportPath, declared });
          });
        }
      });
    }
    const data = problems.length === 0 ? toIndexData(found) : undefined;
    if (data) this.#index.set(module, data);
    return { location, version, files, size, found, problems, module };
  }

  save(): void {
    this.#index.save();
  }
}

/** The class behind a declaration, with that declaration as its code has it. */
export function resolveFound(module: LoadedModule, found: Found): [Class, Declared] {
  const { name, value } = selectExport(module, found.exportPath);
  const { file } = module.location;
  if (typeof value !== 'function') {
    throw invalid(found.declared.name, file, `${name} of ${module.location.name} is not a class.`);
  }
  return [value as Class, declarationOf(value, name, file) ?? found.declared];
}

function declarationOf(value: unknown, exportName: string, file: string): Declared | undefined {
  const raw = ownDeclaration(value);
  if (raw) {
    // An alias of a class is still that class; an anonymous one goes by its export or its file.
    const { name } = value as Class;
    return readDeclaration(raw, { name: isMadeUpName(name) ? exportName : name }, file);
  }
  const meant = isRecord(value) && isRecord(value.extension) ? value.extension : undefined;
  if (!meant?.plugs && !meant?.slots) return undefined;
  throw invalid(exportName, file, `${exportName} declares plugs or slots, but is not a class.`);
}

function describeManifest(
  location: ModuleLocation,
  listed: unknown,
  selectors: readonly Selector[],
): Description {
  const file = join(location.folder!, 'package.json');
  const all: Found[] = [];
  const problems: [string, PluginError][] = [];
  for (const entry of Array.isArray(listed) ? listed : [undefined]) {
    collect(problems, '*', () => {
      const { export: path = 'default', ...raw } = isRecord(entry) ? entry : { export: null };
      if (typeof path !== 'string') {
        const reason = `pluginBlock.extensions of ${location.name} must be a list of declarations.`;
        throw invalid(location.name, file, reason, 'Write [{ "export": "Csv", "plugs": [ … ] }].');
      }
      const exportPath = path.split('.');
      const name = path === 'default' ? location.name : exportPath.at(-1)!;
      all.push({ exportPath, declared: readDeclaration(raw, { name }, file) });
    });
  }
  // A package that is named without an export means all that it declares.
  const select = (key: string): Found[] => {
    const exact = all.filter(({ exportPath }) => selectorKey(exportPath) === key);
    return key === '*' || (key === '#default' && exact.length === 0) ? all : exact;
  };
  const found = Object.fromEntries(selectors.map(selectorKey).map((key) => [key, select(key)]));
  const files = moduleFiles(location);
  const size = files.reduce((sum, path) => sum + (statOrNothing(path)?.size ?? 0), 0);
  return { location, version: moduleVersion(location) ?? '', files, size, found, problems };
}

/** Contracts go by name. Parameters that JSON would alter keep the module out of the index. */
function toIndexData(found: Description['found']): Description['found'] | undefined {
  const all = Object.values(found).flat();
  try {
    const text = JSON.stringify(found, function (this: object, key, value: unknown) {
      return key === 'contract' && 'contractName' in this ? undefined : value;
    });
    const data = JSON.parse(text) as Description['found'];
    const paramsOf = (list: Found[]): unknown[] =>
      list.flatMap(({ declared }) => declared.plugs.map(({ params }) => ({ ...params })));
    const faithful = isDeepStrictEqual(paramsOf(all), paramsOf(Object.values(data).flat()));
    return faithful && maskSecrets(text) === text ? data : undefined;
  } catch {
    return undefined;
  }
}

function collect(problems: [string, PluginError][], key: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    for (const each of splitErrors(error)) problems.push([key, each]);
  }
}

function invalid(culprit: string, file: string, reason: string, fix?: string): PluginError {
  return new PluginError('EXTENSION_INVALID', reason, { culprit, location: { file }, fix });
}
