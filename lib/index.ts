// Contracts and errors
export { defineContract } from './core/contract';
export type { Contract, ContractOptions, Params, PluginOf } from './core/contract';
export { PluginError } from './core/errors';
export type { PluginErrorCode, PluginErrorOptions, SourceLocation } from './core/errors';
export type { Origin } from './core/origin';
export type { Schema } from './core/schema';

// Configuration
export { ConfigurationSource } from './configuration/sources/source';
export type { ConfigurationSourceOptions } from './configuration/sources/source';
export { ConfigurationSourceFactory } from './configuration/sources/source-factory';
export { DictionaryConfigurationSource } from './configuration/sources/dictionary-source';
export { FileConfigurationSource } from './configuration/sources/file-source';
export { ConfigurationSection } from './configuration/sections/section';
export type { SectionType } from './configuration/sections/section';
export {
  NameTypeConfigurationElement,
  NameTypeConfigurationElementCollection,
} from './configuration/sections/elements';
export type { ElementSource, ElementType } from './configuration/sections/elements';
export { TypeAliases } from './configuration/sections/type-aliases';
export {
  PluginLoaderSettings,
  PluginProviderData,
} from './configuration/sections/plugin-loader-settings';
export { ContainerSettings } from './configuration/sections/container-settings';
export type {
  ContainerData,
  InjectedValue,
  Lifetime,
  RegistrationData,
} from './configuration/sections/container-settings';
export { CompositionSettings } from './configuration/sections/composition-settings';

// The application block
export { PluginFactory } from './block/facade/plugin-factory';
export { PluginManager } from './block/facade/plugin-manager';
export type { PluginChange, WatchOptions } from './block/facade/plugin-manager';
export type { CallResult, PluginCalls } from './block/calls/plugin-calls';
export type { PluginContext } from './block/activation/context';
export { PluginManagerFactory } from './block/facade/plugin-manager-factory';
export { PluginProvider } from './block/providers/plugin-provider';
export type { PluginProviderOptions } from './block/providers/plugin-provider';
export type { KeptPlugin } from './block/providers/provider-types';
export type { PluginReference } from './block/inventory/reference';
export { PluginProviderFactory } from './block/factories/plugin-provider-factory';
export { ProviderCustomFactory } from './block/factories/provider-custom-factory';
export type { PluginFactoryOptions } from './block/providers/provider-host';
export { NameTypeFactoryBase } from './block/factories/name-type-factory-base';
export { AssemblerBasedCustomFactory } from './block/factories/assembler-based-custom-factory';
export type { BlockConfiguration } from './block/factories/assembler-based-custom-factory';
export { assembler, configurationElementType, customFactory } from './block/factories/bindings';
export type { Assembler, AssemblyContext, CustomFactory } from './block/factories/bindings';

// Containers
export type { Container } from './container/container';
export type { ServiceType } from './container/injection';
export type { ParentContainer } from './container/parent';

// Composition
export { Runtime } from './composition/runtime';
export type { Contributor } from './composition/runtime';
export type { RuntimeOptions } from './composition/options';
export { extension, plug, slot } from './composition/decorators';
export type { ExtensionDecorator } from './composition/decorators';
export type {
  ExtensionDeclaration,
  ExtensionOptions,
  PlugOptions,
  SlotOptions,
} from './composition/declarations/declaration';
export { Startup } from './composition/startup';
export { Discovery } from './composition/declarations/core-slots';
export type { DiscoveryReporter } from './composition/declarations/core-slots';
export type { AddedSlotOptions, ExtensionContext } from './composition/extension-context';
export type { PlugEvent, RegisterEvent, RuntimeEvents } from './composition/model/events';
export type { Explanation } from './composition/diagnostics/explain';
export type { RuntimeSnapshot } from './composition/diagnostics/snapshot';
export type {
  ContractInfo,
  ElementKind,
  ElementOf,
  ExtensionInfo,
  ExtensionState,
  ExtensionTypeInfo,
  ModelElement,
  ParamDefinition,
  PluginInfo,
  PlugInfo,
  PlugTypeInfo,
  RuntimeInfo,
  SlotDefinition,
  SlotInfo,
  SlotTypeInfo,
} from './composition/model/model';
