import { formatLocation } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { getKey, isList, isMapping, matchWord, toBoolean } from '../data';
import { Mistakes } from '../mistakes';

/** What an element is made from. Another element will do, and is then copied. */
export interface ElementSource {
  /** The whole entry, as plain data. */
  readonly entry: Readonly<Record<string, unknown>>;
  /** Where it was written. */
  readonly origin: Origin;
}

/** The class that the entries of a list are read into. */
export type ElementType<T extends NameTypeConfigurationElement> = new (source: ElementSource) => T;

/** An entry with a `name`, a `type`, and settings that are the business of that type. */
export class NameTypeConfigurationElement implements ElementSource {
  /** The keys that are not settings. */
  protected static readonly reservedKeys: readonly string[] = ['name', 'type', 'enabled'];

  /** Tells it from the other entries of its list. */
  readonly name: string;
  /** As written: a built-in name, an alias or a type reference. */
  readonly type: string;
  /** True unless the entry says otherwise. */
  readonly enabled: boolean;
  /** The entry without its reserved keys. */
  readonly settings: Readonly<Record<string, unknown>>;
  readonly entry: Readonly<Record<string, unknown>>;
  /** Where it was written. */
  readonly origin: Origin;

  constructor({ entry, origin }: ElementSource) {
    const mistakes = new Mistakes();
    const text = (key: string): string => {
      const value = getKey(entry, key);
      if (typeof value === 'number' || (typeof value === 'string' && value)) return String(value);
      mistakes.add(origin.at(key), `This entry needs a ${key}, as text.`, `Write \`${key}: …\`.`);
      return '';
    };
    this.name = text('name');
    this.type = text('type');
    const enabled = toBoolean(getKey(entry, 'enabled') ?? true);
    if (enabled === undefined) {
      mistakes.add(origin.at('enabled'), 'enabled must be true or false.', 'Write true or false.');
    }
    mistakes.throwIfAny();

    const keys = Object.keys(entry);
    const reserved = new.target.reservedKeys.map((key) => matchWord(key, keys));
    this.enabled = enabled === true;
    this.settings = Object.fromEntries(
      Object.entries(entry).filter(([key]) => !reserved.includes(key)),
    );
    this.entry = entry;
    this.origin = origin;
  }
}

/** Elements in their written order, disabled ones included, each with a name of its own. */
export class NameTypeConfigurationElementCollection<
  T extends NameTypeConfigurationElement = NameTypeConfigurationElement,
> implements Iterable<T> {
  readonly #elements = new Map<string, T>();

  constructor(
    entries: unknown,
    /** Where it was written. */
    readonly origin: Origin,
    Element: ElementType<T>,
  ) {
    const mistakes = new Mistakes();
    const usage = 'Write each entry as `- { name: …, type: … }`.';
    if (entries != null && !isList(entries))
      mistakes.add(origin, 'This must be a list of entries.', usage);
    const labels = (isList(entries) ? entries : []).map((entry, index) => {
      if (!isMapping(entry))
        return void mistakes.add(origin.at(index), 'An entry must be a mapping.', usage);
      const element = mistakes.attempt(() => new Element({ entry, origin: origin.at(index) }));
      if (element) this.#elements.set(element.name, element);
      return element && `name "${element.name}"`;
    });
    reportDuplicates(labels, origin, mistakes);
    mistakes.throwIfAny();
  }

  /** The number of elements. */
  get size(): number {
    return this.#elements.size;
  }

  /** In their written order. */
  get names(): string[] {
    return [...this.#elements.keys()];
  }

  /** Whether an element has exactly this name. */
  has(name: string): boolean {
    return this.#elements.has(name);
  }

  /** The element that has exactly this name. */
  get(name: string): T | undefined {
    return this.#elements.get(name);
  }

  /** Gives the elements in their written order. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#elements.values();
  }
}

/** @internal */
export function reportDuplicates(
  labels: readonly (string | undefined)[],
  list: Origin,
  mistakes: Mistakes,
): void {
  const firsts = new Map<string, number>();
  labels.forEach((label, index) => {
    if (label === undefined) return;
    const first = firsts.get(label);
    if (first === undefined) return void firsts.set(label, index);
    mistakes.add(list.at(index, 'name'), `Duplicate ${label}.`, () => {
      const { location } = list.at(first, 'name');
      return `Rename or remove one of the two${location ? `; the first is at ${formatLocation(location)}` : ''}.`;
    });
  });
}
