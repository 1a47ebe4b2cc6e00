import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import { projectRoot } from '../../core/files';
import type { Format } from '../compile/compiled';
import { textOf } from '../faults';
import { hasRequireHook, isSandboxed } from '../host/host';
import { isTypeScript, readManifest } from '../resolve/paths';
import type { Home } from '../scope';
import { readText } from '../versions/sources';

/** JavaScript that has run here in Node's place, and so may rely on more than Node would give. */
const neverNative = new Set<string>();

/** What the extension of a file, or else its package.json, makes of it. */
export function declaredType(file: string, known?: Map<string, unknown>): unknown {
  if (/\.m[jt]s$/.test(file)) return 'module';
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  const folder = dirname(file);
  if (known?.has(folder)) return known.get(folder);
  try {
    const type = readManifest(projectRoot(folder) ?? folder)?.type;
    known?.set(folder, type);
    return type;
  } catch {
    // Node, or the resolver, will report the broken package.json.
    return undefined;
  }
}

/** Node's own test of a file whose type nothing declares: it does not compile as CommonJS. */
export function hasEsSyntax(file: string): boolean {
  try {
    compileFunction(readText(file));
    return false;
  } catch (error) {
    return textOf(error, 'name') === 'SyntaxError';
  }
}

/** A reload reads a file as its first load did. */
export function formatOf(file: string, home: Home): Format {
  if (isTypeScript(file) || home.publish || neverNative.has(file)) return 'mixed';
  // These hosts make CommonJS of what they load.
  if (isSandboxed || hasRequireHook()) return 'mixed';
  const type = declaredType(file);
  return type === 'module' ? 'module' : type === 'commonjs' ? 'mixed' : 'detect';
}

/** Call when a file that we compiled has run to its end. */
export function announce(file: string, home: Home, exports: unknown): void {
  if (!home.publish) return;
  neverNative.add(file);
  home.publish(file, exports);
}
