import { PluginLoaderSettings } from '../configuration/sections/plugin-loader-settings';
import type { ConfigurationSource } from '../configuration/sources/source';
import { describeCause } from '../core/errors';
import type { Origin } from '../core/origin';
import { type AnySchema, isSchema } from '../core/schema';
import { selectExport } from '../loading/describe/exports';
import { loadModuleAsync } from '../loading/loader';
import { resolveModule } from '../loading/resolve/resolution';
import { loadTypeAsync } from '../loading/shared-types';
import { parseTypeReference } from '../loading/resolve/type-reference';
import { formOf } from './form-schema';
import { Place } from './place';
import type { OwnForm, SchemaRole } from './protocol';

const LOAD_TIMEOUT = 5000;
const IS_ISOLATED = 'It runs in a process of its own, so its schema is not read here.';
const NO_JSON_SCHEMA =
  'Only a schema that gives a JSON Schema can be shown as a form: one of zod 4 or ArkType, ' +
  'or one of valibot through toStandardJsonSchema.';

/**
 * The schemas of custom providers and of plugins' options. Reading one runs its module, so that is
 * done only for a type that the saved configuration names and has not switched off.
 */
export class OwnSchemas {
  readonly #known = new Map<string, AnySchema>();

  constructor(private readonly source: ConfigurationSource) {}

  /** One that a form has been made of. It loads nothing. */
  known(role: SchemaRole, type: string): AnySchema | undefined {
    return this.#known.get(`${role} ${type}`);
  }

  async form(role: SchemaRole, type: string): Promise<OwnForm> {
    let schema: unknown;
    try {
      const saved = this.#find(role, type);
      if (!saved)
        return { missing: 'Its own form, if it has one, appears once it is saved and enabled.' };
      if (saved.isIsolated) return { missing: IS_ISOLATED };
      const owner = await withDeadline(load(role, saved.reference, saved.origin.directory));
      schema = (owner as Record<SchemaRole, unknown> | undefined)?.[role];
      if (!isSchema(schema)) return { missing: `It has no static ${role} schema.` };

      const form = formOf(schema);
      return form ? { schema: form } : { missing: NO_JSON_SCHEMA };
    } catch (cause) {
      return { missing: `Its form cannot be made: ${describeCause(cause)}` };
    } finally {
      if (isSchema(schema)) this.#known.set(`${role} ${type}`, schema);
      else this.#known.delete(`${role} ${type}`);
    }
  }

  #find(
    role: SchemaRole,
    type: string,
  ): { reference: string; origin: Origin; isIsolated?: boolean } | undefined {
    const { pluginProviders, typeAliases } = this.source.getSection(PluginLoaderSettings);
    for (const entry of pluginProviders) {
      if (!entry.enabled) continue;
      if (role === 'settings' && entry.type === type) {
        return typeAliases.resolve(type, entry.origin.at('type'));
      }
      if (role === 'settings' || entry.type.toLowerCase() !== 'list') continue;
      const settings = new Place(entry.settings);
      const item = settings
        .at('plugins')
        .items.find(
          (one) => (one.text || one.at('type').text) === type && !one.at('enabled').isOff,
        );
      if (!item) continue;
      const isolate = [item, settings]
        .map((one) => one.at('isolate'))
        .find(({ value }) => value != null);
      const isIsolated = isolate && !isolate.isOff;
      return { ...typeAliases.resolve(type, entry.origin.at(...item.path)), isIsolated };
    }
    return undefined;
  }
}

async function load(role: SchemaRole, reference: string, directory: string): Promise<unknown> {
  if (role === 'settings') return (await loadTypeAsync(reference, directory)).value;
  const { module, exportPath } = parseTypeReference(reference);
  if (exportPath === '*') return undefined;
  return selectExport(await loadModuleAsync(resolveModule(module, directory)), exportPath).value;
}

/** A top-level await may never end. */
function withDeadline<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, LOAD_TIMEOUT, new Error('its module is still loading.'));
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
