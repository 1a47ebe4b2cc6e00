import { diff3Merge } from 'node-diff3';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { Dialog } from '../parts/dialog';
import { Changes } from './changes';
import { base, newer, rebase, text } from './draft';

const choices = ['Keep both', 'Keep mine', 'Keep theirs'] as const;
type Choice = (typeof choices)[number];

const linesOf = (content: string): string[] => content.split(/\r?\n/);

/** Joins the unsaved changes with those made on disk. The result is still to be saved. */
export function MergeDialog({ onClose }: { onClose(): void }): VNode {
  const [common, theirs, mine] = [base.value!.text, newer.value!.text, text.value];
  const regions = useMemo(
    () => diff3Merge(linesOf(mine), linesOf(common), linesOf(theirs)),
    [mine, common, theirs],
  );
  const [chosen, setChosen] = useState<Record<number, Choice>>({});
  const overlaps = regions.some((region) => region.conflict);

  const merge = (): void => {
    const lines = regions.flatMap(({ ok = [], conflict }, index) => {
      if (!conflict) return ok;
      const choice = chosen[index] ?? 'Keep both';
      return [
        ...(choice === 'Keep mine' ? [] : conflict.b),
        ...(choice === 'Keep theirs' ? [] : conflict.a),
      ];
    });
    rebase(lines.join(theirs.includes('\r\n') ? '\r\n' : '\n'));
    onClose();
  };

  return (
    <Dialog wide title={`${base.value!.name} changed meanwhile`} onClose={onClose}>
      <div class="scroll">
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
        {regions.map(
          ({ conflict }, index) =>
            conflict && (
              <fieldset class="overlap">
                <legend>Both changed line {conflict.oIndex + 1}</legend>
                <div class="halves">
                  <pre aria-label="Theirs">{conflict.b.join('\n') || '(removed)'}</pre>
                  <pre aria-label="Mine">{conflict.a.join('\n') || '(removed)'}</pre>
                </div>
                {choices.map((choice) => (
                  <label>
                    <input
                      type="radio"
                      name={`overlap-${index}`}
                      checked={(chosen[index] ?? 'Keep both') === choice}
                      onChange={() => setChosen({ ...chosen, [index]: choice })}
                    />
                    {choice}
                  </label>
                ))}
              </fieldset>
            ),
        )}
      </div>
      <footer>
        <span class="muted">
          {overlaps ? '' : 'The changes do not overlap. '}Merging writes nothing: you review and
          save afterwards.
        </span>
        <button onClick={onClose}>Not now</button>
        <button class="primary" autofocus onClick={merge}>
          Merge
        </button>
      </footer>
    </Dialog>
  );
}
