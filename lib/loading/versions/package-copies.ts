import { placeOf } from '../resolve/links';
import type { Home, Instance, Scope } from '../scope';
import { loadingOwnerOf } from './loads-under-way';
import type { PackagePlan } from './package-plan';

interface Copy {
  readonly key: string;
  readonly home: Home;
}

/** The latest copy of each package that has been upgraded, which plugins share. */
const latestCopies = new Map<string, Copy>();
/** A version keeps its copies, for what it imports after a later upgrade. */
const copiesByPlan = new WeakMap<PackagePlan, Map<string, Copy>>();

/** Where the file is kept, if its package has to be evaluated anew. An addon never is. */
export function homeOfCopy(
  plan: PackagePlan,
  file: string,
  makeScope: () => Scope,
): Home | undefined {
  const wanted = file.endsWith('.node') ? undefined : plan.copyOf(file);
  if (!wanted) return undefined;
  const { root, key } = wanted;
  const copies = copiesByPlan.get(plan) ?? new Map<string, Copy>();
  copiesByPlan.set(plan, copies);
  let copy = copies.get(root);
  if (copy) return copy.home;
  // One place for all releases, so that each deploy lets go of the copy before it.
  const place = placeOf(root);
  copy = latestCopies.get(place);
  if (copy?.key !== key) {
    copy = {
      key,
      home: {
        instances: new Map<string, Instance>(),
        scope: servingPlugins(makeScope()),
        native: false,
      },
    };
    latestCopies.set(place, copy);
  }
  copies.set(root, copy);
  return copy.home;
}

/** A library may load its caller's files, as an autoloader does, and must not give the first version. */
function servingPlugins(scope: Scope): Scope {
  const scopeOf = (file: string): Scope => loadingOwnerOf(file) ?? scope;
  return {
    cache: scope.cache,
    substitute: (file) => scopeOf(file).substitute?.(file) ?? file,
    homeOf: (file) => scopeOf(file).homeOf(file),
  };
}
