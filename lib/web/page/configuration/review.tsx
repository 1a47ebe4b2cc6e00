import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Mistake, Problem } from '../../protocol';
import { connection, problemOf } from '../api';
import { Dialog } from '../parts/dialog';
import { ProblemCard } from '../parts/problem';
import { readOnly } from '../session';
import { Changes } from './changes';
import {
  base,
  check,
  dirty,
  discard,
  draft,
  history,
  locked,
  newer,
  save,
  settled,
  text,
  travel,
} from './draft';
import { MergeDialog } from './merge';

const reviewing = signal(false);
const savedText = signal<string | undefined>(undefined);

const isBlocked = (): boolean => draft.value.mistakes.some((mistake) => mistake.blocking);

export async function review(): Promise<void> {
  if (!settled.value) await check();
  // Without an answer, the diff and the merge would leave out what was typed last.
  reviewing.value = dirty.value && connection.value === 'open';
}

export function Review({ onShow }: { onShow(mistake: Mistake): void }): VNode {
  const { name, text: saved } = base.value!;
  const { back, forward } = history.value;
  const idle = readOnly.value
    ? 'The console is read-only.'
    : locked.value
      ? `${name} is a program, so it is shown but not edited here.`
      : savedText.value === saved
        ? `Saved ${name}.`
        : 'No unsaved changes.';
  const close = (): void => void (reviewing.value = false);

  return (
    <aside class="details review" aria-label="Unsaved changes" tabIndex={0}>
      <header>
        <h2>Changes</h2>
        {!locked.value && (
          <>
            <button class="quiet" disabled={back.length === 0} onClick={() => void travel('back')}>
              Undo
            </button>
            <button
              class="quiet"
              disabled={forward.length === 0}
              onClick={() => void travel('forward')}
            >
              Redo
            </button>
            <button class="quiet" disabled={!dirty.value || !!newer.value} onClick={discard}>
              Discard
            </button>
            <button class="primary" disabled={!dirty.value} onClick={() => void review()}>
              {newer.value ? 'Merge…' : 'Save…'}
            </button>
          </>
        )}
      </header>
      {newer.value && (
        <p class="problem mild" role="alert">
          {name} was changed by someone else while you were editing. Merge to keep both sets of
          changes.
        </p>
      )}
      {draft.value.mistakes.map((mistake) => (
        <ProblemCard problem={mistake}>
          {mistake.line && (
            <button class="link" onClick={() => onShow(mistake)}>
              Show
            </button>
          )}
        </ProblemCard>
      ))}
      <p class="muted" role="status" hidden={dirty.value}>
        {idle}
      </p>
      {text.value !== saved && <Changes from={saved} to={text.value} />}
      {reviewing.value &&
        (newer.value ? <MergeDialog onClose={close} /> : <SaveDialog onClose={close} />)}
    </aside>
  );
}

function SaveDialog({ onClose }: { onClose(): void }): VNode {
  const [problem, setProblem] = useState<Problem>();
  const [saving, setSaving] = useState(false);
  const reviewed = text.value;
  // An override covers the mistakes that were shown when it was given, and no later one.
  const [overridden, setOverridden] = useState<string>();
  const shown = draft.value.mistakes.map(({ reason }) => reason).join('\n');
  const needsOverride = shown !== '' && !isBlocked();
  const override = needsOverride && overridden === shown;
  const confirm = async (): Promise<void> => {
    setSaving(true);
    try {
      await save(reviewed, override);
      savedText.value = reviewed;
      onClose();
    } catch (error) {
      // After a conflict the dialog for merging has taken this one's place.
      setProblem(problemOf(error));
      setSaving(false);
    }
  };
  return (
    <Dialog wide title={`Save ${base.value!.name}`} onClose={onClose}>
      <div class="scroll" tabIndex={0}>
        {problem && <ProblemCard problem={problem} />}
        {draft.value.mistakes.map((mistake) => (
          <ProblemCard problem={mistake} />
        ))}
        <Changes from={base.value!.text} to={reviewed} />
      </div>
      {needsOverride && (
        <label class="override">
          <input
            type="checkbox"
            checked={override}
            onChange={({ currentTarget }) =>
              setOverridden(currentTarget.checked ? shown : undefined)
            }
          />
          Save anyway, although a plugin or provider will refuse its part
        </label>
      )}
      <footer>
        <span class="muted">
          {isBlocked()
            ? 'A configuration with mistakes cannot be saved.'
            : 'The code that it names will run with the rights of the application.'}
        </span>
        <button onClick={onClose}>Cancel</button>
        <button
          class="primary"
          autofocus
          disabled={saving || isBlocked() || (needsOverride && !override)}
          onClick={() => void confirm()}
        >
          Save
        </button>
      </footer>
    </Dialog>
  );
}
