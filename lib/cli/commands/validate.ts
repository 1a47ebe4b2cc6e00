import { CODE_IS_UNKNOWN } from '../../web/wording';
import { inspect, type InspectOptions, toJson } from '../inspect';
import { note, paint, print, printJson, printProblem } from '../output';
import { fromOutside } from '../outside';

export { defineInspection as define } from '../inspect';

export async function run(options: InspectOptions): Promise<number> {
  const report = fromOutside(await inspect(options, 'validate'));
  const { plugins, providers, problems, status } = report;
  if (options.json) printJson(toJson(report));
  else if (problems.length > 0) {
    problems.forEach(printProblem);
    print(paint('red', `${count(problems.length, 'problem')} found.`));
  } else {
    const checked = `${count(providers, 'provider')} and ${count(plugins.length, 'plugin')}`;
    print(paint('green', `No problems in ${checked}.`));
    note(CODE_IS_UNKNOWN);
  }
  return status;
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
