import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasVariable, type Place } from '../../../place';
import type { FormSchema } from '../../../protocol';
import { edit, type } from '../draft';
import { Picker, type Choice } from '../../parts/picker';

export interface ScalarProps {
  schema: FormSchema;
  place: Place;
  /** Whether leaving it empty takes its key out of the file. */
  optional: boolean;
  choices?: readonly Choice[];
  attributes: object;
}

function asJson(typed: string): unknown {
  try {
    return JSON.parse(typed);
  } catch {
    return typed;
  }
}

/** What does not fit the schema stays text, for the check to point out or to substitute. */
function toValue(typed: string, schema: FormSchema): unknown {
  if (schema.enum) return schema.enum.find((option) => String(option) === typed) ?? typed;
  if (schema.type === 'string') return typed;
  const value = asJson(typed);
  // Digits that a number would lose, as of a long id or of 1.10, are not a number.
  if (typeof value === 'number' && !schema.type && String(value) !== typed) return typed;
  if (typeof value === 'number' && !Number.isFinite(value)) return typed;
  return typeof value === 'object' && value !== null ? typed : value;
}

function toText(value: unknown, schema: FormSchema): string {
  if (value == null) return '';
  const plain = typeof value === 'string' && (schema.type || toValue(value, schema) === value);
  return plain || (schema.enum && typeof value === 'string') ? value : JSON.stringify(value);
}

export function Scalar(props: ScalarProps): VNode {
  const { schema, place, optional, attributes } = props;
  const [typing, setTyping] = useState(false);
  if (!schema.enum) return <TextInput {...props} />;

  const options = schema.enum.map(String);
  const asText = typing || (place.text !== '' && !options.includes(place.text));
  const choose = (option: string): void => {
    const { path } = place;
    edit(option ? { op: 'set', path, value: toValue(option, schema) } : { op: 'remove', path });
  };
  return (
    <div class="row">
      {asText ? (
        <div class="grow" onFocusIn={() => setTyping(true)} onFocusOut={() => setTyping(false)}>
          <TextInput {...props} choices={options.map((value) => ({ value }))} />
        </div>
      ) : (
        <select {...attributes} value={place.text} onChange={(e) => choose(e.currentTarget.value)}>
          <option value="" disabled={!optional}>
            {schema.default === undefined
              ? '(not set)'
              : `default (${toText(schema.default, schema)})`}
          </option>
          {options.map((option) => (
            <option value={option}>{option}</option>
          ))}
        </select>
      )}
      <button
        class="quiet variable"
        title="Type a ${VARIABLE} instead"
        aria-label="Type a variable instead"
        hidden={asText}
        onClick={({ currentTarget }) => {
          setTyping(true);
          requestAnimationFrame(() => currentTarget.parentElement?.querySelector('input')?.focus());
        }}
      >
        {'${}'}
      </button>
    </div>
  );
}

function TextInput({ schema, place, optional, choices, attributes }: ScalarProps): VNode {
  // While the field has the focus it shows what was typed, such as "1.", and not what that means.
  const [typed, setTyped] = useState<string>();
  const value = typed ?? toText(place.value, schema);
  const onInput = (next: string): void => {
    setTyped(next);
    type(place.path, toValue(next, schema));
  };
  // Not before: a key that is cleared and typed again keeps its place and its comment.
  const onBlur = (): void => {
    if (typed === '' && optional) edit({ op: 'remove', path: place.path });
    if (typed && !schema.type && !schema.enum && /^[[{]/.test(typed)) {
      edit({ op: 'set', path: place.path, value: asJson(typed) });
    }
    setTyped(undefined);
  };
  const common = {
    ...attributes,
    class: hasVariable(value) ? 'substituted' : '',
    placeholder: toText(schema.default, schema),
  };

  const [multiline] = useState(value.includes('\n'));
  if (multiline || value.includes('\n')) {
    return (
      <textarea
        {...common}
        rows={Math.min(10, value.split('\n').length)}
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
        onBlur={onBlur}
      />
    );
  }
  if (choices) return <Picker {...{ value, choices, onInput, onBlur }} attributes={common} />;
  return (
    <input
      {...common}
      type="text"
      autocomplete="off"
      spellcheck={false}
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
      onBlur={onBlur}
    />
  );
}
