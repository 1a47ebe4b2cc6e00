import { isBuiltin } from 'node:module';
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeCause, displayPath, PluginError } from '../../core/errors';
import { isRecord } from '../../core/values';
import { closest, didYouMean, listOf } from '../../core/wording';
import { noteBaseFolder, noteFolder } from './links';
import { type Build, findExported, findInPackages, packageFolder, packageName } from './packages';
import {
  findFile,
  indexFile,
  isInside,
  isPath,
  isTypeScript,
  modulePath,
  namesIn,
  pathOf,
  readManifest,
  statOf,
} from './paths';

export interface ModuleLocation {
  /** The real path of its entry file. */
  readonly file: string;
  /** The name of its file, folder or package. */
  readonly name: string;
  /** The real path of the sub-folder or package that it owns. */
  readonly folder?: string;
}

/** Finds a plugin module from the folder `directory`, as the disk is now. */
export function resolveModule(specifier: string, directory: string): ModuleLocation {
  noteBaseFolder(directory);
  // A backslash is legal in a POSIX name, so the path as written gets the first try.
  const portable = specifier.replaceAll('\\', '/');
  const location =
    locate(specifier, directory) ?? (portable === specifier ? null : locate(portable, directory));
  if (location) return location;
  throw isPath(portable) ? missingPath(portable, directory) : missingPackage(portable, directory);
}

