import { instanceFields } from '../../core/class-source';
import { type Contract, missingMembers } from '../../core/contract';
import { isMapping } from '../../core/data';
import { PluginError } from '../../core/errors';
import { type Class, isClass } from '../../core/values';
import { listOf } from '../../core/wording';
import { exportNames, isAbstract, scanExports, selectExport } from '../../loading/describe/exports';
import { isEsModule } from '../../loading/evaluate/interop';
import type { LoadedModule } from '../../loading/loader';
import { readText } from '../../loading/versions/sources';
import type { Export } from './definition';
import { type Item, mention, type Selector, shownAs } from './item';

export interface Choice {
  /** Those to try. */
  readonly likely: readonly Export[];
  /** Classes that a scan leaves unconstructed, since nothing says that they are plugins. */
  readonly passedOver: readonly Export[];
}

const NONE: readonly never[] = [];

/** Which exports of a module an item means. Throws if it has no such export. */
export function chooseExports(
  module: LoadedModule,
  selector: Selector,
  contract: Contract | undefined,
): Choice {
  if (!contract || module.exports == null) requireExports(module);
  if (selector !== '*') {
    const { name, value } = selectExport(module, selector);
    return { likely: [{ name, value, exportPath: selector }], passedOver: NONE };
  }
  const all = scanExports(module);
  if (!contract || all.length < 2) return { likely: all, passedOver: NONE };
  const likely = all.filter(({ value }) => looksLike(value as Class, contract));
  return { likely, passedOver: all.filter((each) => !likely.includes(each)) };
}

/** Throws for a module that exports nothing. Under a contract, the check of its members says so. */
export function requireExports(module: LoadedModule): void {
  if (!exportsNothing(module)) return;
  throw new PluginError('PLUGIN_NOT_FOUND', 'it exports nothing.', {
    fix: "Export the plugin, or start the file's name with _ if it is a helper.",
  });
}

/** Where the first choice of a scan does not fit its contract, the other exports that plainly may. */
export function otherExports(
  module: LoadedModule,
  { likely, passedOver }: Choice,
  contract: Contract,
): Export[] {
  const tried = [...likely, ...passedOver];
  const fitting = (paths: string[][]): Export[] =>
    paths.flatMap((exportPath) => {
      try {
        const { name, value } = selectExport(module, exportPath);
        if (tried.some((each) => each.value === value)) return [];
        return plainlyFits(value, contract) ? [{ exportPath, name, value }] : [];
      } catch {
        // An export without a value fits nothing.
        return [];
      }
    });
  if (tried.length === 0) return [];
  const named = fitting(exportNames(module.exports).map((name) => [name]));
  return named.length > 0 ? named : fitting([[]]);
}

/** The same choice for a caller that must know it before anything is constructed. */
export function expectedExports(module: LoadedModule, item: Item): readonly Export[] {
  const contract = item.provider.pluginType;
  const choice = chooseExports(module, item.selector, contract);
  const { likely, passedOver } = choice;
  if (!contract || item.selector !== '*') return likely;
  if (likely.some(({ value }) => plainlyFits(value, contract))) return likely;
  const others = otherExports(module, choice, contract);
  if (others.length > 0) return others;
  if (likely.length === 0 && passedOver.length > 0)
    throw noFittingClass(item, passedOver, contract);
  return likely;
}

export function noFittingClass(
  item: Item,
  classes: readonly Export[],
  { name, methods, properties }: Contract,
): PluginError {
  const members = listOf([...methods, ...properties], 'or');
  const names = listOf(classes.map((each) => each.name));
  const reason = `${mention(item)}, but none of its classes fits ${name}: ${names} have no ${members}.`;
  return new PluginError('CONTRACT_MISMATCH', reason, {
    culprit: shownAs(item),
    location: item.origin.location,
    fix: "Check the spelling, export the plugin as the default, or start a helper file's name with _.",
  });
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

function plainlyFits(value: unknown, contract: Contract): boolean {
  if (isClass(value)) return !isAbstract(value) && looksLike(value, contract);
  try {
    return missingMembers(contract, value).length === 0;
  } catch {
    // A getter has thrown, which is told if nothing else fits.
    return false;
  }
}

/** A helper may well share one field's name with the contract, so fields count only all together. */
function looksLike(type: Class, { methods, properties }: Contract): boolean {
  const members = [...methods, ...properties];
  if (members.length === 0 || members.some((name) => hasOnPrototype(type, name))) return true;
  const fields = instanceFields(type);
  return members.every((name) => fields.has(name));
}

/** Every object has a toString, so only what the class and its bases bring counts. */
function hasOnPrototype({ prototype }: Class, name: string): boolean {
  let level = prototype as object | null;
  for (; level && Object.getPrototypeOf(level); level = Object.getPrototypeOf(level)) {
    if (Object.hasOwn(level, name)) return true;
  }
  return false;
}
