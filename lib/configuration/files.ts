import { PluginError } from '../core/errors';
import type { Inputs } from './inputs';
import { formatOf, TextLayer, type Layer } from './layer';
import { decode } from './syntax/encoding';

export const EXTENSIONS = ['.yaml', '.yml', '.json', '.js', '.cjs', '.mjs', '.ts'];

/** Undefined if there is no such file. */
export function openFile(file: string, inputs: Inputs): Layer | undefined {
  const bytes = inputs.read(file);
  if (!bytes) return undefined;
  const format = formatOf(file);
  if (format !== 'module') return new TextLayer(decode(bytes, file).text, format, file);
  throw new PluginError('CONFIG_INVALID', 'A JavaScript configuration cannot be read yet.', {
    location: { file },
  });
}
