import { join } from 'node:path';
import { expectedExports, requireExports, type Export, type Item, itemFailure } from '../../block';
import { PluginError, splitErrors } from '../../core/errors';
import { hashOf } from '../../core/hash';
import { isRecord } from '../../core/values';
import { isMadeUpName, scanExports } from '../../loading/describe/exports';
import { declaredExtensions } from '../../loading/describe/manifest';
import type { LoadedModule } from '../../loading/loader';
import type { Declared } from './declaration';
import { ownDeclaration, readDeclaration } from './declaration-reader';

export interface DeclaredExport extends Export {
  readonly declaration: Declared;
}

/** The extensions that an item gives, and what is wrong with those that it should. */
export interface DeclaredExports {
  readonly exports: DeclaredExport[];
  readonly problems: PluginError[];
}

/** The extensions of a module that has been loaded. Its package.json goes before its code. */
export function extensionsOf(
  module: LoadedModule,
  item: Item,
  wasPlugin: boolean,
): DeclaredExports {
  const listed = declaredExtensions(item.location);
  return listed === undefined
    ? declaredExports(module, item, wasPlugin)
    : manifestExports(item, listed);
}

/**
 * A runtime passes over what declares nothing, so a scanned module need not export a plugin at
 * all. But one that `wasPlugin`, and now exports nothing, is broken or half saved.
 */
function declaredExports(module: LoadedModule, item: Item, wasPlugin: boolean): DeclaredExports {
  const found: DeclaredExports = { exports: [], problems: [] };
  const { file } = module.location;
  const declare = ({ exportPath, name, value }: Export): void => {
    const declaration = declarationOf(value, name, file);
    if (!declaration) return;
    const digest = hashOf(Function.prototype.toString.call(value));
    found.exports.push({ exportPath, name: declaration.name, value, declaration, digest });
  };
  collect(found, item, () => {
    if (wasPlugin) requireExports(module);
    let expected: readonly Export[];
    try {
      expected = expectedExports(module, item);
    } catch (error) {
      const declares = ({ value }: Export): boolean => ownDeclaration(value) !== undefined;
      if (wasPlugin || item.selector !== '*' || scanExports(module).some(declares)) throw error;
      return;
    }
    for (const each of expected) collect(found, item, () => declare(each));
  });
  return found;
}

/** What `pluginBlock.extensions` of a package.json says. */
export function manifestExports(item: Item, listed: unknown): DeclaredExports {
  const { location, selector } = item;
  const file = join(location.folder!, 'package.json');
  const all: DeclaredExports = { exports: [], problems: [] };
  for (const entry of Array.isArray(listed) ? listed : [undefined]) {
    collect(all, item, () => {
      const { export: path = 'default', ...raw } = isRecord(entry) ? entry : { export: null };
      if (typeof path !== 'string') {
        const reason = `pluginBlock.extensions of ${location.name} must be a list of declarations.`;
        throw invalid(location.name, file, reason, 'Write [{ "export": "Csv", "plugs": [ … ] }].');
      }
      const exportPath = path.split('.');
      const name = path === 'default' ? location.name : exportPath.at(-1)!;
      const declaration = readDeclaration(raw, { name }, file);
      all.exports.push({ exportPath, name: declaration.name, declaration });
    });
  }
  if (selector === '*') return all;
  const wanted = selector.join('.');
  const exact = all.exports.filter(({ exportPath }) => exportPath.join('.') === wanted);
  // A package that is named without an export means all that it declares.
  return wanted === 'default' && exact.length === 0 ? all : { ...all, exports: exact };
}

export function declarationOf(
  value: unknown,
  exportName: string,
  file: string,
): Declared | undefined {
  const raw = ownDeclaration(value);
  if (raw) {
    // An alias of a class is still that class; an anonymous one goes by its export or its file.
    const { name } = value as { name: string };
    return readDeclaration(raw, { name: isMadeUpName(name) ? exportName : name }, file);
  }
  const meant = isRecord(value) && isRecord(value.extension) ? value.extension : undefined;
  if (!meant?.plugs && !meant?.slots) return undefined;
  throw invalid(exportName, file, `${exportName} declares plugs or slots, but is not a class.`);
}

export function invalid(culprit: string, file: string, reason: string, fix?: string): PluginError {
  return new PluginError('EXTENSION_INVALID', reason, { culprit, location: { file }, fix });
}

function collect({ problems }: DeclaredExports, item: Item, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    for (const each of splitErrors(error)) {
      const isFinished = each.code === 'EXTENSION_INVALID' || each.code === 'CONTRACT_MISMATCH';
      problems.push(isFinished ? each : itemFailure(item, each));
    }
  }
}
