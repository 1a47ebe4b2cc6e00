import { type Command, InvalidArgumentError } from 'commander';
import type { RuntimeOptions } from '../composition/options';
import { Runtime } from '../composition/runtime';
import type { ConfigurationSource } from '../configuration/sources/source';
import { PluginError } from '../core/errors';
import { type CommonOptions, ExitStatus, namesSource, openSource } from './command';

export interface RuntimeCommandOptions extends CommonOptions {
  readonly directory?: string[];
  readonly watch?: boolean;
  readonly poll?: boolean;
}

export function defineRuntimeOptions(command: Command): void {
  command
    .option(
      '-d, --directory <dir>',
      'a folder of plugins, instead of or beside --config; may be repeated',
      (directory: string, earlier: string[] = []) => {
        if (directory === '') throw new InvalidArgumentError('It needs the name of a folder.');
        return [...earlier, directory];
      },
    )
    .option('-w, --watch', 'follow changes to the plugins and the configuration')
    .option('--poll', 'like --watch, for mounts that send no events');
}

/** `--directory` alone needs no configuration file, and looks for none. */
export function createRuntime(
  options: RuntimeCommandOptions,
  defaults: RuntimeOptions = {},
): Runtime {
  const { directory: directories, watch, poll } = options;
  return new Runtime({
    ...defaults,
    directories,
    configuration: directories && !namesSource(options) ? undefined : sourceOf(options),
    watch: poll ? 'poll' : (watch ?? defaults.watch),
  });
}

/** Whether `error` says that a search for the configuration found none, no file being named. */
export function foundNoConfiguration(error: unknown, options: CommonOptions): boolean {
  const named = namesSource(options) || Boolean(process.env.PLUGIN_BLOCK_CONFIG);
  return !named && error instanceof PluginError && error.code === 'CONFIG_NOT_FOUND';
}

function sourceOf(options: CommonOptions): ConfigurationSource {
  try {
    return openSource(options);
  } catch (error) {
    if (!foundNoConfiguration(error, options)) throw error;
    const { code, reason, fix } = error as PluginError;
    throw new PluginError(code, reason, {
      fix: `${fix} A folder of plugins needs no configuration: name it with --directory.`,
    });
  }
}

export function statusOfProblems(problems: readonly { code: string }[]): number {
  if (problems.length === 0) return ExitStatus.ok;
  const misconfigured = problems.some(({ code }) => code === 'CONFIG_INVALID');
  return misconfigured ? ExitStatus.badConfigurationOrUsage : ExitStatus.pluginProblem;
}

/**
 * Resolves on SIGINT or SIGTERM, or when an extension stops the runtime, and keeps the process
 * alive until then. A second signal ends the process at once.
 */
export function untilInterrupted(runtime: Runtime): Promise<void> {
  return new Promise((resolve) => {
    const keepAlive = setInterval(() => {}, 2 ** 30);
    const finish = (): void => {
      clearInterval(keepAlive);
      resolve();
    };
    let signalled = false;
    for (const [signal, number] of [
      ['SIGINT', 2],
      ['SIGTERM', 15],
    ] as const) {
      process.on(signal, () => {
        if (signalled) process.exit(128 + number);
        signalled = true;
        finish();
      });
    }
    runtime.on('taskDone', ({ task }) => task === 'stop' && finish());
  });
}
