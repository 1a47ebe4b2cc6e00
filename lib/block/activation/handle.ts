import { DisposalScope, disposerOf, type Owned } from '../../core/disposal';
import { type PluginError, warn } from '../../core/errors';

interface Share {
  holders: number;
  scopes: DisposalScope[] | undefined;
}

// An exported object is one and the same for every provider and factory that lists it, so it may
// be disposed of only when the last of them lets go.
const shares = new WeakMap<object, Share>();
const disposed = new WeakSet<object>();

export function wasDisposed(value: unknown): boolean {
  return disposed.has(value as object);
}

/** One claim on a plugin object. Without a `scope`, the object's own method disposes of it. */
export class Instance {
  readonly value: unknown;
  released = false;
  /** Whether a supply has taken it in, and with it the duty to release it. */
  seen = false;
  readonly #made: Partial<Owned>;
  readonly #share: Share;

  constructor(
    made: Partial<Owned>,
    readonly name: string,
  ) {
    this.value = made.value;
    this.#made = made;
    this.#share = shares.get(made.value as object) ?? { holders: 0, scopes: undefined };
    if (Object(made.value) === made.value) shares.set(made.value as object, this.#share);
    this.#share.holders++;
    if (made.scope) (this.#share.scopes ??= []).push(made.scope);
  }

  get isCurrent(): boolean {
    return !this.released && (this.#made.isCurrent?.() ?? true);
  }

  /** Gives up the claim; if it was the last, the clean-up goes to `batch`. */
  release(batch: DisposalScope): void {
    if (this.released) return;
    this.released = true;
    if (--this.#share.holders > 0) return;
    shares.delete(this.value as object);
    const { scopes } = this.#share;
    if (scopes) return scopes.forEach((scope) => batch.add(scope));
    batch.add(() => {
      // A slow clean-up ahead of this one may have left time for the object to be listed again.
      const dispose = shares.has(this.value as object) ? undefined : disposerOf(this.value);
      if (dispose) disposed.add(this.value as object);
      return dispose?.();
    }, this.name);
  }
}

/** The clean-ups under way. They start at once, since the call that causes them cannot wait. */
export class Disposals {
  readonly #running = new Set<Promise<unknown>>();
  /** Those of `running` that dispose of plugins, and so go before providers and services. */
  readonly ofPlugins = new Set<Promise<unknown>>();
  #collected: PluginError[] | undefined;

  release(instances: Iterable<Instance>): void {
    const batch = new DisposalScope('a plugin');
    for (const instance of instances) instance.release(batch);
    if (batch.size > 0) this.ofPlugins.add(this.track(batch.dispose()));
  }

  track(work: Promise<readonly PluginError[]>): Promise<void> {
    const running = work.then((failures) => {
      this.#running.delete(running);
      this.ofPlugins.delete(running);
      if (this.#collected) this.#collected.push(...failures);
      else failures.forEach(warn);
    });
    this.#running.add(running);
    return running;
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  /** Waits for all that `start` sets going, and returns its failures instead of warning. */
  async collect(start: () => void): Promise<PluginError[]> {
    const collected = (this.#collected ??= []);
    start();
    await this.idle();
    this.#collected = undefined;
    return collected.splice(0);
  }
}
