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

// Containers
export type { Container } from './container/container';
export type { ServiceType } from './container/injection';
export type { ParentContainer } from './container/parent';

// Composition
