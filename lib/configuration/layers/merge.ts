import { didYouMean } from '../../core/wording';
import { getKey, isList, isMapping, setOwn, toBoolean, type Mapping } from '../data';
import type { Layer } from './layer';
import { directiveOf, layoutAt, type Directive, type Entries, type Layout } from './layouts';
import { MAX_DEPTH, tooDeep } from '../limits';
import type { Mistakes } from '../mistakes';
import { traceAt, TracedOrigin, type Trace, type Traced } from './trace';
import { substitute, type Environment } from './variables';

interface Entry {
  value: Traced;
  removed?: boolean;
}

/** Lays the values of one section over each other, and keeps track of where each came from. */
export class Merger {
  constructor(
    private readonly layers: readonly Layer[],
    private readonly environment: Environment,
    private readonly mistakes: Mistakes,
  ) {}

  merge(parent: Traced | undefined, child: Traced, layout: Layout): Traced {
    const { data } = child;
    if (child.trace.path.length > MAX_DEPTH) throw tooDeep(this.origin(child).location);
    if (layout.entries && isList(data)) return this.entries(parent, child, layout.entries);
    if (layout.sparse && isList(data) && data.includes(null)) {
      return assembleList(
        child.trace,
        items(child).filter((item) => item.data !== null),
      );
    }
    if (isMapping(data) && !layout.whole && (isMapping(parent?.data) || !layout.opaque)) {
      return this.mappings(parent, child, layout);
    }
    const commentedOut =
      data === null && !layout.opaque && (layout.entries || isMapping(parent?.data));
    return parent && commentedOut ? parent : child;
  }

  /** One key for each entry. The second entry of a name matches the second, and so on. */
  identify(items: readonly unknown[], { identity }: Entries): string[] {
    const seen = new Map<string, number>();
    return items.map((item) => {
      const id = JSON.stringify(identity.map((key) => this.text(getKey(item, key))));
      const count = (seen.get(id) ?? 0) + 1;
      seen.set(id, count);
      return `${id}${count}`;
    });
  }

  private mappings(parent: Traced | undefined, child: Traced, layout: Layout): Traced {
    const merged = new Map(parent && isMapping(parent.data) ? members(parent) : []);
    const inherited = new Map([...merged.keys()].map((key) => [layoutAt(layout, key).id, key]));
    const own = members(child);
    const exact = new Set(own.map(([key]) => key));
    for (const [typed, value] of own) {
      const { id, layout: inner } = layoutAt(layout, typed);
      const other = inherited.get(id);
      const key = merged.has(typed) || other === undefined || exact.has(other) ? typed : other;
      merged.set(key, this.merge(merged.get(key), value, inner));
    }
    return assemble(child.trace, merged, layout);
  }

  private entries(parent: Traced | undefined, child: Traced, rule: Entries): Traced {
    let entries: Entry[] = items(parent).map((value) => ({ value }));
    const own = items(child).filter(({ data }) => data != null);
    const byName = new Map<string | undefined, Entry[]>();
    for (const entry of entries) {
      const name = this.nameOf(entry.value.data, rule);
      (byName.get(name) ?? byName.set(name, []).get(name)!).push(entry);
    }
    const written = own.filter((item) => {
      const directive = directiveOf(item.data);
      if (directive?.kind === 'remove') this.remove(item, directive, byName, rule);
      else if (directive && this.isSet(item, directive)) entries = [];
      return !directive;
    });

    entries = entries.filter((entry) => !entry.removed);
    const ids = this.identify(
      entries.map(({ value }) => value.data),
      rule,
    );
    const byId = new Map(ids.map((id, index) => [id, entries[index]!]));
    this.identify(
      written.map(({ data }) => data),
      rule,
    ).forEach((id, index) => {
      const value = written[index]!;
      const entry = this.nameOf(value.data, rule) === undefined ? undefined : byId.get(id);
      if (entry) entry.value = this.entry(entry.value, value, rule);
      else
        entries.push({
          value: this.merge(undefined, value, rule.layout(getKey(value.data, rule.basis))),
        });
    });

    return assembleList(
      child.trace,
      entries.map(({ value }) => value),
    );
  }

