import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Mistake } from '../../protocol';
import { Dialog } from '../parts/dialog';
import { ProblemCard } from '../parts/problem';
import { report } from '../session';
import { Changes } from './changes';
import { base, newer, rebase, text } from './draft';
import { blockingMistakes, choices, type Chosen, Merge } from './merge-choices';

/** Joins the unsaved changes with those made on disk. The result is still to be saved. */
export function MergeDialog({ onClose }: { onClose(): void }): VNode {
  const [common, theirs, mine] = [base.value!.text, newer.value!.text, text.value];
  const merge = useMemo(() => new Merge(common, theirs, mine), [common, theirs, mine]);
  // Each is kept with what it was found for, since the file may change again while this is open.
  const [state, setState] = useState<{ merge: Merge; chosen: Chosen; suggested?: Chosen }>();
  const [checked, setChecked] = useState<{ text: string; mistakes: Mistake[] }>();
  const own = state?.merge === merge ? state : undefined;
  const chosen = { ...own?.suggested, ...own?.chosen };
  const isDecided = merge.overlaps.every((index) => chosen[index]);
  const merged = isDecided ? merge.text(chosen) : undefined;
  const mistakes = checked && checked.text === merged ? checked.mistakes : [];

  useEffect(() => {
    let wanted = true;
    merge.suggest().then((suggested) => {
      if (!wanted) return;
      setState((now) => ({ merge, chosen: now?.merge === merge ? now.chosen : {}, suggested }));
    }, report);
    return () => void (wanted = false);
  }, [merge]);
  useEffect(() => {
    if (merged === undefined) return;
    let wanted = true;
    blockingMistakes(merged).then(
      (found) => wanted && setChecked({ text: merged, mistakes: found }),
      report,
    );
    return () => void (wanted = false);
  }, [merged]);

  const confirm = (): void => {
    rebase(merged!);
    onClose();
  };
  const remark = !isDecided
    ? 'Choose what to keep wherever both changed the same lines.'
    : mistakes.length > 0
      ? 'The result has mistakes, which you would have to mend before saving.'
      : `${merge.overlaps.length > 0 ? '' : 'The changes do not overlap. '}Merging writes nothing: you review and save afterwards.`;

  return (
    <Dialog wide title={`${base.value!.name} changed meanwhile`} onClose={onClose}>
      <div class="scroll" tabIndex={0}>
        {merge.regions.map(
          ({ conflict }, index) =>
            conflict && (
              <fieldset class="overlap">
                <legend>Both changed line {conflict.oIndex + 1}</legend>
                <div class="halves">
                  <Lines title="Theirs" lines={conflict.b} />
                  <Lines title="Mine" lines={conflict.a} />
                </div>
                {choices.map((choice) => (
                  <label>
                    <input
                      type="radio"
                      name={`overlap-${index}`}
                      checked={chosen[index] === choice}
                      onChange={() =>
                        setState({ ...own, merge, chosen: { ...own?.chosen, [index]: choice } })
                      }
                    />
                    {choice}
                  </label>
                ))}
              </fieldset>
            ),
        )}
        {mistakes.map((mistake) => (
          <ProblemCard problem={mistake} />
        ))}
        <div class="halves">
          <section>
            <h3>Their changes, already saved</h3>
            <Changes from={common} to={theirs} />
          </section>
          <section>
            <h3>Your changes</h3>
            <Changes from={common} to={mine} />
          </section>
        </div>
      </div>
      <footer>
        <span class="muted" role="status">
          {remark}
        </span>
        <button onClick={onClose}>Not now</button>
        <button class="primary" autofocus disabled={!isDecided} onClick={confirm}>
          Merge
        </button>
      </footer>
    </Dialog>
  );
}

function Lines({ title, lines }: { title: string; lines: string[] }): VNode {
  return (
    <div>
      <h3>{title}</h3>
      <pre>{lines.join('\n') || '(removed)'}</pre>
    </div>
  );
}
