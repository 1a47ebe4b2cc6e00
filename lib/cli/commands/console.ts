import { join } from 'node:path';
import { Runtime } from '../../composition/runtime';
import type { PluginErrorCode } from '../../core/errors';
import { cacheDirectory } from '../../core/files';
import { addMetrics } from '../../metrics/add-metrics';
import { ExitStatus } from '../command';
import { withPrompt } from '../console/open-console';
import { note, printProblem } from '../output';
import { besideManagers, remarkOnManagers } from '../outside';
import {
  createRuntime,
  foundNoConfiguration,
  type RuntimeCommandOptions,
  untilInterrupted,
} from '../runtime-options';

export { defineRuntimeOptions as define } from '../runtime-options';

export async function run(options: RuntimeCommandOptions): Promise<number> {
  const runtime = besideManagers(runtimeFor(options));
  addMetrics(runtime);
  let show = printProblem;
  const codes = new Set<PluginErrorCode>();
  runtime.on('problem', (problem) => {
    codes.add(problem.code);
    show(problem);
  });
  let stopping = false;
  void untilInterrupted(runtime).then(() => ((stopping = true), runtime.stop()));

  const interactive = process.stdin.isTTY === true;
  const cache = cacheDirectory(process.cwd());
  const historyFile = cache && join(cache, 'console-history');
  try {
    await runtime.start();
    const remark = remarkOnManagers(runtime);
    if (remark) note(`${remark} To see them run, use ui, or why and graph with --attach.`);
    return await withPrompt(runtime, { historyFile }, async (prompt) => {
      if (interactive) show = ({ message }) => prompt.announce(message);
      const failures = await prompt.run();
      await runtime.stop();
      // A person has seen each failure already, and a slip of an hour ago is no reason to fail now.
      if (interactive) return ExitStatus.ok;
      if (codes.has('CONFIG_INVALID')) return ExitStatus.badConfigurationOrUsage;
      // A logger fails after the command that started it has ended, and a script must still know.
      const failed = failures > 0 || codes.has('WRITE_FAILED');
      return failed ? ExitStatus.pluginProblem : ExitStatus.ok;
    });
  } catch (error) {
    await runtime.idle();
    if (!stopping) throw error;
    note('The runtime was stopped before the console could open.');
    return ExitStatus.pluginProblem;
  } finally {
    await runtime.stop();
  }
}

/** With no configuration to be found, there are still the figures and the commands to look at. */
function runtimeFor(options: RuntimeCommandOptions): Runtime {
  try {
    return createRuntime(options);
  } catch (error) {
    if (!foundNoConfiguration(error, options)) throw error;
    note('There is no configuration here, so no plugin is loaded. Try --directory or --config.');
    return new Runtime();
  }
}
