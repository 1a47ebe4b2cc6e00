import { readFileSync } from 'node:fs';
import { type Found, resolveFound } from './extension-reader';
import type { ModuleSource } from './module-source';
import type { Step } from '../queue/steps';

type Entry = readonly [ModuleSource, Found];

/**
 * Marks the extensions that a scan met twice because one module, usually an index file, exports
 * another's classes again. Only modules whose extensions share a name are looked at.
 */
export function* markReexports(modules: Iterable<ModuleSource>): Step {
  const byName = new Map<string, Entry[]>();
  for (const module of modules) {
    for (const found of module.description?.found['*'] ?? []) {
      const { name } = found.declared;
      if (!byName.get(name)?.push([module, found])) byName.set(name, [[module, found]]);
    }
  }
  for (const namesakes of byName.values()) {
    if (namesakes.length < 2) continue;
    const owners = new Set(namesakes.filter(([module]) => definesClasses(module)));
    const suspects = namesakes.filter(
      (entry) => !owners.has(entry) && !entry[0].borrowed.includes(entry[1]),
    );
    if (suspects.length === 0) continue;
    for (const [module] of namesakes) yield module.read(true);

    const seen = new Set([...owners].map(classOf));
    for (const entry of suspects) {
      const type = classOf(entry);
      if (type && seen.has(type)) entry[0].borrowed = [...entry[0].borrowed, entry[1]];
      seen.add(type);
    }
  }
}

function definesClasses({ location }: ModuleSource): boolean {
  try {
    return /\bclass\b[\w\s$.<>,]*\{/.test(readFileSync(location.file, 'utf8'));
  } catch {
    return true;
  }
}

function classOf([{ description }, found]: Entry): unknown {
  try {
    return description?.module && resolveFound(description.module, found)[0];
  } catch {
    // It is reported when the extension is needed.
    return undefined;
  }
}
