import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PluginError } from '../../core/errors';
import { statOf } from '../../loading/resolve/paths';
import { EXTENSIONS, suggestFile } from '../layers/open-file';
import { cacheEntry } from './cache';

const NAMES = EXTENSIONS.map((extension) => `app.config${extension}`);

/** What we use of cosmiconfig's explorer class, for which it publishes no types. */
interface Explorer {
  search(directory: string): unknown;
  getSearchPlacesForDir(...args: unknown[]): Iterable<string>;
}

/** The nearest configuration file, from `directory` up to the project's root. */
export function findConfiguration(directory: string): string {
  const cache = cacheEntry<string[]>(directory, `places\0${directory}`);
  const remembered = cache.read();
  if (remembered && stillHolds(remembered)) return remembered.at(-1)!;

  const places = search(directory);
  // cosmiconfig passes over a file that it may not read, which we would rather report.
  const found = places.findIndex(isFile);
  if (found < 0) throw notFound(directory, foldersOf(places));
  cache.write(places.slice(0, found + 1));
  return places[found]!;
}

/** The places that cosmiconfig tried, in order, up to the one at which it stopped. */
function search(directory: string): string[] {
  // cosmiconfigSync() would first run and obey .config/config.* in the working directory.
  const { ExplorerSync } = require('cosmiconfig/dist/ExplorerSync.js') as {
    ExplorerSync: new (options: object) => Explorer;
  };
  const tried: string[] = [];
  class RecordingExplorer extends ExplorerSync {
    override *getSearchPlacesForDir(...args: unknown[]): Iterable<string> {
      for (const place of super.getSearchPlacesForDir(...args)) {
        tried.push(place);
        yield place;
      }
    }
  }
  const explorer = new RecordingExplorer({
    moduleName: 'app',
    searchPlaces: NAMES,
    searchStrategy: 'project',
    ignoreEmptySearchPlaces: false,
    // Its own loaders read everything as UTF-8, and keep no positions.
    loaders: { default: () => ({}) },
    transform: (result: unknown) => result,
  });
  try {
    explorer.search(directory);
  } catch {
    // It could not read the last place that it tried. Opening that file will say why.
  }
  return tried;
}

/** Whether a search would end at the last of `places` again. */
function stillHolds(places: readonly string[]): boolean {
  const isProjectRoot = (folder: string): boolean =>
    ['package.json', 'package.yaml'].some((name) => existsSync(join(folder, name)));
  return (
    places.findIndex(isFile) === places.length - 1 &&
    !foldersOf(places).slice(0, -1).some(isProjectRoot)
  );
}

function isFile(place: string): boolean {
  return statOf(place)?.isDirectory() === false;
}

function foldersOf(places: readonly string[]): string[] {
  return [...new Set(places.map((place) => dirname(place)))];
}

function notFound(directory: string, folders: readonly string[]): PluginError {
  const above = folders.length > 1 ? `, or above it up to ${folders.at(-1)}` : '';
  const slip = folders.map((folder) => suggestFile(join(folder, NAMES[0]!))).find(Boolean);
  return new PluginError(
    'CONFIG_NOT_FOUND',
    `There is no app.config.yaml (or .yml, .json, .js, .cjs, .mjs, .ts) in ${directory}${above}.`,
    { fix: slip && `${slip} Rename it, or name it in PLUGIN_BLOCK_CONFIG.` },
  );
}
