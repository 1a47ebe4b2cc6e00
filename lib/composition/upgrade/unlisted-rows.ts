import type { Row } from '../../block';
import type { TypeStore, Unlisted } from '../model/type-store';
import { outlineOf } from './indexed-exports';

/**
 * The rows that stay out of the model: the index has described them, no slot wants their plugs,
 * and nobody has looked. A start with many plugins installed pays only for those that it uses.
 */
export class UnlistedRows implements Unlisted {
  readonly #rows = new Set<Row>();
  readonly #byContract = new Map<string, Set<Row>>();
  /** Adding a host may want further rows, in a chain far longer than the call stack allows. */
  #due: Row[] | undefined;

  constructor(
    private readonly store: TypeStore,
    private readonly introduce: (row: Row) => void,
  ) {}

  /** Keeps the row if it can wait, and tells whether it does. */
  keep(row: Row): boolean {
    const { isObserved, wanted } = this.store;
    if (isObserved || row.isTried || !row.isRead || row.problems.length > 0) return false;
    const { contracts } = outlineOf(row.description);
    if (contracts.some((name) => wanted.has(name))) return false;
    for (const name of contracts) {
      if (!this.#byContract.get(name)?.add(row)) this.#byContract.set(name, new Set([row]));
    }
    this.#rows.add(row);
    return true;
  }

  delete(row: Row): void {
    if (!this.#rows.delete(row)) return;
    for (const rows of this.#byContract.values()) rows.delete(row);
  }

  add(contract?: string): void {
    const rows = contract === undefined ? this.#rows : (this.#byContract.get(contract) ?? []);
    const isOutermost = !this.#due;
    const due = (this.#due ??= []);
    for (const row of rows) due.push(row);
    if (contract === undefined) this.#byContract.clear();
    else this.#byContract.delete(contract);
    if (!isOutermost) return;
    for (const row of due) if (this.#rows.delete(row)) this.introduce(row);
    this.#due = undefined;
  }
}
