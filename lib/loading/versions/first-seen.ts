import { isPinned } from '../resolve/pinned';
import { warnIfGarbled } from './encoding';
import { localImports, type Snapshot } from './ownership';
import { currentSource, type Source } from './sources';
import { prepareTsyringe } from '../host/tsyringe';

// Node keeps the first copy of a file that it evaluates. This is what those copies were made from.
const firstSeen = new Map<string, Source>();
const pluginFiles = new Set<string>();

/** Call before evaluating `files`: notes them, and all that they import by path. */
export function noteEvaluation(files: Iterable<string>, known?: Snapshot): void {
  const queue = new Set(files);
  for (const file of queue) {
    const scanned = known?.sources.get(file);
    if (scanned) pluginFiles.add(file);
    if (firstSeen.has(file)) continue;
    const source = scanned ?? currentSource(file);
    if (!source) continue;
    firstSeen.set(file, source);
    if (source.mayBeGarbled && !scanned) warnIfGarbled(file);
    if (source.specifiers.includes('tsyringe')) prepareTsyringe(file);
    for (const target of scanned ? [] : localImports(file, source).found) queue.add(target);
  }
}

export function firstSource(file: string): Source | undefined {
  return firstSeen.get(file);
}

/** Whether some plugin that has been loaded owns the file. */
export function isPluginFile(file: string): boolean {
  return pluginFiles.has(file);
}

/** The files that plugins import and none owns. */
export function sharedSources(): [file: string, Source][] {
  return [...firstSeen].filter(([file]) => !pluginFiles.has(file));
}

/** Whether the host's instances of these files are, or would be, made from their present text. */
export function isPristine({ sources }: Snapshot): boolean {
  for (const [file, { hash }] of sources) {
    if ((firstSeen.get(file)?.hash ?? hash) !== hash || isPinned(file)) return false;
  }
  return true;
}
