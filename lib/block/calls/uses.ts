import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Lineup } from './lineup';

/** One call of `use`, as the code inside it can find it. */
export interface Use {
  /** The manager or slot that it was made on, and the factory or runtime of that. */
  readonly source: { readonly owner: object };
  /** Undefined once it has ended. A timer or a socket that it made may outlive it. */
  lineup: Lineup | undefined;
  readonly outer: Use | undefined;
}

// Made on first use: while there is one, every promise of the process pays for it on Node 20 and 22.
let storage: AsyncLocalStorage<Use | undefined> | undefined;
let openHooks = 0;
let hasCalls = false;

/** The innermost use that the caller is inside, and that has not ended. */
export function currentUse(): Use | undefined {
  let use = storage?.getStore();
  while (use && !use.lineup) use = use.outer;
  return use;
}

export function findUse(from: Use | undefined, test: (use: Use) => boolean): Use | undefined {
  let use = from;
  while (use && !(use.lineup && test(use))) use = use.outer;
  return use;
}

/** Whether the caller holds plugins of this factory or runtime, and so must not wait for a drain. */
export function isInsideUse(owner: object): boolean {
  return findUse(currentUse(), ({ source }) => source.owner === owner) !== undefined;
}

export function inside<A, R>(use: Use, work: (argument: A) => R, argument: A): R {
  hasCalls = true;
  return tracker().run(use, work, argument);
}

/** The same for a `start` or a `stop`, after which a program that makes no calls stops paying. */
export async function insideHook(use: Use, work: () => unknown): Promise<void> {
  openHooks++;
  try {
    await tracker().run(use, work);
  } finally {
    use.lineup = undefined;
    if (--openHooks === 0 && !hasCalls) storage!.disable();
  }
}

function tracker(): AsyncLocalStorage<Use | undefined> {
  return (storage ??= new (
    require('node:async_hooks') as typeof import('node:async_hooks')
  ).AsyncLocalStorage());
}

/** For work that a use sets off, but that is no part of it. */
export function outsideUses<R>(work: () => R): R {
  return currentUse() ? storage!.run(undefined, work) : work();
}
