import { type Command, Option } from 'commander';
import type { Runtime } from '../../composition/runtime';
import { toMermaid, toTree } from '../graph-text';
import { reportOn, toJson } from '../report';
import {
  defineRuntimeOptions,
  type RuntimeCommandOptions,
  statusOfRuntime,
} from '../runtime-options';

const formats = {
  tree: toTree,
  mermaid: toMermaid,
  json: (runtime: Runtime) => toJson(runtime.snapshot()),
};

interface Options extends RuntimeCommandOptions {
  readonly format: keyof typeof formats;
}

export function define(command: Command): void {
  defineRuntimeOptions(command);
  command
    .addOption(
      new Option('-f, --format <format>', 'how to print it')
        .choices(Object.keys(formats))
        .default('tree'),
    )
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }));
}

export function run(options: Options): Promise<number> {
  return reportOn(options, (runtime) => ({
    text: formats[options.format](runtime),
    status: statusOfRuntime(runtime),
  }));
}
