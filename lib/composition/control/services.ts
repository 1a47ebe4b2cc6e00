import type { ProviderSet } from '../../block/entries/provider-set';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import type { Container } from '../../container/container';
import type { Containers } from '../../container/containers';
import { PluginError } from '../../core/errors';
import { originIn } from '../../core/origin';
import { isSchema, parseWith } from '../../core/schema';
import type { Class } from '../../core/values';
import { listOf } from '../../core/wording';
import { CONSTRUCT, failureIn } from '../declarations/failures';
import type { Settings } from './options';
import type { Made } from '../model/nodes';

const NO_PARAMETERS: readonly unknown[] = [];

/** The providers and containers of one run. Their code is loaded only if it has any. */
export class Services {
  providers: ProviderSet | undefined;
  /** Stands in for a configured container, so that a class can still use the parent's services. */
  #bare: Containers | undefined;
  #fingerprint: string | undefined;

  constructor(private readonly settings: Settings) {}

  /** Throws if the configuration is broken. */
  async open(): Promise<void> {
    const { configuration, parentContainer, container } = this.settings;
    if (!configuration) return;
    const { ProviderSet } =
      require('../../block/entries/provider-set') as typeof import('../../block/entries/provider-set');
    const providers = new ProviderSet(configuration, { parentContainer });
    await providers.ready();
    providers.sync();
    this.providers = providers;
    if (container) await this.container(container).prepare();
  }

  get configuredWatch(): boolean | 'poll' {
    return this.providers?.source.getSection(CompositionSettings).watch ?? false;
  }

  /** Whether `construct` goes through a container of the configuration. */
  get hasContainer(): boolean {
    return this.settings.container !== undefined;
  }

  /** Whether the configuration's containers have been edited since this was last asked. */
  takeChange(): boolean {
    const before = this.#fingerprint;
    this.#fingerprint = this.providers?.servicesFingerprint;
    return before !== undefined && before !== this.#fingerprint;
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
    const parameters = Reflect.has(type, 'options') ? defaultOptions(type, name) : NO_PARAMETERS;
    if (container) return this.container(container).construct(type, parameters, name);
    if (asksForServices(type) || (parentContainer && type.length > parameters.length)) {
      return this.#constructBare(type, parameters, name);
    }
    try {
      return { value: parameters.length > 0 ? new type(parameters[0] as never) : new type() };
    } catch (cause) {
      throw failureIn({ name }, CONSTRUCT, cause);
    }
  };

  async disposeRetired(): Promise<PluginError[]> {
    return this.providers?.disposeRetired() ?? [];
  }

  async dispose(): Promise<PluginError[]> {
    return [...((await this.#bare?.dispose()) ?? []), ...((await this.providers?.dispose()) ?? [])];
  }

  #constructBare(type: Class, parameters: readonly unknown[], name: string): Made {
    try {
      return this.#bareContainer().construct(type, parameters, name);
    } catch (cause) {
      const missing = cause instanceof PluginError && cause.code === 'DEPENDENCY_NOT_FOUND';
      if (!missing || this.settings.parentContainer) throw cause;
      const reason = `${name} asks for services, and the runtime has no container for it.`;
      const fix =
        'List it in an entry that has `container`, or give the runtime `container` or `parentContainer`.';
      throw new PluginError(cause.code, reason, { culprit: name, fix, cause });
    }
  }

  #bareContainer(): Container {
    const name = 'parentContainer';
    if (!this.#bare) {
      const { Containers } =
        require('../../container/containers') as typeof import('../../container/containers');
      const { ContainerSettings } =
        require('../../configuration/sections/container-settings') as typeof import('../../configuration/sections/container-settings');
      const { TypeAliases } =
        require('../../configuration/sections/type-aliases') as typeof import('../../configuration/sections/type-aliases');
      const origin = originIn(this.settings.baseDirectory);
      this.#bare = new Containers({ parent: this.settings.parentContainer });
      this.#bare.update(new ContainerSettings({ [name]: {} }, origin), new TypeAliases({}, origin));
    }
    return this.#bare.get(name);
  }
}

/** With `static inject`, or with tsyringe's `@inject`, which it notes under this metadata key. */
function asksForServices(type: Class): boolean {
  const reflect = Reflect as { hasOwnMetadata?(key: string, target: object): boolean };
  return Reflect.has(type, 'inject') || reflect.hasOwnMetadata?.('injectionTokens', type) === true;
}

/** No entry gives it options, so it gets what its `static options` schema makes of none. */
function defaultOptions(type: Class, name: string): readonly unknown[] {
  const schema: unknown = Reflect.get(type, 'options');
  if (!isSchema(schema)) return NO_PARAMETERS;
  const leftOut = parseWith(schema, undefined);
  const result = leftOut.success ? leftOut : parseWith(schema, {});
  if (result.success) return [result.data];
  const keys = result.error.issues.map(({ path }) => path.map(String).join('.') || 'options');
  throw new PluginError('START_FAILED', `${name} is given no options, and needs ${listOf(keys)}.`, {
    culprit: name,
    fix: 'List it in the configuration with its `options`, or give its schema defaults.',
  });
}
