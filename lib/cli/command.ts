import { type Command, InvalidArgumentError } from 'commander';
import type { ConfigurationSource } from '../configuration/sources/source';
import { ConfigurationSourceFactory } from '../configuration/sources/source-factory';
import { PluginError } from '../core/errors';
import type { EtcdConfigurationSource } from '../etcd/source';

export const ExitStatus = { ok: 0, pluginProblem: 1, badConfigurationOrUsage: 2 } as const;

export interface CommonOptions {
  readonly config?: string;
  readonly etcd?: string;
  readonly key?: string;
  /** No flag. A command sets it if it hosts plugins, and so may start from etcd's local copy. */
  readonly usesLocalCopy?: boolean;
}

/** What a file of commands/ exports. */
export interface CommandModule<Options extends CommonOptions = CommonOptions> {
  /** Adds its arguments and options; those of the source and `--help` are there already. */
  define?(command: Command): void;
  /** The process exits with the result. A PluginError that it throws is shown without a stack. */
  run(options: Options, ...operands: string[]): Promise<number> | number;
}

/** Whether a flag says where the configuration is. */
export function namesSource({ config, etcd, key }: CommonOptions): boolean {
  return (config ?? etcd ?? key) !== undefined;
}

export function openSource(options: CommonOptions): ConfigurationSource {
  const { config, etcd, key } = options;
  if ((etcd ?? key) !== undefined) return openEtcdSource(options);
  return ConfigurationSourceFactory.create(config === undefined ? {} : { file: config });
}

export function openEtcdSource(options: CommonOptions): EtcdConfigurationSource {
  const { config, etcd, key, usesLocalCopy } = options;
  if (etcd === undefined || key === undefined || config !== undefined) {
    const reason =
      config === undefined
        ? 'A configuration in etcd needs both --etcd and --key.'
        : '--etcd and --key take the place of --config.';
    const fix = 'Write --etcd https://etcd.example.com:2379 --key /my-app/config.';
    throw new PluginError('INVALID_ARGUMENT', reason, { fix });
  }
  const { openEtcd } = require('./etcd-source') as typeof import('./etcd-source');
  return openEtcd({ endpoints: etcd, key, localCopy: usesLocalCopy ? undefined : false });
}

/** For an error that ends a command. */
export function statusOf({ code }: PluginError): number {
  const isUsers = /^CONFIG_|^(LIMIT_EXCEEDED|INVALID_ARGUMENT|PROVIDER_NOT_FOUND|WRITE_FAILED)$/;
  return isUsers.test(code) ? ExitStatus.badConfigurationOrUsage : ExitStatus.pluginProblem;
}

/** Reads the argument of a flag. */
export function milliseconds(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It needs a whole number of milliseconds.');
}
