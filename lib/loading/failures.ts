import { accessSync, constants } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import {
  describeCause,
  displayPath,
  fixOf,
  PluginError,
  type SourceLocation,
} from '../core/errors';
import { fileStamp, ownCode, projectRoot } from '../core/files';
import { didYouMean, listOf } from '../core/wording';
import { BadSyntax, MissingExport, MissingImport, NeedsAwait, textOf } from './faults';
import { CompilerUnavailable } from './host/swc';
import { pathsFor } from './versions/ownership';
import { hasDeclarations, packageFolder, packageName } from './resolve/packages';
import { isInside, isPath, isTypeScript, pathOf, statOf } from './resolve/paths';
import { type ModuleLocation, resolveImport } from './resolve/resolution';
import { readText } from './versions/sources';

export interface Failure {
  readonly error: PluginError;
  /** Paths, other than the module's own, where a change could cure it. */
  readonly paths: readonly string[];
  mayBeCured(): boolean;
}

const nodeFailures = new Map(
  Object.entries({
    ERR_DLOPEN_FAILED: {
      what: 'has a native addon that does not load',
      fix: 'Build it for this machine and this Node: npm rebuild.',
    },
    ERR_REQUIRE_ASYNC_MODULE: {
      what: 'requires a module that uses top-level await',
      fix: 'Load that module with import instead.',
    },
    ERR_REQUIRE_CYCLE_MODULE: {
      what: 'needs an ES module that is still being evaluated',
      fix: 'Move what the two share into a module of its own.',
    },
  }),
);

/** Whether the module failed for want of a file or a package, which may yet appear. */
export function isMissingImport(error: unknown): boolean {
  for (let cause = error; cause instanceof PluginError; cause = cause.cause) {
    if (cause.cause instanceof MissingImport) return true;
  }
  return false;
}

export function explainFailure(module: ModuleLocation, cause: unknown): Failure {
  if (cause instanceof MissingImport) return missingImport(module, cause);
  if (cause instanceof CompilerUnavailable) {
    const reason = `${module.name} has to be compiled, but ${cause.reason}`;
    const { code, culprit, fix } = cause;
    const error = new PluginError(code, reason, { culprit, fix, cause: cause.cause });
    return curedByChangeOf([], error);
  }
  if (cause instanceof PluginError && cause.code === 'RESTART_REQUIRED') {
    const paths = cause.location ? [cause.location.file] : [];
    return curedByChangeOf(paths, cause);
  }
  const error = describe(module, cause);
  const suspects = cause instanceof MissingExport ? [cause.target] : [];
  const paths = [error.location?.file ?? module.file, ...suspects].filter(
    (path) => path !== module.file,
  );
  return curedByChangeOf(paths, error);
}

export function curedByChangeOf(paths: readonly string[], error: PluginError): Failure {
  const stamps = (): string => paths.map(fileStamp).join();
  const before = stamps();
  return { error, paths, mayBeCured: () => stamps() !== before };
}

export function unreadable({ file, name }: ModuleLocation): PluginError {
  if (!statOf(file)?.isFile()) {
    const reason = `There is no file ${displayPath(file)}.`;
    return new PluginError('PLUGIN_NOT_FOUND', reason, { culprit: name });
  }
  let cause: unknown;
  try {
    accessSync(file, constants.R_OK);
  } catch (error) {
    cause = error;
  }
  const reason = `${name} cannot be read${cause ? `: ${describeCause(cause)}` : '.'}`;
  const fix = 'Let the user that runs the application read it.';
  return new PluginError('PLUGIN_LOAD_FAILED', reason, {
    culprit: name,
    location: { file },
    fix,
    cause,
  });
}

/** "a.js", or "a.js needs _b.js, which", to start a sentence about the file at fault. */
function subject(module: ModuleLocation, file: string): string {
  return file === module.file ? module.name : `${module.name} needs ${displayPath(file)}, which`;
}

