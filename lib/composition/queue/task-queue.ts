import { AsyncLocalStorage } from 'node:async_hooks';
import { isInsideUse, outsideUses } from '../../block';
import type { EventHub } from '../model/event-hub';
import { perform, type Step } from './steps';

interface Task {
  readonly name: string;
  readonly work: () => Step<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** One call into an extension. `open` is true for as long as the queue waits for it. */
export interface HookCall {
  open: boolean;
  /** What the hook returned, if that has to be waited for. It may outlast its deadline. */
  result?: Promise<unknown>;
}

/** Runs changes one at a time, in the order in which they were asked for. */
export class TaskQueue {
  readonly #waiting = new Set<Task>();
  readonly #hook = new AsyncLocalStorage<HookCall>();
  #inPlainHook = false;
  #draining: Promise<void> | undefined;

  constructor(private readonly events: EventHub) {}

  get length(): number {
    return this.#waiting.size;
  }

  /** Whether the caller is code that the queue is waiting for, and so must not wait for the queue. */
  get insideHook(): boolean {
    return this.#inPlainHook || this.#hook.getStore()?.open === true;
  }

  /** The same, or a call on a slot, which a drain in the queue may be waiting for. */
  get mustNotWait(): boolean {
    return this.insideHook || isInsideUse(this);
  }

  enterHook<T>(call: HookCall, hook: () => T, self?: object, parameters: unknown[] = []): T {
    // Following a hook past an `await` turns on V8's promise hooks, which throws away optimised
    // code all over the process. So it is not done for a hook that cannot wait.
    if (mayReturnPromise(hook))
      return this.#hook.run(call, Reflect.apply, hook, self, parameters) as T;
    this.#inPlainHook = true;
    try {
      return Reflect.apply(hook, self, parameters) as T;
    } finally {
      this.#inPlainHook = false;
    }
  }

  /** For code that a hook sets off and that nothing waits for, which may wait for the queue. */
  outsideHook(work: () => void): void {
    const inPlainHook = this.#inPlainHook;
    this.#inPlainHook = false;
    try {
      if (this.insideHook) this.#hook.run({ open: false }, work);
      else work();
    } finally {
      this.#inPlainHook = inPlainHook;
    }
  }

  add<T>(name: string, work: () => Step<T>): Promise<T> {
    const result = new Promise<T>((resolve, reject) => {
      this.#waiting.add({ name, work, resolve, reject });
    });
    this.#draining ??= outsideUses(() => Promise.resolve().then(() => this.#drain()));
    this.events.emit('taskQueued', { task: name });
    return result;
  }

  async idle(): Promise<void> {
    if (this.mustNotWait) return;
    while (this.#draining) await this.#draining;
  }

  async #drain(): Promise<void> {
    for (const task of this.#waiting) {
      this.#waiting.delete(task);
      this.events.emit('taskStarted', { task: task.name });
      // Whoever awaits the task goes on only after its last event.
      await perform(task.work()).then(
        (value) => this.#finish(task, task.resolve, value),
        (error: unknown) => this.#finish(task, task.reject, error),
      );
    }
    // While it is enabled, every promise of the application pays for the tracking.
    this.#hook.disable();
    this.#draining = undefined;
  }

  #finish({ name }: Task, settle: (outcome: unknown) => void, outcome: unknown): void {
    this.events.emit('taskDone', { task: name });
    settle(outcome);
  }
}

const verdicts = new WeakMap<object, boolean>();

/** False only where the function's own text shows that it returns nothing. */
function mayReturnPromise(hook: object): boolean {
  let verdict = verdicts.get(hook);
  if (verdict === undefined) {
    verdict = /async|return|=>|\[native code\]/.test(Function.prototype.toString.call(hook));
    verdicts.set(hook, verdict);
  }
  return verdict;
}
