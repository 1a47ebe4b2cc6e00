import { writeSync } from 'node:fs';
import { displayPath } from '../../core/errors';
import { escapeControls, listOf } from '../../core/wording';
import { placesIn } from '../../loading/failures';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import { ownership } from '../../loading/versions/ownership';

interface Suspect {
  readonly location: ModuleLocation;
  readonly names: string[];
}

/** The plugin modules that have run in this process, by entry file. */
export type Suspects = Map<string, Suspect>;

/** `exit` has the stack of a call of `process.exit`, and `error` is what nobody caught. */
export function writeLastLine(
  suspects: readonly Suspects[],
  { exit, error, code }: { exit: unknown; error: unknown; code: number },
): void {
  const all = suspects.flatMap((each) => [...each.values()]);
  const [thrower, exiter] = [ownerOf(error, all), ownerOf(exit, all)];
  const what = thrower
    ? `An uncaught error in plugin ${thrower}`
    : exiter && `A call of process.exit(${code}) in plugin ${exiter}`;
  if (!what) return;
  const advice = 'With `isolate: true` it would run in a process of its own.';
  writeSync(2, `plugin-block: ${escapeControls(what)} ended the process. ${advice}\n`);
}

/**
 * The innermost frame that is not a library's decides. If it is the application's, a plugin
 * further down has only called it, as middleware calls `next`.
 */
function ownerOf(error: unknown, suspects: readonly Suspect[]): string | undefined {
  for (const { file } of placesIn(error)) {
    const owner = suspects.find(({ location }) => ownership(location, file) === 'own');
    if (owner) {
      const module = displayPath(owner.location.file);
      return owner.names.length > 0 ? `${listOf(owner.names, 'or')} (${module})` : module;
    }
    const isHelper = suspects.some(({ location }) => ownership(location, file) === 'helper');
    if (!isHelper && !/[\\/]node_modules[\\/]/.test(file)) return undefined;
  }
  return undefined;
}
