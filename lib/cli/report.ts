import type { Runtime } from '../composition/runtime';
import { harmless, print, printProblem, reserveStdout } from './output';
import { createRuntime, type RuntimeCommandOptions, untilInterrupted } from './runtime-options';

export interface Report {
  readonly text: string;
  readonly status: number;
}

export function toJson(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(harmless).join('\n');
}

/**
 * Composes, prints what `describe` makes of the result, and stops; under `--watch` it prints again
 * whenever that changes. Extensions are started, as only that shows whether they can, but no
 * application's `run` is called.
 */
export async function reportOn(
  options: RuntimeCommandOptions,
  describe: (runtime: Runtime) => Report,
): Promise<number> {
  reserveStdout();
  const runtime = createRuntime(options, { watch: false });
  runtime.withholdRuns();
  runtime.on('problem', printProblem);
  const interrupted = untilInterrupted(runtime);
  let last: Report | undefined;
  const show = (): void => {
    const report = describe(runtime);
    if (report.text !== last?.text) print(report.text);
    last = report;
  };

  await Promise.race([runtime.start(), interrupted]);
  show();
  if (options.watch || options.poll) {
    const off = runtime.on('taskDone', ({ task }) => task !== 'stop' && show());
    await interrupted;
    off();
  }
  await runtime.stop();
  return last!.status;
}
