import { type Changes, type Definition, findRepeats, type Row } from '../../block';
import type { Step } from '../queue/steps';
import type { ExtensionReader } from './extension-reader';
import { outlineOf } from './indexed-exports';

/**
 * The extensions that a runtime meets twice, because one module passes on another's class. Only
 * modules with classes of the same text are run to find out.
 */
export class RepeatedExports {
  #repeats = new Set<Definition>();
  /** They stay in it when an edit to the one makes its text differ from the other's. */
  readonly #alike = new Set<Row>();
  /** May still name a row that has been edited or has gone. */
  readonly #byDigest = new Map<string, Row>();
  readonly #gone = new WeakSet<Row>();
  #tidyAt = Infinity;

  constructor(private readonly reader: ExtensionReader) {}

  has(definition: Definition): boolean {
    return this.#repeats.has(definition);
  }

  /** Gives the rows whose repeats may have changed. */
  *update({ added, changed, removed }: Changes): Step<Iterable<Row>> {
    let isTouched = false;
    for (const row of removed) {
      this.#gone.add(row);
      if (this.#alike.delete(row)) isTouched = true;
    }
    for (const rows of [added, changed]) {
      for (const row of rows) if (this.#note(row)) isTouched = true;
    }
    this.#tidy();
    if (!isTouched) return [];

    const rows = [...this.#alike].sort((a, b) => a.order - b.order);
    for (const row of rows) {
      // What does not load is reported when it is needed.
      if (row.isRead && !row.description!.module) {
        yield this.reader.evaluate(row.description!, row.found!).catch(() => false);
      }
    }
    this.#repeats = findRepeats(rows.flatMap((row) => row.definitions()));
    return rows;
  }

  /** Whether it has, or has had, a class with the text of another module's. */
  #note(row: Row): boolean {
    for (const digest of outlineOf(row.description).digests) {
      const other = this.#byDigest.get(digest);
      if (!other || !this.#holds(other, digest)) this.#byDigest.set(digest, row);
      else if (other.found!.location.file !== row.found!.location.file) {
        this.#alike.add(other).add(row);
      }
    }
    return this.#alike.has(row);
  }

  #holds(row: Row, digest: string): boolean {
    return !this.#gone.has(row) && outlineOf(row.description).digests.includes(digest);
  }

  /** Each edit leaves an entry behind, so they are swept whenever their number has doubled. */
  #tidy(): void {
    if (this.#byDigest.size > this.#tidyAt) {
      for (const [digest, row] of this.#byDigest) {
        if (!this.#holds(row, digest)) this.#byDigest.delete(digest);
      }
    } else if (this.#tidyAt !== Infinity) return;
    this.#tidyAt = 2 * this.#byDigest.size + 8;
  }
}