/** The real file that an import statement or a `require` in the file `importer` means, or `node:name`. */
export function resolveImport(
  specifier: string,
  importer: string,
  build: Build,
): string | undefined {
  if (!isPath(specifier)) return findInPackages(specifier, importer, build);
  const find = (text: string): string | undefined => {
    const path = resolve(dirname(importer), pathOf(text));
    const folderOnly = /(^|\/)\.{0,2}$/.test(text);
    const isNodes = build === 'require' && !isTypeScript(importer);
    const required = isNodes ? requiredFile(path, folderOnly) : undefined;
    return required ?? (folderOnly ? undefined : findFile(path)) ?? mainFile(path);
  };
  // To an ES module, a specifier is a URL.
  const asUrl = (): string => pathOf(new URL(specifier, pathToFileURL(importer)).href);
  return find(specifier) ?? (/[%?#]/.test(specifier) ? find(asUrl()) : undefined);
}

function locate(specifier: string, directory: string): ModuleLocation | undefined {
  if (!isPath(specifier)) return locatePackage(specifier, directory);
  // realpath will tidy an absolute path, and in a scan of thousands `resolve` is a cost that shows.
  const isTidy = isAbsolute(specifier) && !/\/\.\.?(\/|$)/.test(specifier);
  const path = isTidy ? specifier : resolve(directory, pathOf(specifier));
  const file = specifier.endsWith('/') ? undefined : findFile(path);
  if (file) {
    if (file !== path) noteFolder(dirname(path));
    return { file, name: extname(path) === extname(file) ? basename(path) : basename(file) };
  }
  const entry = exportedFile(path) ?? mainFile(path);
  if (entry !== undefined && !isInside(path, entry)) noteFolder(dirname(resolve(path)));
  return entry === undefined ? undefined : owning(path, entry, basename(path), directory);
}

function locatePackage(specifier: string, directory: string): ModuleLocation | undefined {
  if (isBuiltin(specifier) && !packageFolder(specifier, directory)) return undefined;
  const file = findInPackages(specifier, join(directory, 'package.json'), 'either');
  if (file === undefined || isBuiltin(file)) return undefined;
  noteFolder(directory);
  const folder = packageFolder(packageName(specifier), directory);
  return folder ? owning(folder, file, specifier, directory) : { file, name: specifier };
}

function owning(path: string, file: string, name: string, directory: string): ModuleLocation {
  const folder = modulePath(path);
  // A folder that holds the configuration is the application, whose modules must stay its own.
  const isApplication = isInside(folder, join(modulePath(directory), 'package.json'));
  return isApplication || !isInside(folder, file) ? { file, name } : { file, name, folder };
}

function manifestOf(folder: string): Record<string, unknown> | undefined {
  try {
    return readManifest(folder);
  } catch (cause) {
    const file = join(folder, 'package.json');
    throw new PluginError(
      'PLUGIN_LOAD_FAILED',
      `${displayPath(file)} cannot be read: ${describeCause(cause)}`,
      { location: { file }, cause, fix: 'Correct it, or install the package again.' },
    );
  }
}

function exportedFile(folder: string): string | undefined {
  const { exports, name } = manifestOf(folder) ?? {};
  if (exports == null) return undefined;
  if (typeof name === 'string' && name) return findExported(folder, name);
  // A resolver reaches `exports` only through a name, which a plugin's folder need not have.
  const target = (value: unknown): string | undefined => {
    if (typeof value === 'string') return findFile(join(folder, value));
    const choices = Object.entries(Object(value) as object).filter(([key]) =>
      /^(\.|\d+|node|import|default)$/.test(key),
    );
    return choices.map(([, choice]) => target(choice)).find(Boolean);
  };
  return target(exports);
}

/** What Node's `require` finds. It tries fewer extensions than we do, and so may take another file. */
function requiredFile(path: string, folderOnly: boolean): string | undefined {
  const find = (stem: string, first: string[] = []): string | undefined =>
    [...first, `${stem}.js`, `${stem}.json`, `${stem}.node`].find((each) => statOf(each)?.isFile());
  const inFolder = (): string | undefined => {
    const main = statOf(path)?.isDirectory() ? manifestOf(path)?.main : undefined;
    const entry = typeof main === 'string' && main ? join(path, main) : undefined;
    // A `main` that only we can load still goes before the index file.
    return entry ? (find(entry, [entry]) ?? find(join(entry, 'index'))) : find(join(path, 'index'));
  };
  const file = (folderOnly ? undefined : find(path, [path])) ?? inFolder();
  return file && modulePath(file);
}

function mainFile(folder: string): string | undefined {
  if (!statOf(folder)?.isDirectory()) return undefined;
  const main = manifestOf(folder)?.main;
  const paths = typeof main === 'string' && main ? [main, join(main, 'index')] : [];
  for (const path of [...paths, 'index']) {
    const file = findFile(join(folder, path));
    if (file) return file;
  }
  const index = indexFile(folder);
  return index && modulePath(index);
}

function notFound(culprit: string, reason: string, fix: string | undefined): PluginError {
  return new PluginError('PLUGIN_NOT_FOUND', reason, { culprit, fix });
}

function missingPath(specifier: string, directory: string): PluginError {
  const path = resolve(directory, pathOf(specifier));
  if (statOf(path)?.isDirectory()) return missingEntry(specifier, path, 'folder');
  const name = basename(path);
  const siblings = namesIn(dirname(path));
  if (siblings.includes(name)) {
    const reason = `${displayPath(path)} is a broken link, or not a file that can be read.`;
    return notFound(specifier, reason, 'Point it at the module, and check its permissions.');
  }
  const spelt = extname(name) ? siblings : siblings.map((file) => basename(file, extname(file)));
  const match = closest(name, spelt);
  const [, module, exported] = /^(.+\.[cm]?[jt]sx?)(?:[\s,:./]+)([\w$.]+)$/.exec(specifier) ?? [];
  const meant =
    module && findFile(resolve(directory, pathOf(module)))
      ? `${module}#${exported}`
      : match && specifier.slice(0, specifier.lastIndexOf('/') + 1) + match;
  const fix = meant
    ? `Did you mean ${meant}?`
    : 'Check the path, which starts from the folder of the file that names it.';
  return notFound(specifier, `There is no file ${displayPath(path)}.`, fix);
}

function missingEntry(specifier: string, folder: string, kind: 'folder' | 'package'): PluginError {
  const manifest = manifestOf(folder);
  const subject = kind === 'folder' ? `The folder ${displayPath(folder)}` : `Package ${specifier}`;
  const entry = manifest?.exports ?? manifest?.main;
  if (entry == null) {
    const reason = `${subject} has no index file, and no package.json that names an entry.`;
    return notFound(specifier, reason, 'Add index.js to it, or name the file inside it.');
  }
  const named = typeof entry === 'string' ? entry : 'a file';
  const reason = `${subject} names ${named} as its entry in package.json, which is not there.`;
  return notFound(specifier, reason, 'Build it, or install it again.');
}

function howToGet(name: string): string {
  // No new package may have a capital in its name, so this is a class without its module.
  return /^[A-Z][\w.]*$/.test(name)
    ? `Name its module too, as in ./module.js#${name}, or define ${name} under typeAliases.`
    : `Install it (npm install ${name}), or write a ./path.`;
}

function missingPackage(specifier: string, directory: string): PluginError {
  if (isBuiltin(specifier)) {
    const fix = 'Name a module of your own that exports what you need from it.';
    return notFound(specifier, `${specifier} is built into Node, and is no plugin module.`, fix);
  }
  if (/^[a-z]:[\\/]/i.test(specifier)) {
    const fix = 'Write a ./path from the file that names it, which works on every system.';
    return notFound(specifier, `There is no drive ${specifier.slice(0, 2)} on this system.`, fix);
  }
  const name = packageName(specifier);
  const folder = packageFolder(name, directory);
  if (folder === undefined) {
    const path = join(directory, specifier);
    const scope = name.startsWith('@') ? `${dirname(name)}/` : '';
    const installed = namesIn(join(directory, 'node_modules', scope)).map((one) => scope + one);
    const fix =
      findFile(path) || statOf(path)
        ? `Did you mean ./${specifier}? A path starts with ./ or ../`
        : (didYouMean(name, installed) ?? howToGet(name));
    const reason = `Package ${name} is not installed in ${displayPath(join(directory, 'node_modules'))} or above.`;
    return notFound(specifier, reason, fix);
  }
  const exports = manifestOf(folder)?.exports;
  const keys = isRecord(exports) ? Object.keys(exports).filter((key) => key.startsWith('.')) : [];
  const offered = (keys.length > 0 ? keys : ['.']).map((key) => name + key.slice(1));
  if (offered.includes(specifier)) return missingEntry(specifier, folder, 'package');
  const reason =
    exports == null
      ? `Package ${name} has no file ${specifier.slice(name.length + 1)}.`
      : `Package ${name} does not export ${specifier}, only ${listOf(offered)}.`;
  return notFound(specifier, reason, didYouMean(specifier, offered));
}