  private entry(parent: Traced, child: Traced, rule: Entries): Traced {
    const [before, after] = [parent, child].map(({ data }) => this.text(getKey(data, rule.basis)));
    const layout = rule.layout(after ?? before);
    if (!after || !before || after.toLowerCase() === before.toLowerCase()) {
      return this.mappings(parent, child, layout);
    }
    const kept = members(parent).filter(([key]) => key.toLowerCase() in (rule.common.keys ?? {}));
    return this.mappings(assemble(parent.trace, new Map(kept), layout), child, layout);
  }

  private remove(
    item: Traced,
    directive: Directive,
    byName: ReadonlyMap<string | undefined, Entry[]>,
    rule: Entries,
  ): void {
    // Either { $remove: name }, or an entry's own identity with $remove: true.
    const identified = this.nameOf(item.data, rule);
    if (identified !== undefined && !this.isSet(item, directive)) return;
    const name = identified ?? this.text(directive.argument);
    const [id] = this.identify([item.data], rule);
    const matches = (byName.get(name) ?? []).filter(
      ({ value }) => identified === undefined || this.identify([value.data], rule)[0] === id,
    );
    for (const entry of matches) entry.removed = true;
    if (name === undefined) {
      this.mistakes.add(
        this.origin(item),
        `${directive.key} takes the name of one entry.`,
        'Write `- $remove: name`, once for each entry.',
      );
    } else if (matches.length === 0) {
      this.mistakes.add(
        this.origin(item),
        `There is no inherited entry "${name}" to remove.`,
        () =>
          didYouMean(
            name,
            [...byName.keys()].filter((key) => key !== undefined),
          ) ?? 'Take this line out.',
      );
    }
  }

  private isSet(item: Traced, { key, kind, argument }: Directive): boolean {
    const hasOtherKeys = Object.keys(item.data as Mapping).length > 1;
    if (toBoolean(this.text(argument ?? true)) && !(kind === 'clear' && hasOtherKeys)) return true;
    const usage = kind === 'clear' ? '`- $clear: true`' : '`- $remove: name`';
    this.mistakes.add(
      this.origin(item).at(key),
      `${key} cannot be used like this.`,
      `Write ${usage} as an item of its own.`,
    );
    return false;
  }

  nameOf(item: unknown, { identity }: Entries): string | undefined {
    return identity.map((key) => this.text(getKey(item, key))).find((name) => name !== undefined);
  }

  private text(value: unknown): string | undefined {
    if (typeof value === 'string') return substitute(value, this.environment).text;
    return typeof value === 'number' || typeof value === 'boolean' ? String(value) : undefined;
  }

  private origin({ trace }: Traced): TracedOrigin {
    return new TracedOrigin({ trace, layers: this.layers });
  }
}

function members({ data, trace }: Traced): [string, Traced][] {
  return Object.entries(data as Mapping)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [key, { data: value, trace: traceAt(trace, key) }]);
}

function items(list: Traced | undefined): Traced[] {
  if (!list || !isList(list.data)) return [];
  return list.data.map((data, index) => ({ data, trace: traceAt(list.trace, index) }));
}

function assemble(base: Trace, values: ReadonlyMap<string, Traced>, layout: Layout): Traced {
  const data: Mapping = {};
  const children: Record<string, Trace> = {};
  for (const [key, value] of values) {
    setOwn(data, key, value.data);
    const { id } = layoutAt(layout, key);
    // Of two keys that differ only in case, neither may be taken for the other.
    const hasTwin = id !== id.toLowerCase() && values.has(id.toLowerCase());
    if (hasTwin || !isImplied(base, key, value.trace)) setOwn(children, id, value.trace);
  }
  return { data, trace: { ...base, children } };
}

function assembleList(base: Trace, values: readonly Traced[]): Traced {
  const children: Record<string, Trace> = {};
  values.forEach(({ trace }, index) => {
    if (!isImplied(base, index, trace)) children[index] = trace;
  });
  return { data: values.map(({ data }) => data), trace: { ...base, children } };
}

/** Leaving out what `traceAt` would work out keeps the trace of a single file tiny. */
function isImplied(parent: Trace, step: string | number, trace: Trace): boolean {
  return (
    trace.layer === parent.layer &&
    trace.path.length === parent.path.length + 1 &&
    trace.path.every((part, index) => part === (parent.path[index] ?? step)) &&
    Object.keys(trace.children ?? {}).length === 0
  );
}
