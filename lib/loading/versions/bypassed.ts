import { dirname, relative } from 'node:path';
import { PluginError } from '../../core/errors';
import { listOf } from '../../core/wording';
import type { ModuleLocation } from '../resolve/resolution';
import { firstSource } from './first-seen';
import { type FolderRead, modulesIn } from './folder-reads';
import { usesLibraries } from './owned-files';
import type { Snapshot } from './ownership';

/**
 * A library that lists a plugin's folder and loads it with import(), as @fastify/autoload does, is
 * served by Node, which has only the first version of each file. That cannot be seen as it happens.
 * What shows afterwards is an edited module in a listed folder that the new version did not import.
 */
export function bypassWarning(
  { name: culprit, file }: ModuleLocation,
  snapshot: Snapshot,
  reads: readonly FolderRead[],
  imported: readonly string[],
): PluginError | undefined {
  const isEdited = (module: string): boolean => {
    const [first, now] = [firstSource(module), snapshot.sources.get(module)];
    return first !== undefined && now !== undefined && first.hash !== now.hash;
  };
  const stale = modulesIn(reads, []).filter((each) => isEdited(each) && !imported.includes(each));
  if (stale.length === 0 || !usesLibraries(snapshot)) return undefined;
  const names = listOf(stale.map((each) => relative(dirname(file), each)));
  const reason = `${culprit} was reloaded, but did not itself import the edited ${names}. A library that loads files for it with import() still gives their first versions.`;
  const fix = 'Restart the application, or have the plugin import these files itself.';
  return new PluginError('RESTART_REQUIRED', reason, {
    culprit,
    fix,
    location: { file: stale[0]! },
  });
}
