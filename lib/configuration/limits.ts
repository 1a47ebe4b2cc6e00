import { PluginError, type SourceLocation } from '../core/errors';

export const MAX_BYTES = 8 * 1024 * 1024;
export const MAX_DEPTH = 64;
/** How many values, and how much text, the aliases of one YAML file may repeat in all. */
export const MAX_ALIASED_VALUES = 1_000_000;
export const MAX_ALIASED_TEXT = 8 * MAX_BYTES;
export const MAX_MISTAKES = 200;

export function tooLarge(file: string): PluginError {
  return new PluginError('LIMIT_EXCEEDED', 'The configuration is larger than 8 MiB.', {
    location: { file },
  });
}

export function tooDeep(location: SourceLocation | undefined): PluginError {
  return new PluginError(
    'LIMIT_EXCEEDED',
    `The configuration is nested more than ${MAX_DEPTH} levels deep.`,
    { location, fix: 'Flatten it, and check that no value contains itself.' },
  );
}
