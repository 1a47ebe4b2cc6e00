import { type Command, InvalidArgumentError } from 'commander';
import { Runtime } from '../../composition/runtime';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import { PluginError } from '../../core/errors';
import { openWebConsole } from '../../web';
import { ExitStatus } from '../command';
import { note, print, printProblem, reserveStdout } from '../output';
import {
  createRuntime,
  defineRuntimeOptions,
  type RuntimeCommandOptions,
  statusOfRuntime,
  untilInterrupted,
} from '../runtime-options';

interface Options extends RuntimeCommandOptions {
  readonly port?: number;
  readonly readOnly?: boolean;
}

export function define(command: Command): void {
  defineRuntimeOptions(command);
  command
    .option('-p, --port <port>', 'the port on 127.0.0.1 (default: any free one)', (text) => {
      if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
      throw new InvalidArgumentError('It must be a number from 0 to 65535.');
    })
    .option('--read-only', 'show everything, and change nothing');
}

export async function run(options: Options): Promise<number> {
  reserveStdout();
  const runtime = watchingRuntime(options);
  runtime.on('problem', printProblem);
  const interrupted = untilInterrupted(runtime);

  // First the console, which has to be there for a file that is broken or a plugin that hangs.
  const web = await openWebConsole(runtime, { port: options.port, readOnly: options.readOnly });
  note('Open this address, and keep it to yourself: it holds the token. Ctrl+C stops.');
  print(web.url);

  await Promise.race([startOnceMended(runtime), interrupted]);
  await interrupted;
  const broken = runtime.configuration?.problems.length;
  await web.close();
  await runtime.stop();
  return broken ? ExitStatus.badConfigurationOrUsage : statusOfRuntime(runtime);
}

/** It always watches, so that a saved change shows, and polls if the configuration says to. */
function watchingRuntime(options: Options): Runtime {
  const { configuration } = createRuntime(options);
  const isSound = configuration?.problems.length === 0;
  const poll =
    options.poll || (isSound && configuration.getSection(CompositionSettings).watch === 'poll');
  return new Runtime({
    configuration,
    directories: options.directory,
    watch: poll ? 'poll' : true,
  });
}

async function startOnceMended(runtime: Runtime): Promise<void> {
  const source = runtime.configuration;
  for (;;) {
    let stopListening: (() => void) | undefined;
    const changed = new Promise<void>((resolve) => (stopListening = source?.onChange(resolve)));
    // A runtime that has not started watches nothing, and a source looks only when it is asked.
    const timer = setInterval(() => source?.problems, 250);
    try {
      return await runtime.start();
    } catch (error) {
      if (!source || !(error instanceof PluginError)) throw error;
      printProblem(error);
      await changed;
    } finally {
      clearInterval(timer);
      stopListening?.();
    }
  }
}
