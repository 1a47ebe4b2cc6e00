import { sameData } from '../core/data';
import { DisposalScope } from '../core/disposal';
import type { Owner } from './ownership';
import type { TsyringeRegistration } from './parent';

/** Who disposes of a singleton. One that is a plugin ends with the last that uses it. */
export type Keeper = 'its users' | 'the container';

const living = new WeakMap<TsyringeRegistration, Singleton[]>();

/**
 * An instance that we made for a singleton registration of tsyringe. It is stored in that
 * registration while it lives, so that the application's `container.resolve` gives it too.
 */
export class Singleton {
  #users = 0;
  #checking = false;

  /** `given` is what it was made with beyond its class's dependencies, such as a plugin's options. */
  constructor(
    registration: TsyringeRegistration,
    readonly value: unknown,
    private readonly given: readonly unknown[],
    private readonly owner: Owner,
    private readonly keeper: Keeper,
    private readonly isOwnerCurrent: () => boolean,
  ) {
    // An instance that tsyringe made itself may be in the application's hands, and stays.
    if (registration.instance === undefined || Singleton.isStored(registration)) {
      registration.instance = value;
    }
    living.set(registration, [...(living.get(registration) ?? []), this]);
    owner.scope.add(() => {
      const rest = (living.get(registration) ?? []).filter((each) => each !== this);
      living.set(registration, rest);
      if (registration.instance === value) registration.instance = rest.at(-1)?.value;
    });
  }

  /** Whether the instance that the registration holds is one of ours. */
  static isStored(registration: TsyringeRegistration): boolean {
    return living.get(registration)?.some(({ value }) => value === registration.instance) ?? false;
  }

  /** The latest that was made with `given`; without that, the latest. */
  static find(
    registration: TsyringeRegistration,
    given: readonly unknown[] | undefined,
  ): Singleton | undefined {
    // tsyringe's `clearInstances()` has taken it out.
    if (registration.instance === undefined) living.delete(registration);
    const fits = (each: Singleton): boolean =>
      given ? sameData(each.given, given) : Singleton.isStored(registration);
    return living.get(registration)?.findLast((each) => fits(each) && each.isCurrent());
  }

  isCurrent(): boolean {
    // Through `delay()`, two singletons may use each other.
    if (this.#checking) return true;
    this.#checking = true;
    try {
      return this.isOwnerCurrent();
    } finally {
      this.#checking = false;
    }
  }

  /** Keeps it until `scope` is disposed of. */
  holdFor(scope: DisposalScope): void {
    if (this.keeper === 'the container') return;
    this.#users++;
    const ifLast = new DisposalScope('a singleton');
    scope.add(ifLast);
    scope.add(() => --this.#users === 0 && ifLast.add(this.owner.scope));
  }
}
