import { getKey, isList, isMapping, sameData, setOwn, type Mapping, type Path } from '../data';
import { directiveOf, layoutAt, type Entries, type Layout } from '../layers/layouts';
import type { Merger } from '../layers/merge';

/** One value in the three states that decide what a layer has to say about it. */
export interface Versions {
  /** All layers merged. */
  readonly merged: unknown;
  /** The layers below this one merged. */
  readonly inherited: unknown;
  readonly own: unknown;
}

/** What a layer must hold for the merged value to be `wanted`; undefined if nothing. */
export function ownPart(
  wanted: unknown,
  versions: Versions,
  layout: Layout,
  merger: Merger,
): unknown {
  const { merged, inherited, own } = versions;
  if (sameData(wanted, merged)) return own;
  if (layout.entries && isList(wanted))
    return withEmptyItems(ownEntries(wanted, versions, layout.entries, merger), own);
  if (layout.sparse && isList(wanted)) return withEmptyItems(wanted, own);
  if (!isMapping(wanted) || !isMapping(merged) || layout.whole) return wanted;

  const index = (mapping: unknown): Map<string, [string, unknown]> =>
    new Map(
      Object.entries(isMapping(mapping) ? mapping : {}).map((member) => [
        layoutAt(layout, member[0]).id,
        member,
      ]),
    );
  const [all, below, mine] = [index(merged), index(inherited), index(own)];
  const result: Mapping = {};
  for (const [id, [key, value]] of index(wanted)) {
    const inner = {
      merged: all.get(id)?.[1],
      inherited: below.get(id)?.[1],
      own: mine.get(id)?.[1],
    };
    const part = ownPart(value, inner, layoutAt(layout, key).layout, merger);
    if (part !== undefined) setOwn(result, mine.get(id)?.[0] ?? key, part);
    mine.delete(id);
  }
  // Keys with nothing after them are not among what getSection gives, so nobody removed them.
  for (const [key, value] of mine.values()) {
    if (value === null && !layoutAt(layout, key).layout.opaque) setOwn(result, key, null);
  }
  return result;
}

/** An item that is commented out after its dash is not in what getSection gives, so nobody removed it. */
function withEmptyItems(items: readonly unknown[], own: unknown): unknown[] {
  const result: unknown[] = [];
  let taken = 0;
  for (const item of isList(own) ? own : []) {
    if (item === null) result.push(null);
    else if (taken < items.length) result.push(items[taken++]);
  }
  return result.concat(items.slice(taken));
}

function ownEntries(
  wanted: unknown[],
  versions: Versions,
  rule: Entries,
  merger: Merger,
): unknown[] {
  const listOf = (value: unknown): unknown[] =>
    isList(value) ? value.filter((item) => item != null) : [];
  const byId = (items: unknown[]): Map<string, unknown> =>
    new Map(merger.identify(items, rule).map((id, index) => [id, items[index]]));
  const directives = listOf(versions.own).filter(directiveOf);
  const clears = directives.some((item) => directiveOf(item)?.kind === 'clear');
  const inherited = byId(clears ? [] : listOf(versions.inherited));
  const merged = byId(listOf(versions.merged));
  const own = byId(listOf(versions.own).filter((item) => !directiveOf(item)));
  const entries = byId(wanted);
  const identityOf = (item: unknown): Mapping =>
    Object.fromEntries(
      rule.identity
        .map((key) => [key, getKey(item, key)] as const)
        .filter(([, value]) => value != null),
    );

  const result = [...directives];
  for (const [id, item] of inherited) {
    if (entries.has(id) || !merged.has(id)) continue;
    result.push(
      rule.identity.length === 1
        ? { $remove: merger.nameOf(item, rule) }
        : { ...identityOf(item), $remove: true },
    );
  }
  for (const [id, item] of entries) {
    const basis = getKey(item, rule.basis);
    const inner = { merged: merged.get(id), inherited: inherited.get(id), own: own.get(id) };
    const startsAfresh = !sameData(basis, getKey(inner.merged, rule.basis));
    const part = startsAfresh ? item : ownPart(item, inner, rule.layout(basis), merger);
    if (part !== undefined)
      result.push(
        inner.own || startsAfresh || !isMapping(part) ? part : { ...identityOf(item), ...part },
      );
  }
  return result;
}

/** Where `actual` fails to be `wanted`, leaving aside the case of our keys and keys without a value. */
export function firstDifference(
  wanted: unknown,
  actual: unknown,
  layout: Layout,
): Path | undefined {
  if (sameData(wanted ?? null, actual ?? null)) return undefined;
  let steps: [step: string | number, wanted: unknown, actual: unknown, layout: Layout][];
  if (isList(wanted) && isList(actual) && layout.entries) {
    const rule = layout.entries;
    steps = Array.from({ length: Math.max(wanted.length, actual.length) }, (_, index) => [
      index,
      wanted[index],
      actual[index],
      rule.layout(getKey(wanted[index], rule.basis)),
    ]);
  } else if (isMapping(wanted) && isMapping(actual)) {
    const [left, right] = [wanted, actual].map(
      (mapping) =>
        new Map(Object.entries(mapping).map(([key, value]) => [layoutAt(layout, key).id, value])),
    );
    steps = Object.keys({ ...wanted, ...actual }).map((key) => {
      const { id, layout: inner } = layoutAt(layout, key);
      return [key, left!.get(id), right!.get(id), inner];
    });
  } else {
    return [];
  }
  for (const [step, ...rest] of steps) {
    const path = firstDifference(...rest);
    if (path) return [step, ...path];
  }
  return undefined;
}
