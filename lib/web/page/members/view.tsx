import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Members, Problem } from '../../protocol';
import { call, connection, problemOf } from '../api';
import { count } from '../format';
import { ProblemCard } from '../parts/problem';

const PAUSE = 1000;
const tones = { applied: 'good', applying: 'warn', failed: 'bad' } as const;

/** etcd is asked only while this view is shown, as listing a large fleet is work for it. */
function useMembers(search: string): { members?: Members; failure?: Problem } {
  const [state, setState] = useState<ReturnType<typeof useMembers>>({});
  useEffect(() => {
    let isShown = true;
    const ask = async (): Promise<void> => {
      const answer = await call('POST /api/members', { search }).then(
        (members) => ({ members, failure: undefined }),
        (error: unknown) => ({ failure: problemOf(error) }),
      );
      if (!isShown) return;
      setState((before) => ({ ...before, ...answer }));
      timer = setTimeout(() => void ask(), PAUSE);
    };
    // Not for each letter of a name that is being typed.
    let timer = setTimeout(() => void ask(), search ? 150 : 0);
    return () => {
      isShown = false;
      clearTimeout(timer);
    };
  }, [search]);
  return state;
}

export function MembersView(): VNode {
  const [search, setSearch] = useState('');
  const { members, failure } = useMembers(search);
  return (
    <main class="members" tabIndex={0}>
      <header>
        <h2 aria-live="polite">{members ? summarise(members) : 'Members'}</h2>
        <input
          type="search"
          data-search
          aria-label="Search the members"
          placeholder="Search"
          maxLength={253}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      </header>
      {failure && connection.value === 'open' && (
        <ProblemCard problem={failure}>
          {members && <small>What follows is the last that etcd said.</small>}
        </ProblemCard>
      )}
      {members?.problems.map(({ message, members: names }) => (
        <article class="problem">
          <h3>{names}</h3>
          <p>{message}</p>
        </article>
      ))}
      {!!members?.moreProblems && <More amount={members.moreProblems} noun="more problem" />}
      {members && <Table {...members} isSearching={search !== ''} />}
      {!!members?.moreRows && <More amount={members.moreRows} noun="more member" />}
    </main>
  );
}

function summarise({ revision, counts: { applied, applying, failed } }: Members): string {
  if (revision === '0') return 'The key does not exist';
  const all = count(applied + applying + failed, 'member');
  const failures = failed > 0 ? `, and ${failed} failed` : '';
  return `Revision ${revision} is applied by ${applied} of ${all}${failures}`;
}

function More({ amount, noun }: { amount: number; noun: string }): VNode {
  return <p class="muted">Search by name to see {count(amount, noun)}.</p>;
}

function Table({ rows, isSearching }: Members & { isSearching: boolean }): VNode {
  if (rows.length === 0) {
    return (
      <p class="muted">
        {isSearching
          ? 'No member has that in its name.'
          : 'No process reports on this key. Give each EtcdConfigurationSource the option member.'}
      </p>
    );
  }
  return (
    <table>
      <thead>
        <tr>
          {['Member', 'State', 'Seen', 'Applied', 'Problems'].map((heading) => (
            <th scope="col">{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ name, state, revision, applied, problems }) => (
          <tr>
            <th scope="row">{name}</th>
            <td>
              <span class={`badge ${tones[state]}`}>{state}</span>
            </td>
            <td>{revision === '0' ? '–' : revision}</td>
            <td>{applied === '0' ? '–' : applied}</td>
            <td>{problems}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
