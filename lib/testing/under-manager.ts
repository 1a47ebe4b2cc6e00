import { CLEAN_UP, type Handle, KeptValues, startPlugin, timeoutIn } from '../block';
import { readOptions } from '../composition/options';
import { Runtime } from '../composition/runtime';
import { Services } from '../composition/upgrade/services';
import { checkContract } from '../core/contract-check';
import { race } from '../core/deadline';
import { DisposalScope } from '../core/disposal';
import type { PluginError } from '../core/errors';
import type { TestHostOptions } from './options';
import type { Subject, Version } from './subject';

/** Makes a plugin as a manager does, and with `lifecycle` starts it with a manager's context. */
export async function startUnderManager(
  first: Version,
  options: TestHostOptions,
): Promise<Subject> {
  const {
    lifecycle,
    contracts = [],
    startTimeout,
    stopTimeout,
    drainTimeout,
    parentContainer,
  } = options;
  const settings = readOptions({ startTimeout, stopTimeout, drainTimeout, parentContainer });
  const services = new Services(settings);
  const name = first.type.name || 'The plugin';
  const kept = new KeptValues(name);
  const problems: PluginError[] = [];
  const report = (problem: PluginError): void => void problems.push(problem);

  const end = async (handle: Handle): Promise<void> => {
    await handle.stop?.();
    const scope = new DisposalScope(name);
    handle.releaseTo(scope);
    problems.push(...(await scope.dispose(guard)));
  };
  const guard = (pending: PromiseLike<unknown>): Promise<unknown> =>
    race(pending, settings.stopTimeout, () => {
      throw timeoutIn({ name }, CLEAN_UP, settings.stopTimeout);
    });

  const begin = async ({ type, parameters }: Version): Promise<Handle> => {
    const handle = services.activate(type, name, parameters);
    try {
      const [mismatch] = contracts.flatMap((each) => checkContract(each, handle.value, name) ?? []);
      if (mismatch) throw mismatch;
      if (!lifecycle) return handle;
      await startPlugin(
        handle,
        { name },
        {
          signal: new AbortController().signal,
          deadlines: () => settings,
          keptValues: () => kept,
          sweep: (within) => kept.takeUnused().dispose(within),
          report,
          reportAtStop: report,
        },
      );
      return handle;
    } catch (error) {
      await end(handle);
      throw error;
    }
  };

  let current = await begin(first).catch(async (error: unknown) => {
    await services.dispose();
    throw error;
  });
  return {
    get object() {
      return current.value as object;
    },
    params: {},
    runtime: new Runtime(),
    async replace(_, next) {
      const old = current;
      current = await begin(next);
      await end(old);
    },
    async stop() {
      await end(current);
      problems.push(...(await services.dispose()));
      return problems;
    },
  };
}
