import { describeProcess } from '../../block';
import { inspect, type InspectOptions, toJson } from '../inspect';
import { note, printJson, printProblem, printTable } from '../output';
import { fromOutside } from '../outside';

export { defineInspection as define } from '../inspect';

export async function run(options: InspectOptions): Promise<number> {
  const report = fromOutside(await inspect(options, 'load'));
  const { plugins, problems, status } = report;
  if (options.json) printJson(toJson(report));
  else if (plugins.length > 0) {
    const rows = plugins.map(({ name, provider, source, process }) => [
      name,
      provider,
      source,
      process ? describeProcess(process) : '',
    ]);
    const columns = plugins.some(({ process }) => process) ? 4 : 3;
    printTable(
      ['Name', 'Provider', 'Source', 'Isolated in'].slice(0, columns),
      rows.map((row) => row.slice(0, columns)),
    );
  } else if (problems.length === 0) note('There are no plugins.');
  // A script that reads the JSON may not look at its problems, and a person should hear of these.
  if (!options.json || report.isMisconfigured) problems.forEach(printProblem);
  return status;
}
