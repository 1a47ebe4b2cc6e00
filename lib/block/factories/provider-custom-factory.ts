import {
  builtInProviderType,
  PluginProviderData,
} from '../../configuration/sections/plugin-loader-settings';
import type { ConfigurationSource } from '../../configuration/sources/source';
import { type Contract, isContract } from '../../core/contract';
import { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { Class } from '../../core/values';
import { loadType, loadTypeAsync } from '../../loading/shared-types';
import {
  AssemblerBasedCustomFactory,
  type BlockConfiguration,
} from './assembler-based-custom-factory';
import { type Assembler, assembler, type AssemblyContext } from './bindings';
import { builtInProvider } from './built-in-providers';
import { blame, hasCode, kindOf } from '../inventory/failures';
import type { PluginProvider } from '../providers/plugin-provider';
import { contextOf, ProviderContext } from '../providers/provider-context';
import { type PluginFactoryOptions, ProviderHost } from '../providers/provider-host';
import { overridesNothing, ProviderPlugins } from '../providers/provider-plugins';
import { inheritedKey, linkKey, offerLink } from '../providers/provider-types';

interface ProviderAssembly extends AssemblyContext<PluginProvider> {
  readonly context: ProviderContext;
  readonly isBuiltIn: boolean;
}

/** A user's provider is constructed by its entry's container, if it has one, like its plugins. */
class ProviderAssembler implements Assembler<PluginProvider, PluginProviderData> {
  assemble(_: PluginProviderData, { type, context, isBuiltIn }: ProviderAssembly): PluginProvider {
    const { name, pluginType, settings, baseDirectory, containerName } = context;
    if (isBuiltIn || containerName === undefined) {
      if (Reflect.get(type, 'inject')?.length > 0) context.getContainer();
      return new type({ name, pluginType, settings, baseDirectory });
    }
    context.owned = context.getContainer().construct(type as Class, [], `provider "${name}"`);
    return context.owned.value as PluginProvider;
  }
}
assembler(ProviderAssembler)(PluginProviderData);

/** Makes providers from `pluginProviders`, and ties each to its entry, contract and container. */
export class ProviderCustomFactory extends AssemblerBasedCustomFactory<
  PluginProvider,
  PluginProviderData
> {
  protected override readonly noun: string = 'provider';
  /** @internal */
  readonly host: ProviderHost;
  #order: { element: PluginProviderData; plugins: ProviderPlugins } | undefined;

  constructor(source: ConfigurationSource, options: PluginFactoryOptions = {}) {
    super(source);
    this.host = new ProviderHost(options);
  }

  override create(name: string): PluginProvider {
    const element = this.getConfiguration().elements.get(name);
    if (!element?.enabled) return super.create(name);
    const plugins = new ProviderPlugins(this.host, false);
    const context = this.createFor(element, plugins);
    plugins.attach(context);
    return context.provider as PluginProvider;
  }

  /** A provider whose plugins `plugins` will keep, once the caller attaches it. @internal */
  createFor(element: PluginProviderData, plugins: ProviderPlugins): ProviderContext {
    const outer = this.#order;
    this.#order = { element, plugins };
    try {
      return contextOf(this.build(element, this.host.settings!.typeAliases));
    } finally {
      this.#order = outer;
    }
  }

  /** @internal */
  contractOf(element: PluginProviderData): Contract | undefined {
    if (element.contract === undefined) return undefined;
    const at = element.origin.at('contract');
    try {
      const { reference, origin } = this.referenceOf(element, 'contract');
      const { value } = loadType(reference, origin.directory);
      if (isContract(value)) return value;
      throw new PluginError('CONFIG_INVALID', `that is ${kindOf(value)}, and not a contract.`, {
        fix: 'Name an export that was made with defineContract.',
      });
    } catch (cause) {
      const named = this.host.contracts.get(element.contract);
      if (named && hasCode(cause, 'PLUGIN_NOT_FOUND')) return named;
      const lead = `Provider "${element.name}" has the contract ${element.contract}`;
      throw blame(lead, element.name, at, withContractHint(element.contract, cause));
    }
  }

  /** Loads the entry's type and contract even if they use top-level await. @internal */
  async preload(element: PluginProviderData): Promise<void> {
    for (const key of ['type', 'contract'] as const) {
      const { reference, origin } = this.referenceOf(element, key);
      if (reference === '' || (key === 'type' && builtInProviderType(reference))) continue;
      // The next attempt to make the provider meets the same failure, and reports it.
      await loadTypeAsync(reference, origin.directory).catch(() => undefined);
    }
  }

  /** After aliases; empty if the entry lacks the key. @internal */
  referenceOf(
    element: PluginProviderData,
    key: 'type' | 'contract',
  ): { reference: string; origin: Origin } {
    return this.host.settings!.typeAliases.resolve(element[key] ?? '', element.origin.at(key));
  }

  protected getConfiguration(): BlockConfiguration<PluginProviderData> {
    this.host.read(this.source);
    const { pluginProviders, typeAliases, defaultProvider } = this.host.settings!;
    return { elements: pluginProviders, typeAliases, defaultName: defaultProvider };
  }

  protected override resolveType(reference: string, origin: Origin): unknown {
    const name = builtInProviderType(reference);
    let type: unknown;
    try {
      type = name ? builtInProvider(name) : super.resolveType(reference, origin);
    } catch (cause) {
      throw /^\w+$/.test(reference) && hasCode(cause, 'PLUGIN_NOT_FOUND')
        ? unknownType(cause)
        : cause;
    }
    if (typeof type !== 'function' || isProviderClass(type)) return type;
    throw new PluginError('CONFIG_INVALID', 'that does not extend PluginProvider.', {
      fix: 'Extend PluginProvider. A plugin belongs under the `plugins` of a `type: list` entry.',
    });
  }

  protected override assemble(
    data: PluginProviderData,
    assembly: AssemblyContext<PluginProvider>,
  ): PluginProvider {
    const { element, plugins } = this.#order!;
    const facts = {
      name: element.name,
      pluginType: this.contractOf(element),
      settings: assembly.settings,
      settingKeys: Object.keys(element.settings),
      containerName: element.container,
      baseDirectory: this.source.baseDirectory,
      origin: element.origin,
    };
    const context = new ProviderContext(facts, this.host, () => plugins);
    const isBuiltIn = Boolean(builtInProviderType(this.referenceOf(element, 'type').reference));
    const full: ProviderAssembly = { ...assembly, context, isBuiltIn };
    const provider = offerLink(assembly.type, context, () => super.assemble(data, full));
    if (!(linkKey in Object(provider))) {
      throw new Error(`its assembler returned ${kindOf(provider)} that is no PluginProvider.`);
    }
    context.adopt(provider);
    if (!context.discovers && !context.makesItsOwn) throw overridesNothing(context);
    return provider;
  }
}

/** By the mark on the base class's methods, since that may belong to another copy of this package. */
function isProviderClass(type: object): boolean {
  let level: unknown = Reflect.get(type, 'prototype');
  for (; level; level = Object.getPrototypeOf(level)) {
    const method: unknown = Object.getOwnPropertyDescriptor(level, 'getPlugins')?.value;
    if (typeof method === 'function' && inheritedKey in method) return true;
  }
  return false;
}

/** One word is far more often a guess at a built-in type than a package that has yet to be installed. */
function unknownType(cause: unknown): PluginError {
  return new PluginError(
    'CONFIG_INVALID',
    'that is no built-in type, alias or installed package.',
    {
      fix: 'Write list, directory, package or container, or name a class, as in ./provider.js#MyProvider.',
      cause,
    },
  );
}

function withContractHint(text: string, cause: unknown): unknown {
  if (!(cause instanceof PluginError) || cause.code !== 'PLUGIN_NOT_FOUND') return cause;
  const fix = /^[A-Z]\w*$/.test(text)
    ? `Name its module too, as in ./contracts.js#${text}, or define ${text} under typeAliases.`
    : cause.fix.startsWith('Check the path and')
      ? 'An interface alone is erased: export a value of that name, made with defineContract.'
      : undefined;
  return fix ? new PluginError(cause.code, cause.reason, { ...cause, fix }) : cause;
}
