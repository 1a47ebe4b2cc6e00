import { getKey, isList, isMapping, matchWord, type Mapping } from '../data';

/** How a value merges with the one that it overrides. With no layout, mappings merge by key. */
export interface Layout {
  /** Our own keys, which match in any letter case, and the layouts of their values. */
  readonly keys?: Readonly<Record<string, Layout>>;
  /** The other keys match in any letter case too. */
  readonly anyCase?: boolean;
  /** The layout of the values under the other keys. */
  readonly values?: Layout;
  /** A list whose entries merge by name. Other lists are replaced. */
  readonly entries?: Entries;
  /** Users' own data, where null is a value rather than something commented out. */
  readonly opaque?: boolean;
  /** A list that is replaced, and whose empty items are lines that were commented out. */
  readonly sparse?: boolean;
  /** Replaced, although it is a mapping. */
  readonly whole?: boolean;
}

export interface Entries {
  /** The keys that together tell which entry is meant; the first that is set names it. */
  readonly identity: readonly string[];
  /** When this key changes, the entry's settings were meant for something else… */
  readonly basis: string;
  /** …and it keeps only the keys of this layout. */
  readonly common: Layout;
  layout(basis: unknown): Layout;
}

export const BUILT_IN_PROVIDERS = ['list', 'directory', 'package', 'container'] as const;
export type BuiltInProviderType = (typeof BUILT_IN_PROVIDERS)[number];

export function builtInProviderType(reference: string): BuiltInProviderType | undefined {
  return matchWord(reference.trim(), BUILT_IN_PROVIDERS);
}

export const opaque: Layout = {
  opaque: true,
  get values() {
    return opaque;
  },
};

const element: Layout = { keys: { name: {}, type: {}, enabled: {} }, values: opaque };
const elements: Layout = {
  entries: { identity: ['name'], basis: 'type', common: element, layout: () => element },
};

const provider: Layout = { keys: { ...element.keys, contract: {}, container: {} }, values: opaque };
const builtInProvider: Layout = {
  keys: {
    ...provider.keys,
    options: opaque,
    plugins: { sparse: true },
    overrides: { values: { keys: { options: opaque }, anyCase: true } },
    isolate: { anyCase: true },
  },
  anyCase: true,
};
const providers: Entries = {
  identity: ['name'],
  basis: 'type',
  common: provider,
  layout: (type) =>
    typeof type === 'string' && builtInProviderType(type) ? builtInProvider : provider,
};

const service: Layout = { keys: { name: {}, type: {}, enabled: {}, lifetime: {} } };
const registration: Layout = { keys: { properties: { values: { whole: true } } }, anyCase: true };
const registrations: Entries = {
  identity: ['name', 'type'],
  basis: 'mapTo',
  common: service,
  layout: () => registration,
};

export const ownLayouts = {
  pluginConfiguration: { keys: { pluginProviders: { entries: providers } }, anyCase: true },
  containers: { values: { keys: { registrations: { entries: registrations } } } },
  composition: { anyCase: true },
} satisfies Record<string, Layout>;

export type OwnSectionName = keyof typeof ownLayouts;
export const OWN_SECTIONS = Object.keys(ownLayouts) as OwnSectionName[];

/** In another block's section, the lists of named entries at its top merge by name. */
export function inferLayout(sections: readonly unknown[]): Layout {
  const holdsEntries = (values: readonly unknown[]): boolean => {
    const items = values.filter(isList).flat();
    // Among the application's own data, `remove` and `clear` without a $ are keys like any other.
    const isTyped = items.some((item) => getKey(item, 'type') != null);
    const fits = (item: unknown): boolean => {
      const directive = directiveOf(item);
      return directive ? isTyped || directive.key.startsWith('$') : getKey(item, 'name') != null;
    };
    return items.length > 0 && items.every(fits);
  };
  if (holdsEntries(sections)) return elements;
  const mappings: Mapping[] = sections.filter(isMapping);
  const lists = mappings.flatMap((each) => Object.keys(each).filter((key) => isList(each[key])));
  const keys = lists.filter((key) => holdsEntries(mappings.map((each) => getKey(each, key))));
  return { keys: Object.fromEntries(keys.map((key) => [key, elements])), values: opaque };
}

export interface Directive {
  readonly kind: 'remove' | 'clear';
  readonly key: string;
  readonly argument: unknown;
}

/** An entry needs a name or a type, so a lone `remove` or `clear` cannot be anybody's setting. */
export function directiveOf(item: unknown): Directive | undefined {
  if (!isMapping(item)) return undefined;
  const keys = Object.keys(item);
  for (const key of keys) {
    const [, dollar, word] = /^(\$?)(remove|clear)$/i.exec(key) ?? [];
    if (word && (dollar || keys.length === 1)) {
      return { kind: word.toLowerCase() as Directive['kind'], key, argument: item[key] };
    }
  }
  return undefined;
}

/** The key under which `key` merges, and the layout of its value. */
export function layoutAt(layout: Layout, key: string): { id: string; layout: Layout } {
  const own = matchWord(key, Object.keys(layout.keys ?? {}));
  return {
    id: own !== undefined || layout.anyCase ? key.toLowerCase() : key,
    layout: (own === undefined ? layout.values : layout.keys?.[own]) ?? {},
  };
}
