import { signal } from '@preact/signals';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Mistake } from '../../protocol';
import { useKeys } from '../parts/keys';
import { List } from '../parts/list';
import { graph, report } from '../session';
import { actionsOf, addProvider, current, focusForm, rows, selected } from './actions';
import { forms, readChoices } from './choices';
import { base, check, dirty, draft, locked, settled, travel } from './draft';
import type { Row } from './outline';
import { review, Review } from './review';
import { RowEditor } from './row-editor';
import { TextEditor } from './text-editor';

const wantsText = signal(false);

export function ConfigurationView(): VNode {
  if (base.value) return <Workbench />;
  return (
    <main class="editor muted" tabIndex={-1}>
      {base.value === null &&
        'This runtime has no configuration file. Run plugin-block init to write one, or name one with --config.'}
    </main>
  );
}

/** The innermost row that a mistake is in. */
function rowOf({ path }: Pick<Mistake, 'path'>): Row | undefined {
  return rows.value.findLast((row) => row.own?.contains(path));
}

function Workbench(): VNode {
  const [target, setTarget] = useState<Mistake>();
  const parses = draft.value.data !== undefined;
  // Once there, the text stays: it must not give way to the forms in the middle of typing.
  if (!parses && settled.value) wantsText.value = true;
  const asText = wantsText.value;
  useEffect(() => void readChoices().catch(report), [base.value, graph.value?.nodes.length]);

  // A change to the plugins, or to an extended file, may mend a mistake or bring one.
  useEffect(() => void check(), [graph.value]);

  const showText = async (wanted: boolean): Promise<void> => {
    if (!settled.value) await check();
    setTarget(undefined);
    wantsText.value = wanted;
  };
  const show = (mistake: Mistake): void => {
    const row = asText ? undefined : rowOf(mistake);
    if (row) return void ((selected.value = row.key), focusForm());
    wantsText.value = true;
    setTarget({ ...mistake });
  };
  const canEdit = parses && !locked.value;
  const add = (): void => void showText(false).then(addProvider);
  useKeys({
    'Mod+s': () => void review(),
    'Mod+z': () => void travel('back'),
    'Mod+Shift+z': () => void travel('forward'),
    a: canEdit ? add : undefined,
    e: () => void showText(!asText),
  });

  const actions = settled.value || !asText ? actionsOf(current.value) : {};
  const faulty = new Set(draft.value.mistakes.map(rowOf));
  // The paths are those of the saved file, which unsaved changes may have moved.
  const refused = new Set(dirty.value ? [] : graph.value?.refusedEdits.map(rowOf));
  return (
    <main class="panes configuration">
      <section class="side">
        <header>
          <code title={base.value!.name}>{base.value!.name}</code>
          <div class="switch" role="group" aria-label="Edit as">
            <button aria-pressed={!asText} disabled={!parses} onClick={() => void showText(false)}>
              Form
            </button>
            <button aria-pressed={asText} onClick={() => void showText(true)}>
              Text
            </button>
          </div>
        </header>
        <List
          label="Entries"
          items={parses ? rows.value : []}
          selected={current.value.key}
          onSelect={(row) => {
            selected.value = row.key;
            if (asText) void showText(false);
          }}
          keys={{
            Enter: () => void showText(false).then(focusForm),
            ' ': actions.toggle,
            Delete: actions.remove,
            Backspace: actions.remove,
            'Alt+ArrowUp': actions.up,
            'Alt+ArrowDown': actions.down,
          }}
        >
          {(row) => {
            const from = !row.own && (row.inherited ?? row.overlay)?.from;
            return (
              <>
                <span
                  class={`outline-name depth-${row.depth} ${from ? 'inherited' : ''} ${row.off ? 'off' : ''}`}
                >
                  {row.label}
                </span>
                {faulty.has(row) && <i class="dot failed" role="img" aria-label="has a mistake" />}
                {refused.has(row) && <span class="badge warn">edit refused</span>}
                <small>{from ? `from ${from}` : row.inherited ? 'override' : row.note}</small>
              </>
            );
          }}
        </List>
        {canEdit && (
          <footer>
            <button class="add" onClick={add}>
              + Provider
            </button>
          </footer>
        )}
      </section>
      {asText ? (
        <TextEditor target={target} />
      ) : forms.value ? (
        <RowEditor row={current.value} forms={forms.value} />
      ) : (
        <div />
      )}
      <Review onShow={show} />
    </main>
  );
}
