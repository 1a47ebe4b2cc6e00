import { race } from '../../core/deadline';
import type { PluginError } from '../../core/errors';
import { type Guard, Lifetime } from './context';
import type { Handle } from './handle';
import type { KeptValues } from './kept-values';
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
  keptValues(): KeptValues;
  /** Disposes of the kept values that no version uses any more. */
  sweep(guard: Guard): Promise<PluginError[]>;
  /** For a failure while it runs, and for one as it stops. */
  report(problem: PluginError): void;
  reportAtStop(problem: PluginError): void;
}

/** Starts a plugin of a manager, and gives its handle the way to stop it. Rejects with a problem. */
export async function startPlugin(
  handle: Handle,
  plugin: Culprit,
  around: Surroundings,
): Promise<void> {
  // An exported object that two items list runs once.
  if (handle.stop) return;
  const { deadlines, reportAtStop } = around;
  const lifetime = new Lifetime(plugin, around.report, around.keptValues);
  const call = async (stage: typeof START | typeof STOP, ...given: unknown[]): Promise<void> => {
    try {
      const method: unknown = Reflect.get(Object(handle.value), stage.name);
      if (typeof method === 'function') await method.apply(handle.value, given);
    } catch (cause) {
      throw failureIn(plugin, stage, cause);
    }
  };
  const within = (
    stage: Parameters<typeof timeoutIn>[1],
    pending: PromiseLike<unknown>,
  ): Promise<unknown> =>
    race(pending, deadlines()[stage.deadline], () => {
      throw timeoutIn(plugin, stage, deadlines()[stage.deadline]);
    });
  const callStop = (): Promise<unknown> => within(STOP, call(STOP)).catch(reportAtStop);
  const end = async (): Promise<void> => {
    const guard: Guard = (pending) => within(CLEAN_UP, pending);
    (await lifetime.end(guard)).forEach(reportAtStop);
    (await around.sweep(guard)).forEach(reportAtStop);
  };

  const abort = (): void => lifetime.abort();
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
  handle.stop = async () => {
    handle.stop = undefined;
    abort();
    await callStop();
    await end();
  };
}
