import * as fs from 'node:fs';
import { basename, dirname, extname, join, resolve, sep } from 'node:path';
import {
  amendKey,
  type Amendment,
  byCodePoint,
  Overrides,
  type PathFilter,
  pathFilter,
  PluginProvider,
  type PluginReference,
} from '../lib/block';
import { describeCause, displayPath, PluginError } from '../lib/core/errors';
import { statOrNothing } from '../lib/core/watch-plan';
import { closest } from '../lib/core/wording';
import {
  hasModuleExtension,
  indexFile,
  moduleExtensions,
  readManifest,
  realPath,
  statOf,
} from '../lib/loading/resolve/paths';
import type { DirectorySettings } from '../schemas/providers';

/** Helpers, hidden files, and the locks and copies that editors leave. */
const privateName = /^[_.#~]/;
const notPluginFile = /\.(d|test|spec)\.[cm]?[jt]sx?$|\.d\.[^.]+\.ts$/;
const notPluginFolder = /^(node_modules|tests?)$/;
/** Such a file makes one plugin of the folder that holds it. */
const decidesFolder = /^(index\.|package\.json$)/i;
/** A quick test that every stray copy passes, so that a usual folder needs no closer one. */
const mayBeCopy = /[ (の]|[._](backup|base|local|remote)[._]\d|\.(orig|bak|old|sync-)/i;

interface Scan {
  readonly filter: PathFilter;
  readonly recursive: boolean;
  /** Real folders, so that a link to a folder above is followed only once. */
  readonly visited: Set<string>;
  /** For each folder that was looked into, its path from the root. */
  readonly prefixes: Map<string, string>;
  /** In order, once the walk is over. */
  readonly found: { path: string; module: string }[];
  readonly possibleCopies: Set<string>;
}

/** The modules in a folder: each file, and each sub-folder that has an index file or a package.json. */
export class DirectoryProvider extends PluginProvider<unknown, DirectorySettings> {
  private lastScan: Scan | undefined;
  private overrides!: Overrides;

  override discover(): PluginReference[] {
    const { pattern, exclude, recursive } = this.settings;
    this.lastScan = undefined;
    const root = this.root();
    this.watchPath(root, { recursive: true });
    if (!statOf(root)?.isDirectory()) {
      this.reportProblem(this.missing(root));
      return [];
    }
    const filter = pathFilter(pattern, exclude);
    const goesDeeper = filter.patterns.some((glob) => /[^.]\/|\*\*/.test(glob));
    const scan: Scan = {
      filter,
      recursive: recursive ?? goesDeeper,
      visited: new Set(),
      prefixes: new Map(),
      found: [],
      possibleCopies: new Set(),
    };
    this.walk(root, '', scan);
    const overrides = (this.overrides = new Overrides(this.name, this.settings, this.origin));
    this.lastScan = overrides.isEmpty ? scan : undefined;
    scan.found.sort((a, b) => byCodePoint(a.path, b.path));
    this.warnOfCopies(scan);
    const items = scan.found.map(({ path, module }) => overrides.itemFor(path, `${module}#*`));
    if (overrides.isEmpty) return items;
    // Each goes to the place of its file, since a required plugin serves on after that is deleted.
    const unmatched = overrides.unmatched(
      scan.found.map(({ path }) => path),
      (path) => `${join(root, path)}#*`,
    );
    for (const [path, item] of unmatched.sort(([a], [b]) => byCodePoint(b, a))) {
      items.splice(placeOf(path, scan.found), 0, item);
    }
    return items;
  }

  /** Answers for a plain file that came or went, so that a large folder is not listed again. */
  [amendKey](file: string): Amendment | undefined {
    const scan = this.lastScan;
    const prefix = scan?.prefixes.get(dirname(file));
    const name = basename(file);
    const stats = statOrNothing(file, fs.lstatSync);
    if (!scan || prefix === undefined || stats?.isFile() === false) return undefined;
    const path = prefix + name;
    const { found, filter, prefixes } = scan;
    const index = placeOf(path, found);
    const isListed = found[index]?.path === path;
    const wasFolder = prefixes.has(file) || (isListed && found[index]!.module !== file);
    if (wasFolder || decidesFolder.test(name)) return undefined;
    const isPlugin = isWantedFile(name, path, filter) && !filter.excludes(path);
    if (!isPlugin || privateName.test(name)) return {};

    if (stats && !isListed) found.splice(index, 0, { path, module: file });
    else if (!stats && isListed) found.splice(index, 1);
    if (mayBeCopy.test(name)) scan.possibleCopies.add(file);
    this.warnOfCopies(scan);
    const next = stats && found[index + 1];
    return {
      type: `${file}#*`,
      item: stats && this.overrides.itemFor(path, `${file}#*`),
      before: next && `${next.module}#*`,
    };
  }

  private warnOfCopies({ possibleCopies, found }: Scan): void {
    if (possibleCopies.size === 0) return;
    const { warnOfCopies } = require('./stray-copies') as typeof import('./stray-copies');
    const listed = new Set(found.map(({ module }) => module));
    warnOfCopies(this.name, possibleCopies, (module) => listed.has(module));
  }

  private root(): string {
    const { directory } = this.origin.at('path');
    const asWritten = resolve(directory, this.settings.path);
    const portable = resolve(directory, this.settings.path.replaceAll('\\', '/'));
    return asWritten !== portable && statOf(asWritten) ? asWritten : portable;
  }

  private walk(folder: string, prefix: string, scan: Scan): void {
    const real = realPath(folder);
    if (scan.visited.has(real)) return;
    scan.visited.add(real);
    scan.prefixes.set(folder, prefix);
    const base = folder.endsWith(sep) ? folder : folder + sep;
    for (const entry of this.entriesOf(folder)) {
      const { name } = entry;
      const path = prefix + name;
      if (privateName.test(name) || scan.filter.excludes(path)) continue;
      const kind = entry.isSymbolicLink() ? statOf(base + name) : entry;
      if (kind?.isDirectory()) this.takeFolder(base + name, path, scan);
      // A broken link is taken too, and so is reported.
      else if ((kind?.isFile() ?? true) && isWantedFile(name, path, scan.filter)) {
        take(scan, path, base + name);
      }
    }
  }

  private takeFolder(folder: string, path: string, scan: Scan): void {
    if (notPluginFolder.test(basename(folder))) return;
    const entry = entryOf(folder, scan.recursive);
    if (entry === undefined) {
      if (scan.recursive) this.walk(folder, `${path}/`, scan);
      return;
    }
    const { includes, excludes } = scan.filter;
    const isWanted =
      includes(path) || includes(`${path}/${entry}`) || includes(path + extname(entry));
    // The slash keeps a file of the same name from being taken for the folder.
    if (isWanted && !excludes(`${path}/${entry}`)) take(scan, path, `${folder}/`);
  }

  private entriesOf(folder: string): fs.Dirent[] {
    try {
      return fs.readdirSync(folder, { withFileTypes: true });
    } catch (cause) {
      const reason = `Provider "${this.name}" cannot read ${displayPath(folder)}: ${describeCause(cause)}`;
      this.reportProblem(
        new PluginError('PROVIDER_FAILED', reason, {
          culprit: this.name,
          location: this.origin.at('path').location,
          fix: 'Let the user that runs the application read it, or add it to `exclude`.',
          cause,
        }),
      );
      return [];
    }
  }

  private missing(root: string): PluginError {
    const isFile = statOf(root) !== undefined;
    const what = isFile ? 'that is a file' : 'there is no such folder';
    const parent = join(root, '..');
    const siblings = statOf(parent)?.isDirectory() ? this.entriesOf(parent) : [];
    const folders = siblings.filter((entry) => !entry.isFile()).map(({ name }) => name);
    const match = closest(
      basename(root),
      folders.filter((name) => name !== basename(root)),
    );
    const fix = isFile
      ? 'Name its folder, or list the file in an entry of `type: list`.'
      : this.settings.path.includes('*')
        ? 'Name only the folder in `path`, and put the rest under `pattern`.'
        : match
          ? `Did you mean ${displayPath(join(parent, match))}?`
          : 'Create it, or check the path, which starts from the folder of the file that names it.';
    const reason = `Provider "${this.name}" scans ${displayPath(root)}, but ${what}.`;
    const { location } = this.origin.at('path');
    return new PluginError('PLUGIN_NOT_FOUND', reason, { culprit: this.name, location, fix });
  }
}

/** The index that `path` has, or would have, in a sorted list. */
function placeOf(path: string, found: Scan['found']): number {
  let [low, high] = [0, found.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (byCodePoint(found[middle]!.path, path) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function take({ found, possibleCopies }: Scan, path: string, module: string): void {
  found.push({ path, module });
  if (mayBeCopy.test(path)) possibleCopies.add(module);
}

function isWantedFile(name: string, path: string, { includes, excludes }: PathFilter): boolean {
  if (moduleExtensions.includes(extname(name))) return !notPluginFile.test(name) && includes(path);
  if (!hasModuleExtension(name) || notPluginFile.test(name.toLowerCase())) return false;
  // An extension in capitals also matches a pattern that has it in small letters.
  const usual = path.replace(/\.\w+$/, (extension) => extension.toLowerCase());
  return (includes(path) || includes(usual)) && !excludes(usual);
}

/** The name of the file that makes a folder one plugin, for patterns to match; else undefined. */
function entryOf(folder: string, recursive: boolean): string | undefined {
  let manifest: Record<string, unknown> | undefined;
  try {
    manifest = readManifest(folder);
  } catch {
    // Loading it tells what is wrong with its package.json.
    return 'index.js';
  }
  const named = [manifest?.exports, manifest?.main].find((entry) => typeof entry === 'string');
  if (named && extname(named)) return basename(named);
  const index = indexFile(folder);
  const file = index && `index${extname(index).toLowerCase()}`;
  // A package.json that only sets `type` marks a folder of plugins, where we may look inside.
  const isPackage = manifest && (!recursive || (manifest.exports ?? manifest.main) != null);
  return file ?? (isPackage ? 'index.js' : undefined);
}
