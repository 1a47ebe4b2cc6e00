import type { ComponentChildren, VNode } from 'preact';
import type { Problem } from '../../protocol';

interface Props {
  problem: Problem;
  mild?: boolean;
  children?: ComponentChildren;
}

export function ProblemCard({ problem, mild, children }: Props): VNode {
  return (
    <article class={mild ? 'problem mild' : 'problem'}>
      <header>
        <code>{problem.code}</code>
        <small>{problem.where}</small>
        {children}
      </header>
      <p>{problem.reason}</p>
      <p class="muted">{problem.fix}</p>
    </article>
  );
}
