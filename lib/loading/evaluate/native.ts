import { Module } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isModuleNamespaceObject } from 'node:util/types';
import { MissingImport, NeedsAwait, textOf } from '../faults';
import { firstSource } from '../versions/first-seen';
import {
  hasPlainRequire,
  hasRequireHook,
  hostModule,
  isSandboxed,
  nodeRequire,
  requireEsm,
} from '../host/host';
import { localImports } from '../versions/ownership';
import { isTypeScript } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import { currentSource, scannedText } from '../versions/sources';
import { loadReflectMetadata } from '../host/tsyringe';
import type { Instance } from '../scope';
import { absorbEcho, expectingEchoes } from './echoes';
import { importsFailedCommonJs, noteFailure } from './failed-commonjs';
import { declaredType, hasEsSyntax } from './format';

/** Node has answered for these, and would give the same answer whatever has changed since. */
const refused = new Set<string>();
const seenErrors = new WeakSet<object>();
const byUrl = new Map<string, Instance>();
const packageTypes = new Map<string, unknown>();

const limitsOfTheHost =
  /^(ERR_(REQUIRE_ESM|MODULE_NOT_FOUND|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|IMPORT_(ATTRIBUTE|ASSERTION)\w+|PACKAGE_\w+|INVALID_(TYPESCRIPT_SYNTAX|PACKAGE_CONFIG)|AMBIGUOUS_MODULE_SYNTAX|INTERNAL_ASSERTION|VM_DYNAMIC\w+)|BABEL_\w+)$/;

/** Has the host load the file. Undefined if it cannot, where our own compiler may. */
export function loadNatively(file: string, parent?: NodeJS.Module): Instance | undefined {
  if (refused.has(file) || importsFailedCommonJs(file)) return undefined;
  const type = firstSource(file)?.looksLikeEsm ? declaredType(file, packageTypes) : undefined;
  if (wouldWarn(file, type) && !isSandboxed && !hasRequireHook() && !hostModule(file))
    return undefined;
  try {
    // Resolving and reading the file a second time would add half to the cost of loading it.
    if (type === 'module' && hasPlainRequire() && !hostModule(file)) {
      return asEsModule(file, requireEsm(file, scannedText(file)));
    }
    if (isSandboxed) return { exports: nodeRequire(file) };
    const exports: unknown = parent
      ? Module.prototype.require.call(parent, file)
      : nodeRequire(file);
    const isEs = isModuleNamespaceObject(exports) || hasOtherExports(file, type);
    return isEs ? asEsModule(file, exports) : { exports, cached: hostModule(file) ?? null };
  } catch (error) {
    if (textOf(error, 'code') !== 'ERR_REQUIRE_ASYNC_MODULE') return giveUp(file, error);
    if (isSandboxed) return undefined;
    throw new NeedsAwait(file);
  }
}

/** Whether it is an ES module although `require` gave no namespace. */
function hasOtherExports(file: string, type: unknown): boolean {
  if (hasRequireHook() || !firstSource(file)?.looksLikeEsm) return false;
  return type === 'module' || (type === undefined && hasEsSyntax(file));
}

/** `require` gives an export named "module.exports" in place of the namespace. */
function asEsModule(file: string, exports: unknown): Instance {
  if (isModuleNamespaceObject(exports)) return { exports, namespace: exports as object };
  return { exports, namespace: requireUrl(pathToFileURL(file).href, file).namespace };
}

const passingOn = (url: string): string => `export * as namespace from ${JSON.stringify(url)}`;

/** What `import` would give for a URL, with no wait. */
export function requireUrl(url: string, file: string): Instance {
  const known = byUrl.get(url);
  if (known) return known;
  try {
    // Node keeps this module too, by its name.
    const { createHash } = require('node:crypto') as typeof import('node:crypto');
    const name = `${__filename}.${createHash('sha1').update(url).digest('hex')}.mjs`;
    const { namespace } = requireEsm(name, passingOn(url)) as { namespace: object };
    byUrl.set(url, { exports: namespace, namespace });
    return byUrl.get(url)!;
  } catch (error) {
    throw textOf(error, 'code') === 'ERR_REQUIRE_ASYNC_MODULE' ? new NeedsAwait(file) : error;
  }
}

export async function importUrl(url: string): Promise<Instance> {
  // After a refused `require`, import() of the file itself would not wait for an evaluation that
  // another module has begun. An import statement does.
  const source = `data:text/javascript,${encodeURIComponent(passingOn(url))}`;
  const { namespace } = (await expectingEchoes(import(source))) as { namespace: object };
  return { exports: namespace, namespace };
}

export async function importNatively(file: string): Promise<Instance | undefined> {
  try {
    const instance = await importUrl(pathToFileURL(file).href);
    // Another import that was under way may have met the failure first.
    return importsFailedCommonJs(file) ? undefined : instance;
  } catch (error) {
    return giveUp(file, error);
  }
}

/** Throws unless the failure may be the host's rather than the module's. */
function giveUp(file: string, error: unknown): undefined {
  absorbEcho(error);
  if (!isSandboxed) noteFailure(file, error);
  // A module that is still running, such as the application's entry, must not start again.
  if (textOf(error, 'code') === 'ERR_REQUIRE_CYCLE_MODULE') throw error;
  const source = currentSource(file);
  if (source?.looksLikeEsm || file.endsWith('.mjs')) refused.add(file);
  const first = firstSource(file);
  if (first && first.hash !== source?.hash) return undefined;
  if (Object(error) === error) {
    // Only the cache of ES modules throws one object twice.
    if (seenErrors.has(error as object)) return undefined;
    seenErrors.add(error as object);
  }

  const code = textOf(error, 'code');
  const message = textOf(error, 'message');
  if (code === 'MODULE_NOT_FOUND') {
    const specifier = /^Cannot find module '(.+?)'(\n|$| from)/.exec(message)?.[1];
    const importer = (error as { requireStack?: string[] }).requireStack?.[0] ?? file;
    if (specifier === undefined || resolveImport(specifier, importer, 'require')) return undefined;
    throw new MissingImport(specifier, importer);
  }
  if (message.startsWith('tsyringe requires a reflect polyfill')) return void loadReflectMetadata();
  if (limitsOfTheHost.test(code)) return undefined;
  if (isCompileError(error) || /not defined in ES module scope|^await is not def/.test(message)) {
    return undefined;
  }
  throw error;
}

/** As opposed to a SyntaxError of the running module, as from JSON.parse. */
function isCompileError(error: unknown): boolean {
  const name = textOf(error, 'name');
  if (name === 'TSError' || name === 'TransformError') return true;
  const frames = textOf(error, 'stack').split('\n    at ').slice(1);
  const thrower = frames.find((frame) => !frame.includes('parse (<anonymous>)')) ?? 'node:';
  if (/[\\/]@jest[\\/]transform[\\/]/.test(thrower)) return true;
  return name === 'SyntaxError' && /\bnode:|[\\/]node_modules[\\/](@?jest|@babel)/.test(thrower);
}

/** Node warns of ES syntax in a file that is not declared to have it, to no purpose here. */
function wouldWarn(file: string, type: unknown): boolean {
  if (type === 'commonjs') return true;
  const source = isTypeScript(file) ? firstSource(file) : undefined;
  if (!source) return false;
  return localImports(file, source).found.some(
    (target) =>
      firstSource(target)?.looksLikeEsm && declaredType(target, packageTypes) !== 'module',
  );
}
