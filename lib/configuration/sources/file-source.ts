import { dirname, resolve } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import type { Content, ReadOptions } from '../assembly/content';
import type { Inputs } from '../layers/inputs';
import type { Layer, TextLayer } from '../layers/layer';
import type { Encoding } from '../syntax/encoding';
import { reading } from './source';
import { TextConfigurationSource, type ConfigurationDocument } from './text-source';

/** A YAML, JSON, JavaScript or TypeScript file, with those that it extends and its overlay. */
export class FileConfigurationSource extends TextConfigurationSource {
  /** The absolute path of the file. */
  readonly file: string;

  constructor(file: string) {
    super({ baseDirectory: dirname(requirePath(file)) });
    this.file = resolve(file);
  }

  /** @internal A file that does not exist is empty, and writing creates it. */
  readDocument(): ConfigurationDocument {
    const { formatOf, hashOf } = reading();
    const { file } = this;
    const { text } = readText(file);
    return { text, format: formatOf(file), revision: hashOf(text), file };
  }

  /** @internal */
  protected store(text: string, revision: string): Promise<void> | undefined {
    return replaceText(this.file, revision, text);
  }

  /** @internal */
  protected override storeSection(old: TextLayer, text: string): Promise<void> | undefined {
    return text === old.text ? undefined : replaceText(old.file, reading().hashOf(old.text), text);
  }

  /** @internal */
  protected override loadContent(inputs: Inputs): Content {
    const { ConfigurationCache, Content, openFile, suggestFile } = reading();
    const cache = new ConfigurationCache(this.file);
    const cached = cache.read(inputs);
    if (cached) return new Content(cached, inputs.environment);

    // What a stale entry asked for is no input of the new one.
    inputs.clear();
    const root = openFile(this.file, inputs);
    if (!root) {
      throw new PluginError('CONFIG_NOT_FOUND', `There is no file ${displayPath(this.file)}.`, {
        culprit: displayPath(this.file),
        fix: suggestFile(this.file),
      });
    }
    let shown = new Map<string, string | undefined>();
    const content = this.contentOf(root, inputs, {
      onAssembled: () => (shown = new Map(inputs.variables)),
    });
    cache.write(content, inputs, shown);
    return content;
  }

  /** @internal */
  protected override contentOf(root: Layer, inputs: Inputs, options?: ReadOptions): Content {
    return super.contentOf(root, inputs, { ...options, overlaid: this.file });
  }
}

function requirePath(file: unknown): string {
  if (typeof file === 'string' && file !== '') return file;
  throw new PluginError('INVALID_ARGUMENT', 'FileConfigurationSource takes the path of a file.', {
    fix: 'To search for the file, call ConfigurationSourceFactory.create().',
  });
}

function readText(file: string): { text: string; encoding: Encoding } {
  const { decode, Inputs } = reading();
  return decode(new Inputs().read(file) ?? Buffer.alloc(0), file);
}

function replaceText(file: string, revision: string, text: string): Promise<void> | undefined {
  const { saveFile } = require('./save-file') as typeof import('./save-file');
  const { encode, hashOf } = reading();
  const { encoding } = readText(file);
  return saveFile(file, {
    content: encode(text.replace(/^\uFEFF/, ''), encoding, file),
    blank: encode('\n', { ...encoding, byteOrderMark: false }, file),
    isUnchanged: () => hashOf(readText(file).text) === revision,
  });
}
