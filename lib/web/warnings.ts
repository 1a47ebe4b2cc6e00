import type { TextLayer } from '../configuration/layers/layer';
import { builtInProviderType } from '../configuration/layers/layouts';
import { Mistakes } from '../configuration/mistakes';
import { originOf } from '../configuration/layers/trace';
import { validateOptions, validateValue } from '../configuration/validation/validate-value';
import { substituteSecrets } from '../configuration/layers/variables';
import { PluginError } from '../core/errors';
import { isThenable } from '../core/values';
import { resolveModule } from '../loading/resolve/resolution';
import { parseTypeReference } from '../loading/resolve/type-reference';
import type { OwnSchemas } from './own-schemas';
import { hasVariable, Place } from './place';
import type { Layer, SchemaRole } from './protocol';

const RESERVED = /^(name|type|contract|container|enabled|\$.*)$/i;

/**
 * What would go wrong after saving a valid text: modules that are not there, and settings or options
 * that a schema rejects. It loads nothing, so it knows only the schemas that forms were made of.
 */
export function findWarnings(
  layer: TextLayer,
  others: readonly Layer[],
  schemas: OwnSchemas,
): PluginError[] {
  const mistakes = new Mistakes();
  const sectionOf = (data: unknown): Place => new Place(data).at('pluginConfiguration');
  const aliases = new Set(
    [layer, ...others].flatMap(({ data }) => sectionOf(data).at('typeAliases').keys),
  );

  const findModule = ({ text, path }: Place): void => {
    if (text === '' || hasVariable(text) || aliases.has(text)) return;
    try {
      resolveModule(parseTypeReference(text).module, layer.directory);
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      if (error.code !== 'PLUGIN_NOT_FOUND') return;
      const { location } = originOf(layer).at(...path);
      mistakes.include(new PluginError(error.code, error.reason, { location, fix: error.fix }));
    }
  };

  const validate = (
    role: SchemaRole,
    type: string,
    { value, path }: Place,
    subject: string,
  ): void => {
    const schema = schemas.known(role, type);
    if (!schema) return;
    const origin = originOf(layer).at(...path);
    const unset = new Mistakes();
    const given = substituteSecrets(value, origin, (name) => process.env[name], unset, new Map());
    if (unset.size > 0) return;
    const check = role === 'options' ? validateOptions : validateValue;
    const answer = mistakes.attempt(() => check(schema, given, origin, subject));
    // A draft is checked as it is typed, which does not wait for a schema that is asynchronous.
    if (isThenable(answer)) answer.then(undefined, () => {});
  };

  const inherited = new Map<string, object>();
  for (const entry of others.flatMap(({ data }) => sectionOf(data).at('pluginProviders').items)) {
    const name = entry.at('name').text;
    inherited.set(name, { ...inherited.get(name), ...(entry.value as object) });
  }

  for (const entry of sectionOf(layer.data).at('pluginProviders').items) {
    const name = entry.at('name').text;
    const whole = { ...inherited.get(name), ...(entry.value as object) };
    if (new Place(whole).at('enabled').isOff) continue;
    const type = new Place(whole).at('type').text;
    if (builtInProviderType(type) === 'list') {
      for (const item of entry.at('plugins').items.filter((one) => !one.at('enabled').isOff)) {
        const reference = item.text ? item : item.at('type');
        findModule(reference);
        validate('options', reference.text, item.at('options'), `Options of ${reference.text}`);
      }
    } else if (!builtInProviderType(type)) {
      const settings = Object.fromEntries(
        Object.entries(whole).filter(([key]) => !RESERVED.test(key)),
      );
      findModule(entry.at('type'));
      validate('settings', type, new Place(settings, entry.path), `Provider "${name}"`);
    }
  }
  return mistakes.list();
}
