import { race } from '../../core/deadline';
import type { PluginError } from '../../core/errors';
import { type Guard, Lifetime } from './context';
import type { Handle } from './handle';
import type { KeptValues } from './kept-values';
import { stopLimit } from './patience';
import {
  CLEAN_UP,
  type Culprit,
  type Deadlines,
  failureIn,
  START,
  STOP,
  timeoutIn,
} from './stages';

export interface Surroundings {
  deadlines(): Deadlines;
  /** Aborts when nobody wants the plugin any more. */
  readonly signal: AbortSignal;
  /** Calls its `start` or `stop`. */
  enter?(hook: () => unknown): unknown;
  keptValues(): KeptValues;
  /** Disposes of the kept values that no version uses any more. */
  sweep(guard: Guard): Promise<PluginError[]>;
  /** For a failure while it runs, and for one as it stops. */
  report(problem: PluginError): void;
  reportAtStop(problem: PluginError): void;
}

/** The start or stop that an object is in the middle of. */
const turns = new WeakMap<object, Promise<unknown>>();

function inTurn(value: object, work: Promise<void>): Promise<void> {
  const end = (): unknown => turns.delete(value);
  turns.set(value, work.then(end, end));
  return work;
}

/** Starts a plugin of a manager, and gives its handle the way to stop it. Rejects with a problem. */
export async function startPlugin(
  handle: Handle,
  plugin: Culprit,
  around: Surroundings,
): Promise<void> {
  const { deadlines, reportAtStop } = around;
  let hasHung = false;
  const within = (
    stage: Parameters<typeof timeoutIn>[1],
    pending: PromiseLike<unknown>,
  ): Promise<unknown> => {
    const { startTimeout, stopTimeout } = deadlines();
    const limit = stage === START ? startTimeout : stopLimit(stopTimeout, hasHung);
    return race(pending, limit, () => {
      hasHung ||= stage !== START;
      throw timeoutIn(plugin, stage, limit);
    });
  };
  const guard: Guard = (handle.guard = (pending) => within(CLEAN_UP, pending));
  // An exported object that two items list runs once.
  const value = Object(handle.value) as object;
  while (turns.has(value)) await turns.get(value);
  if (handle.stop) return;
  const lifetime = new Lifetime(plugin, around.report, around.keptValues);
  const call = async (stage: typeof START | typeof STOP, ...given: unknown[]): Promise<void> => {
    try {
      const method: unknown = Reflect.get(Object(handle.value), stage.name);
      if (typeof method !== 'function') return;
      const hook = (): unknown => method.apply(handle.value, given);
      await (around.enter ? around.enter(hook) : hook());
    } catch (cause) {
      throw failureIn(plugin, stage, cause);
    }
  };
  const callStop = (): Promise<unknown> => within(STOP, call(STOP)).catch(reportAtStop);
  const end = async (): Promise<void> => {
    (await lifetime.end(guard)).forEach(reportAtStop);
    (await around.sweep(guard)).forEach(reportAtStop);
  };

  const abort = (): void => lifetime.abort();
  const stop = async (): Promise<void> => {
    handle.stop = undefined;
    abort();
    await callStop();
    await end();
  };
  const start = async (): Promise<void> => {
    around.signal.addEventListener('abort', abort);
    const starting = call(START, lifetime.context);
    try {
      await within(START, starting);
    } catch (problem) {
      // Should it get going after all, it holds things that only its `stop` can release.
      starting.then(callStop, () => {});
      abort();
      await end();
      throw problem;
    } finally {
      around.signal.removeEventListener('abort', abort);
    }
    handle.stop = () => inTurn(value, stop());
  };
  return inTurn(value, start());
}
