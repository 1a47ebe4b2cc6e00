export { EtcdConfigurationSource } from './source';
export type { EtcdDocument } from './source';
export type { EtcdConfigurationSourceOptions, EtcdTlsOptions } from './options';
