import { Module } from 'node:module';
import { dirname, join, resolve, sep } from 'node:path';
import type { ResolverFactory } from 'oxc-resolver';
import { resolutionFlags } from '../host/flags';
import { hostModule, hostRequire, isSandboxed, nodeRequire } from '../host/host';
import { isDeclarationFile, isTypeScript, moduleExtensions, modulePath, statOf } from './paths';

/** Which build of a package is wanted. `either` is the one in use, else the `import` one. */
export type Build = 'import' | 'require' | 'either';

export interface CompilerOptions {
  experimentalDecorators?: boolean;
  emitDecoratorMetadata?: boolean;
  useDefineForClassFields?: boolean;
  target?: string;
  jsx?: string;
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
}

const resolvers = new Map<string, ResolverFactory>();
const chosenImportBuilds = new Set<string>();

// Node's resolver cannot be asked for the `import` build synchronously, and it remembers for ever
// what a package.json said, or that there was none.
function resolver(
  condition: 'import' | 'require',
  knows?: 'tsconfig' | 'built-ins',
): ResolverFactory {
  const key = `${condition} ${knows}`;
  let found = resolvers.get(key);
  if (!found) {
    const { ResolverFactory } = nodeRequire('oxc-resolver') as typeof import('oxc-resolver');
    const { conditions, preservesSymlinks } = resolutionFlags();
    const isSync = !isSandboxed && process.features.require_module;
    found = new ResolverFactory({
      conditionNames: [
        'node',
        'node-addons',
        condition,
        ...(isSync ? ['module-sync'] : []),
        ...conditions,
      ],
      symlinks: !preservesSymlinks,
      builtinModules: knows === 'built-ins',
      extensions: [...moduleExtensions, '.json', '.node'],
      extensionAlias: {
        '.js': ['.js', '.ts', '.tsx'],
        '.mjs': ['.mjs', '.mts'],
        '.cjs': ['.cjs', '.cts'],
      },
      ...(knows === 'tsconfig' && { tsconfig: 'auto' }),
    });
    resolvers.set(key, found);
  }
  found.clearCache();
  return found;
}

/** The real file that a package specifier means to the file `importer`, which need not exist. */
export function findInPackages(
  specifier: string,
  importer: string,
  build: Build,
): string | undefined {
  const find = (condition: 'import' | 'require'): string | undefined => {
    // The `paths` of tsconfig.json apply to TypeScript, but a broken one must hide no package.
    const mapped =
      isTypeScript(importer) &&
      resolver(condition, 'tsconfig').resolveFileSync(importer, specifier).path;
    if (mapped && !isDeclarationFile(mapped)) return mapped;
    const knows = specifier.startsWith('#') ? 'built-ins' : undefined;
    const { path, builtin } = resolver(condition, knows).sync(dirname(importer), specifier);
    return builtin?.resolved ?? path;
  };
  return chooseBuild(find, build) ?? askHost(specifier, importer);
}

/** Whether TypeScript would find types for the import, as in a .d.ts file or an @types package. */
export function hasDeclarations(specifier: string, importer: string): boolean {
  return resolver('import', 'tsconfig').resolveDtsSync(importer, specifier).path !== undefined;
}

/** The file that the `exports` of the package in `folder` gives for its root. */
export function findExported(folder: string, name: string): string | undefined {
  return chooseBuild((condition) => resolver(condition).sync(folder, name).path, 'either');
}

function chooseBuild(
  find: (condition: 'import' | 'require') => string | undefined,
  build: Build,
): string | undefined {
  if (build === 'require') return find('require') ?? find('import');
  const imported = find('import');
  if (imported === undefined) return find('require');
  if (build === 'either' && !chosenImportBuilds.has(imported) && !hostModule(imported)) {
    const required = find('require');
    if (required !== undefined && hostModule(required)) return required;
  }
  chosenImportBuilds.add(imported);
  return imported;
}

/** Yarn's Plug'n'Play and Jest's moduleNameMapper know of packages that no folder shows. */
function askHost(specifier: string, importer: string): string | undefined {
  if (!isSandboxed && !process.versions.pnp) return undefined;
  try {
    const file = hostRequire(importer).resolve(specifier);
    return statOf(file)?.isFile() ? modulePath(file) : undefined;
  } catch {
    return undefined;
  }
}

export function packageName(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

/** Where the package is installed, links not followed. */
export function packageFolder(name: string, directory: string): string | undefined {
  for (let folder = directory; ; folder = dirname(folder)) {
    const candidate = join(folder, 'node_modules', name);
    if (statOf(candidate)?.isDirectory()) return candidate;
    if (dirname(folder) === folder) return process.versions.pnp && askYarn(name, directory);
  }
}

interface PlugAndPlay {
  resolveToUnqualified(name: string, issuer: string): string | null;
}

function askYarn(name: string, directory: string): string | undefined {
  const { findPnpApi } = Module as { findPnpApi?: (from: string) => PlugAndPlay | null };
  try {
    const folder = findPnpApi?.(directory + sep)?.resolveToUnqualified(`${name}/`, directory + sep);
    // Yarn also knows of the optional packages that it left out, as not meant for this machine.
    return folder && statOf(join(folder, 'package.json')) ? resolve(folder) : undefined;
  } catch {
    return undefined;
  }
}

/** What the nearest tsconfig.json says, through `extends`; nothing if it cannot be read. */
export function compilerOptions(file: string): CompilerOptions {
  try {
    return resolver('import', 'tsconfig').findTsconfigSync(file)?.tsconfig.compilerOptions ?? {};
  } catch {
    return {};
  }
}
