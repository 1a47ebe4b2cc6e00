import { computed, signal } from '@preact/signals';
import type { VNode } from 'preact';
import type { GraphNode, Problem } from '../../protocol';
import { describeState } from '../../wording';
import { draft } from '../configuration/draft';
import { count } from '../format';
import { List } from '../parts/list';
import { CopyNotice, ProblemCard } from '../parts/problem';
import { SearchBox } from '../parts/search';
import { graph, showView } from '../session';
import { Canvas } from './canvas';
import { NodeDetails, ProblemDetails } from './details';

/** A problem has a row of its own when no node stands for it, as with a missing module. */
type Row = { key: string; name: string; note: string; state: GraphNode['state'] } & (
  { node: GraphNode } | { problem: Problem }
);

const query = signal('');
const selected = signal<string | undefined>(undefined);
const withBuiltIn = signal(false);

const nodes = computed(() => {
  const all = graph.value?.nodes ?? [];
  if (withBuiltIn.value) return all;
  const own = new Set(all.filter((node) => !node.builtIn).map((node) => node.key));
  return all.flatMap((node) => {
    if (!node.builtIn) return node;
    const slots = node.slots.filter(({ plugged, registered }) =>
      [...plugged, ...registered].some((key) => own.has(key)),
    );
    return slots.length > 0 ? { ...node, slots } : [];
  });
});

const allRows = computed((): Row[] => {
  const shown = new Set(nodes.value.flatMap((node) => node.problems));
  const problems = (graph.value?.problems ?? []).flatMap((problem, index): Row[] => {
    if (shown.has(index)) return [];
    const name = problem.culprit ?? problem.code;
    const key = `${name}\n${problem.where}\n${problem.reason}`;
    return [{ key, name, note: problem.code, state: 'failed', problem }];
  });
  const urgency = (node: GraphNode): number =>
    node.problems.length > 0 ? 2 : Number(node.state === 'waiting');
  const { compare } = new Intl.Collator('en', { numeric: true });
  const sorted = nodes.value.toSorted((a, b) => urgency(b) - urgency(a) || compare(a.name, b.name));
  return [
    ...problems,
    ...sorted.map((node) => ({
      ...node,
      note: node.name === node.module ? (node.provider ?? '') : node.module,
      node,
    })),
  ];
});

const rows = computed(() => {
  const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return allRows.value;
  return allRows.value.filter((row) => {
    const parts = 'node' in row ? [...row.node.plugs, ...row.node.slots] : [];
    const provider = 'node' in row ? row.node.provider : '';
    const state = 'node' in row ? describeState(row.node) : '';
    const text = [
      row.name,
      row.note,
      row.state,
      state,
      provider,
      ...parts.map((part) => part.contract),
    ];
    return words.every((word) => text.join(' ').toLowerCase().includes(word));
  });
});

const matches = computed(() =>
  query.value.trim() ? new Set(rows.value.map((row) => row.key)) : undefined,
);

function select(key: string | undefined): void {
  if (graph.value?.nodes.find((node) => node.key === key)?.builtIn) {
    withBuiltIn.value ||= !nodes.value.some((node) => node.key === key);
  }
  selected.value = key;
}

export function CompositionView(): VNode {
  const enterList = (): void => {
    select(rows.value[0]?.key);
    document.querySelector<HTMLElement>('.list')?.focus();
  };
  const searchKeys = {
    Enter: enterList,
    ArrowDown: enterList,
  };
  return (
    <main class="panes composition">
      <section class="side">
        <header>
          <SearchBox
            query={query}
            title="By name, module, provider, contract or state"
            keys={searchKeys}
          />
        </header>
        <List
          label="Extensions"
          items={rows.value}
          selected={selected.value}
          onSelect={(row) => select(row.key)}
          keys={{ Escape: () => select(undefined) }}
        >
          {(row) => (
            <>
              <i class={`dot ${row.state}`} role="img" aria-label={row.state} />
              <span>{row.name}</span>
              {'node' in row && <Badge node={row.node} />}
              <small>{row.note}</small>
            </>
          )}
        </List>
        <footer>
          <span role="status">
            {matches.value
              ? `${rows.value.length} of ${allRows.value.length}`
              : count(
                  nodes.value.length,
                  nodes.value.some((node) => node.state === 'plain') ? 'plugin' : 'extension',
                )}
          </span>
          <label>
            <input
              type="checkbox"
              checked={withBuiltIn.value}
              onChange={(event) => (withBuiltIn.value = event.currentTarget.checked)}
            />
            Show built-in
          </label>
        </footer>
      </section>
      <Canvas
        nodes={nodes.value}
        matches={matches.value}
        selected={selected.value}
        onSelect={select}
      />
      <aside class="details" aria-label="Details" tabIndex={0}>
        <Details />
      </aside>
    </main>
  );
}

function Badge({ node }: { node: GraphNode }): VNode | null {
  if (node.isRefused) return <span class="badge warn">edit refused</span>;
  if (node.calls !== undefined) return <span class="badge warn">draining</span>;
  return node.state !== 'failed' && node.problems.length > 0 ? (
    <span class="badge bad">problem</span>
  ) : null;
}

function Details(): VNode | null {
  if (!graph.value) return null;
  const row = allRows.value.find(({ key }) => key === selected.value);
  if (row && 'problem' in row) return <ProblemDetails problem={row.problem} />;
  const node = graph.value.nodes.find(({ key }) => key === row?.key);
  if (node) return <NodeDetails node={node} graph={graph.value} onSelect={select} />;

  const { problems, running } = graph.value;
  if (!running) return <NotRunning problems={problems} />;
  const rowOf = (problem: Problem, index: number): Row | undefined =>
    allRows.value.find((r) =>
      'node' in r ? r.node.problems.includes(index) : r.problem === problem,
    );
  return (
    <>
      <h2>{problems.length > 0 ? count(problems.length, 'problem') : 'No problems'}</h2>
      <p class="muted">
        {nodes.value.length === 0
          ? 'There is no plugin yet.'
          : 'Choose an extension to see its plugs and slots, and why it is where it is.'}
      </p>
      <CopyNotice />
      {problems.slice(0, 50).map((problem, index) => (
        <ProblemCard problem={problem}>
          <button class="link" onClick={() => select(rowOf(problem, index)?.key)}>
            Explain
          </button>
        </ProblemCard>
      ))}
    </>
  );
}

function NotRunning({ problems }: { problems: readonly Problem[] }): VNode {
  const { mistakes } = draft.value;
  const others = problems.filter(({ where }) => !mistakes.some((one) => one.where === where));
  return (
    <>
      <h2>The runtime is not running</h2>
      {mistakes.map((mistake) => (
        <ProblemCard problem={mistake}>
          <button class="link" onClick={() => showView('Configuration')}>
            Open the configuration
          </button>
        </ProblemCard>
      ))}
      {others.slice(0, 50).map((problem) => (
        <ProblemCard problem={problem} />
      ))}
    </>
  );
}
