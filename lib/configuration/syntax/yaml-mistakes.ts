import type { YAMLError } from 'yaml';
import type { Mistakes } from '../mistakes';
import type { SourceText } from './tree';

export const QUOTE_IT = 'Put the value in quotes.';

/** Says what the library's errors mean to somebody who is new to YAML. */
export function explainYamlErrors(
  errors: readonly YAMLError[],
  source: SourceText,
  mistakes: Mistakes,
): void {
  const lines = new Set<number | undefined>();
  for (const error of errors) {
    const where = source.at(error.pos[0]);
    if (lines.has(where.location.line)) continue;
    lines.add(where.location.line);
    mistakes.add(where, `${error.message}.`);
  }
}
