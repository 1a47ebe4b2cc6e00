import { dirname, join } from 'node:path';
import type { ResolverFactory } from 'oxc-resolver';
import { hostModule, hostRequire, isSandboxed, nodeRequire } from '../host/host';
import { isTypeScript, moduleExtensions, realPath, statOf } from './paths';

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
function resolver(condition: 'import' | 'require', withTsconfig = false): ResolverFactory {
  const key = `${condition} ${withTsconfig}`;
  let found = resolvers.get(key);
  if (!found) {
    const { ResolverFactory } = nodeRequire('oxc-resolver') as typeof import('oxc-resolver');
    found = new ResolverFactory({
      conditionNames: [
        'node',
        'node-addons',
        condition,
        ...(isSandboxed ? [] : ['module-sync']),
        ...userConditions(),
      ],
      extensions: [...moduleExtensions, '.json', '.node'],
      extensionAlias: {
        '.js': ['.js', '.ts', '.tsx'],
        '.mjs': ['.mjs', '.mts'],
        '.cjs': ['.cjs', '.cts'],
      },
      ...(withTsconfig && { tsconfig: 'auto' }),
    });
    resolvers.set(key, found);
  }
  found.clearCache();
  return found;
}

function userConditions(): string[] {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS ?? ''].join(' ');
  return [...flags.matchAll(/(?:^|\s)(?:--conditions|-C)[=\s]+(\S+)/g)].map((match) => match[1]!);
}

/** The real file that a package specifier means to the file `importer`, which need not exist. */
export function findInPackages(
  specifier: string,
  importer: string,
  build: Build,
): string | undefined {
  const find = (condition: 'import' | 'require'): string | undefined =>
    // The `paths` of tsconfig.json apply to TypeScript, but a broken one must hide no package.
    (isTypeScript(importer) &&
      resolver(condition, true).resolveFileSync(importer, specifier).path) ||
    resolver(condition).sync(dirname(importer), specifier).path;
  return chooseBuild(find, build) ?? askHost(specifier, importer);
}

/** Whether TypeScript would find types for the import, as in a .d.ts file or an @types package. */
export function hasDeclarations(specifier: string, importer: string): boolean {
  return resolver('import', true).resolveDtsSync(importer, specifier).path !== undefined;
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
    return statOf(file)?.isFile() ? realPath(file) : undefined;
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
    if (dirname(folder) === folder) return undefined;
  }
}

/** What the nearest tsconfig.json says, through `extends`; nothing if it cannot be read. */
export function compilerOptions(file: string): CompilerOptions {
  try {
    return resolver('import', true).findTsconfigSync(file)?.tsconfig.compilerOptions ?? {};
  } catch {
    return {};
  }
}
