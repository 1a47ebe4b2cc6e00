import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheDirectory, fileStamp, writeFileAtomic } from '../../core/files';
import { hashOf } from '../../loading/versions/sources';
import type { Assembly } from '../layers/assemble';
import type { Content } from '../layers/content';
import { sameData } from '../data';
import { openFile } from '../layers/open-file';
import type { Inputs } from '../layers/inputs';
import { TextLayer } from '../layers/layer';

/** One value on disk. It may be missing, corrupt or unwritable, at the cost of time only. */
export class CacheEntry<T> {
  private readonly file: string | undefined;
  private readonly version: string;

  constructor(directory: string, key: string) {
    const folder = cacheDirectory(directory);
    this.file = folder && join(folder, `configuration-${hashOf(key)}`);
    // Installing another version of this package replaces this file.
    this.version = `${key}\0${fileStamp(__filename)}`;
  }

  read(): T | undefined {
    if (!this.file) return undefined;
    try {
      const [check, json = ''] = readFileSync(this.file, 'utf8').split('\n', 2);
      return check === hashOf(this.version + json) ? (JSON.parse(json) as T) : undefined;
    } catch {
      return undefined;
    }
  }

  write(value: T): void {
    if (!this.file) return;
    try {
      const json = JSON.stringify(value);
      // JSON has no .inf, .nan or -0.
      if (!sameData(JSON.parse(json), value)) return;
      mkdirSync(dirname(this.file), { recursive: true });
      // The configuration may be readable by its owner alone.
      writeFileAtomic(this.file, `${hashOf(this.version + json)}\n${json}`, { mode: 0o600 });
    } catch {
      // A read-only or full disk.
    }
  }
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
    this.entry = new CacheEntry(dirname(file), `${file}\0${PLUGIN_BLOCK_ENV || NODE_ENV}`);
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
    this.entry.write({
      variables: [...shown].map(([name, value]) => [name, value ?? null]),
      files: inputs.files.map((file) => [file, contentHash(file, inputs) ?? null]),
      stack,
      sections: assembly.sections,
    });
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
