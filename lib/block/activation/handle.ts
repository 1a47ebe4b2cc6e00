import { type DisposalScope, disposerOf } from '../../core/disposal';
import type { PluginError } from '../../core/errors';
import type { Made } from './construct';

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

/** Where an isolated plugin runs. */
export interface ProcessStatus {
  /** Undefined between a death and the restart. */
  readonly pid: number | undefined;
  /** Resident bytes of the process, which a group shares. */
  readonly memory: number | undefined;
  readonly restarts: number;
  readonly group: string | undefined;
}

/** One live plugin: a claim on its value, and the duty to dispose of it. */
export class Handle {
  readonly value: unknown;
  isReleased = false;
  /** Set for a plugin in a process of its own. */
  declare process?: () => ProcessStatus;
  /** Set by whoever lists the plugin. An activator calls it when the plugin has ended by itself. */
  declare lose?: (problem: PluginError) => void;
  readonly #made: Made;
  readonly #share: Share | undefined;

  /** `isSole` says that nobody else can claim the value, which spares counting the claims. */
  constructor(
    made: Made,
    readonly name: string,
    isSole = false,
  ) {
    this.value = made.value;
    this.#made = made;
    if (isSole || Object(made.value) !== made.value) return;
    this.#share = shares.get(made.value as object) ?? { holders: 0, scopes: undefined };
    shares.set(made.value as object, this.#share);
    this.#share.holders++;
    if (made.scope) (this.#share.scopes ??= []).push(made.scope);
  }

  /** False once something that it was built from has been replaced in the configuration. */
  get isCurrent(): boolean {
    return !this.isReleased && (this.#made.isCurrent?.() ?? true);
  }

  /** Gives up the claim; if it was the last, the clean-up goes to `batch`. */
  release(batch: DisposalScope): void {
    if (this.isReleased) return;
    this.isReleased = true;
    const value = this.value as object;
    const share = this.#share;
    if (share && --share.holders > 0) return;
    if (share) shares.delete(value);
    const scopes = share ? share.scopes : this.#made.scope && [this.#made.scope];
    if (scopes) return scopes.forEach((scope) => batch.add(scope));
    if (!disposerOf(value)) return;
    batch.add(() => {
      // A slow clean-up ahead of this one may have left time for the object to be listed again.
      if (shares.has(value)) return undefined;
      disposed.add(value);
      return disposerOf(value)?.();
    }, this.name);
  }
}
