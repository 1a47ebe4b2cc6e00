import type { Command } from 'commander';
import { ExitStatus } from '../command';
import { harmless } from '../output';
import { reportOn, toJson } from '../report';
import { defineRuntimeOptions, type RuntimeCommandOptions } from '../runtime-options';

interface Options extends RuntimeCommandOptions {
  readonly json?: boolean;
}

export function define(command: Command): void {
  command.argument('<name>', 'an extension, module#Extension, or a module');
  defineRuntimeOptions(command);
  command.option('--json', 'print { plugged, reasons }');
}

export function run(options: Options, name: string): Promise<number> {
  return reportOn(options, (runtime) => {
    const explanation = runtime.explain(name);
    const { plugged, reasons } = explanation;
    const lines = [
      `${name} is ${plugged ? 'plugged' : 'not plugged'}.`,
      ...reasons.flatMap((reason) => reason.split('\n')).map((line) => `  ${line}`),
    ];
    return {
      text: options.json ? toJson(explanation) : lines.map(harmless).join('\n'),
      status: plugged ? ExitStatus.ok : ExitStatus.pluginProblem,
    };
  });
}
