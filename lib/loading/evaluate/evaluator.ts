import { NeedsAwait } from '../faults';
import type { Instance, Scope } from '../scope';
import { obtain, obtainAsync } from './obtain';

export interface Evaluated {
  readonly exports: unknown;
}

// Modules that Node can load need none of this.
const modules = (): typeof import('./modules') =>
  require('./modules') as typeof import('./modules');

/** Runs a file and what it imports, unless its scope has it. Throws `NeedsAwait` if it must wait. */
export function evaluate(file: string, from: Scope): Evaluated {
  const home = from.homeOf(file);
  const instance = obtain(file, home) ?? modules().create(file, home);
  if (instance.imported) modules().evaluationOf(instance)?.run();
  return entryOf(instance);
}

export async function evaluateAsync(file: string, from: Scope): Promise<Evaluated> {
  const home = from.homeOf(file);
  let instance: Instance | undefined;
  try {
    instance = obtain(file, home);
  } catch (error) {
    if (!(error instanceof NeedsAwait)) throw error;
    instance = await obtainAsync(file, home);
  }
  return finish(instance ?? modules().create(file, home));
}

async function finish(instance: Instance): Promise<Evaluated> {
  if (instance.imported) await modules().evaluationOf(instance)?.runAsync();
  return entryOf(instance);
}

/** An export named "module.exports" is meant for `require`, and counts only if it is alone. */
function entryOf(instance: Instance): Evaluated {
  const { namespace } = instance;
  if (!namespace) return instance;
  const isAlone = 'module.exports' in namespace && Object.keys(namespace).length === 1;
  return { exports: isAlone ? namespace['module.exports'] : namespace };
}
