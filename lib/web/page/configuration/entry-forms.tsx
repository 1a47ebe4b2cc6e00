import type { VNode } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import { isMapping, type Place } from '../../place';
import type { Forms, FormSchema, OwnForm, SchemaRole } from '../../protocol';
import { call } from '../api';
import { Field, Form, Properties } from './forms/field';
import { variantOf } from './forms/variants';
import { graph, report } from '../session';
import { base, check, locked, root } from './draft';
import { effective, type Row } from './outline';

interface Props {
  forms: Forms;
  row: Row;
  place: Place;
}

const plain: FormSchema = { type: 'object' };

/** Asked for again after each save or reload, since either may bring the schema or change it. */
function useOwnForm(
  role: SchemaRole,
  type: string | undefined,
): Partial<{ schema: FormSchema; missing: string }> {
  const [answer, setAnswer] = useState<{ type: string; form: OwnForm }>();
  useEffect(() => {
    if (!type || locked.value) return;
    let wanted = true;
    call('POST /api/own-form', { role, type }).then((form) => {
      if (!wanted) return;
      setAnswer({ type, form });
      if ('schema' in form) void check();
    }, report);
    return () => void (wanted = false);
  }, [type, base.value, graph.value]);
  return answer && answer.type === type ? answer.form : {};
}

/** In an override, what is left empty has the inherited value. */
function inheriting(schema: FormSchema, { own, inherited }: Row): FormSchema {
  if (!own || !inherited || !schema.properties) return schema;
  const properties = Object.entries(schema.properties).map(([key, property]) => {
    const { value } = inherited.place.at(key);
    if (value === undefined) return [key, property];
    const description = `Inherited: ${JSON.stringify(value)}`;
    return [
      key,
      { ...property, default: value, ...(typeof value === 'object' && { description }) },
    ];
  });
  return {
    ...schema,
    properties: Object.fromEntries(properties) as FormSchema['properties'],
    required: schema.required?.filter((key) => inherited.place.at(key).value === undefined),
  };
}

/** The options of a scan, and of its overrides, go to plugins whose schemas are not known here. */
function withOptions(schema: FormSchema): FormSchema {
  const { options, overrides } = schema.properties ?? {};
  const properties = { ...schema.properties };
  if (options) properties.options = { ...options, ...plain };
  if (overrides?.additionalProperties) {
    properties.overrides = {
      ...overrides,
      additionalProperties: withOptions(overrides.additionalProperties),
    };
  }
  return { ...schema, properties };
}

export function GeneralForm({ forms }: { forms: Forms }): VNode {
  const file: FormSchema = { type: 'string' };
  const section = (name: string): Place => root.value.at(name);
  return (
    <>
      <Field
        label="extends"
        place={section('extends')}
        schema={{
          anyOf: [file, { type: 'array', items: file }],
          description: 'Files whose entries this one inherits. They are listed once it is saved.',
        }}
      />
      <h3>pluginConfiguration</h3>
      <Properties
        schema={forms.section}
        place={section('pluginConfiguration')}
        except={['pluginProviders']}
      />
      <h3>composition</h3>
      <Properties schema={forms.composition} place={section('composition')} />
    </>
  );
}

export function ProviderForm({ forms, row, place }: Props): VNode {
  const form = useContext(Form);
  const type = effective(row, 'type').text;
  const builtIn = Object.entries(forms.providers).find(
    ([name]) => name === type.toLowerCase(),
  )?.[1];
  const { schema: own = plain, missing } = useOwnForm('settings', builtIn ? undefined : type);
  const schema = builtIn
    ? withOptions(builtIn)
    : (own.anyOf?.[variantOf(own.anyOf, place.value)] ?? own);
  const common = { ...forms.entry, required: builtIn?.required ?? forms.entry.required };
  const except = [
    ...Object.keys(common.properties ?? {}),
    ...(builtIn?.properties?.plugins ? ['plugins'] : []),
  ];

  return (
    <>
      <Properties schema={inheriting(common, row)} place={place} knownOnly />
      <h3>Settings</h3>
      {missing && <p class="hint">{missing}</p>}
      <Form.Provider value={{ ...form, ours: builtIn !== undefined }}>
        <Properties schema={inheriting(schema, row)} place={place} except={except} />
      </Form.Provider>
    </>
  );
}

export function PluginForm({ forms, place }: Props): VNode {
  const form = useContext(Form);
  const { schema = plain, missing } = useOwnForm('options', place.at('type').text);
  const options = place.at('options');
  const isFlat = schema.type === 'object' && (options.value == null || isMapping(options.value));
  // A mistake in a plugin that is written as its type alone is one in its type.
  const mistakes = form.mistakes.map((mistake) =>
    mistake.blocking && String(mistake.path) === String(place.path)
      ? { ...mistake, path: place.at('type').path }
      : mistake,
  );
  return (
    <>
      <Form.Provider value={{ ...form, mistakes }}>
        <Properties schema={forms.plugin} place={place} except={['options']} />
      </Form.Provider>
      <h3>Options</h3>
      {missing && <p class="hint">{missing}</p>}
      <Form.Provider value={{ ...form, ours: false }}>
        {isFlat ? (
          <Properties schema={schema} place={options} />
        ) : (
          <Field label="options" schema={schema} place={options} />
        )}
      </Form.Provider>
    </>
  );
}

export function RegistrationForm({ forms, row, place }: Props): VNode {
  return <Properties schema={inheriting(forms.registration, row)} place={place} />;
}
