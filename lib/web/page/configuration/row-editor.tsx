import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Forms } from '../../protocol';
import { Form } from './forms/field';
import { actionsOf, addContainer, addProvider, rows } from './actions';
import { choicesFor } from './choices';
import { draft, locked } from './draft';
import { GeneralForm, PluginForm, ProviderForm, RegistrationForm } from './entry-forms';
import { effective, inheritedList, type Row } from './outline';

const entryForms = { provider: ProviderForm, plugin: PluginForm, registration: RegistrationForm };

export function RowEditor({ row, forms }: { row: Row; forms: Forms }): VNode {
  const { kind, own, inherited, overlay } = row;
  const actions = actionsOf(row);
  const place = own ?? inherited?.place ?? overlay?.place;
  const EntryForm = entryForms[kind as keyof typeof entryForms] as typeof ProviderForm | undefined;
  const context = {
    mistakes: own || kind === 'general' ? draft.value.mistakes : [],
    ours: true,
    choicesFor: (key: string) => choicesFor(kind, key),
  };
  const button = (label: string, action: (() => void) | undefined): VNode | undefined =>
    action && <button onClick={action}>{label}</button>;
  const note = noteOf(row);

  return (
    <section class="editor" aria-label={row.label} tabIndex={0}>
      <header>
        <h2>
          {row.label} {row.depth > 0 && <small>{kind}</small>}
        </h2>
        {button(kind === 'container' ? 'Add registration' : 'Add plugin', actions.add)}
        {button('Override here', actions.override)}
        {button('Restore', actions.restore)}
        {button(effective(row, 'enabled').isOff ? 'Enable' : 'Disable', actions.toggle)}
        {(actions.up ?? actions.down) && [
          <button aria-label="Move up" disabled={!actions.up} onClick={actions.up}>
            ↑
          </button>,
          <button aria-label="Move down" disabled={!actions.down} onClick={actions.down}>
            ↓
          </button>,
        ]}
        {button('Remove', actions.remove)}
      </header>
      {note && <p class="note">{note}</p>}
      <Form.Provider value={context}>
        <fieldset key={row.key} class="form" disabled={locked.value || (EntryForm && !own)}>
          {EntryForm && place && <EntryForm forms={forms} row={row} place={place} />}
          {kind === 'general' && <GeneralForm forms={forms} />}
          {kind === 'providers' && (
            <>
              <p class="muted">
                A provider is a source of plugins: a list, a folder, installed packages, a
                container, or a class of your own. They are asked in this order.
              </p>
              <p>{button('Add provider', addProvider)}</p>
            </>
          )}
          {kind === 'containers' && <NewContainer />}
          {kind === 'container' && (
            <p class="muted">
              A provider with <code>container: {row.label}</code> gives its plugins the services
              that are registered here.
            </p>
          )}
        </fieldset>
      </Form.Provider>
    </section>
  );
}

function noteOf(row: Row): string {
  const { own, inherited, overlay, removal } = row;
  const sentences = [];
  if (inherited && own)
    sentences.push(
      `Overrides the entry in ${inherited.from}. An empty field keeps its value from there.`,
    );
  else if (inherited)
    sentences.push(
      `Inherited from ${inherited.from}${removal ? ', and removed by this file' : ''}.`,
    );
  if (inheritedList(row)?.isProgram)
    sentences.push('A program lists its plugins, so add others there, or in a new provider.');
  if (overlay && !own && !inherited) sentences.push(`Added by the overlay ${overlay.from}.`);
  else if (overlay) {
    const keys = overlay.place.keys.filter((key) => key.toLowerCase() !== 'name');
    sentences.push(`The overlay ${overlay.from} has the last word on ${keys.join(', ')}.`);
  }
  return sentences.join(' ');
}

function NewContainer(): VNode {
  const [name, setName] = useState('');
  const taken = rows.value.some((row) => row.kind === 'container' && row.label === name);
  return (
    <>
      <p class="muted">A container constructs plugins, and gives them the services they ask for.</p>
      <form
        class="row new-key"
        onSubmit={(event) => {
          event.preventDefault();
          addContainer(name);
        }}
      >
        <input
          type="text"
          aria-label="Name of the new container"
          placeholder="name"
          value={name}
          onInput={(event) => setName(event.currentTarget.value)}
        />
        <button disabled={name === '' || taken}>Add container</button>
      </form>
    </>
  );
}
