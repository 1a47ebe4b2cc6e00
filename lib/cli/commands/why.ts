import type { Command } from 'commander';
import { ExitStatus } from '../command';
import { harmless, jsonText } from '../output';
import { defineReportOptions, reportOn, type ReportOptions } from '../report';

interface Options extends ReportOptions {
  readonly json?: boolean;
}

export function define(command: Command): void {
  command.argument('<name>', 'an extension, module#Extension, or a module');
  defineReportOptions(command);
  command.option('--json', 'print { plugged, reasons }');
}

export function run(options: Options, name: string): Promise<number> {
  return reportOn(options, async (subject) => {
    const explanation = await subject.explain(name);
    const { plugged, reasons } = explanation;
    const lines = [
      `${name} is ${plugged ? 'plugged' : 'not plugged'}.`,
      ...reasons.flatMap((reason) => reason.split('\n')).map((line) => `  ${line}`),
    ];
    return {
      text: options.json ? jsonText(explanation) : lines.map(harmless).join('\n'),
      status: plugged ? ExitStatus.ok : ExitStatus.pluginProblem,
    };
  });
}
