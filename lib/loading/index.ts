// What the loader offers to the layers above it. Importing a name loads only the file that has it.
export { DiscoveryIndex } from './describe/discovery-index';
export { exportNames, isMadeUpName, scanExports, selectExport } from './describe/exports';
export { declaredExtensions } from './describe/manifest';
export { isEsModule } from './evaluate/interop';
export { explainFailure, isMissingImport } from './failures';
export {
  forgetFailedModules,
  forgetModule,
  keyOf,
  type LoadedModule,
  loadModule,
  loadModuleAsync,
  moduleFiles,
  moduleVersion,
} from './loader';
export { type ModuleLocation, resolveModule } from './resolve/resolution';
export { parseTypeReference } from './resolve/type-reference';
export { loadType, loadTypeAsync } from './shared-types';
