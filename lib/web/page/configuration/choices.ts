import { signal } from '@preact/signals';
import type { Forms, FoundType, TypeKind } from '../../protocol';
import { Place } from '../../place';
import { call } from '../api';
import type { Choice } from '../parts/picker';
import { rows } from './actions';
import { draft, locked, root } from './draft';
import { effective, type Row } from './outline';

export const forms = signal<Forms | undefined>(undefined);
const found = signal<FoundType[]>([]);

export async function readChoices(): Promise<void> {
  forms.value ??= await call('GET /api/forms');
  if (!locked.value) found.value = await call('GET /api/types');
}

function types(...kinds: TypeKind[]): Choice[] {
  const aliases = [root.value, ...draft.value.layers.map(({ data }) => new Place(data))].flatMap(
    (place) => place.at('pluginConfiguration').at('typeAliases').keys,
  );
  return [
    ...kinds.flatMap((kind) =>
      found.value
        .filter((type) => type.kind === kind)
        .map(({ reference }) => ({ value: reference, note: kind })),
    ),
    ...[...new Set(aliases)].map((value) => ({ value, note: 'alias' })),
  ];
}

function named(kind: Row['kind'], nameOf: (row: Row) => string): Choice[] {
  const names = rows.value.filter((row) => row.kind === kind).map(nameOf);
  return [...new Set(names)].filter(Boolean).map((value) => ({ value }));
}

/** What to suggest for one of our keys, in the form of a row of `kind`. */
export function choicesFor(kind: Row['kind'], key: string): Choice[] | undefined {
  const services = (): Choice[] => [
    ...named('registration', (row) => effective(row, 'type').text),
    ...types('contract', 'class'),
  ];
  switch (key.toLowerCase()) {
    case 'type':
      if (kind === 'registration') return services();
      if (kind === 'plugin') return types('class', 'value', 'package');
      return [
        ...Object.keys(forms.value?.providers ?? {}).map((value) => ({ value, note: 'built-in' })),
        ...types('provider'),
      ];
    case 'contract':
      return types('contract');
    case 'mapto':
      return types('class');
    case 'container':
      return named('container', (row) => row.label);
    case 'defaultprovider':
    case 'providers':
      return named('provider', (row) => row.label);
    case 'service':
    case 'dependency':
    case 'optional':
    case 'all':
      return services();
    default:
      return kind === 'general' && key !== 'extends'
        ? types('class', 'provider', 'contract')
        : undefined;
  }
}
