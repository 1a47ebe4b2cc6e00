import { race } from '../../core/deadline';
import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { failureIn, locationOf, type Stage } from '../declarations/failures';
import type { HookCall, TaskQueue } from '../queue/task-queue';
import type { TypeNode } from '../model/nodes';

export interface Deadlines {
  readonly startTimeout: number;
  readonly stopTimeout: number;
}

/** Nothing if it went well, the problem if not, or a promise of either that never rejects. */
export type Outcome = PluginError | undefined | Promise<PluginError | undefined>;

export interface Phase extends Stage {
  readonly deadline: keyof Deadlines;
}

/** Calls into extensions, so that nothing they throw, reject with or hang on gets any further. */
export class Hooks {
  constructor(
    private readonly queue: TaskQueue,
    readonly deadlines: Deadlines,
  ) {}

  /** `hook` is a function, or the name of a method that `self` may have. */
  call(
    type: TypeNode,
    phase: Phase,
    hook: unknown,
    self: object,
    argument?: unknown,
    call: HookCall = { open: true },
  ): Outcome {
    try {
      const method: unknown = typeof hook === 'string' ? Reflect.get(self, hook) : hook;
      if (typeof method !== 'function') return undefined;
      const result = this.queue.enterHook(call, method as () => unknown, self, [argument]);
      if (isThenable(result)) return this.#await(type, phase, result, call);
      call.open = false;
      return undefined;
    } catch (cause) {
      call.open = false;
      return failureIn(type, phase, cause);
    }
  }

  #await(type: TypeNode, phase: Phase, result: PromiseLike<unknown>, call: HookCall): Outcome {
    call.result = Promise.resolve(result);
    const settled = call.result.then(
      () => undefined,
      (cause: unknown) => failureIn(type, phase, cause),
    );
    return this.within(phase.deadline, settled, () => this.timeout(type, phase)).finally(() => {
      call.open = false;
    });
  }

  /** For work that calls into extensions by itself, under deadlines of its own. */
  async awaited<T>(work: () => Promise<T>): Promise<T> {
    const call = { open: true };
    try {
      return await this.queue.enterHook(call, work);
    } finally {
      call.open = false;
    }
  }

  /** Settles as `pending` does, or as `late` does once the deadline has passed. */
  within<T>(deadline: keyof Deadlines, pending: PromiseLike<T>, late: () => T): Promise<T> {
    return race(pending, this.deadlines[deadline], late);
  }

  timeout(type: TypeNode, { name, deadline }: Omit<Phase, 'code'>): PluginError {
    const reason = `${type.name} did not finish ${name} within ${this.deadlines[deadline]} ms.`;
    return new PluginError('TIMEOUT', reason, {
      culprit: type.name,
      location: locationOf(type.parent),
      fix:
        name === 'start'
          ? 'Move a loop or other work that goes on to run(), which is not waited for; or raise startTimeout.'
          : `Make it finish sooner, or raise ${deadline}.`,
    });
  }
}
