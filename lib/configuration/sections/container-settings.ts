import type { Origin } from '../../core/origin';

export type Lifetime = 'transient' | 'singleton' | 'scoped' | 'resolution';

export type InjectedValue =
  | { readonly value: unknown }
  | { readonly dependency: string; readonly name?: string }
  | { readonly optional: string; readonly name?: string }
  | { readonly all: string };

export interface RegistrationData {
  readonly type: string;
  readonly mapTo?: string;
  readonly name?: string;
  readonly lifetime: Lifetime;
  readonly arguments?: readonly InjectedValue[];
  readonly properties?: Readonly<Record<string, InjectedValue>>;
  readonly methods?: readonly {
    readonly name: string;
    readonly arguments?: readonly InjectedValue[];
  }[];
  readonly origin: Origin;
}

export interface ContainerData {
  readonly name: string;
  /** In order, without those that are disabled. */
  readonly registrations: readonly RegistrationData[];
  readonly origin: Origin;
}

type Written = Omit<RegistrationData, 'lifetime' | 'origin'> & {
  enabled?: boolean;
  lifetime?: Lifetime;
};

/** The `containers` section. */
export class ContainerSettings {
  static readonly sectionName = 'containers';

  readonly containers: ReadonlyMap<string, ContainerData>;

  constructor(
    data: Readonly<Record<string, unknown>>,
    readonly origin: Origin,
  ) {
    const written = Object.entries(data as Record<string, { registrations?: Written[] }>);
    this.containers = new Map(
      written.map(([name, container]) => {
        const registrations = (container.registrations ?? []).flatMap(
          ({ enabled = true, lifetime = 'transient', ...rest }, index): RegistrationData[] =>
            enabled ? [{ ...rest, lifetime, origin: origin.at(name, 'registrations', index) }] : [],
        );
        return [name, { name, registrations, origin: origin.at(name) }];
      }),
    );
  }
}
