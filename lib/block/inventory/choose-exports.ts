import { isMapping } from '../../configuration/data';
import { type Contract, missingMembers } from '../../core/contract';
import { PluginError } from '../../core/errors';
import { isClass } from '../../core/values';
import { exportNames, scanExports, selectExport } from '../../loading/describe/exports';
import { isEsModule } from '../../loading/evaluate/interop';
import type { LoadedModule } from '../../loading/loader';
import { readText } from '../../loading/versions/sources';
import type { Candidate } from './item';

export interface Choice {
  readonly exportPath: readonly string[];
  readonly name: string;
  readonly value: unknown;
}

export interface Choices {
  /** Those to try. */
  readonly likely: readonly Choice[];
  /** Classes that a scan leaves unconstructed, since nothing says that they are plugins. */
  readonly passedOver: readonly Choice[];
}

export function chooseExports(
  module: LoadedModule,
  { exportPath }: Candidate,
  contract: Contract | undefined,
): Choices {
  if ((!contract || module.exports == null) && exportsNothing(module)) {
    throw new PluginError('PLUGIN_NOT_FOUND', 'it exports nothing.', {
      fix: "Export the plugin, or start the file's name with _ if it is a helper.",
    });
  }
  if (exportPath !== '*') {
    return { likely: [{ ...selectExport(module, exportPath), exportPath }], passedOver: [] };
  }
  const all = scanExports(module);
  if (!contract || all.length < 2) return { likely: all, passedOver: [] };
  const likely = all.filter(({ value }) => looksLike(value, contract));
  return { likely, passedOver: all.filter((each) => !likely.includes(each)) };
}

/** Where the first choice of a scan does not fit its contract, the other exports that plainly may. */
export function otherExports(
  module: LoadedModule,
  tried: readonly Choice[],
  contract: Contract,
): Choice[] {
  const fitting = (paths: string[][]): Choice[] =>
    paths.flatMap((exportPath) => {
      try {
        const { name, value } = selectExport(module, exportPath);
        if (tried.some((each) => each.value === value)) return [];
        const fits = isClass(value)
          ? !isAbstract(value) && looksLike(value, contract)
          : missingMembers(contract, value).length === 0;
        return fits ? [{ exportPath, name, value }] : [];
      } catch {
        // An export without a value fits nothing.
        return [];
      }
    });
  const named = fitting(exportNames(module.exports).map((name) => [name]));
  return named.length > 0 ? named : fitting([[]]);
}

/** As with types alone, a forgotten export or a file that is being saved. Its `{}` is no plugin. */
function exportsNothing({ exports, size, location }: LoadedModule): boolean {
  if (size === 0 || exports == null) return true;
  if (isEsModule(exports))
    return !('default' in Object(exports)) && exportNames(exports).length === 0;
  if (!isMapping(exports) || Reflect.ownKeys(exports).length > 0) return false;
  try {
    // An empty object that it means to export, in CommonJS, TypeScript or JSON.
    return !/\bexports\b|(?<!\.)\bexport\s*=|^\s*\{\s*\}\s*$/.test(readText(location.file));
  } catch {
    // It has gone since it was loaded.
    return false;
  }
}

function looksLike(value: unknown, { methods, properties }: Contract): boolean {
  const members = [...methods, ...properties];
  const { prototype } = value as { prototype: object };
  // Every object has a toString, so only one that the class brings counts.
  const has = (name: string): boolean => {
    let level: object | null = prototype;
    for (; level && Object.getPrototypeOf(level); level = Object.getPrototypeOf(level)) {
      if (Object.hasOwn(level, name)) return true;
    }
    return false;
  };
  return members.length === 0 || members.some(has);
}

function isAbstract(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, 'abstract')?.value === true;
}
