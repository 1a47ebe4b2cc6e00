import { setTimeout as delay } from 'node:timers/promises';
import type { Command } from 'commander';
import { PluginError } from '../../core/errors';
import { escapeControls, listOf } from '../../core/wording';
import { isRefusal } from '../../etcd/failures';
import { type Fleet, groupProblems, readFleet, stateAt } from '../../etcd/fleet';
import type { EtcdMember } from '../../etcd/report';
import type { EtcdConfigurationSource } from '../../etcd/source';
import { NO_REVISION } from '../../etcd/version';
import { type CommonOptions, ExitStatus, milliseconds, openEtcdSource } from '../command';
import { harmless, note, printJson, printTable, reserveStdout } from '../output';

interface Options extends CommonOptions {
  readonly wait?: boolean;
  readonly json?: boolean;
  readonly timeout: number;
}

const SHORTEST_PAUSE = 100;

export function define(command: Command): void {
  command
    .option('--wait', 'wait until each member has applied the current revision or failed at it')
    .option('--json', 'print { members }')
    .option('--timeout <ms>', 'how long --wait may take', milliseconds, 30_000);
}

export async function run(options: Options): Promise<number> {
  // Reading the key evaluates a module that it extends, which may print.
  reserveStdout();
  const source = openEtcdSource(options);
  try {
    const fleet = await (options.wait ? awaitRollout(source, options.timeout) : readFleet(source));
    if (options.json) printJson({ members: fleet.members });
    else printFleet(fleet);
    if (fleet.revision === NO_REVISION) throw source.problems[0];
    note(summarise(fleet));
    const { length } = fleet.members;
    const isApplied = length > 0 && namesIn('applied', fleet).length === length;
    return isApplied ? ExitStatus.ok : ExitStatus.pluginProblem;
  } finally {
    await source.close();
  }
}

/** It gives the last that it saw, and throws if etcd had stopped answering by the end. */
async function awaitRollout(source: EtcdConfigurationSource, timeout: number): Promise<Fleet> {
  const timeUp = delay(timeout, 'time up' as const, { ref: false });
  let last: Fleet | PluginError | undefined;
  let awaited = new Set<string>();
  let hasSaidSo = false;
  for (;;) {
    const began = performance.now();
    const looking = readFleet(source).catch(unlessFinal);
    const seen = await Promise.race([looking, timeUp]);
    // However short the time, there is one look.
    last = seen === 'time up' ? (last ?? (await looking)) : seen;
    if (!(last instanceof PluginError)) {
      const { members, revision } = last;
      for (const { name } of members) awaited.delete(name);
      if (awaited.size > 0) note(harmless(`Left without applying it: ${listOf(awaited)}.`));
      awaited = new Set(namesIn('applying', last));
      if (revision === NO_REVISION || (members.length > 0 && awaited.size === 0)) return last;
      if (!hasSaidSo) note(harmless(`Waiting for ${listOf(awaited) || 'a member'}.`));
      hasSaidSo = true;
    }
    // A large fleet takes etcd longer to list, and is then asked for less often.
    const took = last instanceof PluginError ? 0 : performance.now() - began;
    const pause = delay(Math.max(SHORTEST_PAUSE, Math.min(4 * took, 2000)));
    if ((await Promise.race([pause, timeUp])) === 'time up') break;
  }
  if (last instanceof PluginError) throw last;
  note(`Gave up waiting after ${timeout} ms.`);
  return last;
}

/** An outage may pass while we wait, as at a change of leader, but a refused login will not. */
function unlessFinal(error: unknown): PluginError {
  if (error instanceof PluginError && !isRefusal(error.cause)) return error;
  throw error;
}

function namesIn(state: EtcdMember['state'], { members, revision }: Fleet): string[] {
  return members.filter((each) => stateAt(revision, each) === state).map(({ name }) => name);
}

function printFleet({ members }: Fleet): void {
  if (members.length === 0) return;
  printTable(
    ['Member', 'Revision', 'Applied', 'State', 'Problems'],
    members.map(({ name, revision, applied, state, problems }) => [
      name,
      revision,
      applied === NO_REVISION ? '-' : applied,
      state,
      [...new Set(problems.map(({ code }) => code))].join(', '),
    ]),
  );
  for (const { message, names } of groupProblems(members)) {
    note(`\n${harmless(listOf(names))}:\n${escapeControls(message, '\n')}`);
  }
}

function summarise(fleet: Fleet): string {
  const { members, revision } = fleet;
  if (members.length === 0) return 'No process reports on this key. Give each the option member.';
  const others = (['failed', 'applying'] as const).flatMap((state) => {
    const names = namesIn(state, fleet);
    const lead = state === 'failed' ? 'Failed' : 'Still to apply it';
    return names.length > 0 ? [harmless(`${lead}: ${listOf(names)}.`)] : [];
  });
  const applied = `${namesIn('applied', fleet).length} of ${members.length}`;
  return [`\nRevision ${revision} is applied by ${applied}.`, ...others].join(' ');
}
