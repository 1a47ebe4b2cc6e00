import { setTimeout } from 'node:timers/promises';
import type { Command } from 'commander';
import type { RuntimeSnapshot } from '../composition/diagnostics/snapshot';
import { PluginError, type PluginErrorCode } from '../core/errors';
import type { Explanation, Managed } from '../web/protocol';
import { CODE_IS_UNKNOWN, problemsOf } from '../web/wording';
import { Attachment } from './attach';
import { namesSource } from './command';
import { note, print, printProblem, reserveStdout } from './output';
import { besideManagers, remarkOnManagers, seenFromOutside } from './outside';
import {
  createRuntime,
  defineRuntimeOptions,
  type RuntimeCommandOptions,
  untilInterrupted,
} from './runtime-options';

export interface ReportOptions extends RuntimeCommandOptions {
  readonly attach?: string;
}

export interface Snapshot {
  readonly runtime?: RuntimeSnapshot;
  readonly managed?: Managed;
}

/** What `why` and `graph` ask: a runtime that they have started, or a running application. */
export interface Subject {
  explain(name: string): Explanation | Promise<Explanation>;
  snapshot(): Snapshot | Promise<Snapshot>;
}

export interface Report {
  readonly text: string;
  readonly status: number;
}

type Describe = (subject: Subject) => Promise<Report>;

const ASKING_PAUSE = 500;
const ATTACH_HINT = "To ask the running application, use --attach with its web console's address.";

export function defineReportOptions(command: Command): void {
  defineRuntimeOptions(command);
  command.option(
    '--attach <address>',
    'ask the running application, at the address of its web console (or PLUGIN_BLOCK_ATTACH)',
  );
}

/** Those of the runtime and of the managers, made errors again so that they print as any other. */
export function problemsIn({ runtime, managed }: Snapshot): PluginError[] {
  const ofManagers = (managed ? problemsOf(managed) : []).map((problem) => {
    const { code, where, reason, fix } = problem;
    const heading = where ? `${where}  ${code}` : code;
    return { ...problem, message: [heading, reason, fix].filter(Boolean).join('\n') };
  });
  return [...(runtime?.problems ?? []), ...ofManagers].map(({ code, culprit, message }) =>
    Object.assign(new PluginError(code as PluginErrorCode, message, { culprit }), { message }),
  );
}

/** Prints what `describe` makes of the subject; under `--watch`, again whenever that changes. */
export async function reportOn(options: ReportOptions, describe: Describe): Promise<number> {
  let last: Report | undefined;
  const show = async (subject: Subject): Promise<void> => {
    const report = await describe(subject);
    if (report.text !== last?.text) print(report.text);
    last = report;
  };
  const address = addressIn(options);
  const follows = Boolean(options.watch || options.poll);
  if (address === undefined) await showOwnRuntime(options, follows, show);
  else await showApplication(new Attachment(address), follows, show);
  return last!.status;
}

/** A flag that names the plugins is more deliberate than a variable, and wins over it. */
function addressIn(options: ReportOptions): string | undefined {
  const namesPlugins = namesSource(options) || options.directory !== undefined;
  if (!namesPlugins) return options.attach ?? (process.env.PLUGIN_BLOCK_ATTACH || undefined);
  if (options.attach === undefined) return undefined;
  const reason = '--attach asks a running application, which has its plugins already.';
  throw new PluginError('INVALID_ARGUMENT', reason, {
    fix: 'Leave out --config, --directory, --etcd and --key.',
  });
}

type Show = (subject: Subject) => Promise<void>;

/** Extensions are started, as only that shows whether they can, but no `run` is called. */
async function showOwnRuntime(options: ReportOptions, follows: boolean, show: Show): Promise<void> {
  reserveStdout();
  const runtime = besideManagers(createRuntime(options, { watch: false }));
  runtime.withholdRuns();
  runtime.on('problem', (problem) => printProblem(seenFromOutside(problem)));
  const interrupted = untilInterrupted(runtime);

  const subject: Subject = {
    explain: (name) => runtime.explain(name),
    snapshot: () => ({ runtime: runtime.snapshot() }),
  };

  await Promise.race([runtime.start(), interrupted]);
  await show(subject);
  // Any answer may be another in the application, whose own hosts could take a plug.
  const remark = remarkOnManagers(runtime);
  if (remark) note(remark);
  note(`${CODE_IS_UNKNOWN}\n${ATTACH_HINT}`);
  if (follows) {
    const off = runtime.on('taskDone', ({ task }) => task !== 'stop' && show(subject));
    await interrupted;
    off();
  }
  await runtime.stop();
}

async function showApplication(
  attachment: Attachment,
  follows: boolean,
  show: Show,
): Promise<void> {
  let known = new Set<string>();
  const subject: Subject = {
    explain: (name) => attachment.call('POST /api/explain', { subject: name }),
    async snapshot() {
      const snapshot = (await attachment.call('GET /api/snapshot')) as Snapshot;
      const problems = problemsIn(snapshot);
      for (const problem of problems) if (!known.has(problem.message)) printProblem(problem);
      known = new Set(problems.map(({ message }) => message));
      return snapshot;
    },
  };
  if (!follows) return show(subject);

  let interrupted = false;
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => (interrupted = true));
  let shown: string | undefined;
  do {
    const { graphVersion } = await attachment.call('GET /api/status');
    if (graphVersion !== shown) await show(subject);
    shown = graphVersion;
    await setTimeout(ASKING_PAUSE);
  } while (!interrupted);
}
