import type { Token } from './injection';
import { loadTsyringe } from './tsyringe';

/** What we need of the application's tsyringe container, whichever copy of tsyringe made it. */
export interface ParentContainer {
  /** Whether it can resolve `token`; with `recursive`, its own parents count. */
  isRegistered(token: string, recursive?: boolean): boolean;
  /** The last service that is registered for `token`. */
  resolve(token: string): unknown;
  /** Every service that is registered for `token`. */
  resolveAll(token: string): unknown[];
}

/** Members that tsyringe keeps private. Everything works without them, only less frugally. */
interface Internals {
  readonly parent?: Internals;
  readonly _registry?: { readonly _registryMap?: Map<unknown, readonly unknown[]> };
  getAllRegistrations?(token: Token): readonly unknown[] | null;
}

/**
 * The application's own services. They are resolved by the parent itself, never through a child
 * of it: in tsyringe, the container that constructs a service is the one that disposes of it.
 */
export class Parent {
  constructor(private readonly given: ParentContainer | undefined) {}

  get #container(): ParentContainer {
    return this.given ?? loadTsyringe().container;
  }

  has(token: Token): boolean {
    const registered = this.#container.isRegistered(token as string, true);
    // tsyringe keeps every token that it is asked about, which would pin a replaced plugin's class.
    let level = this.#container as Internals | undefined;
    for (; level; level = level.parent) {
      const table = level._registry?._registryMap;
      if (table?.get(token)?.length === 0) table.delete(token);
    }
    return registered;
  }

  count(token: Token): number {
    const registrations = (this.#container as Internals).getAllRegistrations?.(token);
    return (registrations ?? this.resolveAll(token)).length;
  }

  resolve(token: Token): unknown {
    return this.#container.resolve(token as string);
  }

  resolveAll(token: Token): unknown[] {
    return this.#container.resolveAll(token as string);
  }
}
