import { type Deadlines, failureIn, Patience, type Stage, stopLimit, timeoutIn } from '../../block';
import { race } from '../../core/deadline';
import type { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import type { HookCall, TaskQueue } from '../queue/task-queue';
import type { TypeNode } from '../model/nodes';

/** Nothing if it went well, the problem if not, or a promise of either that never rejects. */
export type Outcome = PluginError | undefined | Promise<PluginError | undefined>;

export interface Phase extends Stage {
  readonly deadline: keyof Deadlines;
}

/** Calls into extensions, so that nothing they throw, reject with or hang on gets any further. */
export class Hooks {
  /** Whether something has run past `stopTimeout` in this stop. */
  #hasHung = false;

  constructor(
    private readonly queue: TaskQueue,
    readonly deadlines: Deadlines,
    private readonly work: { readonly closing: boolean },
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
    return this.within(phase.deadline, settled, (limit) =>
      this.timeout(type, phase, limit),
    ).finally(() => {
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

  /**
   * Settles as `pending` does, or as `late` does once the deadline has passed. A stop of the runtime
   * that has met one hang gives what had to wait behind it a fifth of the time.
   */
  within<T>(
    deadline: keyof Deadlines,
    pending: PromiseLike<T>,
    late: (limit: number) => T,
  ): Promise<T> {
    this.#hasHung &&= this.work.closing;
    const isShort = this.#hasHung && deadline === 'stopTimeout';
    const limit = stopLimit(this.deadlines[deadline], isShort);
    return race(pending, limit, () => {
      this.#hasHung ||= this.work.closing && deadline === 'stopTimeout';
      return late(limit);
    });
  }

  /** It has to run out before the deadline does, also before one that a hang has shortened. */
  patience(): Patience {
    return new Patience(stopLimit(this.deadlines.stopTimeout, this.#hasHung && this.work.closing));
  }

  timeout(
    type: TypeNode,
    phase: Omit<Phase, 'code'>,
    limit = this.deadlines[phase.deadline],
  ): PluginError {
    const fix =
      'Move a loop or other work that goes on to run(), which is not waited for; or raise startTimeout.';
    return timeoutIn(type, phase, limit, phase.name === 'start' ? fix : undefined);
  }
}
