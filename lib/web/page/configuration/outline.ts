import { isMapping, Place } from '../../place';
import type { Layer } from '../../protocol';

export type RowKind =
  'general' | 'providers' | 'provider' | 'plugin' | 'containers' | 'container' | 'registration';

/** One thing that can be edited, as it results from this file and those merged with it. */
export interface Row {
  key: string;
  kind: RowKind;
  depth: number;
  label: string;
  note: string;
  /** Where it is in this file; absent if only another file has it. */
  own?: Place;
  /** What the extended files say of it, and the last of them that does. */
  inherited?: { from: string; place: Place };
  /** The extended file that gives a provider its `plugins`. */
  listedIn?: Layer;
  /** The overlay that has the last word on it. */
  overlay?: { from: string; place: Place };
  /** The item of this file that takes the inherited entry out. */
  removal?: Place;
  /** The list in this file that it is in, or that an override of it would go into. */
  list?: Place;
  off?: boolean;
}

type Entry = Pick<Row, 'own' | 'inherited' | 'listedIn' | 'overlay' | 'removal'>;

export const providersOf = (root: Place): Place =>
  root.at('pluginConfiguration').at('pluginProviders');

export const keyOf = (place: Place): string => JSON.stringify(place.path);

/** The value of one of an entry's keys that is in force. */
export function effective({ own, inherited, overlay }: Entry, key: string): Place {
  const places = [overlay?.place, own, inherited?.place].map((place) => place?.at(key));
  return places.find((place) => place?.value != null) ?? new Place(undefined);
}

/** The file whose list of plugins is in force, unless it is this one. */
export function inheritedList({ own, listedIn }: Entry): Layer | undefined {
  return own?.at('plugins').value == null ? listedIn : undefined;
}

export function outline(root: Place, layers: readonly Layer[]): Row[] {
  const heading = (kind: RowKind, label: string): Row => ({
    key: kind,
    kind,
    depth: 0,
    label,
    note: '',
  });
  const providers = merge(root, layers, providersOf, ['name']).flatMap((entry) => {
    const row = rowOf('provider', entry, providersOf(root), 1);
    return [row, ...pluginRows(row)];
  });

  const namesIn = (place: Place): string[] =>
    place.at('containers').keys.filter((name) => !name.startsWith('$'));
  const names = new Set([...layers.map(({ data }) => new Place(data)), root].flatMap(namesIn));
  const containers = [...names].flatMap((name): Row[] => {
    const own = root.at('containers').exactly(name);
    const listOf = (place: Place): Place =>
      place.at('containers').exactly(name).at('registrations');
    const list = listOf(root);
    const entries = merge(root, layers, listOf, ['name', 'type']);
    return [
      { key: JSON.stringify(name), kind: 'container', depth: 1, label: name, note: '', own, list },
      ...entries.map((entry) => rowOf('registration', entry, list, 2)),
    ];
  });

  return [
    heading('general', 'General'),
    heading('providers', 'Providers'),
    ...providers,
    heading('containers', 'Containers'),
    ...containers,
  ];
}

function rowOf(kind: RowKind, entry: Entry, list: Place, depth: number): Row {
  const text = (key: string): string => effective(entry, key).text;
  const [name, type] = [text('name'), text('type')];
  return {
    ...entry,
    key: entry.own ? keyOf(entry.own) : JSON.stringify([list.path, name, type]),
    kind,
    depth,
    list,
    label:
      (kind === 'provider' ? name : [shortType(type), name].filter(Boolean).join(' · ')) || '(new)',
    note: shortType(kind === 'provider' ? type : text('mapTo')),
    off: effective(entry, 'enabled').isOff || entry.removal !== undefined,
  };
}

function shortType(reference: string): string {
  return /#([^#*]+)$/.exec(reference)?.[1] ?? reference.replace(/^\.\//, '');
}

function pluginRows(provider: Row): Row[] {
  if (effective(provider, 'type').text.toLowerCase() !== 'list') return [];
  // A list of plugins does not merge: the file's own replaces the inherited one.
  const list = provider.own?.at('plugins');
  const other = list?.value == null ? (provider.inherited ?? provider.overlay) : undefined;
  const from = provider.listedIn?.name ?? other?.from ?? '';
  return ((other?.place.at('plugins') ?? list)?.items ?? []).map((item, index) => {
    const place = isMapping(item.value) ? item : new Place({ type: item.value }, item.path);
    const type = place.at('type').text;
    return {
      ...(other ? { inherited: { from, place } } : { own: place, list }),
      key: other ? `${provider.key}${index}` : keyOf(item),
      kind: 'plugin',
      depth: 2,
      label: shortType(type) || '(new)',
      note:
        place.at('name').text || (type.includes('#') ? shortType(type.replace(/#[^#]*$/, '')) : ''),
      off: provider.off || place.at('enabled').isOff,
    };
  });
}

/** Entries merge by `identity`, in the position of the first; `$remove` and `$clear` take out. */
function merge(
  root: Place,
  layers: readonly Layer[],
  listOf: (root: Place) => Place,
  identity: readonly string[],
): Entry[] {
  const entries = new Map<string, Entry>();
  const idOf = (item: Place): string[] => identity.map((key) => item.at(key).text);
  const stack = [
    ...layers.filter(({ role }) => role === 'extended'),
    undefined,
    ...layers.filter(({ role }) => role === 'overlay'),
  ];

  for (const layer of stack) {
    for (const item of listOf(layer ? new Place(layer.data) : root).items) {
      const removes = removalBy(item, idOf(item));
      for (const [id, entry] of removes ? entries : []) {
        if (!removes?.(JSON.parse(id.replace(/\+*$/, '')) as string[])) continue;
        if (layer?.role === 'extended') entries.delete(id);
        else if (layer) entry.overlay = { from: layer.name, place: new Place({ enabled: false }) };
        else if (!entry.own) entry.removal = item;
      }
      if (removes || item.value == null) continue;

      let id = JSON.stringify(idOf(item));
      // The same name twice in one file is two entries, and a mistake that has to be shown.
      while (!layer && (entries.get(id)?.own ?? entries.get(id)?.removal)) id += '+';
      const entry = entries.get(id) ?? {};
      entries.set(id, entry);
      if (!layer) entry.own = item;
      else if (layer.role === 'overlay') entry.overlay = { from: layer.name, place: item };
      else {
        const value = { ...(entry.inherited?.place.value as object), ...(item.value as object) };
        entry.inherited = { from: layer.name, place: new Place(value) };
        if (item.at('plugins').value != null) entry.listedIn = layer;
      }
    }
  }
  return [...entries.values()];
}

/** If `item` is a directive, a test for the identities that it takes out. */
function removalBy(item: Place, own: string[]): ((id: string[]) => boolean) | undefined {
  const { keys } = item;
  const key = keys.find((one) =>
    (keys.length === 1 ? /^\$?(remove|clear)$/i : /^\$(remove|clear)$/i).test(one),
  );
  if (key === undefined) return undefined;
  if (/clear/i.test(key)) return () => true;
  if (keys.length > 1) return (id) => String(id) === String(own);
  return (id) => id.find(Boolean) === item.exactly(key).text;
}
