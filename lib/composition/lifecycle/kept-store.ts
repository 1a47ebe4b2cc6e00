import { KeptValues } from '../../block';
import type { DisposalScope } from '../../core/disposal';
import type { TypeNode } from '../model/nodes';

/** What the extensions of a runtime keep, by the lineage of each. */
export class KeptStore {
  /** `type` is the version that has last asked. */
  readonly #kept = new Map<string, { values: KeptValues; type: TypeNode }>();

  of(type: TypeNode): KeptValues {
    const { lineage } = type.spec;
    const values = this.#kept.get(lineage)?.values ?? new KeptValues(type.name);
    this.#kept.set(lineage, { values, type });
    return values;
  }

  /** A running extension has passed to another item, as when its entry is renamed. */
  rename(from: string, to: string): void {
    const kept = this.#kept.get(from);
    if (kept && this.#kept.delete(from)) this.#kept.set(to, kept);
  }

  /** To be called when no replacement is under way. Gives the disposal of what nobody uses. */
  takeUnused(): [TypeNode, DisposalScope][] {
    const unused: [TypeNode, DisposalScope][] = [];
    for (const [lineage, { values, type }] of this.#kept) {
      if (!values.hasUnused || type.parent.listTypes().some((each) => isExpected(each, lineage)))
        continue;
      unused.push([type, values.takeUnused()]);
      if (values.size === 0) this.#kept.delete(lineage);
    }
    return unused.reverse();
  }
}

/** Whether it is a version that has yet to start: it waits for a required slot, or to be mended. */
function isExpected({ spec, failure, extensions }: TypeNode, lineage: string): boolean {
  if (spec.lineage !== lineage) return false;
  return failure !== undefined || [...extensions].some(({ state }) => state === 'waiting');
}
