// Contracts and errors
export { defineContract } from './core/contract';
export type { Contract, ContractOptions, Params, PluginOf } from './core/contract';
export { PluginError } from './core/errors';
export type { PluginErrorCode, PluginErrorOptions, SourceLocation } from './core/errors';
export type { Origin } from './core/origin';
export type { Schema } from './core/schema';

// Configuration

// The application block

// Containers

// Composition
