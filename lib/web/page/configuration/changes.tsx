import { structuredPatch } from 'diff';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';

const MOST_LINES = 3000;

export function Changes({ from, to }: { from: string; to: string }): VNode {
  const hunks = useMemo(
    () => structuredPatch('', '', from, to, '', '', { context: 3, timeout: 1000 })?.hunks,
    [from, to],
  );
  if (!hunks) return <p class="muted">The two versions differ too much to compare.</p>;

  const rows = hunks.flatMap((hunk) => {
    let [before, after] = [hunk.oldStart, hunk.newStart];
    return hunk.lines
      .filter((line) => !line.startsWith('\\'))
      .map((line, index) => {
        const sign = line[0];
        const number = sign === '-' ? before : after;
        if (sign !== '+') before++;
        if (sign !== '-') after++;
        return { sign, number, content: line.slice(1).replace(/\r$/, ''), first: index === 0 };
      });
  });
  return (
    <div class="diff" role="group" aria-label="Changes">
      {rows.slice(0, MOST_LINES).map(({ sign, number, content, first }) => {
        const Line = sign === '+' ? 'ins' : sign === '-' ? 'del' : 'span';
        return (
          <Line class={first ? 'first' : ''}>
            <small>{number}</small>
            <b>{sign}</b>
            <code style={{ '--indent': `${Math.min(24, content.search(/\S|$/) + 2)}ch` }}>
              {content}
            </code>
          </Line>
        );
      })}
      {rows.length > MOST_LINES && <p class="muted">and {rows.length - MOST_LINES} more lines</p>}
    </div>
  );
}
