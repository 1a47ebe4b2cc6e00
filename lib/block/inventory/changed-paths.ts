import { lstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { statOrNothing, type WatchTarget } from '../../core/watch-plan';
import { isInside } from '../../loading/resolve/paths';
import type { Row } from './row';

/** The rows to which a change at a path matters. It may name more rows than that, but never fewer. */
export class RowsByPath {
  readonly #byPath = new Map<string, Row[]>();
  readonly #byReference = new Map<string, Row>();
  /** Every path that a row is listed under, those of its earlier versions too. */
  readonly #pathsOf = new Map<Row, string[]>();

  constructor(rows: readonly Row[]) {
    for (const row of rows) this.add(row);
  }

  get paths(): Iterable<string> {
    return this.#byPath.keys();
  }

  /** A module that reads a folder while it loads has that folder among its paths. */
  at(path: string): readonly Row[] | undefined {
    const [own, readers] = [this.#byPath.get(path), this.#byPath.get(dirname(path))];
    return own && readers ? [...own, ...readers] : (own ?? readers);
  }

  listedAs(reference: string): Row | undefined {
    return this.#byReference.get(reference);
  }

  /** Gives the paths that no row had. */
  add(row: Row): string[] {
    const added: string[] = [];
    this.#byReference.set(row.item.reference, row);
    const paths = this.#pathsOf.get(row) ?? [];
    this.#pathsOf.set(row, paths);
    for (const path of row.files) {
      const rows = this.#byPath.get(path);
      if (rows?.includes(row)) continue;
      paths.push(path);
      if (rows) rows.push(row);
      else {
        this.#byPath.set(path, [row]);
        added.push(path);
      }
    }
    return added;
  }

  delete(row: Row): void {
    this.#byReference.delete(row.item.reference);
    for (const path of this.#pathsOf.get(row) ?? []) {
      const others = this.#byPath.get(path)?.filter((other) => other !== row) ?? [];
      if (others.length > 0) this.#byPath.set(path, others);
      else this.#byPath.delete(path);
    }
    this.#pathsOf.delete(row);
  }
}

/** Whether a change at `path` may be one at the target: at it, inside it, or of a folder above it. */
export function touches(path: string, target: WatchTarget): boolean {
  return path === target.path || isInside(target.path, path) || isInside(path, target.path);
}

/** What tells one watch target from another. */
export function targetKey(path: string, recursive: boolean): string {
  return `${recursive}${path}`;
}

/** A link or a package.json decides which file a name means, so it is more than an edit. */
export function isPlainFile(path: string): boolean {
  return basename(path) !== 'package.json' && statOrNothing(path, lstatSync)?.isFile() === true;
}

/** What editors and atomic writers call the file that they have renamed over the real one. */
export function wasTemporary(path: string): boolean {
  const pattern = /^\.|^\d+$|~$|[._]te?mp([._\d-]|$)|\.(part|new|sw[px]|\d{4,})$/;
  return pattern.test(basename(path)) && !statOrNothing(path, lstatSync);
}
