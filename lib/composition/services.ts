import type { ProviderSet } from '../block/provider-set';
import { CompositionSettings } from '../configuration/sections/composition-settings';
import type { Container } from '../container/container';
import type { Containers } from '../container/containers';
import { PluginError } from '../core/errors';
import { originIn } from '../core/origin';
import type { Class } from '../core/values';
import type { Settings } from './options';
import type { Made } from './type-nodes';

/** The providers and containers of one run. Their code is loaded only if it has any. */
export class Services {
  providers: ProviderSet | undefined;
  /** Stands in for a configured container, so that a class can still use the parent's services. */
  #bare: Containers | undefined;

  constructor(private readonly settings: Settings) {}

  /** Throws if the configuration is broken. */
  async open(): Promise<void> {
    const { configuration, parentContainer, container } = this.settings;
    if (!configuration) return;
    const { ProviderSet } =
      require('../block/provider-set') as typeof import('../block/provider-set');
    const providers = new ProviderSet(configuration, { parentContainer });
    await providers.ready();
    providers.sync();
    this.providers = providers;
    if (container) await this.container(container).prepare();
  }

  get configuredWatch(): boolean | 'poll' {
    return this.providers?.source.getSection(CompositionSettings).watch ?? false;
  }

  container(name: string): Container {
    if (this.providers) return this.providers.host.containers.get(name);
    throw new PluginError('CONFIG_INVALID', `There is no container "${name}".`, {
      culprit: name,
      fix: 'Give the runtime a `configuration` that has one.',
    });
  }

  /** For a class that no entry of the configuration names. */
  readonly construct = (type: Class, name: string): Made => {
    const { container, parentContainer } = this.settings;
    if (container) return this.container(container).construct(type, [], name);
    const needsServices = Reflect.has(type, 'inject') || (parentContainer && type.length > 0);
    return needsServices ? this.#bareContainer().construct(type, [], name) : { value: new type() };
  };

  async disposeRetired(): Promise<PluginError[]> {
    return this.providers?.disposeRetired() ?? [];
  }

  async dispose(): Promise<PluginError[]> {
    return [...((await this.#bare?.dispose()) ?? []), ...((await this.providers?.dispose()) ?? [])];
  }

  #bareContainer(): Container {
    const name = 'parentContainer';
    if (!this.#bare) {
      const { Containers } =
        require('../container/containers') as typeof import('../container/containers');
      const { ContainerSettings } =
        require('../configuration/sections/container-settings') as typeof import('../configuration/sections/container-settings');
      const { TypeAliases } =
        require('../configuration/sections/type-aliases') as typeof import('../configuration/sections/type-aliases');
      const origin = originIn(this.settings.baseDirectory);
      this.#bare = new Containers({ parent: this.settings.parentContainer });
      this.#bare.update(new ContainerSettings({ [name]: {} }, origin), new TypeAliases({}, origin));
    }
    return this.#bare.get(name);
  }
}
