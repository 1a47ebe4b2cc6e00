import { ContainerSettings } from '../../configuration/sections/container-settings';
import { PluginLoaderSettings } from '../../configuration/sections/plugin-loader-settings';
import { TypeAliases } from '../../configuration/sections/type-aliases';
import type { ConfigurationSource } from '../../configuration/sources/source';
import type { Container } from '../../container/container';
import type { Containers } from '../../container/containers';
import type { ParentContainer } from '../../container/parent';
import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import { originIn } from '../../core/origin';
import { closeActivators } from '../activation/activator';
import { type Deadlines, usualDeadlines } from '../activation/stages';
import { Disposals } from './disposals';

/** The options of `PluginFactory.configure` and of the factories. */
export interface PluginFactoryOptions {
  /** The application's own tsyringe container, which every named container falls back on. */
  readonly parentContainer?: ParentContainer | undefined;
}

/** The sections of one state of the configuration. */
export interface Sections {
  readonly settings: PluginLoaderSettings;
  readonly containerSettings: ContainerSettings;
}

export function readSections(source: ConfigurationSource): Sections {
  const settings = source.getSection(PluginLoaderSettings);
  return { settings, containerSettings: source.getSection(ContainerSettings) };
}

/** What the providers of one factory share: the configuration in force, containers, clean-ups. */
export class ProviderHost {
  readonly disposals: Disposals = new Disposals(this);
  /** Set while an edit may yet be refused for want of a required plugin. Nothing leaves meanwhile. */
  isReviewing = false;
  /** Set when entries keep its providers. They decide which configuration is in force. */
  isManaged = false;
  /** Set for `list` and `validate`, which start no plugin: the application may be running beside them. */
  isInspecting = false;
  /** Called whenever a manager has taken in a change. */
  readonly listeners = new Set<() => void>();
  /** Hears of each new incident, which may come in the middle of a listing. */
  onIncident: (() => void) | undefined;
  settings: PluginLoaderSettings | undefined;
  containerSettings: ContainerSettings | undefined;
  /** Those that managers were asked for by, which an entry may give by name alone. */
  readonly contracts = new Map<string, Contract>();
  #containers: Containers | undefined;

  #bare: Containers | undefined;
  #revision = 0;
  #deadlines = usualDeadlines;
  readonly #parent: ParentContainer | undefined;

  constructor({ parentContainer }: PluginFactoryOptions = {}) {
    this.#parent = parentContainer;
    // This refuses at once what is no container.
    if (parentContainer !== undefined) this.#containers = this.#open();
  }

  /** Rises whenever the answer of some manager may have changed. */
  get revision(): number {
    return this.#revision;
  }

  get deadlines(): Deadlines {
    return this.#deadlines;
  }

  get hasParent(): boolean {
    return this.#parent !== undefined;
  }

  /** For classes that no container of the configuration constructs. */
  get bareContainer(): Container {
    const name = 'parentContainer';
    if (!this.#bare) {
      const origin = originIn(process.cwd());
      this.#bare = this.#open();
      this.#bare.update(new ContainerSettings({ [name]: {} }, origin), new TypeAliases({}, origin));
    }
    return this.#bare.get(name);
  }

  /** Made on first use, so that an application without containers loads none of their code. */
  get containers(): Containers {
    return (this.#containers ??= this.#open());
  }

  notify(): void {
    for (const listener of [...this.listeners]) listener();
  }

  changed(): void {
    this.#revision++;
  }

  /** Puts both sections in force. True if either has changed. */
  use({ settings, containerSettings }: Sections): boolean {
    if (settings === this.settings && containerSettings === this.containerSettings) return false;
    this.settings = settings;
    this.#deadlines = { ...usualDeadlines, ...settings.deadlines };
    this.containerSettings = containerSettings;
    this.#containers?.update(containerSettings, settings.typeAliases);
    this.changed();
    return true;
  }

  /** Takes the source's configuration as it is now, unless that is for entries to decide. */
  follow(source: ConfigurationSource): void {
    if (!this.isManaged) this.use(readSections(source));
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
    await closeActivators(this);
    const ofBare = (await this.#bare?.dispose()) ?? [];
    return [...ofBare, ...((await this.#containers?.dispose()) ?? [])];
  }

  #open(): Containers {
    const { Containers } =
      require('../../container/containers') as typeof import('../../container/containers');
    const containers = new Containers({ parent: this.#parent });
    if (this.settings && this.containerSettings) {
      containers.update(this.containerSettings, this.settings.typeAliases);
    }
    return containers;
  }
}
