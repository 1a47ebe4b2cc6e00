import { dirname, extname } from 'node:path';
import type { SourceLocation } from '../../core/errors';
import type { Path } from '../data';
import { Mistakes } from '../mistakes';
import type { Parsed } from '../syntax/parse';
import type { DocumentFormat } from '../syntax/tree';

export interface Place {
  readonly location: SourceLocation | undefined;
  readonly keyLocation?: SourceLocation;
  /** A scalar as it stands in the text, quotes included. */
  readonly typed?: string;
}

/** One of the files, or other documents, that are merged into a configuration. */
export interface Layer {
  readonly file: string | undefined;
  readonly directory: string;
  readonly data: unknown;
  find(path: Path): Place;
}

export function formatOf(file: string): DocumentFormat | 'module' {
  const extension = extname(file).toLowerCase();
  if (/^\.[cm]?[jt]s$/.test(extension)) return 'module';
  return /^\.json[c5]?$/.test(extension) ? 'json' : 'yaml';
}

export function dataLayer(data: unknown, directory: string, file?: string): Layer {
  const place = { location: file === undefined ? undefined : { file } };
  return { file, directory, data, find: () => place };
}

/** Parses on demand: after a start from the cache, that is only to find an error's position. */
export class TextLayer implements Layer {
  private result: Parsed | undefined;
  private isUnparsable = false;

  constructor(
    readonly text: string,
    readonly format: DocumentFormat,
    readonly file: string,
    readonly directory = dirname(file),
  ) {}

  get parsed(): Parsed {
    const { parseText } = require('../syntax/parse') as typeof import('../syntax/parse');
    return (this.result ??= parseText(this.text, this.format, this.file));
  }

  get data(): unknown {
    return this.parsed.data;
  }

  find(path: Path): Place {
    const { findItem, followAlias } = require('../syntax/tree') as typeof import('../syntax/tree');
    // After a start from the cache there may be no memory to parse it, and a position is not worth an error.
    const parsed = new Mistakes().attempt(() => (this.isUnparsable ? undefined : this.parsed));
    this.isUnparsable = !parsed;
    if (!parsed) return { location: { file: this.file } };
    const { root, source } = parsed;
    const { item, exact } = root ? findItem(root, path) : { item: undefined, exact: false };
    if (!item) return source.at(root?.start ?? 0);
    const { value } = item;
    const target = followAlias(value);
    const keyLocation = source.at(item.start).location;
    // A block starts on the line after its key, and the key is where people look.
    const isBlock = 'flow' in value && !value.flow && item.key !== undefined;
    const useKey = isBlock || value.start === value.end;
    return {
      location: useKey ? keyLocation : source.at(value.start).location,
      keyLocation,
      typed:
        exact && target.kind === 'scalar' ? this.text.slice(target.start, target.end) : undefined,
    };
  }
}
