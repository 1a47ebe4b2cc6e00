import { displayPath, PluginError } from '../core/errors';
import { EXTENSIONS } from './files';

const NAMES = EXTENSIONS.map((extension) => `app.config${extension}`);

/** The nearest configuration file, from `directory` up to the project's root. */
export function findConfiguration(directory: string): string {
  const { cosmiconfigSync } = require('cosmiconfig') as typeof import('cosmiconfig');
  const found = cosmiconfigSync('app', {
    searchPlaces: NAMES,
    searchStrategy: 'project',
    ignoreEmptySearchPlaces: false,
    // It would read everything as UTF-8, and knows no positions.
    loaders: Object.fromEntries(EXTENSIONS.map((extension) => [extension, () => ({})])),
  }).search(directory);
  if (found) return found.filepath;
  throw new PluginError(
    'CONFIG_NOT_FOUND',
    `There is no app.config.yaml in ${displayPath(directory)}.`,
  );
}
