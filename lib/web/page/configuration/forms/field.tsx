import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext, useId, useState } from 'preact/hooks';
import { isMapping, Place } from '../../../place';
import type { FormSchema, Mistake } from '../../../protocol';
import { edit } from '../draft';
import { handleKey } from '../../parts/keys';
import type { Choice } from '../../parts/picker';
import { Scalar } from './scalar';
import { blankOf, converted, nameOfVariant, variantOf } from './variants';

export interface FormContext {
  mistakes: readonly Mistake[];
  /** Our keys may be written in any letter case; the keys of a user's schema may not. */
  ours: boolean;
  choicesFor(key: string): readonly Choice[] | undefined;
}

export const Form = createContext<FormContext>({
  mistakes: [],
  ours: true,
  choicesFor: () => undefined,
});

interface FieldProps {
  label: string;
  schema: FormSchema;
  place: Place;
  required?: boolean;
  actions?: ComponentChildren;
}

/** What is in the file decides over the schema, so that a value of the wrong shape can be mended. */
function shapeOf(schema: FormSchema, value: unknown): 'array' | 'object' | 'scalar' {
  if (value != null) return Array.isArray(value) ? 'array' : isMapping(value) ? 'object' : 'scalar';
  return schema.type === 'array' || schema.type === 'object' ? schema.type : 'scalar';
}

export function Field({
  label,
  schema: whole,
  place,
  required = false,
  actions,
}: FieldProps): VNode {
  const id = useId();
  const form = useContext(Form);
  const variants = whole.anyOf;
  const variant = variants ? variantOf(variants, place.value) : -1;
  const schema = variants ? { default: whole.default, ...variants[variant] } : whole;
  const shape = shapeOf(schema, place.value);
  const mistakes = form.mistakes.filter(
    ({ path }) => place.contains(path) && path?.length === place.path.length,
  );
  // A missing key is a mistake of what should hold it. Nothing is red that could be saved as it is.
  const isMissing = required && place.value === undefined && whole.default === undefined;
  const isAbove = ({ path }: Mistake): boolean =>
    !!path && new Place(undefined, path).contains(place.path);
  const invalid = mistakes.length > 0 || (isMissing && form.mistakes.some(isAbove));

  return (
    <div
      class={`field ${shape}`}
      role={shape === 'scalar' ? undefined : 'group'}
      aria-label={shape === 'scalar' ? undefined : label}
    >
      <label for={id} class={required ? 'required' : ''} title={whole.description ?? label}>
        {label}
      </label>
      <div class="control">
        {variants && (
          <select
            class="variant"
            aria-label={`Kind of ${label}`}
            value={variant}
            onChange={({ currentTarget }) => {
              const value = converted(place.value, variants[Number(currentTarget.value)]!);
              edit({ op: 'set', path: place.path, value });
            }}
          >
            {variants.map((one, index) => (
              <option value={index}>{nameOfVariant(one)}</option>
            ))}
          </select>
        )}
        {shape === 'array' && <Items label={label} schema={schema.items ?? {}} place={place} />}
        {shape === 'object' && (
          <div class="nested">
            <Properties schema={schema} place={place} />
          </div>
        )}
        {shape === 'scalar' && (
          <Scalar
            schema={schema}
            place={place}
            optional={!required && !actions}
            choices={
              form.ours
                ? form.choicesFor(String(place.path.findLast((key) => typeof key === 'string')))
                : undefined
            }
            attributes={{ id, 'aria-invalid': invalid, 'aria-describedby': `${id}-note` }}
          />
        )}
        <div id={`${id}-note`}>
          {mistakes.map(({ reason, fix }) => (
            <p class="mistake">
              {reason} {fix.startsWith('Did you mean') && fix}
            </p>
          ))}
          {mistakes.length === 0 && whole.description && <p class="hint">{whole.description}</p>}
        </div>
      </div>
      {actions && <div class="actions">{actions}</div>}
    </div>
  );
}

