import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count, duration } from '../format';
import { graph } from '../session';

const FIRST = 25;

export function Startup(): VNode {
  const [all, setAll] = useState(false);
  const costs = graph.value?.costs ?? [];
  const total = costs.reduce((sum, cost) => sum + cost.load + cost.start, 0);
  const slowest = costs[0] ? costs[0].load + costs[0].start : 0;
  const share = (ms: number): { width: string } => ({ width: `${(100 * ms) / (slowest || 1)}%` });

  return (
    <aside class="details startup" aria-label="Start-up" tabIndex={0}>
      <h2>Start-up</h2>
      <p class="muted">
        {costs.length > 0
          ? `${duration(total)} in ${count(costs.length, 'plugin module')}, slowest first.`
          : 'No plugin has been loaded yet.'}
      </p>
      <table hidden={costs.length === 0}>
        <thead>
          <tr>
            <th>Module</th>
            <th>
              <i class="dot load" /> Load
            </th>
            <th>
              <i class="dot start" /> Start
            </th>
          </tr>
        </thead>
        <tbody>
          {(all ? costs : costs.slice(0, FIRST)).map((cost) => (
            <tr>
              <td>
                {cost.module}
                <div class="bar">
                  <i class="load" style={share(cost.load)} />
                  <i class="start" style={share(cost.start)} />
                </div>
              </td>
              <td>{duration(cost.load)}</td>
              <td>{cost.start > 0 ? duration(cost.start) : '–'}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {costs.length > FIRST && (
        <button onClick={() => setAll(!all)}>{all ? 'Show the slowest' : 'Show all'}</button>
      )}
    </aside>
  );
}
