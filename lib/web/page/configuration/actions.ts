import { computed, signal } from '@preact/signals';
import { Place } from '../../place';
import { draft, edit, locked, root } from './draft';
import { effective, inheritedList, keyOf, outline, providersOf, type Row } from './outline';

export const rows = computed(() => outline(root.value, draft.value.layers));
export const selected = signal('providers');
export const current = computed(
  () => rows.value.find((row) => row.key === selected.value) ?? rows.value[1]!,
);

type Action = (() => void) | undefined;

export function focusForm(): void {
  requestAnimationFrame(() => {
    const field = document.querySelector<HTMLElement>('.editor .form :is(input, select):enabled');
    (field ?? document.querySelector<HTMLElement>('.editor button'))?.focus();
    if (field instanceof HTMLInputElement) field.select();
  });
}

function append(list: Place, value: unknown): void {
  const added = list.exactly(list.items.length);
  edit({ op: 'insert', path: added.path, value });
  selected.value = keyOf(added);
}

export function addProvider(): void {
  const taken = new Set(rows.value.map((row) => row.kind === 'provider' && row.label));
  let name = 'provider';
  for (let number = 2; taken.has(name); number++) name = `provider-${number}`;
  append(providersOf(root.value), { name, type: 'list' });
  focusForm();
}

export function addContainer(name: string): void {
  edit({ op: 'set', path: root.value.at('containers').exactly(name).path, value: {} });
  selected.value = JSON.stringify(name);
}

/** What tells an entry from the others in its list. */
function identityOf(row: Row): object {
  const keys = row.kind === 'provider' ? ['name'] : ['type', 'name'];
  return Object.fromEntries(
    keys.map((key) => [key, effective(row, key).value]).filter(([, value]) => value != null),
  );
}

/** What can be done to a row; what cannot is undefined. */
export function actionsOf(
  row: Row,
): Partial<Record<'add' | 'override' | 'restore' | 'toggle' | 'up' | 'down' | 'remove', Action>> {
  const { kind, own, inherited, removal, list } = row;
  if (locked.value || !list) return {};
  if (removal) return { restore: () => edit({ op: 'remove', path: removal.path }) };
  if (kind === 'container') {
    return {
      add: () => (append(list, { type: '' }), focusForm()),
      remove: own?.value === undefined ? undefined : () => remove(row),
    };
  }
  if (!own) {
    if (!inherited) return {};
    const name = effective(row, 'name').value;
    const directive =
      kind === 'provider' ? { $remove: name } : { ...identityOf(row), $remove: true };
    return {
      override: () => (append(list, identityOf(row)), focusForm()),
      toggle: () => append(list, { ...identityOf(row), enabled: row.off }),
      remove: () =>
        edit({ op: 'insert', path: [...list.path, list.items.length], value: directive }),
    };
  }

  // An override stands where the inherited entry does, wherever it is written.
  const movable = rows.value.filter(
    (other) =>
      other.kind === kind &&
      other.own &&
      !other.inherited &&
      other.list &&
      keyOf(other.list) === keyOf(list),
  );
  const move = (step: number): Action => {
    const neighbour = inherited ? undefined : movable[movable.indexOf(row) + step]?.own;
    if (!neighbour) return undefined;
    return () => {
      edit({ op: 'move', path: own.path, to: neighbour.path.at(-1) as number });
      selected.value = keyOf(neighbour);
    };
  };
  const isList = kind === 'provider' && effective(row, 'type').text.toLowerCase() === 'list';
  // A program's options never reach the page, so a copy of its list would lose them.
  const canAdd = isList && !inheritedList(row)?.isProgram;
  return {
    add: canAdd ? () => addPlugin(row, own.at('plugins')) : undefined,
    toggle: () => toggle(row, own),
    up: move(-1),
    down: move(1),
    remove: () => remove(row),
  };
}

/** A relative path in the file `from`, as it reads from the edited file's folder. */
function pathFrom(from: string, path: string): string {
  const parts: string[] = [];
  for (const part of [...from.split('/').slice(0, -1), ...path.split('/')]) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return (parts[0] === '..' ? parts : ['.', ...parts]).join('/');
}

function addPlugin(row: Row, list: Place): void {
  const from = inheritedList(row)?.name;
  const items = row.inherited?.place.at('plugins').items ?? [];
  if (from !== undefined && items.length > 0) {
    // A list in this file replaces the inherited one, whose paths started from another folder.
    const moved = (type: string): string =>
      type.replace(/(?<=^|,\s*)\.\.?\/.*/, (path) => pathFrom(from, path));
    const value = items.map((item) =>
      item.text
        ? moved(item.text)
        : {
            ...(item.value as object),
            [item.at('type').path.at(-1)!]: moved(item.at('type').text),
          },
    );
    edit({ op: 'set', path: list.path, value });
    list = new Place(value, list.path);
  }
  append(list, '');
  focusForm();
}

function toggle({ kind, inherited }: Row, own: Place): void {
  const { path, isOff, value } = own.at('enabled');
  const inheritsOff = inherited?.place.at('enabled').isOff ?? false;
  const wasOff = value == null ? inheritsOff : isOff;
  if (wasOff === inheritsOff) edit({ op: 'set', path, value: wasOff });
  // Switching a plugin off and on again leaves the text as it was.
  else if (kind === 'plugin' && own.keys.length === 2) {
    edit({ op: 'set', path: own.path, value: own.at('type').value });
  } else edit({ op: 'remove', path });
}

function remove(row: Row): void {
  const index = rows.value.indexOf(row);
  edit({ op: 'remove', path: row.own!.path });
  const next = rows.value[index];
  selected.value = (next?.kind === row.kind ? next : rows.value[index - 1]!).key;
}
