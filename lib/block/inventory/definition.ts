import { displayPath, type PluginError } from '../../core/errors';
import { selectExport } from '../../loading/describe/exports';
import { keyOf, type LoadedModule } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { Item } from './item';

/** An export that may be a plugin. */
export interface Export {
  readonly exportPath: readonly string[];
  readonly name: string;
  /** Left out where the module was described without running it. */
  readonly value?: unknown;
  /** Its plugs and slots, where a runtime has asked for them. */
  readonly declaration?: unknown;
  /** Equal for exports that may be one and the same class. */
  readonly digest?: string;
}

/** One version of an item's module. */
export interface Description {
  readonly location: ModuleLocation;
  readonly version: string;
  readonly files: readonly string[];
  readonly size: number;
  /** Undefined while none of its code has run in this process. */
  module?: LoadedModule | undefined;
  /** Set if its code has run in a child process, and never will in this one. */
  readonly remote?: { readonly imports: readonly string[]; readonly loadDuration: number };
  /** Those that the item gives. Without them, they are chosen from `module`, for each contract. */
  readonly exports?: readonly Export[];
  /** Of exports that are missing, or declared wrongly. */
  readonly problems?: readonly PluginError[];
}

/** All that it takes to activate one version of one plugin. It outlives the disk, for a rollback. */
export interface Definition extends Export {
  /** Its identity: the real file, the export and the item's variant. */
  readonly key: string;
  /** The same for every version of the plugin, across edits of its code, options and `type`. */
  readonly lineage: string;
  /** Follows the configuration for as long as the identity stays the same. */
  item: Item;
  readonly description: Description;
}

type Code = Pick<Description, 'location' | 'version'>;

/** The same text in another folder is other code, since its imports and data are other files. */
export function isSameCode(a: Code, b: Code): boolean {
  return a === b || (a.version === b.version && keyOf(a.location) === keyOf(b.location));
}

/** Undefined while its module has not run in this process. Throws if the export is missing. */
export function exportedBy({ value, description: { module }, exportPath }: Definition): unknown {
  return value ?? (module && selectExport(module, exportPath).value);
}

/** Where it comes from, as `plugin-block list` shows it. */
export function sourceOf({ description: { location }, exportPath }: Definition): string {
  const exported = exportPath.join('.');
  const isPackage = /[\\/]node_modules[\\/]/.test(location.folder ?? '');
  const module = isPackage ? location.name : displayPath(location.file);
  return exported === '' || exported === 'default' ? module : `${module}#${exported}`;
}
