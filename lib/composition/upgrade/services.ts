import {
  construct,
  ConstructorThrew,
  failureIn,
  Handle,
  NeedsContainer,
  ProviderHost,
  ProviderSet,
  type Services as ServiceSource,
} from '../../block';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import type { Container } from '../../container/container';
import { PluginError } from '../../core/errors';
import { isSchema, parseWith } from '../../core/schema';
import type { Class } from '../../core/values';
import { listOf } from '../../core/wording';
import { CONSTRUCT } from '../declarations/failures';
import type { Settings } from '../options';

const NO_PARAMETERS: readonly unknown[] = [];

/** The entries and containers of one run, and what they give the classes that no entry lists. */
export class Services implements ServiceSource {
  readonly host: ProviderHost;
  readonly providers: ProviderSet | undefined;
  readonly containerName: string | undefined;
  readonly hasParent: boolean;

  constructor({ configuration, parentContainer, container }: Settings) {
    this.providers = configuration && new ProviderSet(configuration, { parentContainer });
    this.host = this.providers?.host ?? new ProviderHost({ parentContainer });
    this.containerName = container;
    this.hasParent = parentContainer !== undefined;
  }

  get configuredWatch(): boolean | 'poll' {
    return this.providers?.source.getSection(CompositionSettings).watch ?? false;
  }

  /** Throws if the configuration is broken. */
  async open(): Promise<void> {
    try {
      await this.providers?.ready();
      this.providers?.sync();
      if (this.containerName) await this.getContainer().prepare();
    } catch (error) {
      // Or the source would wait for this run beside the next.
      this.providers?.consumer?.leave();
      throw error;
    }
  }

  getContainer(name = this.containerName!): Container {
    if (this.providers) return this.host.containers.get(name);
    throw new PluginError('CONFIG_INVALID', `There is no container "${name}".`, {
      culprit: name,
      fix: 'Give the runtime a `configuration` that has one.',
    });
  }

  getBareContainer(): Container {
    return this.host.bareContainer;
  }

  /** Makes an instance of a class that is registered, or found in `directories`. */
  activate(type: Class, name: string, given?: readonly unknown[]): Handle {
    const parameters =
      given ?? (Reflect.has(type, 'options') ? defaultOptions(type, name) : NO_PARAMETERS);
    // No entry could give it anything else, so any further parameter is taken for a service.
    const usesParent = this.hasParent && !this.containerName && type.length > parameters.length;
    try {
      const made = usesParent
        ? this.getBareContainer().construct(type, parameters, name)
        : construct(type, parameters, name, this);
      return new Handle(made, name, true);
    } catch (error) {
      if (error instanceof ConstructorThrew) throw failureIn({ name }, CONSTRUCT, error.cause);
      if (!(error instanceof NeedsContainer)) throw error;
      const reason = `${name} asks for services, and the runtime has no container for it.`;
      const fix =
        'List it in an entry that has `container`, or give the runtime `container` or `parentContainer`.';
      throw new PluginError('DEPENDENCY_NOT_FOUND', reason, { culprit: name, fix });
    }
  }

  async disposeRetired(): Promise<PluginError[]> {
    return this.providers?.disposeRetired() ?? [];
  }

  dispose(): Promise<PluginError[]> {
    return this.providers?.dispose() ?? this.host.disposeServices();
  }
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
