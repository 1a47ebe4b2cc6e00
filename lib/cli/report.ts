import { setTimeout } from 'node:timers/promises';
import type { Command } from 'commander';
import type { RuntimeSnapshot } from '../composition/diagnostics/snapshot';
import { PluginError } from '../core/errors';
import type { Explanation, Managed } from '../web/protocol';
import { Attachment } from './attach';
import { namesSource } from './command';
import { harmless, note, print, printProblem, reserveStdout } from './output';
import { seenFromOutside } from './outside';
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

export function toJson(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(harmless).join('\n');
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
  const runtime = createRuntime(options, { watch: false });
  runtime.withholdRuns();
  runtime.on('problem', (problem) => printProblem(seenFromOutside(problem)));
  const interrupted = untilInterrupted(runtime);

  const subject: Subject = {
    explain: (name) => runtime.explain(name),
    snapshot: () => ({ runtime: runtime.snapshot() }),
  };

  await Promise.race([runtime.start(), interrupted]);
  await show(subject);
  const modules = [...runtime.info.plugins].filter(({ file }) => file !== undefined);
  if (runtime.problems.some((problem) => seenFromOutside(problem) !== problem)) note(ATTACH_HINT);
  else if (
    modules.length > 0 &&
    modules.every(({ extensionTypes, failures }) => extensionTypes.size + failures === 0)
  ) {
    note(`These plugins are no extensions, so only a manager would load them. ${ATTACH_HINT}`);
  }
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
  const subject: Subject = {
    explain: (name) => attachment.call('POST /api/explain', { subject: name }),
    snapshot: () => attachment.call('GET /api/snapshot') as Promise<Snapshot>,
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
