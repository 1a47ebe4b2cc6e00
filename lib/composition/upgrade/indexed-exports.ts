import { isDeepStrictEqual } from 'node:util';
import type { Description } from '../../block';
import { maskSecrets } from '../../core/secrets';
import type { IndexedModule } from '../../loading/describe/discovery-index';
import type { LoadedModule } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { DeclaredPlug } from '../declarations/declaration';
import type { DeclaredExport } from '../declarations/declared-exports';

/** What decides whether a module is needed at all. */
export interface Outline {
  /** The names of the contracts that its plugs offer. */
  readonly contracts: readonly string[];
  readonly digests: readonly string[];
}

/** A module's extensions in the index. Most are never wanted, so all but the outline stays text. */
export type IndexedExports = [contracts: string[], digests: string[], json: string];

/** A module as the index has it. */
export class IndexedDescription implements Description, Outline {
  readonly version: string;
  readonly files: readonly string[];
  readonly size: number;
  readonly contracts: readonly string[];
  readonly digests: readonly string[];
  module: LoadedModule | undefined;
  #exports: string | DeclaredExport[];

  constructor(
    readonly location: ModuleLocation,
    { version, files, size }: IndexedModule<unknown>,
    indexed: IndexedExports,
  ) {
    this.version = version;
    this.files = files;
    this.size = size;
    this.contracts = indexed[0];
    this.digests = indexed[1];
    this.#exports = indexed[2];
  }

  get exports(): readonly DeclaredExport[] {
    if (typeof this.#exports !== 'string') return this.#exports;
    return (this.#exports = JSON.parse(this.#exports) as DeclaredExport[]);
  }
}

export function outlineOf(description: Description | undefined): Outline {
  if (description instanceof IndexedDescription) return description;
  return outline((description?.exports ?? []) as readonly DeclaredExport[]);
}

/** Contracts go by name. Parameters that JSON would alter keep the module out of the index. */
export function toIndexed(exports: readonly DeclaredExport[]): IndexedExports | undefined {
  try {
    const json = JSON.stringify(exports.map(asData));
    const plugs = exports.flatMap(({ declaration }) => declaration.plugs);
    if (!plugs.every(survivesJson) || maskSecrets(json) !== json) return undefined;
    const { contracts, digests } = outline(exports);
    return [contracts, digests, json];
  } catch {
    return undefined;
  }
}

function outline(exports: readonly DeclaredExport[]): { contracts: string[]; digests: string[] } {
  const [contracts, digests]: [string[], string[]] = [[], []];
  for (const { declaration, digest } of exports) {
    for (const { contractName } of declaration.plugs) contracts.push(contractName);
    if (digest !== undefined) digests.push(digest);
  }
  return { contracts, digests };
}

function asData({ exportPath, name, digest, declaration }: DeclaredExport): DeclaredExport {
  const byName = <T>(use: T): T => ({ ...use, contract: undefined });
  const [plugs, slots] = [declaration.plugs.map(byName), declaration.slots.map(byName)];
  return { exportPath, name, digest, declaration: { ...declaration, plugs, slots } };
}

function survivesJson({ params }: DeclaredPlug): boolean {
  const json = JSON.stringify(params);
  if (json === '{}') return Reflect.ownKeys(params).length === 0;
  return isDeepStrictEqual({ ...params }, { ...JSON.parse(json) });
}
