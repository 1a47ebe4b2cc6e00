import { createRequire, Module } from 'node:module';
import { dirname, join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { isNamespace } from './interop';

/** True under Jest, whose globals and `require` are not Node's own. */
export const isSandboxed = runInThisContext('Object') !== Object;

/** The host's `require`, for the folder of `file`. */
export function hostRequire(file: string): NodeJS.Require {
  // Not the file itself: Jest loops for ever on a failing module that is its own parent.
  return createRequire(join(dirname(file), '[plugin-block]'));
}

export function hostModule(file: string): NodeJS.Module | undefined {
  return file in require.cache ? require.cache[file] : undefined;
}

/** Whether `require` compiles what it loads, as under tsx and ts-node. */
export function hasRequireHook(): boolean {
  return '.ts' in require.extensions;
}

/** Whether the application may import TypeScript itself: by a hook, ts-jest or Node 22.18. */
export function hostLoadsTypeScript(): boolean {
  const { typescript } = process.features as { typescript?: unknown };
  return isSandboxed || Boolean(typescript) || hasRequireHook();
}

/**
 * The ES module that the host has imported already, which a `require` hook would load a second
 * time. Node has no public way to ask. But its require(esm) looks in the cache before it reads the
 * source, so a source that cannot compile gives the cached module or changes nothing.
 */
export function importedByHost(file: string): { exports: unknown } | undefined {
  if (isSandboxed) return undefined;
  const probe = new Module(file) as Module & { _compile(...args: string[]): void };
  try {
    probe.filename = file;
    probe._compile(')', file, 'module');
  } catch {
    return undefined;
  }
  return isNamespace(probe.exports) ? { exports: probe.exports } : undefined;
}
