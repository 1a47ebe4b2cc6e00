import { DisposalScope } from '../core/disposal';
import type { PluginError } from '../core/errors';
import type { Dependency } from './injection';
import type { Registration } from './registration';
import type { Registry } from './registry';

/**
 * One plugin, singleton or call of `resolve`, with all that was made for it alone, and a record
 * of what it was built from.
 */
export class Owner {
  readonly scope: DisposalScope;
  readonly #lookups: [Dependency, readonly Registration[]][] = [];
  readonly #registrations = new Set<Registration>();
  readonly #used = new Set<Owner>();
  readonly #conditions = new Set<{ isCurrent(): boolean }>();
  #retired = false;

  constructor(label: string) {
    this.scope = new DisposalScope(label);
  }

  recordLookup(dependency: Dependency, found: readonly Registration[]): void {
    this.#lookups.push([dependency, found]);
  }

  recordRegistration(registration: Registration): void {
    this.#registrations.add(registration);
  }

  recordUse(shared: Owner): void {
    this.#used.add(shared);
  }

  /** For what may belong to another container, or to none. */
  recordCondition(used: { isCurrent(): boolean }): void {
    this.#conditions.add(used);
  }

  get isRetired(): boolean {
    return this.#retired;
  }

  retire(): void {
    this.#retired = true;
  }

  /** Whether `registry` would build it just as it was built. Its container may be gone. */
  isCurrent(registry: Registry | undefined): boolean {
    if (this.#retired || !registry) return false;
    for (const shared of this.#used) if (shared.#retired) return false;
    for (const used of this.#conditions) if (!used.isCurrent()) return false;
    for (const registration of this.#registrations) if (!registry.has(registration)) return false;
    return this.#lookups.every(([dependency, found]) => {
      const now = registry.registrationsFor(dependency);
      return now?.length === found.length && now.every((each, index) => each === found[index]);
    });
  }
}

/** Each object that has been handed out, with its owner if a container constructed it. */
export type HandedOut = WeakMap<object, Owner | undefined>;

/** What a container must dispose of itself: its singletons, and what applications resolved. */
export class Holdings {
  /** In order of completion, so each comes after all that it uses. */
  #owners = new Set<Owner>();
  readonly #shared = new Map<Registration, { owner: Owner; value: unknown }>();
  /** A batch for each edit. Users are retired no later than what they use, so the oldest goes first. */
  readonly #retired: DisposalScope[] = [];
  readonly #abandoned = new Set<Promise<void>>();
  readonly #failures: PluginError[] = [];

  get isEmpty(): boolean {
    return this.#owners.size === 0;
  }

  shared(registration: Registration): { owner: Owner; value: unknown } | undefined {
    return this.#shared.get(registration);
  }

  share(registration: Registration, owner: Owner, value: unknown): void {
    this.#shared.set(registration, { owner, value });
    this.#owners.add(owner);
  }

  /** Keeps it only if there is something to dispose of. */
  hold(owner: Owner): void {
    if (owner.scope.size > 0) this.#owners.add(owner);
  }

  /** Releases what a failed construction made. Failures come with the next `disposeRetired`. */
  abandon(owner: Owner): void {
    if (owner.scope.size === 0) return;
    const pending = owner.scope.dispose().then((failures) => {
      this.#failures.push(...failures);
      this.#abandoned.delete(pending);
    });
    this.#abandoned.add(pending);
  }

  retireOutdated(registry: Registry | undefined): void {
    const current = new Set(this.#owners);
    // One pass is enough, but for `delay()`, through which a service uses a later one.
    for (let before = -1; before !== current.size;) {
      before = current.size;
      for (const owner of current) {
        if (owner.isCurrent(registry)) continue;
        owner.retire();
        current.delete(owner);
      }
    }
    const batch = new DisposalScope('a container');
    for (const owner of this.#owners) if (!current.has(owner)) batch.add(owner.scope);
    if (batch.size > 0) this.#retired.push(batch);
    for (const [key, { owner }] of this.#shared) if (!current.has(owner)) this.#shared.delete(key);
    this.#owners = current;
  }

  /** Starts after `turn`. What is retired in the meantime may still have users, and is left. */
  async disposeRetired(turn: Promise<unknown>): Promise<PluginError[]> {
    const batches = this.#retired.splice(0);
    await turn;
    await Promise.all(this.#abandoned);
    const failures: PluginError[] = [];
    for (const batch of batches) failures.push(...(await batch.dispose()));
    return [...this.#failures.splice(0), ...failures];
  }
}
