import type { Origin } from '../../core/origin';

/** One instance for each use, for the container, for each plugin, or for each call of `resolve`. */
export type Lifetime = 'transient' | 'singleton' | 'scoped' | 'resolution';

/** An argument or a property in a registration: a value, or the services of a type. */
export type InjectedValue =
  | { readonly value: unknown }
  | { readonly dependency: string; readonly name?: string }
  | { readonly optional: string; readonly name?: string }
  | { readonly all: string };

/** One service of a container. */
export interface RegistrationData {
  /** What users ask for: a name, a contract, a class or a type alias. */
  readonly type: string;
  /** The class to construct. The default is `type`. */
  readonly mapTo?: string;
  /** Tells several registrations of one type apart. */
  readonly name?: string;
  /** `transient` where the file leaves it out. */
  readonly lifetime: Lifetime;
  /** For the constructor. They replace what the class declares for the same positions. */
  readonly arguments?: readonly InjectedValue[];
  /** Set after construction. */
  readonly properties?: Readonly<Record<string, InjectedValue>>;
  /** Called in order, after the properties are set. */
  readonly methods?: readonly {
    readonly name: string;
    readonly arguments?: readonly InjectedValue[];
  }[];
  /** Where it was written. */
  readonly origin: Origin;
}

/** One container of the `containers` section. */
export interface ContainerData {
  /** Its key in the section. */
  readonly name: string;
  /** In order, without those that are disabled. */
  readonly registrations: readonly RegistrationData[];
  /** Where it was written. */
  readonly origin: Origin;
}

type Written = Omit<RegistrationData, 'lifetime' | 'origin'> & {
  enabled?: boolean;
  lifetime?: Lifetime;
};

const withoutLifetime = new WeakSet<RegistrationData>();

/** Whether its `lifetime` was written, and is not the default. */
export function statesLifetime(data: RegistrationData): boolean {
  return !withoutLifetime.has(data);
}

/** The `containers` section. */
export class ContainerSettings {
  /** Its top-level key in the configuration. */
  static readonly sectionName = 'containers';

  /** By name. */
  readonly containers: ReadonlyMap<string, ContainerData>;

  constructor(
    data: Readonly<Record<string, unknown>>,
    /** Where it was written. */
    readonly origin: Origin,
  ) {
    const written = Object.entries(data as Record<string, { registrations?: Written[] }>);
    this.containers = new Map(
      written.map(([name, container]) => {
        const registrations = (container.registrations ?? []).flatMap(
          ({ enabled = true, lifetime, ...rest }, index): RegistrationData[] => {
            const at = origin.at(name, 'registrations', index);
            const registration = { ...rest, lifetime: lifetime ?? 'transient', origin: at };
            if (lifetime === undefined) withoutLifetime.add(registration);
            return enabled ? [registration] : [];
          },
        );
        return [name, { name, registrations, origin: origin.at(name) }];
      }),
    );
  }
}