interface PropertiesProps {
  schema: FormSchema;
  place: Place;
  /** Keys that another part of the form shows. */
  except?: readonly string[];
  /** Leaves out the keys that the schema does not know. */
  knownOnly?: boolean;
}

/** The schema's keys, then whatever else is there, which a plain editor shows. */
export function Properties({ schema, place, except = [], knownOnly }: PropertiesProps): VNode {
  const form = useContext(Form);
  const known = Object.entries(schema.properties ?? {})
    .filter(([key]) => !except.includes(key))
    .map(([key, property]) => ({
      key,
      property,
      at: form.ours ? place.at(key) : place.exactly(key),
    }));
  const taken = [...known.map(({ at }) => at), ...except.map((key) => place.at(key))];
  const others = place.keys.filter((key) => !taken.some(({ path }) => path.at(-1) === key));
  const rest = schema.additionalProperties ?? (schema.properties ? undefined : {});

  return (
    <>
      {known.map(({ key, property, at }) => (
        <Field
          key={key}
          label={key}
          schema={property}
          place={at}
          required={schema.required?.includes(key)}
        />
      ))}
      {!knownOnly && (
        <Form.Provider value={rest?.type || rest?.anyOf ? form : { ...form, ours: false }}>
          {others.map((key) => (
            <Field
              key={key}
              label={key}
              schema={rest ?? {}}
              place={place.exactly(key)}
              actions={<Remove label={key} place={place.exactly(key)} />}
            />
          ))}
          {rest && <NewKey place={place} schema={rest} />}
        </Form.Provider>
      )}
    </>
  );
}

function Items({ label, schema, place }: FieldProps): VNode {
  const { items } = place;
  const move = (item: Place, to: number, sign: string, name: string): VNode => (
    <button
      class="quiet"
      aria-label={`Move ${name}`}
      disabled={to < 0 || to >= items.length}
      onClick={() => edit({ op: 'move', path: item.path, to })}
    >
      {sign}
    </button>
  );
  return (
    <div class="items">
      {items.map((item, index) => (
        <Field
          label={`${label} ${index + 1}`}
          schema={schema}
          place={item}
          actions={
            <>
              {move(item, index - 1, '↑', 'up')}
              {move(item, index + 1, '↓', 'down')}
              <Remove label={`${label} ${index + 1}`} place={item} />
            </>
          }
        />
      ))}
      <button
        class="add"
        aria-label={`Add to ${label}`}
        onClick={({ currentTarget }) => {
          edit({ op: 'insert', path: [...place.path, items.length], value: blankOf(schema) });
          focusFieldBefore(currentTarget);
        }}
      >
        + Add
      </button>
    </div>
  );
}

function Remove({ label, place }: { label: string; place: Place }): VNode {
  return (
    <button
      class="quiet"
      aria-label={`Remove ${label}`}
      onClick={() => edit({ op: 'remove', path: place.path })}
    >
      ×
    </button>
  );
}

function NewKey({ place, schema }: { place: Place; schema: FormSchema }): VNode {
  const [key, setKey] = useState('');
  const free = key !== '' && !place.keys.includes(key);
  const add = (control: HTMLElement): void => {
    if (!free) return;
    edit({ op: 'set', path: [...place.path, key], value: blankOf(schema) });
    setKey('');
    focusFieldBefore(control.parentElement!);
  };
  return (
    <div class="row new-key">
      <input
        type="text"
        aria-label="New key"
        placeholder="new key"
        spellcheck={false}
        value={key}
        onInput={(event) => setKey(event.currentTarget.value)}
        onKeyDown={(event) => handleKey(event, { Enter: () => add(event.currentTarget) })}
      />
      <button class="add" disabled={!free} onClick={(event) => add(event.currentTarget)}>
        + Add
      </button>
    </div>
  );
}

function focusFieldBefore(element: Element): void {
  requestAnimationFrame(() =>
    element.previousElementSibling?.querySelector<HTMLElement>('input, select')?.focus(),
  );
}
