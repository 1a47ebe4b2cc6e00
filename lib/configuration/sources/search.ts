import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PluginError } from '../../core/errors';
import { cacheEntry } from './cache';
import { EXTENSIONS, suggestFile } from '../layers/open-file';

const NAMES = EXTENSIONS.map((extension) => `app.config${extension}`);

/** The nearest configuration file, from `directory` up to the project's root. */
export function findConfiguration(directory: string): string {
  const cache = cacheEntry<string>(directory, `search\0${directory}`);
  const folders = foldersFrom(directory);
  const nearest = firstFile(folders);
  if (nearest !== undefined && cache.read() === nearest) return nearest;

  // cosmiconfig passes over a file that it may not read, which we would rather report.
  const file = nearest !== undefined && !isReadable(nearest) ? nearest : search(directory, nearest);
  if (file === undefined) {
    const above = folders.length > 1 ? `, or above it up to ${folders.at(-1)}` : '';
    const slip = folders.map((folder) => suggestFile(join(folder, NAMES[0]!))).find(Boolean);
    throw new PluginError(
      'CONFIG_NOT_FOUND',
      `There is no app.config.yaml (or .yml, .json, .js, .cjs, .mjs, .ts) in ${directory}${above}.`,
      {
        fix: slip && `${slip} Rename it, or name it in PLUGIN_BLOCK_CONFIG.`,
      },
    );
  }
  cache.write(file);
  return file;
}

function search(directory: string, fallback: string | undefined): string | undefined {
  const { cosmiconfigSync } = require('cosmiconfig') as typeof import('cosmiconfig');
  try {
    return cosmiconfigSync('app', {
      searchPlaces: NAMES,
      searchStrategy: 'project',
      ignoreEmptySearchPlaces: false,
      // Its own loaders read everything as UTF-8, and keep no positions.
      loaders: Object.fromEntries(EXTENSIONS.map((extension) => [extension, () => ({})])),
    }).search(directory)?.filepath;
  } catch {
    // It also reads package.json, and a mistake in that is not ours to report.
    return fallback;
  }
}

function foldersFrom(directory: string): string[] {
  const isRoot =
    dirname(directory) === directory ||
    ['package.json', 'package.yaml'].some((name) => existsSync(join(directory, name)));
  return isRoot ? [directory] : [directory, ...foldersFrom(dirname(directory))];
}

function firstFile(folders: readonly string[]): string | undefined {
  const places = folders.flatMap((folder) => NAMES.map((name) => join(folder, name)));
  return places.find((place) => existsSync(place) && !statSync(place).isDirectory());
}

function isReadable(file: string): boolean {
  try {
    accessSync(file, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
