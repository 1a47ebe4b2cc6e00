import type { ComponentChildren, VNode } from 'preact';
import type { Problem } from '../../protocol';
import { CODE_IS_UNKNOWN, outsideRemarkOn } from '../../wording';
import { status } from '../session';

interface Props {
  problem: Problem;
  children?: ComponentChildren;
}

export function ProblemCard({ problem, children }: Props): VNode {
  const remark = status.value?.isCopy && outsideRemarkOn(problem);
  return (
    <article class="problem">
      <header>
        <code>{problem.code}</code>
        <small>{problem.where}</small>
        {children}
      </header>
      <p>{problem.reason}</p>
      <p class="muted">{problem.fix}</p>
      {remark && <p class="muted">{remark}</p>}
    </article>
  );
}

/** Says what the page cannot know when `plugin-block ui` hosts the plugins. */
export function CopyNotice(): VNode | null {
  if (!status.value?.isCopy) return null;
  return (
    <p class="note">
      {CODE_IS_UNKNOWN} This console runs its own copy of the plugins. To see the application
      itself, call <code>openWebConsole</code> in it.
    </p>
  );
}
