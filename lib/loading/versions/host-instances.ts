import { Module } from 'node:module';
import { ownCode } from '../../core/files';
import {
  hasRequireHook,
  hostLoadsTypeScript,
  hostModule,
  importedByHost,
  isSandboxed,
  isUnderVitest,
  nodeRequire,
} from '../host/host';
import { isInside, isInstalled, isTypeScript } from '../resolve/paths';
import type { Home, Instance, Scope } from '../scope';
import { currentSource } from './sources';

/** The first instance of each file: the host's, or the one that stands in for it. */
export const hostInstances = new Map<string, Instance>();

/** So that a native `require` of a file that we had to compile finds the same instance. */
function publish(file: string, exports: unknown): void {
  if (isSandboxed || hostModule(file)) return;
  nodeRequire.cache[file] = Object.assign(new Module(file), {
    filename: file,
    loaded: true,
    exports,
  });
}

/** `isOwn`: the file is a plugin's own, so the host has no claim on it unless it has loaded it. */
export function hostHome(file: string, scope: Scope, isOwn = false): Home {
  const home = { instances: hostInstances, scope, native: true, publish };
  if (isUnderVitest() && isVitestsToLoad(file)) {
    takeFromVitest(file);
    // Node would give what the file imports from its own cache, and not from the test's.
    return { ...home, native: hostModule(file) !== undefined };
  }
  if (hostInstances.has(file)) return home;
  const typeScript = isTypeScript(file);
  if (typeScript && !hostLoadsTypeScript()) return { ...home, native: false };
  const hostCompiles = typeScript || (hasRequireHook() && currentSource(file)?.looksLikeEsm);
  if (!hostCompiles || hostModule(file)) return home;
  const imported = importedByHost(file);
  if (imported) {
    hostInstances.set(file, imported);
    publish(file, imported.exports);
  }
  // The host's compiler would lose the decorator metadata of the plugin's classes, and a hook
  // would make second copies of the ES modules that it imports.
  return { ...home, native: !isOwn };
}

function isVitestsToLoad(file: string): boolean {
  return !isInstalled(file) && !isInside(ownCode, file);
}

/** Asked each time, since a test may reset its modules. */
function takeFromVitest(file: string): void {
  const { importedByVitest } = require('../host/vitest') as typeof import('../host/vitest');
  const namespace = importedByVitest(file);
  if (!namespace) return;
  // Vitest shows CommonJS and JSON as an ES module's default export.
  const isWrapped = !currentSource(file)?.looksLikeEsm && 'default' in namespace;
  hostInstances.set(
    file,
    isWrapped ? { exports: namespace.default } : { exports: namespace, namespace },
  );
}
