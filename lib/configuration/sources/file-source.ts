import { dirname, resolve } from 'node:path';
import { displayPath, PluginError } from '../../core/errors';
import { readContent, type Content } from '../content';
import { openFile } from '../files';
import { Inputs } from '../inputs';
import type { Layer } from '../layer';
import { ConfigurationSource } from './source';

/** A YAML, JSON, JavaScript or TypeScript file, with those that it extends and its overlay. */
export class FileConfigurationSource extends ConfigurationSource {
  readonly file: string;

  constructor(file: string) {
    super({ baseDirectory: dirname(file) });
    this.file = resolve(file);
  }

  protected read(): unknown {
    return this.open(new Inputs()).data;
  }

  /** @internal */
  protected override load(inputs: Inputs): Content {
    return readContent(this.open(inputs), inputs, { overlaid: this.file });
  }

  private open(inputs: Inputs): Layer {
    const layer = openFile(this.file, inputs);
    if (layer) return layer;
    throw new PluginError('CONFIG_NOT_FOUND', `There is no file ${displayPath(this.file)}.`, {
      culprit: this.file,
    });
  }
}
