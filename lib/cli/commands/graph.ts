import { type Command, Option } from 'commander';
import { toMermaid, toTree } from '../graph-text';
import {
  defineReportOptions,
  problemsIn,
  reportOn,
  type ReportOptions,
  type Snapshot,
} from '../report';
import { statusOfProblems } from '../runtime-options';
import { jsonText } from '../output';

const formats = {
  tree: toTree,
  mermaid: toMermaid,
  json: ({ runtime, managed }: Snapshot) => jsonText({ ...managed, ...runtime }),
};

interface Options extends ReportOptions {
  readonly format: keyof typeof formats;
}

export function define(command: Command): void {
  defineReportOptions(command);
  command
    .addOption(
      new Option('-f, --format <format>', 'how to print it')
        .choices(Object.keys(formats))
        .default('tree'),
    )
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }));
}

export function run(options: Options): Promise<number> {
  return reportOn(options, async (subject) => {
    const snapshot = await subject.snapshot();
    const problems = problemsIn(snapshot);
    return { text: formats[options.format](snapshot), status: statusOfProblems(problems) };
  });
}
