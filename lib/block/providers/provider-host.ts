import { ContainerSettings } from '../../configuration/sections/container-settings';
import { PluginLoaderSettings } from '../../configuration/sections/plugin-loader-settings';
import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Containers } from '../../container/containers';
import type { ParentContainer } from '../../container/parent';
import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import { Disposals } from '../activation/handle';

export interface PluginFactoryOptions {
  /** The application's own tsyringe container, which every named container falls back on. */
  readonly parentContainer?: ParentContainer | undefined;
}

/** What the providers of one factory share: the configuration in force, containers, clean-ups. */
export class ProviderHost {
  readonly disposals = new Disposals();
  /** Rises whenever the answer of some manager may have changed. */
  revision = 0;
  settings: PluginLoaderSettings | undefined;
  containerSettings: ContainerSettings | undefined;
  /** Those that managers were asked for by, which an entry may give by name alone. */
  readonly contracts = new Map<string, Contract>();
  #containers: Containers | undefined;

  constructor({ parentContainer }: PluginFactoryOptions = {}) {
    if (parentContainer !== undefined) this.#open(parentContainer);
  }

  /** Made on first use, so that an application without containers loads none of their code. */
  get containers(): Containers {
    return this.#containers ?? this.#open(undefined);
  }

  /** Takes both sections or, if it throws, neither. True if either has changed. */
  read(source: ConfigurationSource): boolean {
    const settings = source.getSection(PluginLoaderSettings);
    const containerSettings = source.getSection(ContainerSettings);
    if (settings === this.settings && containerSettings === this.containerSettings) return false;
    this.settings = settings;
    this.containerSettings = containerSettings;
    this.#containers?.update(containerSettings, settings.typeAliases);
    this.revision++;
    return true;
  }

  isService(value: unknown): boolean {
    return this.#containers?.owns(value) ?? false;
  }

  isRetiredService(value: unknown): boolean {
    return this.#containers?.hasRetired(value) ?? false;
  }

  async disposeRetiredServices(): Promise<PluginError[]> {
    return this.#containers?.disposeRetired() ?? [];
  }

  async disposeServices(): Promise<PluginError[]> {
    return this.#containers?.dispose() ?? [];
  }

  #open(parent: ParentContainer | undefined): Containers {
    const { Containers } =
      require('../../container/containers') as typeof import('../../container/containers');
    this.#containers = new Containers({ parent });
    if (this.settings && this.containerSettings) {
      this.#containers.update(this.containerSettings, this.settings.typeAliases);
    }
    return this.#containers;
  }
}
