import { realpathSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { getKey, isList, isMapping, matchWord, type Mapping, type Path } from '../data';
import { EXTENSIONS, suggestFile } from '../layers/open-file';
import type { Layer } from '../layers/layer';
import { OWN_SECTIONS } from '../layers/layouts';
import { MAX_DEPTH } from '../limits';
import type { Mistakes } from '../mistakes';
import { checkTopLevel } from '../validation/top-level';
import { originOf, typedAt } from '../layers/trace';
import { quotedPath } from '../syntax/tree';
import { substitute, type Environment } from '../layers/variables';

/** A layer in its place among the others. */
export interface Stacked {
  readonly layer: Layer;
  /** Set if a `$file` key brought it in for this one section. */
  readonly section?: string;
}

export interface StackOptions {
  readonly open: (file: string) => Layer | undefined;
  readonly environment: Environment;
  readonly mistakes: Mistakes;
}

/** Follows `extends`, `$file` and the overlay, and orders the layers from weakest to strongest. */
export class StackBuilder {
  readonly stack: Stacked[] = [];
  /** False if a layer is missing, so that checking the rest would report mistakes that are none. */
  complete = true;
  private readonly added = new Set<string>();

  constructor(private readonly options: StackOptions) {}

  add(layer: Layer, children: readonly Layer[] = []): void {
    this.added.add(identify(layer));
    this.required(() => {
      checkTopLevel(layer, this.options.mistakes);
      const origin = originOf(layer);
      const parents = getKey(layer.data, 'extends') ?? [];
      [parents].flat().forEach((parent, index) => {
        const where = isList(parents) ? origin.at('extends', index) : origin.at('extends');
        if (parent !== null) this.required(() => this.extend(parent, where, [...children, layer]));
      });
      for (const section of OWN_SECTIONS) {
        const file = sectionFile(getKey(layer.data, section));
        if (file == null) continue;
        this.required(() => {
          const included = this.open(file, origin.at(section, '$file'), `The section ${section}`);
          checkTopLevel(included, this.options.mistakes, section);
          this.stack.push({ layer: included, section });
        });
      }
      this.stack.push({ layer });
    });
  }

  /** app.config.production.yaml, in the format of `file` or else in any other. */
  addOverlay(file: string): void {
    const { environment, open } = this.options;
    const name = (environment('PLUGIN_BLOCK_ENV') || environment('NODE_ENV'))?.trim();
    if (!name || /[\\/]/.test(name)) return;
    const own = extname(file);
    const stem = file.slice(0, file.length - own.length);
    this.required(() => {
      for (const extension of new Set([own, ...EXTENSIONS])) {
        const overlay = open(`${stem}.${name}${extension}`);
        if (overlay) return this.add(overlay);
      }
    });
  }

  private extend(reference: unknown, where: Origin, children: readonly Layer[]): void {
    const parent = this.open(reference, where, '`extends`');
    const id = identify(parent);
    const start = children.findIndex((child) => identify(child) === id);
    if (start >= 0) {
      const loop = [...children.slice(start), parent].map(({ file = '' }) => displayPath(file));
      throw new PluginError(
        'CONFIG_INVALID',
        `\`extends\` goes round in a loop: ${loop.join(' → ')}.`,
        {
          location: where.location,
          fix: 'Remove one link of the loop.',
        },
      );
    }
    if (children.length >= MAX_DEPTH) {
      throw new PluginError('LIMIT_EXCEEDED', `\`extends\` is more than ${MAX_DEPTH} files deep.`, {
        location: where.location,
        fix: 'Join some of the files.',
      });
    }
    // A file that two others extend counts once, or its second turn would undo the first one's work.
    if (!this.added.has(id)) this.add(parent, children);
  }

  private open(reference: unknown, where: Origin, subject: string): Layer {
    const invalid = (reason: string, fix: string): PluginError =>
      new PluginError('CONFIG_INVALID', reason, { location: where.location, fix });
    if (typeof reference !== 'string' || reference === '') {
      throw invalid(`${subject} must name a file.`, 'Write a path, such as ./base.yaml.');
    }
    const typed = quotedPath(typedAt(where) ?? '') ?? reference;
    const {
      text,
      failures: [failure],
    } = substitute(typed, this.options.environment);
    if (failure) throw invalid(failure.reason, failure.fix);
    const path = text.replaceAll('\\', '/');
    for (const file of places(path, where.directory)) {
      const layer = this.options.open(file);
      if (layer) return layer;
    }
    const file = resolve(where.directory, path);
    throw new PluginError(
      'CONFIG_NOT_FOUND',
      `${subject} names ${text}, but there is no ${displayPath(file)}.`,
      {
        location: where.location,
        fix: suggestFile(file) ?? 'Correct the path, which is relative to the file that holds it.',
      },
    );
  }

  private required(work: () => void): void {
    if (!this.options.mistakes.attempt(() => (work(), true))) this.complete = false;
  }
}

/** `containers: { $file: ./containers.yaml }`, or the path alone. */
export function sectionFile(section: unknown): unknown {
  const isPath = typeof section === 'string' && /^[^\s:]+(:[\\/].*)?$|^\.{0,2}[\\/]/.test(section);
  return isPath ? section : getKey(section, '$file');
}

/** What a layer says about a section, and where. */
export function sectionOf(
  { layer, section }: Stacked,
  name: string,
): { data: unknown; path: Path } | undefined {
  if (section !== undefined && section !== name) return undefined;
  const keys = isMapping(layer.data) ? Object.keys(layer.data) : [];
  const key = matchWord(name, keys);
  // A section's own file may hold its content alone, or under its name.
  if (section !== undefined && key === undefined)
    return { data: without(layer.data, '$schema'), path: [] };
  const data = key === undefined ? undefined : (layer.data as Mapping)[key];
  if (key === undefined || data === undefined) return undefined;
  const named =
    section === undefined && matchWord(name, OWN_SECTIONS) && sectionFile(data) !== undefined;
  return { data: !named ? data : isMapping(data) ? without(data, '$file') : null, path: [key] };
}

function without(data: unknown, key: string): unknown {
  if (!isMapping(data)) return data;
  return Object.fromEntries(Object.entries(data).filter(([typed]) => typed.toLowerCase() !== key));
}

/** Beside the file that names it or, unless it starts with a dot, in an installed package. */
function* places(path: string, directory: string): Generator<string> {
  yield resolve(directory, path);
  if (path.startsWith('.') || isAbsolute(path) || !path.includes('/')) return;
  for (let folder = directory; ; folder = dirname(folder)) {
    yield join(folder, 'node_modules', path);
    if (dirname(folder) === folder) return;
  }
}

function identify({ file = '' }: Layer): string {
  try {
    return file && realpathSync(file);
  } catch {
    return file;
  }
}
