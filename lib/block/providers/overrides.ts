import { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { closest, listOf } from '../../core/wording';
import { type ItemKeys, overrideKey, type PluginReference } from '../inventory/reference';

type Override = ItemKeys & { readonly enabled?: boolean | undefined };

/** The settings of an entry that say something of all its plugins, or of one. */
export interface ItemSettings extends ItemKeys {
  readonly overrides?: Readonly<Record<string, Override>> | undefined;
}

/** Gives each plugin that a scan finds the keys of its entry, and those of its own override. */
export class Overrides {
  readonly #shared: ItemKeys | undefined;
  readonly #unmatched: Map<string, string>;
  readonly #keys: ReadonlyMap<string, string>;

  constructor(
    private readonly provider: string,
    private readonly settings: ItemSettings,
    private readonly origin: Origin,
  ) {
    const { as, options, required, lifecycle, isolate, overrides = {} } = settings;
    const shared = { as, options, required, lifecycle, isolate };
    this.#shared = Object.values(shared).some((each) => each !== undefined) ? shared : undefined;
    this.#keys = new Map(Object.keys(overrides).map((key) => [tidy(key), key]));
    this.#unmatched = new Map(this.#keys);
  }

  get isEmpty(): boolean {
    return this.#keys.size === 0;
  }

  /** Whether the plugin of that name has an override that makes it required. */
  requires(name: string): boolean {
    this.#unmatched.delete(name);
    return this.settings.overrides?.[this.#keys.get(name) ?? '']?.required === true;
  }

  /** `name` is its package's, or its path from the scanned folder. */
  itemFor(name: string, type: string, baseDirectory?: string): PluginReference {
    const key = this.#keys.get(name);
    if (key === undefined) {
      return this.#shared || baseDirectory ? { type, baseDirectory, ...this.#shared } : type;
    }
    this.#unmatched.delete(name);
    const own = this.settings.overrides![key];
    const source = { origin: this.origin.at('overrides', key) };
    return {
      type,
      baseDirectory,
      ...this.#shared,
      ...own,
      [overrideKey]: source,
    } as PluginReference;
  }

  /** An item that is only a problem for each key that has matched none of `names`. */
  unmatched(
    names: readonly string[],
    typeOf: (name: string) => string,
  ): [string, PluginReference][] {
    return [...this.#unmatched].map(([name, key]) => {
      const origin = this.origin.at('overrides', key);
      const reason = `Provider "${this.provider}" has an override for ${key}, but finds no such plugin.`;
      const options = { culprit: key, location: origin.location, fix: hintFor(name, names) };
      const failure = new PluginError('PLUGIN_NOT_FOUND', reason, options);
      const { enabled, required = this.settings.required } = this.settings.overrides![key]!;
      const item = { type: typeOf(name), required: required && enabled !== false };
      return [name, { ...item, [overrideKey]: { origin, failure } } as PluginReference];
    });
  }
}

function tidy(key: string): string {
  return key.replaceAll('\\', '/').replace(/^\.\/|\/$/g, '');
}

function hintFor(name: string, names: readonly string[]): string {
  const stem = (each: string): string => each.replace(/^.*\/|\.\w+$/g, '');
  const nearStem = closest(stem(name), names.map(stem));
  const near = closest(name, names) ?? names.find((each) => stem(each) === nearStem);
  if (near) return `Did you mean ${near}?`;
  return names.length > 0 ? `Its plugins are ${listOf(names)}.` : 'Take the override out.';
}
