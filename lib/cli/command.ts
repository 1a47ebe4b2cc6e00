import type { Command } from 'commander';
import type { ConfigurationSource } from '../configuration/sources/source';
import { ConfigurationSourceFactory } from '../configuration/sources/source-factory';
import type { PluginError } from '../core/errors';

export const ExitStatus = { ok: 0, pluginProblem: 1, badConfigurationOrUsage: 2 } as const;

export interface CommonOptions {
  readonly config?: string;
}

/** What a file of commands/ exports. */
export interface CommandModule<Options extends CommonOptions = CommonOptions> {
  /** Adds its arguments and options; `--config` and `--help` are there already. */
  define?(command: Command): void;
  /** The process exits with the result. A PluginError that it throws is shown without a stack. */
  run(options: Options, ...operands: string[]): Promise<number> | number;
}

export function openSource({ config }: CommonOptions): ConfigurationSource {
  return ConfigurationSourceFactory.create(config === undefined ? {} : { file: config });
}

/** For an error that ends a command. */
export function statusOf({ code }: PluginError): number {
  const isUsers = /^CONFIG_|^(LIMIT_EXCEEDED|INVALID_ARGUMENT|PROVIDER_NOT_FOUND|WRITE_FAILED)$/;
  return isUsers.test(code) ? ExitStatus.badConfigurationOrUsage : ExitStatus.pluginProblem;
}
