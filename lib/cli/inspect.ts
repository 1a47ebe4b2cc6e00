import type { Command } from 'commander';
import { type Findings, Inspection } from '../block';
import { FileConfigurationSource } from '../configuration/sources/file-source';
import type { ConfigurationSource } from '../configuration/sources/source';
import { describeCause, PluginError, splitErrors } from '../core/errors';
import { readLoggers } from '../metrics/logging/section';
import { type CommonOptions, ExitStatus, milliseconds, openSource } from './command';
import { note, reserveStdout } from './output';

export interface InspectOptions extends CommonOptions {
  readonly json?: boolean;
  readonly timeout: number;
}

export interface Report extends Findings {
  readonly status: number;
}

export function defineInspection(command: Command): void {
  command
    .option('--json', 'print the result as JSON')
    .option('--timeout <ms>', 'how long to wait for asynchronous plugins', milliseconds, 30_000);
}

/** Runs users' code, and comes back with a report whatever that does. */
export async function inspect(options: InspectOptions, way: 'load' | 'validate'): Promise<Report> {
  reserveStdout();
  const strays: PluginError[] = [];
  const catchStray = (cause: unknown): void => {
    const reason = `A plugin threw outside of any call, or left a rejection: ${describeCause(cause)}`;
    strays.push(new PluginError('PLUGIN_LOAD_FAILED', reason, { cause }));
  };
  process.on('uncaughtException', catchStray).on('unhandledRejection', catchStray);
  process.on('exit', explainEarlyExit);

  let findings: Findings;
  try {
    const opened = openSource(options);
    const goesOn = way === 'validate' && opened instanceof FileConfigurationSource;
    const soundPart = goesOn && opened.problems.length > 0 ? soundPartOf(opened.file) : undefined;
    const source = soundPart ?? opened;
    const inspection = new Inspection(source);
    await finishes(inspection[way](), options.timeout);
    findings = inspection.findings();
    const mistakes = [
      ...(soundPart ? opened.problems : []),
      ...(way === 'validate' ? readLoggers(source).mistakes : []),
    ];
    if (mistakes.length > 0) {
      findings = {
        ...findings,
        problems: [...mistakes, ...findings.problems],
        isMisconfigured: true,
      };
    }
    const disposal = inspection.dispose().then((failures) => strays.push(...failures));
    if (!(await finishes(disposal, options.timeout))) {
      const fix = 'Look for a dispose() whose promise never settles.';
      strays.push(new PluginError('TIMEOUT', 'Disposing of the plugins never finished.', { fix }));
    }
    // Node tells of an unhandled rejection only once the microtasks have run out.
    await new Promise(setImmediate);
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    findings = {
      plugins: [],
      providers: 0,
      problems: [...splitErrors(error)],
      isMisconfigured: true,
    };
  } finally {
    process.off('exit', explainEarlyExit);
  }

  const problems = [...findings.problems, ...strays];
  const ofPlugins = problems.length > 0 ? ExitStatus.pluginProblem : ExitStatus.ok;
  const status = findings.isMisconfigured ? ExitStatus.badConfigurationOrUsage : ofPlugins;
  return { ...findings, problems, status };
}

export function toJson({ plugins, problems }: Report): object {
  return { plugins, problems: problems.map(({ code, message }) => ({ code, message })) };
}

function soundPartOf(file: string): ConfigurationSource | undefined {
  const part =
    require('../configuration/sources/sound-part') as typeof import('../configuration/sources/sound-part');
  return part.soundPartOf(file);
}

/** False after `timeout`, or sooner if nothing is left that could ever settle it. */
function finishes(work: Promise<unknown>, timeout: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // From a new task, or the event loop would count as finished all the same.
    const giveUp = (): void => void setImmediate(resolve, false);
    const timer = setTimeout(giveUp, timeout).unref();
    process.once('beforeExit', giveUp);
    void work
      .then(() => resolve(true), reject)
      .finally(() => {
        clearTimeout(timer);
        process.off('beforeExit', giveUp);
      });
  });
}

function explainEarlyExit(): void {
  note('A plugin ended the process while it was being loaded. Look for a call of process.exit().');
  process.exitCode = ExitStatus.pluginProblem;
}
