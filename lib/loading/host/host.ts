import { createRequire, Module } from 'node:module';
import { dirname, join } from 'node:path';
import { isModuleNamespaceObject } from 'node:util/types';
import { runInThisContext } from 'node:vm';

/** True under Jest, whose globals and `require` are not Node's own. */
export const isSandboxed = runInThisContext('Object') !== Object;

export function isUnderVitest(): boolean {
  return '__vitest_worker__' in globalThis;
}

export const processStart = Date.now() - process.uptime() * 1000;

let nodeHandler: unknown;

/** The host's `require`, for the folder of `file`. */
export function hostRequire(file: string): NodeJS.Require {
  // Not the file itself: Jest loops for ever on a failing module that is its own parent.
  return createRequire(join(dirname(file), '[plugin-block]'));
}

/**
 * Beneath a module whose source came from a loader hook, as with a .cts file under tsx, our own
 * `require` has no `cache` or `extensions` and cannot load an addon.
 */
export const nodeRequire = createRequire(__filename);

export function hostModule(file: string): NodeJS.Module | undefined {
  return file in nodeRequire.cache ? nodeRequire.cache[file] : undefined;
}

/** Whether `require` compiles what it loads, as under tsx and ts-node. */
export function hasRequireHook(): boolean {
  return '.ts' in nodeRequire.extensions;
}

/** Whether the application may import TypeScript itself: by a hook, ts-jest or Node 22.18. */
export function hostLoadsTypeScript(): boolean {
  const { typescript } = process.features as { typescript?: unknown };
  return isSandboxed || Boolean(typescript) || hasRequireHook();
}

/** Node's require(esm), for a text that is read already. It looks in the cache first. */
export function requireEsm(file: string, text: string): unknown {
  const module = new Module(file) as Module & { _compile(...args: string[]): void };
  module.filename = file;
  module._compile(text, file, 'module');
  return module.exports;
}

/** Whether `requireEsm` is sure to do what `require` would, since no hook can stand between. */
export function hasPlainRequire(): boolean {
  const handler = nodeRequire.extensions['.js'];
  if (isSandboxed || 'registerHooks' in Module) return false;
  // Only Node's own code calls its primordials.
  if (handler !== nodeHandler && String(handler).includes('StringPrototypeEndsWith')) {
    nodeHandler = handler;
  }
  return handler === nodeHandler;
}

/**
 * The ES module that the host has imported already, which a `require` hook would load a second
 * time. Node has no public way to ask, but a text that cannot compile gives it or changes nothing.
 */
export function importedByHost(file: string): { exports: unknown; namespace: object } | undefined {
  if (isSandboxed) return undefined;
  try {
    const exports = requireEsm(file, ')');
    return isModuleNamespaceObject(exports) ? { exports, namespace: exports as object } : undefined;
  } catch (error) {
    if ((error as { code?: unknown } | null)?.code === 'ERR_REQUIRE_CYCLE_MODULE') throw error;
    return undefined;
  }
}

/** Whether Node has the file as an ES module, even one that is still being evaluated. */
export function isImportedByHost(file: string): boolean {
  if (isSandboxed) return false;
  try {
    return isModuleNamespaceObject(requireEsm(file, ')'));
  } catch (error) {
    return /^ERR_REQUIRE_(CYCLE|ASYNC)_MODULE$/.test(
      String((error as { code?: unknown } | null)?.code),
    );
  }
}
