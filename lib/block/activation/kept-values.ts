import { DisposalScope, disposerOf } from '../../core/disposal';
import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';

interface Kept {
  readonly value: unknown;
  /** The newest version's, so that the code of an older one can be freed. */
  dispose: ((value: never) => unknown) | undefined;
  /** The contexts that have asked for it and have not ended. */
  readonly users: Set<object>;
}

/** What `context.keep` holds for one plugin, from one of its versions to the next. */
export class KeptValues {
  readonly #kept = new Map<string, Kept>();

  constructor(private readonly name: string) {}

  get size(): number {
    return this.#kept.size;
  }

  /** Whether `takeUnused` has anything to do, or its holder could forget it. */
  get hasUnused(): boolean {
    return this.size === 0 || [...this.#kept.values()].some(({ users }) => users.size === 0);
  }

  keep(user: object, key: string, create: () => unknown, dispose: Kept['dispose']): unknown {
    const isSound = typeof key === 'string' && typeof create === 'function';
    if (!isSound || (dispose !== undefined && typeof dispose !== 'function')) {
      throw new PluginError('INVALID_ARGUMENT', 'context.keep takes a name and functions.', {
        culprit: this.name,
        fix: "Write context.keep('pool', () => openPool(), (pool) => pool.end()).",
      });
    }
    let kept = this.#kept.get(key);
    if (!kept) {
      const made: Kept = (kept = { value: create(), dispose, users: new Set() });
      this.#kept.set(key, made);
      // The next version should try again, and not inherit the failure.
      const forget = (): unknown => this.#kept.get(key) === made && this.#kept.delete(key);
      if (isThenable(made.value)) made.value.then(undefined, forget);
    }
    kept.dispose = dispose ?? kept.dispose;
    kept.users.add(user);
    return kept.value;
  }

  /** What only this user has asked for is disposed of at the next `takeUnused`. */
  leave(user: object): void {
    for (const { users } of this.#kept.values()) users.delete(user);
  }

  /** Forgets the values that no version uses, and gives their disposal. */
  takeUnused(): DisposalScope {
    const scope = new DisposalScope(this.name);
    for (const [key, { value, dispose, users }] of this.#kept) {
      if (users.size > 0) continue;
      this.#kept.delete(key);
      const release = (ready: unknown): unknown =>
        dispose ? dispose(ready as never) : disposerOf(ready)?.();
      const cleanup = (): unknown =>
        isThenable(value) ? Promise.resolve(value).then(release, () => {}) : release(value);
      scope.add(cleanup, `"${key}" of ${this.name}`);
    }
    return scope;
  }
}
