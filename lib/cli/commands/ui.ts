import { once } from 'node:events';
import { type Command, InvalidArgumentError } from 'commander';
import { Runtime } from '../../composition/runtime';
import { CompositionSettings } from '../../configuration/sections/composition-settings';
import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError } from '../../core/errors';
import { addMetrics } from '../../metrics/add-metrics';
import { serve } from '../../web/serve';
import { CODE_IS_UNKNOWN } from '../../web/wording';
import { ExitStatus } from '../command';
import { note, print, printProblem, reserveStdout } from '../output';
import { besideManagers, seenFromOutside } from '../outside';
import { PlainPlugins } from '../plain-plugins';
import {
  createRuntime,
  defineRuntimeOptions,
  type RuntimeCommandOptions,
  statusOfProblems,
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
  const runtime = besideManagers(await watchingRuntime(options));
  addMetrics(runtime);
  runtime.on('problem', (problem) => printProblem(seenFromOutside(problem)));
  const interruption = new AbortController();
  const interrupted = once(interruption.signal, 'abort');
  // Only once, so that a second signal ends the process at once.
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption.abort());

  const { configuration } = runtime;
  const plain = configuration && new PlainPlugins(runtime, configuration);
  const managers = plain?.overview.bind(plain);
  // First the console, which has to be there for a file that is broken or a plugin that hangs.
  const web = await serve(
    { configuration, runtime, managers, isCopy: true },
    options.port,
    options.readOnly,
  );
  note(`${CODE_IS_UNKNOWN} To see those, call openWebConsole in it.`);
  note('Open this address, and keep it to yourself: it holds the token. Ctrl+C stops.');
  print(web.url);

  await Promise.race([host(runtime, interruption.signal), interrupted]);
  const broken = configuration?.problems.length;
  await web.close();
  await Promise.all([runtime.stop(), plain?.close()]);
  return broken ? ExitStatus.badConfigurationOrUsage : statusOfProblems(runtime.problems);
}

/** It always watches, so that a saved change shows, and polls if the configuration says to. */
async function watchingRuntime(options: Options): Promise<Runtime> {
  const { configuration } = createRuntime(options);
  // Starting the runtime reports why a source is not ready.
  await configuration?.ready().catch(() => undefined);
  const isSound = configuration?.problems.length === 0;
  const poll =
    options.poll || (isSound && configuration.getSection(CompositionSettings).watch === 'poll');
  return new Runtime({
    configuration,
    directories: options.directory,
    watch: poll ? 'poll' : true,
  });
}

/** The console outlasts a runtime that cannot start or stops itself, and tries it after each edit. */
async function host(runtime: Runtime, interrupted: AbortSignal): Promise<void> {
  const source = runtime.configuration;
  let onStop: (() => void) | undefined;
  runtime.on('taskDone', ({ task }) => task === 'stop' && onStop?.());
  while (!interrupted.aborted) {
    const stopped = new Promise<void>((resolve) => (onStop = resolve));
    try {
      await runtime.start();
      await stopped;
      if (!interrupted.aborted) note('A plugin has stopped the runtime. The console stays open.');
    } catch (error) {
      if (!source || !(error instanceof PluginError)) throw error;
      printProblem(error);
    }
    await nextChange(source);
  }
}

/** A runtime that is not running watches nothing, and a source looks only when it is asked. */
function nextChange(source: ConfigurationSource | undefined): Promise<void> {
  return new Promise((resolve) => {
    if (!source) return;
    const timer = setInterval(() => source.problems, 250);
    const stopListening = source.onChange(() => {
      clearInterval(timer);
      stopListening();
      resolve();
    });
  });
}
