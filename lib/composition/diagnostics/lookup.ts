import { basename, extname, resolve, sep } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import { didYouMean, listOf } from '../../core/wording';
import type { PluginNode, TypeNode } from '../model/nodes';
import type { TypeStore } from '../model/type-store';

/** By its name, that name without the ending, or any tail of its path. */
export function isModuleNamed({ name, file }: PluginNode, text: string): boolean {
  if (name === text || basename(name, extname(name)) === text) return true;
  return file !== undefined && (file === resolve(text) || file.endsWith(sep + text));
}

/** The types that answer to `Name`, or to `module#Name` where two share a name. */
export function typesNamed(store: TypeStore, text: string): TypeNode[] {
  const types = [...store.types()];
  const exact = types.filter(({ name }) => name === text);
  const split = text.lastIndexOf('#');
  if (exact.length > 0 || split < 0) return exact;
  const [module, name] = [text.slice(0, split), text.slice(split + 1)];
  return types.filter((type) => type.name === name && isModuleNamed(type.parent, module));
}

export function qualifiedName({ name, parent }: TypeNode): string {
  return `${parent.file ? displayPath(parent.file) : parent.name}#${name}`;
}

export function requireType(store: TypeStore, text: string): TypeNode {
  const [type, ...others] = typesNamed(store, text);
  if (!type) {
    const names = [...store.types()].map(({ name }) => name);
    throw new PluginError('PLUGIN_NOT_FOUND', `No extension is named ${text}.`, {
      culprit: text,
      fix: didYouMean(text, names) ?? 'Register it, or add its module to a provider.',
    });
  }
  if (others.length === 0) return type;
  throw new PluginError('INVALID_ARGUMENT', `More than one extension is named ${text}.`, {
    culprit: text,
    fix: `Write ${listOf([type, ...others].map(qualifiedName), 'or')}.`,
  });
}
