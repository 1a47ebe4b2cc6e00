import { addMetrics } from '../../metrics/add-metrics';
import { printProblem } from '../output';
import {
  createRuntime,
  type RuntimeCommandOptions,
  statusOfProblems,
  untilInterrupted,
} from '../runtime-options';

export { defineRuntimeOptions as define } from '../runtime-options';

export async function run(options: RuntimeCommandOptions): Promise<number> {
  const runtime = createRuntime({ ...options, usesLocalCopy: true });
  addMetrics(runtime);
  runtime.on('problem', printProblem);
  const interrupted = untilInterrupted(runtime);
  await Promise.race([runtime.start(), interrupted]);
  await interrupted;
  await runtime.stop();
  return statusOfProblems(runtime.problems);
}
