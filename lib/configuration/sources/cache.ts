import { dirname } from 'node:path';
import { CacheEntry } from '../../core/disk-cache';
import { cacheDirectory } from '../../core/files';
import { hashOf } from '../../core/hash';
import type { Assembly } from '../assembly/assemble';
import type { Content } from '../assembly/content';
import { sameData } from '../data';
import { openFile } from '../layers/open-file';
import type { Inputs } from '../layers/inputs';
import { TextLayer } from '../layers/layer';

/** The place for one value about the configuration in `directory`. */
export function cacheEntry<T>(directory: string, key: string): CacheEntry<T> {
  return new CacheEntry(cacheDirectory(directory), `configuration-${hashOf(key)}`, key);
}

interface Stored {
  /** Null stands for a variable that is not set, and for a file that does not exist. */
  readonly variables: [name: string, value: string | null][];
  readonly files: [path: string, hash: string | null][];
  readonly stack: { file: string; section?: string }[];
  readonly sections: Assembly['sections'];
}

/** Our validated sections. Files are compared by content, so no timestamp can hide an edit. */
export class ConfigurationCache {
  private readonly entry: CacheEntry<Stored>;

  constructor(file: string) {
    const { PLUGIN_BLOCK_ENV, NODE_ENV } = process.env;
    this.entry = cacheEntry(dirname(file), `${file}\0${PLUGIN_BLOCK_ENV || NODE_ENV}`);
  }

  read(inputs: Inputs): Assembly | undefined {
    const stored = this.entry.read();
    const holds =
      stored?.variables.every(([name, value]) => (inputs.environment(name) ?? null) === value) &&
      stored.files.every(([file, hash]) => contentHash(file, inputs) === hash);
    if (!stored || !holds) return undefined;
    const stack = stored.stack.map(({ file, section }) => ({
      layer: openFile(file, inputs)!,
      section,
    }));
    return { stack, sections: stored.sections };
  }

  /** `shown` is the variables whose values are in the sections: paths, types, names, switches. */
  write(
    { assembly, secrets }: Content,
    inputs: Inputs,
    shown: ReadonlyMap<string, string | undefined>,
  ): void {
    const stack: Stored['stack'] = [];
    for (const { layer, section } of assembly.stack) {
      // A program may give something else on each run, and may put secrets anywhere.
      if (!(layer instanceof TextLayer)) return;
      stack.push({ file: layer.file, ...(section && { section }) });
    }
    if ([...secrets.keys()].some((name) => shown.has(name))) return;
    const stored: Stored = {
      variables: [...shown].map(([name, value]) => [name, value ?? null]),
      files: inputs.files.map((file) => [file, contentHash(file, inputs) ?? null]),
      stack,
      sections: assembly.sections,
    };
    if (survivesJson(stored)) this.entry.write(stored);
  }
}

/** Undefined, which matches nothing that is stored, if the file cannot be read. */
function contentHash(file: string, inputs: Inputs): string | null | undefined {
  try {
    const content = inputs.read(file);
    return content ? hashOf(content) : null;
  } catch {
    return undefined;
  }
}

/** JSON has no .inf, .nan or -0. */
function survivesJson(value: unknown): boolean {
  try {
    return sameData(JSON.parse(JSON.stringify(value)), value);
  } catch {
    return false;
  }
}
