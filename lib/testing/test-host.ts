import type { Runtime } from '../composition/runtime';
import type { Params } from '../core/contract';
import { combineErrors } from '../core/errors';
import { type Class, isRecord } from '../core/values';
import { startAsExtension } from './as-extension';
import { checkKeys, checkOptions, invalid, parametersFor, type TestHostOptions } from './options';
import type { Version } from './subject';
import { startUnderManager } from './under-manager';

/** One plugin, running under a host that was made for it. */
export interface TestHost<T> {
  /** The instance that is running: started and plugged. */
  readonly object: T;
  /** The parameters of its first plug, as a host receives them. */
  readonly params: Params;
  /** The runtime of this host alone. A plugin of a manager is not in it. */
  readonly runtime: Runtime;
  /**
   * Replaces it by its next version, as an edit of its code or options would; what is left out
   * stays as it is. If that version fails, this rejects and the old one goes on.
   */
  replace(next?: { type?: Class<T>; options?: unknown }): Promise<void>;
  /** Unplugs and stops it, and throws if it has had any problem. */
  stop(): Promise<void>;
}

/**
 * Starts one extension under a host that has a slot for each of its plugs, or with the option
 * `lifecycle` one plugin as a manager would. Throws if it cannot.
 */
export async function plugIntoTestHost<T extends object>(
  type: Class<T>,
  options: TestHostOptions = {},
): Promise<TestHost<T>> {
  checkOptions(options);
  let given = options.options;
  let version = await versionOf(type, given, 'The first argument');
  const start = options.lifecycle === undefined ? startAsExtension : startUnderManager;
  const subject = await start(version, options);

  let hasStopped = false;
  let latest: Promise<unknown> = Promise.resolve();
  const inTurn = (work: () => Promise<void>): Promise<void> => (latest = latest.then(work, work));
  return {
    get object() {
      return subject.object as T;
    },
    get params() {
      return subject.params;
    },
    runtime: subject.runtime,
    replace: (next = {}) =>
      inTurn(async () => {
        if (hasStopped) throw invalid('The test host has stopped, so it can replace nothing.');
        if (!isRecord(next as unknown)) throw invalid('replace takes { type, options }.');
        checkKeys('replace', next, ['type', 'options']);
        const nextOptions = 'options' in next ? next.options : given;
        const nextVersion = await versionOf(next.type ?? version.type, nextOptions, '`type`');
        await subject.replace(version, nextVersion);
        [version, given] = [nextVersion, nextOptions];
      }),
    async stop() {
      hasStopped = true;
      await latest.catch(() => {});
      const problems = await subject.stop();
      if (problems.length > 0) throw combineErrors(problems);
    },
  };
}

async function versionOf(type: Class, options: unknown, what: string): Promise<Version> {
  if (typeof type !== 'function' || !type.prototype) throw invalid(`${what} must be a class.`);
  return { type, parameters: await parametersFor(type, options) };
}
