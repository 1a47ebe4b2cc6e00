import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Explanation, Graph, GraphNode, Problem } from '../../protocol';
import { describeState } from '../../wording';
import { call } from '../api';
import { duration } from '../format';
import { findMetrics } from '../metrics/series';
import { CopyNotice, ProblemCard } from '../parts/problem';
import { graph, report } from '../session';

const MOST_LINKS = 30;

interface Props {
  node: GraphNode;
  graph: Graph;
  onSelect(key: string): void;
}

export function NodeDetails({ node, graph, onSelect }: Props): VNode {
  const names = new Map(graph.nodes.map(({ key, name }) => [key, name]));
  const links = (keys: string[], label: string): VNode | false =>
    keys.length > 0 && (
      <p class="links">
        <span class="muted">{label}</span>
        {keys.slice(0, MOST_LINKS).map((key) => (
          <button class="link" onClick={() => onSelect(key)}>
            {names.get(key)}
          </button>
        ))}
        {keys.length > MOST_LINKS && <span class="muted">and {keys.length - MOST_LINKS} more</span>}
      </p>
    );
  const hosts = (contract: string): string[] =>
    graph.nodes
      .filter(({ slots }) =>
        slots.some((s) => s.contract === contract && s.plugged.includes(node.key)),
      )
      .map((host) => host.key);
  const facts = {
    State: describeState(node),
    Instance: node.shared === undefined ? undefined : node.shared ? 'shared' : 'unique',
    Module: node.file ?? node.module,
    Provider: node.provider,
    'Isolated in': node.process,
    Start: node.startDuration ? duration(node.startDuration) : undefined,
  };

  return (
    <>
      <h2>
        <i class={`dot ${node.state}`} /> {node.name}
      </h2>
      <dl class="facts">
        {Object.entries(facts).map(([name, value]) => value && [<dt>{name}</dt>, <dd>{value}</dd>])}
      </dl>
      {node.state !== 'plain' && !node.builtIn && (
        <p>
          <button class="link" onClick={() => findMetrics(node.name)}>
            Find its metrics
          </button>
        </p>
      )}
      {node.problems.map((index) => (
        <ProblemCard problem={graph.problems[index]!} />
      ))}
      <Why key={node.key} subject={node.key} />
      {node.plugs.length > 0 && <h3>Plugs</h3>}
      {node.plugs.map((plug) => (
        <div class="part">
          <code>{plug.contract}</code> <small>{plug.version}</small>
          <dl class="facts">
            {plug.params.map(([name, value]) => [
              <dt>{name}</dt>,
              <dd>
                <code>{value}</code>
              </dd>,
            ])}
          </dl>
          {links(hosts(plug.contract), 'into')}
        </div>
      ))}
      {node.slots.length > 0 && <h3>Slots</h3>}
      {node.slots.map((slot) => (
        <div class="part">
          <code>{slot.name === slot.contract ? slot.name : `${slot.name}: ${slot.contract}`}</code>{' '}
          <small>{[slot.state, ...slot.options].join(', ')}</small>
          {links(slot.plugged, 'plugged')}
          {links(slot.registered, 'registered')}
        </div>
      ))}
    </>
  );
}

export function ProblemDetails({ problem }: { problem: Problem }): VNode {
  return (
    <>
      <h2>
        <i class="dot failed" /> {problem.culprit ?? problem.code}
      </h2>
      <ProblemCard problem={problem} />
      {problem.culprit && !problem.code.startsWith('CONFIG_') && (
        <Why key={problem.culprit} subject={problem.culprit} />
      )}
    </>
  );
}

function Why({ subject }: { subject: string }): VNode | null {
  const [explanation, setExplanation] = useState<Explanation>();
  useEffect(() => {
    let wanted = true;
    call('POST /api/explain', { subject }).then(
      (answer) => wanted && setExplanation(answer),
      report,
    );
    return () => void (wanted = false);
  }, [subject, graph.value]);

  if (!explanation?.reasons.length) return null;
  return (
    <>
      <h3>{explanation.plugged ? 'Why it is plugged' : 'Why it is not plugged'}</h3>
      <ol class="chain" aria-label="Explanation">
        {explanation.reasons.map((reason) => (
          <li>{reason}</li>
        ))}
      </ol>
      {!explanation.plugged && <CopyNotice />}
    </>
  );
}