function describe(module: ModuleLocation, cause: unknown): PluginError {
  const culprit = module.name;
  const failed = (location: SourceLocation, what: string, fix?: string): PluginError =>
    new PluginError('PLUGIN_LOAD_FAILED', `${subject(module, location.file)} ${what}`, {
      culprit,
      location,
      fix,
      cause,
    });

  if (cause instanceof NeedsAwait) {
    const reason = `${culprit} uses top-level await, itself or in a module that it imports.`;
    return new PluginError('ASYNC_REQUIRED', reason, { culprit, location: { file: cause.file } });
  }
  if (cause instanceof BadSyntax) {
    return failed(cause.location, `has a syntax error: ${cause.message}`, 'Correct the syntax.');
  }
  if (cause instanceof MissingExport) {
    const { exportName, target, offered, location } = cause;
    if (cause.isAmbiguous) {
      const what = `imports ${exportName} from ${displayPath(target)}, where two export * statements give that name.`;
      return failed(
        location,
        what,
        `Export ${exportName} there by name, from the module that you mean.`,
      );
    }
    const has = offered.length > 0 ? `only ${listOf(offered)}` : 'nothing';
    const what = `imports ${exportName} from ${displayPath(target)}, a module that exports ${has}.`;
    return failed(location, what, didYouMean(exportName, offered) ?? 'Correct the import.');
  }
  const location = thrownAt(cause) ?? { file: module.file };
  const known = nodeFailures.get(textOf(cause, 'code'));
  if (known) return failed(location, `${known.what}: ${describeCause(cause)}`, known.fix);
  return failed(location, `threw while loading: ${describeCause(cause)}`, fixOf(cause));
}

/** The innermost frame that is not Node's or ours, and not an installed package's if any is. */
function thrownAt(cause: unknown): SourceLocation | undefined {
  const places = placesIn(cause);
  return places.find(({ file }) => !/[\\/]node_modules[\\/]/.test(file)) ?? places[0];
}

/** The frames of its stack that are not Node's or ours, innermost first. */
export function placesIn(cause: unknown): SourceLocation[] {
  const places: SourceLocation[] = [];
  for (const frame of textOf(cause, 'stack').split('\n    at ').slice(1)) {
    const match = /^(?:async )?(?:[^/]*? \()?(.+):(\d+):(\d+)\)?$/.exec(frame);
    const file = match && pathOf(match[1]!);
    if (!file || !isAbsolute(file)) continue;
    // Below the loader lies whoever asked for the module.
    if (isInside(__dirname, file)) break;
    if (isInside(ownCode, file) || /[\\/]node_modules[\\/]jest-/.test(file)) continue;
    places.push({ file, line: Number(match[2]), column: Number(match[3]) });
  }
  return places;
}

function whatIsMissing({ specifier, importer }: MissingImport, isInstalled: boolean): string[] {
  const name = packageName(specifier);
  if (isInstalled) {
    const fix = `Check the path, and the version of ${name}.`;
    return [`a module that package ${name} does not have`, fix];
  }
  if (!isPath(specifier))
    return ['a package that is not installed', `Install it: npm install ${name}`];
  if (isTypeScript(importer) && hasDeclarations(specifier, importer)) {
    const fix =
      'Files are compiled one by one, so move a const enum to a .ts file; or add the code.';
    return ['which has declarations and no code', fix];
  }
  return ['a file that is not there', `Add ${basename(specifier)}, or correct the path.`];
}

function missingImport(module: ModuleLocation, cause: MissingImport): Failure {
  const { specifier, importer } = cause;
  const name = packageName(specifier);
  const installed = !isPath(specifier) && packageFolder(name, dirname(importer));
  const [what, fix] = whatIsMissing(cause, Boolean(installed));
  const error = new PluginError(
    'PLUGIN_LOAD_FAILED',
    `${subject(module, importer)} imports ${specifier}, ${what}.`,
    { culprit: module.name, location: findText(importer, specifier), fix, cause },
  );
  const wanted = isPath(specifier)
    ? pathsFor(specifier, importer)
    : (installed ? [installed] : likelyFolders(name, dirname(importer))).map((folder) =>
        join(folder, 'package.json'),
      );
  const stamp = fileStamp(importer);
  const mayBeCured = (): boolean => {
    if (importer !== module.file && fileStamp(importer) !== stamp) return true;
    try {
      return resolveImport(specifier, importer, 'require') !== undefined;
    } catch {
      // Its package.json is still being written.
      return false;
    }
  };
  return { error, paths: [importer, ...wanted], mayBeCured };
}

/** Where a package manager might put the package: in the plugin's project, or one around it. */
function likelyFolders(name: string, directory: string): string[] {
  const roots: string[] = [];
  let root = projectRoot(directory.split(/[\\/]node_modules[\\/]/)[0]!);
  for (; root !== undefined && !roots.includes(root); root = projectRoot(dirname(root)))
    roots.push(root);
  return (roots.length > 0 ? roots : [directory]).map((each) => join(each, 'node_modules', name));
}

function findText(file: string, specifier: string): SourceLocation {
  try {
    const lines = readText(file).split('\n');
    for (const [index, line] of lines.entries()) {
      const column = Math.max(line.indexOf(`'${specifier}'`), line.indexOf(`"${specifier}"`)) + 1;
      if (column > 0) return { file, line: index + 1, column };
    }
  } catch {
    // It has gone since it was evaluated.
  }
  return { file };
}
