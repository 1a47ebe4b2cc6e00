import type { ConfigurationSource } from '../configuration/sources/source';
import { listOf } from '../core/wording';
import { groupProblems, readFleet, stateAt } from '../etcd/fleet';
import { EtcdConfigurationSource } from '../etcd/source';
import { Refusal } from './guards';
import type { Members } from './protocol';

const MOST_ROWS = 200;
const MOST_PROBLEMS = 50;
/** Those that need looking at come first, so that no limit hides them. */
const ORDER = ['failed', 'applying', 'applied'] as const;

export function hasMembers(source: unknown): source is EtcdConfigurationSource {
  return source instanceof EtcdConfigurationSource;
}

/** The whole fleet in numbers, and those of its members whose name has `search` in it. */
export async function readMembers(
  source: ConfigurationSource | undefined,
  search: string,
): Promise<Members> {
  if (!hasMembers(source)) throw new Refusal(404, 'The configuration is not kept in etcd.');
  const { members, revision } = await readFleet(source);
  const [failed = [], applying = [], applied = []] = ORDER.map((state) =>
    members.filter((each) => stateAt(revision, each) === state).map((each) => ({ ...each, state })),
  );
  const found = [...failed, ...applying, ...applied].filter(({ name }) =>
    name.toLowerCase().includes(search.toLowerCase()),
  );
  const problems = groupProblems(found);
  return {
    revision,
    counts: { failed: failed.length, applying: applying.length, applied: applied.length },
    rows: found.slice(0, MOST_ROWS).map((each) => ({ ...each, problems: each.problems.length })),
    moreRows: Math.max(0, found.length - MOST_ROWS),
    problems: problems
      .slice(0, MOST_PROBLEMS)
      .map(({ message, names }) => ({ message, members: listOf(names) })),
    moreProblems: Math.max(0, problems.length - MOST_PROBLEMS),
  };
}
