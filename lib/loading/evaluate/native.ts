import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot } from '../../core/files';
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
import { isTypeScript, readManifest } from '../resolve/paths';
import { resolveImport } from '../resolve/resolution';
import { currentSource, scannedText } from '../versions/sources';
import { loadReflectMetadata } from '../host/tsyringe';

/** Node has answered for these, and would give the same answer whatever has changed since. */
const refused = new Set<string>();
const seenErrors = new WeakSet<object>();
const echoes = new Set<unknown>();
const packageTypes = new Map<string, unknown>();

const limitsOfTheHost =
  /^(ERR_(REQUIRE_ESM|MODULE_NOT_FOUND|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|IMPORT_(ATTRIBUTE|ASSERTION)\w+|PACKAGE_\w+|INVALID_(TYPESCRIPT_SYNTAX|PACKAGE_CONFIG)|AMBIGUOUS_MODULE_SYNTAX|INTERNAL_ASSERTION|VM_DYNAMIC\w+)|BABEL_\w+)$/;

/** Has the host load the file. Undefined if it cannot, where our own compiler may. */
export function loadNatively(file: string): { exports: unknown } | undefined {
  if (refused.has(file)) return undefined;
  const type = firstSource(file)?.looksLikeEsm ? declaredType(file) : undefined;
  if (wouldWarn(file, type) && !isSandboxed && !hasRequireHook() && !hostModule(file))
    return undefined;
  try {
    // Resolving and reading the file a second time would add half to the cost of loading it.
    if (type === 'module' && hasPlainRequire() && !hostModule(file)) {
      return { exports: requireEsm(file, scannedText(file)) };
    }
    return { exports: nodeRequire(file) };
  } catch (error) {
    if (textOf(error, 'code') !== 'ERR_REQUIRE_ASYNC_MODULE') return giveUp(file, error);
    if (isSandboxed) return undefined;
    throw new NeedsAwait(file);
  }
}

export async function importNatively(file: string): Promise<{ exports: unknown } | undefined> {
  // After a refused `require`, import() of the file itself would not wait for an evaluation that
  // another module has begun. An import statement does.
  const source = `export * as exports from ${JSON.stringify(pathToFileURL(file).href)}`;
  try {
    const { exports } = (await import(`data:text/javascript,${encodeURIComponent(source)}`)) as {
      exports: unknown;
    };
    return { exports };
  } catch (error) {
    absorbEcho(error);
    return giveUp(file, error);
  }
}

/**
 * When CommonJS throws beneath an import(), Node rejects a second promise that nobody can reach,
 * and would end the process for it as soon as this turn is over.
 */
function absorbEcho(error: unknown): void {
  if (echoes.size === 0) {
    process.on('unhandledRejection', onUnhandled);
    setImmediate(() => {
      echoes.clear();
      process.off('unhandledRejection', onUnhandled);
    });
  }
  echoes.add(error);
}

function onUnhandled(reason: unknown): void {
  if (!echoes.has(reason) && process.listenerCount('unhandledRejection') === 1) throw reason;
}

/** Throws unless the failure may be the host's rather than the module's. */
function giveUp(file: string, error: unknown): undefined {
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
    (target) => firstSource(target)?.looksLikeEsm && declaredType(target) !== 'module',
  );
}

/** What the extension of a file, or else its package.json, makes of it. */
function declaredType(file: string): unknown {
  if (/\.m[jt]s$/.test(file)) return 'module';
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  const folder = dirname(file);
  if (!packageTypes.has(folder)) {
    try {
      packageTypes.set(folder, readManifest(projectRoot(folder) ?? folder)?.type);
    } catch {
      // Node will report the broken package.json.
      return undefined;
    }
  }
  return packageTypes.get(folder);
}
