import { isList, isMapping, sameData, setOwn, type Mapping } from '../data';
import { Mistakes } from '../mistakes';
import { toData } from '../syntax/parse';
import type { Collection, Item, Node, SourceText } from '../syntax/tree';
import { alignItems } from './align';

/** A value of a document under edit: as it was, new, or a collection with changes inside. */
export type Draft = { readonly kept: Node } | { readonly fresh: unknown } | Opened;

export interface Opened {
  readonly kind: Collection['kind'];
  /** Undefined if it is new. */
  readonly node: Collection | undefined;
  slots: Slot[];
}

export interface Slot {
  readonly key?: string;
  /** Where it stood in the text, unless it is new. */
  readonly item?: Item;
  draft: Draft;
}

/** The changes to the data of one document. Turning them into text is the printer's work. */
export class Drafts {
  constructor(private readonly source: SourceText) {}

  dataOf(draft: Draft): unknown {
    if ('fresh' in draft) return draft.fresh;
    if ('kept' in draft) return toData(draft.kept, this.source, new Mistakes());
    if (draft.kind === 'list') return draft.slots.map((slot) => this.dataOf(slot.draft));
    const mapping = this.merged(draft);
    for (const { key = '', item, draft: value } of draft.slots) {
      if (!item?.merges) setOwn(mapping, key, this.dataOf(value));
    }
    return mapping;
  }

  /** Undefined if the slot holds something other than a `kind` or nothing. */
  open(slot: Slot, kind: Opened['kind']): Opened | undefined {
    const { draft } = slot;
    if ('slots' in draft) return draft.kind === kind ? draft : undefined;
    if ('kept' in draft && draft.kept.kind === kind && this.isDelimited(draft.kept)) {
      return (slot.draft = openNode(draft.kept));
    }
    const data = this.dataOf(draft) ?? (kind === 'list' ? [] : {});
    let slots: Slot[] | undefined;
    if (kind === 'list' && isList(data)) slots = data.map((fresh) => ({ draft: { fresh } }));
    if (kind === 'mapping' && isMapping(data)) {
      slots = Object.entries(data).map(([key, fresh]) => ({ key, draft: { fresh } }));
    }
    return slots && (slot.draft = { kind, node: undefined, slots });
  }

  has(mapping: Opened, key: string): boolean {
    return (
      mapping.slots.some((slot) => slot.key === key) || Object.hasOwn(this.merged(mapping), key)
    );
  }

  /** The slot of `key`, which is added if need be. */
  member(mapping: Opened, key: string): Slot {
    const own = mapping.slots.find((slot) => slot.key === key && !slot.item?.merges);
    if (own) return own;
    const inherited = this.merged(mapping);
    const slot = { key, draft: { fresh: Object.hasOwn(inherited, key) ? inherited[key] : null } };
    mapping.slots.push(slot);
    return slot;
  }

  removeKeys(mapping: Opened, isUnwanted: (key: string) => boolean): void {
    const inherited = this.merged(mapping);
    if (Object.keys(inherited).some(isUnwanted)) {
      // YAML cannot take a key out of what << brings in, so the others are written out.
      for (const key of Object.keys(inherited)) this.member(mapping, key);
      mapping.slots = mapping.slots.filter((slot) => !slot.item?.merges);
    }
    mapping.slots = mapping.slots.filter(({ key = '', item }) => item?.merges || !isUnwanted(key));
  }

  /** Changes as little as it can, so that what stays keeps its comments. */
  assign(slot: Slot, value: unknown, before = this.dataOf(slot.draft)): void {
    if (sameData(before, value)) return;
    if (isList(before) && isList(value)) {
      const list = this.open(slot, 'list')!;
      const slots = list.slots;
      list.slots = alignItems(before, value).map((old, index) => {
        if (old === undefined) return { draft: { fresh: value[index] } };
        this.assign(slots[old]!, value[index], before[old]);
        return slots[old]!;
      });
    } else if (isMapping(before) && isMapping(value)) {
      const mapping = this.open(slot, 'mapping')!;
      this.removeKeys(mapping, (key) => !Object.hasOwn(value, key));
      const own = new Map(
        mapping.slots.filter(({ item }) => !item?.merges).map((each) => [each.key, each]),
      );
      for (const [key, fresh] of Object.entries(value)) {
        const existing = own.get(key);
        if (existing) this.assign(existing, fresh, before[key]);
        else if (!Object.hasOwn(before, key) || !sameData(before[key], fresh))
          mapping.slots.push({ key, draft: { fresh } });
      }
    } else {
      slot.draft = { fresh: value };
    }
  }

  /** Writes out each alias whose anchor was changed, removed or moved below it. */
  detachAliases(root: Slot): void {
    const seen = new Map<Node, Draft>();
    const verdicts = new Map<Node, boolean>();
    const isIntact = (target: Node): boolean => {
      const draft = seen.get(target);
      if (!draft || 'kept' in draft) return draft !== undefined;
      // An empty collection that was opened is printed anew, without its anchor.
      if ('slots' in draft && draft.slots.length === 0) return false;
      if (!verdicts.has(target))
        verdicts.set(target, sameData(this.dataOf(draft), this.dataOf({ kept: target })));
      return verdicts.get(target)!;
    };
    const visit = (slot: Slot): void => {
      const { draft } = slot;
      if ('fresh' in draft) return;
      const node = 'kept' in draft ? draft.kept : draft.node;
      if (node?.kind === 'alias') {
        if (!isIntact(node.target)) slot.draft = { fresh: this.dataOf(draft) };
      } else if (node) {
        const opened =
          'slots' in draft ? draft : node.kind === 'scalar' ? undefined : openNode(node);
        opened?.slots.forEach(visit);
        if (opened?.slots.some((inner) => !('kept' in inner.draft))) slot.draft = opened;
        seen.set(node, slot.draft);
      }
    };
    visit(root);
  }

  /** What the `<<` keys of a mapping bring in. */
  private merged({ slots }: Opened): Mapping {
    const sources = slots.flatMap((slot) =>
      slot.item?.merges ? [this.dataOf(slot.draft)].flat() : [],
    );
    return Object.fromEntries(sources.reverse().flatMap((each) => Object.entries(each as Mapping)));
  }

  /** In `[a: 1]` there is a mapping without braces of its own. */
  private isDelimited({ flow, start, items }: Collection): boolean {
    return !flow || start !== items[0]?.start;
  }
}

function openNode(node: Collection): Opened {
  const slots = node.items.map((item) => ({ key: item.key, item, draft: { kept: item.value } }));
  return { kind: node.kind, node, slots };
}
