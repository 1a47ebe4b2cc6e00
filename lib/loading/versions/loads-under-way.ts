import type { ModuleLocation } from '../resolve/resolution';
import type { Scope } from '../scope';
import { ownership } from './ownership';

/** By entry file, so that a load that never ends is replaced by the next. */
const loads = new Map<string, { readonly location: ModuleLocation; readonly scope: Scope }>();

export function beginLoad(location: ModuleLocation, scope: Scope): void {
  loads.set(location.file, { location, scope });
}

export function endLoad({ file }: ModuleLocation, scope: Scope): void {
  if (loads.get(file)?.scope === scope) loads.delete(file);
}

/** The scope of the plugin that is being loaded and owns the file. */
export function loadingOwnerOf(file: string): Scope | undefined {
  return [...loads.values()].findLast(({ location }) => ownership(location, file))?.scope;
}
