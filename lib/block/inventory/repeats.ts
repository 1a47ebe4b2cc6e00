import { snapshotOf } from '../../loading/loader';
import { type Definition, exportedBy } from './definition';

/** For an export that several modules have given, the key of the one that it belongs to. */
const owners = new WeakMap<object, string>();

/**
 * The definitions that only repeat another: the same export reached in two ways, or one that a
 * module such as an index file passes on. That stays a repeat when its own module is reloaded.
 */
export function findRepeats(definitions: Iterable<Definition>): Set<Definition> {
  const repeats = new Set<Definition>();
  const byKey = new Map<string, Definition>();
  const byValue = new Map<object, Definition[]>();
  const remote: Definition[] = [];
  for (const definition of definitions) {
    const { key, item } = definition;
    if (byKey.has(key)) {
      repeats.add(definition);
      continue;
    }
    byKey.set(key, definition);
    if (definition.description.remote && definition.digest) remote.unshift(definition);
    const value = objectOf(definition);
    const same = value && byValue.get(value);
    const at = same?.findIndex((other) => other.item.variant === item.variant) ?? -1;
    if (at >= 0) {
      const rival = same![at]!;
      const owner = (same![at] = imports(rival, definition) ? definition : rival);
      repeats.add(owner === rival ? definition : rival);
      owners.set(value!, owner.key);
    } else if (value && !same?.push(definition)) byValue.set(value, [definition]);
  }
  for (const [value, same] of byValue) {
    const owner = byKey.get(owners.get(value) ?? '');
    for (const other of owner ? same : []) {
      if (other !== owner && other.item.variant === owner!.item.variant) repeats.add(other);
    }
  }
  for (const definition of remote) {
    if (remote.some((other) => !repeats.has(other) && passesOn(definition, other)))
      repeats.add(definition);
  }
  return repeats;
}

/** A child's class cannot be compared, but one with the text of an imported module's is that one. */
function passesOn(one: Definition, other: Definition): boolean {
  if (one === other || one.digest !== other.digest || one.item.variant !== other.item.variant)
    return false;
  return one.description.remote!.imports.includes(other.description.location.file);
}

function objectOf(definition: Definition): object | undefined {
  try {
    const value = exportedBy(definition);
    return Object(value) === value ? (value as object) : undefined;
  } catch {
    // It is reported when the plugin is activated.
    return undefined;
  }
}

/** An item that names its export keeps its place, wherever that is defined. */
function imports({ description: { module }, item }: Definition, other: Definition): boolean {
  const snapshot = item.selector === '*' && module && snapshotOf(module);
  const { file } = other.description.location;
  return Boolean(snapshot && (snapshot.borrowed.includes(file) || snapshot.sources.has(file)));
}
