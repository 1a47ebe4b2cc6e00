import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot } from '../core/files';
import { MissingImport, NeedsAwait, textOf } from './faults';
import { firstSource } from './first-seen';
import { hostModule, hostRequire, isSandboxed } from './host';
import { readManifest } from './paths';
import { resolveImport } from './resolution';
import { currentSource } from './sources';
import { loadReflectMetadata } from './tsyringe';

/** Node has answered for these, and would give the same answer whatever has changed since. */
const refused = new Set<string>();
const seenErrors = new WeakSet<object>();
const requireFile = hostRequire(__filename);
const commonJsFolders = new Map<string, boolean>();

const limitsOfTheHost =
  /^(ERR_(REQUIRE_(ESM|CYCLE_MODULE)|MODULE_NOT_FOUND|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|IMPORT_(ATTRIBUTE|ASSERTION)\w+|PACKAGE_\w+|INVALID_(TYPESCRIPT_SYNTAX|PACKAGE_CONFIG)|AMBIGUOUS_MODULE_SYNTAX|INTERNAL_ASSERTION|VM_DYNAMIC\w+)|BABEL_\w+)$/;

/** Has the host load the file. Undefined if it cannot, where our own compiler may. */
export function loadNatively(file: string): { exports: unknown } | undefined {
  if (refused.has(file) || isMislabelled(file)) return undefined;
  try {
    return { exports: requireFile(file) };
  } catch (error) {
    if (textOf(error, 'code') !== 'ERR_REQUIRE_ASYNC_MODULE') return giveUp(file, error);
    if (isSandboxed) return undefined;
    throw new NeedsAwait(file);
  }
}

export async function importNatively(file: string): Promise<{ exports: unknown } | undefined> {
  try {
    return { exports: await import(pathToFileURL(file).href) };
  } catch (error) {
    return giveUp(file, error);
  }
}

/** Throws unless the failure may be the host's rather than the module's. */
function giveUp(file: string, error: unknown): undefined {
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

/** ESM syntax where Node expects CommonJS: trying would print a warning that is of no use. */
function isMislabelled(file: string): boolean {
  if (isSandboxed || !file.endsWith('.js') || !firstSource(file)?.looksLikeEsm) return false;
  const folder = dirname(file);
  let commonJs = commonJsFolders.get(folder);
  if (commonJs === undefined) {
    try {
      commonJs = readManifest(projectRoot(folder) ?? folder)?.type === 'commonjs';
    } catch {
      commonJs = false;
    }
    commonJsFolders.set(folder, commonJs);
  }
  return commonJs && !hostModule(file);
}
