// All that other layers may import.

// For providers
export { PluginProvider } from './providers/plugin-provider';
export { Overrides } from './providers/overrides';
export { amendKey } from './providers/provider-types';
export { byCodePoint, type PathFilter, pathFilter } from './providers/patterns';
export type { Amendment } from './inventory/provider';
export type { PluginReference } from './inventory/reference';

// The configuration's entries
export type { ProviderEntry } from './entries/provider-entry';
export { ProviderSet } from './entries/provider-set';
export { unlistedProvider } from './factories/unlisted-provider';
export { ProviderHost } from './providers/provider-host';

// The pipeline
export type { Provider, Services } from './inventory/provider';
export { type Item, itemFailure } from './inventory/item';
export { type Changes, Inventory, type ReadingPolicy } from './inventory/inventory';
export { touches, wasTemporary } from './inventory/changed-paths';
export { filesOfFailure, type Row } from './inventory/row';
export { Attempt } from './inventory/attempt';
export { expectedExports, requireExports } from './inventory/choose-exports';
export { exportedBy, isSameCode, sourceOf } from './inventory/definition';
export type { Definition, Description, Export } from './inventory/definition';
export { findRepeats } from './inventory/repeats';
export { activatorFor } from './activation/activator';
export { checkPlugin } from './activation/check';
export { construct, ConstructorThrew, type Made, NeedsContainer } from './activation/construct';
export { Handle } from './activation/handle';

// For the activator in another process
export { treatmentOf, unusedOptions } from './activation/activate';
export { inThisProcess } from './activation/activator';
export type { ProcessActivator, ReadOptions } from './activation/activator';
export { checkMembers } from './activation/check';
export { asksForServices } from './activation/construct';
export { describeProcess, type ProcessStatus } from './activation/process-status';
export type { IsolateSettings } from './inventory/reference';
export { type Guard, Lifetime, type PluginContext } from './activation/context';
export { Incidents } from './activation/incidents';
export { KeptValues } from './activation/kept-values';
export { startPlugin } from './activation/start';
export { Patience, stopLimit } from './activation/patience';
export {
  CLEAN_UP,
  failureIn,
  isAbort,
  locationOf,
  START,
  STOP,
  timeoutIn,
  usualDeadlines,
} from './activation/stages';
export type { Culprit, Deadlines, Stage } from './activation/stages';

// Calls
export { Calls, type CallSource, unavailable } from './calls/calls';
export { drain, type Lineup, type Member } from './calls/lineup';
export type { PluginCalls } from './calls/plugin-calls';
export { findUse, isInsideUse, outsideUses, type Use } from './calls/uses';

// For the commands, and for tests of plugins
export { isCulpritListener } from './activation/culprit';
export { type Findings, Inspection } from './facade/inspection';
export type { Overview } from './facade/overview';
export { type PluginOverview, pluginOverview, rowOverview } from './providers/plugin-overview';
export type { PluginFactory } from './facade/plugin-factory';
export type { PluginManager } from './facade/plugin-manager';
export { PluginManagerFactory } from './facade/plugin-manager-factory';
