import { isThenable } from '../../core/values';

/**
 * Work that may have to wait. It yields a promise to wait for, or another step to run first.
 *
 * Composition is recursive, and mostly synchronous. Written as steps, a chain of any length runs
 * without growing the call stack, and makes no promise unless an extension returns one.
 */
export type Step<T = void> = Generator<Step<unknown> | PromiseLike<unknown>, T, unknown>;

export async function perform<T>(first: Step<T>): Promise<T> {
  const driver = drive(first);
  return finish(driver, driver.next());
}

/** Runs a step beside the caller's own. Gives a promise only if it has to wait. */
export function begin(first: Step): Promise<void> | undefined {
  const driver = drive(first);
  const next = driver.next();
  return next.done ? undefined : finish(driver, next);
}

async function finish<T>(
  driver: Generator<PromiseLike<unknown>, T, unknown>,
  first: IteratorResult<PromiseLike<unknown>, T>,
): Promise<T> {
  let next = first;
  while (!next.done) {
    next = await Promise.resolve(next.value).then(
      (value) => driver.next(value),
      (error: unknown) => driver.throw(error),
    );
  }
  return next.value;
}

/** For a step that never waits. */
export function performNow<T>(first: Step<T>): T {
  return drive(first).next().value as T;
}

/** Runs nested steps on a stack of its own, and passes on only their promises. */
function* drive<T>(first: Step<T>): Generator<PromiseLike<unknown>, T, unknown> {
  const stack: Step<unknown>[] = [first];
  let value: unknown;
  let failed = false;
  for (let step = stack.at(-1); step; step = stack.at(-1)) {
    let next: IteratorResult<Step<unknown> | PromiseLike<unknown>, unknown> | undefined;
    try {
      next = failed ? step.throw(value) : step.next(value);
      failed = false;
      if (next.done) value = next.value;
      else if (isThenable(next.value)) value = yield next.value;
      else stack.push(next.value);
    } catch (error) {
      [value, failed] = [error, true];
    }
    if (!next || next.done) stack.pop();
  }
  if (failed) throw value;
  return value as T;
}

/** `yield* wait(promise)` is a step's `await`. */
export function* wait<T>(pending: PromiseLike<T>): Step<T> {
  return (yield pending) as T;
}

/** Calls `work` for each item, and finishes what one call leaves to do before the next. */
export function* inTurn<T>(
  items: readonly T[],
  work: (item: T) => Step | PromiseLike<unknown> | undefined,
): Step {
  for (let index = 0; index < items.length; index++) {
    const rest = work(items[index]!);
    if (rest) yield rest;
  }
}
