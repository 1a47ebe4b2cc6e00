import { code, table } from './pages.mjs';

/** What the reader takes in many places, which the page says once. */
const EVERYWHERE = ['#/definitions/variable', '#/definitions/booleanWord'];

/** A table for each mapping of the JSON Schema, named by the way to it. */
export function configurationPage(root, noteMissing) {
  /** The forms that a value may have, past references, alternatives and directives. */
  const formsOf = (schema) => {
    if (typeof schema !== 'object' || EVERYWHERE.includes(schema.$ref)) return [];
    if (schema.$ref) return formsOf(root.definitions[schema.$ref.split('/').at(-1)]);
    if (schema.else) return formsOf(schema.else);
    return (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema];
  };
  const typeOf = (schema) => [...new Set(formsOf(schema).flatMap(namesOf))].join(', ');
  const namesOf = (form) => {
    const values = form.enum ?? ('const' in form ? [form.const] : undefined);
    if (values) return values.map((value) => code(String(value)));
    // The first type is the one that the schema means; the reader widens it by the others.
    const [type, second] = [form.type].flat();
    if (second === 'array') return [type, second].flatMap((it) => namesOf({ ...form, type: it }));
    if (type === 'array') return `list of (${typeOf(form.items)})`.replace(/\((\w+)\)$/, '$1');
    return { object: 'mapping', string: 'text' }[type] ?? type ?? 'anything';
  };

  const blocks = [];
  /** The first path to each table, since the same mapping can stand in several places. */
  const firstAt = new Map();

  function describe(schema, path, keysAbove = []) {
    const forms = formsOf(schema);
    const keys = new Map(
      forms.flatMap(({ properties = {} }) =>
        Object.entries(properties).filter(([key]) => !keysAbove.includes(key)),
      ),
    );
    const mappings = forms.filter(({ properties }) => properties);
    const pathOf = (key) => (path ? `${path}.${key}` : key);
    const rows = [...keys].map(([key, value]) => {
      const meaning = [value, ...formsOf(value)].find((it) => it.description)?.description;
      if (!meaning) noteMissing(`The key ${pathOf(key)}`);
      const isRequired = mappings.every(({ required }) => required?.includes(key));
      return [
        code(key),
        typeOf(value),
        `${isRequired ? 'Required. ' : ''}${escaped(meaning ?? '')}`,
      ];
    });

    if (rows.length > 0) {
      const title = path ? code(path) : 'The top level';
      const text = table(['Key', 'Takes', 'Meaning'], rows);
      const earlier = firstAt.get(text);
      blocks.push(`## ${title}`, earlier ? `As for ${earlier}.` : text);
      if (earlier) return;
      firstAt.set(text, title);
    }
    for (const [key, value] of keys) describe(value, pathOf(key));
    for (const { items, additionalProperties, allOf = [] } of forms) {
      if (items) describe(items, `${path}[]`);
      if (additionalProperties) describe(additionalProperties, pathOf('NAME'));
      for (const { if: condition, then } of allOf) {
        const type = condition.properties.type.const;
        describe(then, `${path}(type: ${type})`, [...keys.keys()]);
      }
    }
  }

  describe(root, '');
  return [
    '# Configuration keys',
    `${root.description} In a heading, \`[]\` is an item of a list and \`NAME\` a key of your\nchoice. Any single value can come from the environment, as \`\${NAME}\` or \`\${NAME:-default}\`.\nThe settings of a provider are not marked as required, since a file may inherit them.`,
    ...blocks,
  ];
}

/** A description is plain text, in which a pattern's `*` must not begin an emphasis. */
function escaped(text) {
  return text.replace(/`[^`]*`|[*<]/g, (match) => (match.length > 1 ? match : `\\${match}`));
}
