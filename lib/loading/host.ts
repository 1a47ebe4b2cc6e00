import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';

/** True under Jest, whose globals and `require` are not Node's own. */
export const isSandboxed = runInThisContext('Object') !== Object;

/** A new one for each use, because a parent module keeps its children for ever. */
export function hostRequire(file: string): NodeJS.Require {
  return createRequire(file);
}

export function hostModule(file: string): NodeJS.Module | undefined {
  return file in require.cache ? require.cache[file] : undefined;
}

/** Whether the application may import TypeScript itself: tsx, ts-node, ts-jest or Node 22.18. */
export function hostLoadsTypeScript(): boolean {
  const { typescript } = process.features as { typescript?: unknown };
  return isSandboxed || Boolean(typescript) || '.ts' in require.extensions;
}
