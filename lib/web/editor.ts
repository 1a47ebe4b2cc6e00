import { basename, isAbsolute } from 'node:path';
import { editDocument } from '../configuration/editing/edit-document';
import { TextLayer } from '../configuration/layers/layer';
import { Mistakes } from '../configuration/mistakes';
import type { TextConfigurationSource } from '../configuration/sources/text-source';
import { type Node, SourceText } from '../configuration/syntax/tree';
import { combineErrors, PluginError, type SourceLocation } from '../core/errors';
import { MetrixSettings } from '../metrics/logging/settings';
import { otherLayers } from './layers';
import { toProblem } from './masking';
import { OwnSchemas } from './own-schemas';
import type { ConfigurationDocument, Draft, Edit, Mistake, Path } from './protocol';
import { findWarnings } from './warnings';

/** Works on the configuration as it was typed. No substituted value passes through here to the page. */
export class Editor {
  readonly schemas: OwnSchemas;

  constructor(private readonly source: TextConfigurationSource) {
    this.schemas = new OwnSchemas(source);
    // A remote source connects on first use, which a runtime that has not started has yet to make.
    source.ready().catch(() => {});
  }

  /** Undefined while the file cannot be read. The rest of the console goes on all the same. */
  get revision(): string | undefined {
    return new Mistakes().attempt(() => this.source.readDocument().revision);
  }

  read(): { document: ConfigurationDocument; draft: Draft } {
    const { text, format, revision, file } = this.source.readDocument();
    const name = isAbsolute(file) ? basename(file) : file;
    const document = { name, text, format, revision };
    if (format !== 'module') return { document, draft: this.draft(text, []) };
    const mistakes = this.source.problems.map((error) => ({ ...toProblem(error), blocking: true }));
    return { document, draft: { text, layers: [], mistakes } };
  }

  /** Makes `edits` in `typed`, and checks the result. Nothing is written, and no module loaded. */
  draft(typed: string, edits: readonly Edit[]): Draft {
    const { format, file } = this.#writable();
    const text = edits.length > 0 ? editDocument(typed, format, edits, file) : typed;
    const layer = new TextLayer(text, format, file, this.source.baseDirectory);
    const parsed = new Mistakes().attempt(() => layer.parsed);
    const layers = otherLayers(this.source, file);

    const positionOf = positionsIn(text, file, parsed?.root);
    const toMistake = (error: PluginError, blocking: boolean): Mistake => ({
      ...toProblem(error),
      blocking,
      ...positionOf(error.location),
    });
    const mistakes = [
      ...this.#check(text).map((error) => toMistake(error, true)),
      ...(parsed ? findWarnings(layer, layers, this.schemas) : []).map((error) =>
        toMistake(error, false),
      ),
    ];
    return {
      text,
      data: parsed?.mistakes.length === 0 ? parsed.data : undefined,
      layers,
      mistakes,
    };
  }

  /** Only with `override` is a text saved that a provider or a plugin would reject a part of. */
  async save(text: string, revision: string, override: boolean): Promise<void> {
    if (this.#writable().revision === revision) {
      // The check takes care that a mistake's message does not give a variable's value away.
      const mistakes = this.#check(text);
      if (mistakes.length === 0 && !override) mistakes.push(...this.#warnings(text));
      if (mistakes.length > 0) throw combineErrors(mistakes);
    }
    await this.source.writeDocument(text, revision);
  }

  /** Where each location is in the saved text; undefined for one that is elsewhere. */
  pathsOf(locations: readonly (SourceLocation | undefined)[]): (Path | undefined)[] {
    const paths = new Mistakes().attempt(() => {
      const { text, format, file } = this.source.readDocument();
      if (format === 'module') return [];
      const { root } = new TextLayer(text, format, file, this.source.baseDirectory).parsed;
      const positionOf = positionsIn(text, file, root);
      return locations.map((location) => positionOf(location).path);
    });
    return paths ?? [];
  }

  #check(text: string): PluginError[] {
    return this.source.checkDocument(text, [MetrixSettings]);
  }

  #warnings(text: string): PluginError[] {
    const { format, file } = this.#writable();
    const layer = new TextLayer(text, format, file, this.source.baseDirectory);
    return findWarnings(layer, otherLayers(this.source, file), this.schemas);
  }

  #writable(): { format: 'yaml' | 'json'; file: string; revision: string } {
    const { format, file, revision } = this.source.readDocument();
    if (format !== 'module') return { format, file, revision };
    throw new PluginError(
      'WRITE_FAILED',
      'A configuration that is a program cannot be edited here.',
      {
        location: { file },
        fix: 'Edit it by hand, or extend it from a YAML or JSON file.',
      },
    );
  }
}

function positionsIn(
  text: string,
  file: string,
  root: Node | undefined,
): (location: SourceLocation | undefined) => Pick<Mistake, 'line' | 'column' | 'path'> {
  const { lineStarts } = new SourceText(text, file);
  return (location) => {
    const { line, column = 1 } = location ?? {};
    if (location?.file !== file || line === undefined) return {};
    return { line, column, path: root && pathAt(root, (lineStarts[line - 1] ?? 0) + column - 1) };
  };
}

/** The value that a mistake at `offset` is about. A mapping starts where its first key does. */
function pathAt(node: Node, offset: number): Path {
  if (!('items' in node) || node.start === offset) return [];
  const index = node.items.findLastIndex((item) => item.start <= offset);
  const item = node.items[index];
  return item ? [item.key ?? index, ...pathAt(item.value, offset)] : [];
}
