import { isRecord } from '../../core/values';
import { readManifest } from '../resolve/paths';
import type { ModuleLocation } from '../resolve/resolution';

/** `pluginBlock.extensions` of the package.json that the module owns, unchecked. */
export function declaredExtensions({ folder }: ModuleLocation): unknown {
  if (folder === undefined) return undefined;
  try {
    const section = readManifest(folder)?.pluginBlock;
    return isRecord(section) ? section.extensions : undefined;
  } catch {
    // It has broken since the module was resolved, and resolving it again will say so.
    return undefined;
  }
}
