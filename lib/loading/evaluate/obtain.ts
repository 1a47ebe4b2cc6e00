import { BadSyntax, textOf } from '../faults';
import { hostModule, hostRequire } from '../host/host';
import type { Home, Instance } from '../scope';
import { readText } from '../versions/sources';
import { importNatively, loadNatively } from './native';

/**
 * The instance that the home has, or that can be had with no compiler. `parent` is what a library
 * that Node loads is to find as its `module.parent`.
 */
export function obtain(file: string, home: Home, parent?: NodeJS.Module): Instance | undefined {
  const known = home.instances.get(file);
  // As in Node, `require` evaluates again what has been deleted from `require.cache`.
  const isDeleted = parent && known?.cached !== undefined && hostModule(file) !== known.cached;
  if (known && !isDeleted) return known;
  const instance = (home.native ? loadNatively(file, parent) : undefined) ?? loadData(file);
  // A library that removes itself from the cache wants a copy for each caller.
  if (instance && !(parent && instance.cached === null)) home.instances.set(file, instance);
  return instance;
}

/** For a file that `obtain` has refused with `NeedsAwait`. */
export async function obtainAsync(file: string, home: Home): Promise<Instance | undefined> {
  const imported = await importNatively(file);
  if (imported && !home.instances.has(file)) home.instances.set(file, imported);
  return home.instances.get(file);
}

export function isData(file: string): boolean {
  return /\.(json|node)$/.test(file);
}

function loadData(file: string): Instance | undefined {
  if (!isData(file)) return undefined;
  // An addon cannot be unloaded, or compiled.
  if (file.endsWith('.node')) return { exports: hostRequire(file)(file) };
  const text = readText(file);
  try {
    return { exports: JSON.parse(text) };
  } catch (error) {
    const message = textOf(error, 'message');
    const offset = /position (\d+)/.exec(message)?.[1];
    const line = offset ? text.slice(0, Number(offset)).split('\n').length : undefined;
    throw new BadSyntax(message, { file, line });
  }
}
