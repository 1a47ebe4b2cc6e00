import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { didYouMean } from '../../core/wording';
import type { Inputs } from './inputs';
import { formatOf, TextLayer, type Layer } from './layer';
import { decode } from '../syntax/encoding';

export const EXTENSIONS = ['.yaml', '.yml', '.json', '.js', '.cjs', '.mjs', '.ts'];

/** Undefined if there is no such file. */
export function openFile(file: string, inputs: Inputs): Layer | undefined {
  const bytes = inputs.read(file);
  if (!bytes) return undefined;
  const format = formatOf(file);
  if (format !== 'module') return new TextLayer(decode(bytes, file).text, format, file);
  return (require('./module-layer') as typeof import('./module-layer')).moduleLayer(file, inputs);
}

export function suggestFile(file: string): string | undefined {
  try {
    const name = basename(file);
    const siblings = readdirSync(dirname(file));
    const withExtension = siblings.find((sibling) =>
      [...EXTENSIONS, '.txt'].some((end) => sibling === name + end),
    );
    return withExtension ? `Did you mean ${withExtension}?` : didYouMean(name, siblings);
  } catch {
    return undefined;
  }
}
