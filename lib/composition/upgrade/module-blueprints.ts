import type { Class } from '../../core/values';
import { type Description, type Found, resolveFound, selectorKey } from './extension-reader';
import type { Use } from './sources';
import type { ModuleSource } from './module-source';
import type { Blueprint } from '../model/nodes';

/** A blueprint that remembers the code and the entry that it was made from. */
export interface ModuleBlueprint extends Blueprint {
  readonly key: string;
  readonly description: Description;
  use: Use;
}

export type Blueprints = ReadonlyMap<string, ModuleBlueprint>;

/** By key: one for each export, own name and options, however many entries lead to it. */
export function blueprintsOf(source: ModuleSource, description: Description): Blueprints {
  const blueprints = new Map<string, ModuleBlueprint>();
  for (const use of source.uses) {
    for (const found of description.found[selectorKey(use.selector)] ?? []) {
      const key = `${found.exportPath.join('.')} ${use.variant}`;
      if (blueprints.has(key) || source.borrowed.includes(found)) continue;
      blueprints.set(key, makeBlueprint(source, key, description, found, use, blueprints.size));
    }
  }
  return blueprints;
}

function makeBlueprint(
  source: ModuleSource,
  key: string,
  description: Description,
  found: Found,
  use: Use,
  position: number,
): ModuleBlueprint {
  let type: Class | undefined;
  const blueprint: ModuleBlueprint = {
    key,
    description,
    use,
    position,
    declared: use.name === undefined ? found.declared : { ...found.declared, name: use.name },
    construct: () =>
      blueprint.use.construct(
        (type ??= resolveFound(description.module!, found)[0]),
        blueprint.declared.name,
      ),
  };
  if (!description.module)
    blueprint.load = () => source.evaluate(description, found, blueprint.use);
  return blueprint;
}
