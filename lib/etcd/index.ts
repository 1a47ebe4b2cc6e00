export { EtcdConfigurationSource } from './source';
export type { EtcdMember } from './report';
export type { EtcdDocument } from './source';
export type { EtcdConfigurationSourceOptions, EtcdTlsOptions } from './options';
