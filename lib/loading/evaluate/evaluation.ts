import { NeedsAwait } from '../faults';

/** What `Evaluation` needs to know of a module. */
export interface Task {
  readonly file: string;
  /** Whether `run` gives a promise. */
  readonly isAsync: boolean;
  /** The ES modules that it imports, as far as that is known without running anything. */
  linked(): Iterable<Evaluation>;
  /** The same in order, loading each import of another kind when its turn comes. */
  dependencies(canWait: boolean): Iterable<Evaluation>;
  run(): unknown;
  succeeded(): void;
  /** It has failed, or will not run because another module has. */
  abandoned(): void;
}

let asyncCount = 0;

/**
 * Runs linked modules in the order of ECMA-262's "Cyclic Module Records": depth first, each cycle
 * as a unit, and a module that awaits holding up only those that import it.
 */
export class Evaluation {
  #status: 'linked' | 'running' | 'waiting' | 'done' = 'linked';
  #failure: { error: unknown } | undefined;
  #hasRun = false;
  /** The search that is visiting it, its place there, and the first place that it leads back to. */
  #stack: Evaluation[] | undefined;
  #place = 0;
  #lowestPlace = 0;
  /** The module by which its cycle was entered, which finishes last. */
  #cycleRoot: Evaluation = this;
  /** Above 0 while it awaits, or waits for its imports. Those that began to wait first run first. */
  #asyncOrder = 0;
  #waitsFor = 0;
  #waiters: Evaluation[] = [];
  #listeners: (() => void)[] = [];

  constructor(private readonly task: Task) {}

  get isRunning(): boolean {
    return this.#status === 'running';
  }

  get hasRun(): boolean {
    return this.#hasRun;
  }

  /** Like Node's `require`, it runs nothing if a top-level await is known to lie ahead. */
  run(): void {
    const blocker = this.#findAsync();
    if (blocker) throw new NeedsAwait(blocker.task.file);
    this.#start(false);
  }

  async runAsync(): Promise<void> {
    // The generator of a module that awaits takes a turn to reach its pause.
    if (this.isRunning || this.#findAsync()) await undefined;
    this.#start(true);
    const root = this.#cycleRoot;
    if (root.#status !== 'done') await new Promise<void>((wake) => root.#listeners.push(wake));
    this.#throwIfFailed();
  }

  #findAsync(): Evaluation | undefined {
    const found = new Set<Evaluation>([this]);
    for (const each of found) {
      if (each.#cycleRoot.#status === 'waiting') return each;
      if (each.#status !== 'linked') continue;
      if (each.task.isAsync) return each;
      for (const next of each.task.linked()) found.add(next);
    }
    return undefined;
  }

  #start(canWait: boolean): void {
    const stack: Evaluation[] = [];
    try {
      this.#visit(stack, canWait);
    } catch (error) {
      // Node has found a top-level await in a module of the host's. A caller that can wait goes on.
      const isPause = !canWait && error instanceof NeedsAwait;
      for (const each of stack) {
        each.#stack = undefined;
        if (isPause) each.#status = 'linked';
        else each.#settle({ error });
      }
      if (!isPause) this.#abandon();
      throw error;
    }
  }

  #visit(stack: Evaluation[], canWait: boolean): void {
    if (this.#status !== 'linked') {
      if (!canWait && this.#cycleRoot.#status === 'waiting') throw new NeedsAwait(this.task.file);
      return this.#throwIfFailed();
    }
    if (this.task.isAsync && !canWait) throw new NeedsAwait(this.task.file);
    this.#status = 'running';
    this.#stack = stack;
    this.#place = this.#lowestPlace = stack.push(this) - 1;
    for (const dependency of this.task.dependencies(canWait)) {
      dependency.#visit(stack, canWait);
      if (dependency.#stack === stack) {
        this.#lowestPlace = Math.min(this.#lowestPlace, dependency.#lowestPlace);
      }
      const awaited = dependency.#cycleRoot;
      if (awaited.#asyncOrder === 0 || !canWait) continue;
      this.#waitsFor++;
      awaited.#waiters.push(this);
    }
    if (this.#waitsFor > 0 || this.task.isAsync) this.#asyncOrder = ++asyncCount;
    if (this.#waitsFor === 0) this.#execute();
    if (this.#lowestPlace < this.#place) return;
    for (const member of stack.splice(this.#place)) {
      member.#stack = undefined;
      member.#cycleRoot = this;
      if (member.#asyncOrder > 0) member.#status = 'waiting';
      else member.#settle();
    }
  }

  #execute(): void {
    if (this.#hasRun) return;
    const result = this.task.run();
    if (!this.task.isAsync) return void (this.#hasRun = true);
    (result as Promise<unknown>).then(
      () => this.#fulfil(),
      (error: unknown) => this.#reject(error),
    );
  }

  #fulfil(): void {
    if (this.#failure) return;
    this.#hasRun = true;
    const ready = this.#release([]).sort((a, b) => a.#asyncOrder - b.#asyncOrder);
    this.#settle();
    for (const each of ready) {
      if (each.#failure) continue;
      try {
        each.#execute();
        if (!each.task.isAsync) each.#settle();
      } catch (error) {
        each.#reject(error);
      }
    }
  }

  /** Adds the modules that can run now that this one is done, or is about to be. */
  #release(ready: Evaluation[]): Evaluation[] {
    for (const waiter of this.#waiters) {
      if (waiter.#failure || waiter.#cycleRoot.#failure || --waiter.#waitsFor > 0) continue;
      ready.push(waiter);
      if (!waiter.task.isAsync) waiter.#release(ready);
    }
    return ready;
  }

  #reject(error: unknown): void {
    if (this.#failure) return;
    const waiters = this.#waiters;
    this.#settle({ error });
    this.#abandon();
    for (const waiter of waiters) waiter.#reject(error);
  }

  #settle(failure?: { error: unknown }): void {
    this.#status = 'done';
    this.#failure = failure;
    this.#asyncOrder = 0;
    // A shared module must not keep the versions that once waited for it.
    this.#waiters = [];
    if (!failure) this.task.succeeded();
    for (const wake of this.#listeners.splice(0)) wake();
  }

  #throwIfFailed(): void {
    const failure = this.#cycleRoot.#failure ?? this.#failure;
    if (failure) throw failure.error;
  }

  #abandon(): void {
    const found = new Set<Evaluation>([this]);
    for (const each of found) {
      if (each.#status !== 'linked' && !each.#failure && !each.#cycleRoot.#failure) continue;
      each.task.abandoned();
      for (const next of each.task.linked()) found.add(next);
    }
  }
}
