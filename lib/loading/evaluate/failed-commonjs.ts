import { isBuiltin } from 'node:module';
import { textOf } from '../faults';
import { hostModule } from '../host/host';
import { resolveImport } from '../resolve/resolution';
import { tryResolve } from '../versions/ownership';
import { currentSource } from '../versions/sources';

// Once CommonJS has thrown beneath an ES module, Node does not report that to the next module that
// imports it. The import gives undefined, and the error comes as an unhandled rejection. So Node
// must not load such importers; compiled here, they `require` the file anew.

const failed = new Set<string>();
/** ES modules that are known to lead to none of those. */
const unaffected = new Set<string>();

/** Call when Node has failed to load the ES module `file`. */
export function noteFailure(file: string, error: unknown): void {
  const stack = textOf(error, 'stack');
  // It comes from linking, or from an ES module, and Node remembers those well.
  const thrower = /node:internal\/modules\/(esm|package_json|cjs)/.exec(stack)?.[1] ?? 'cjs';
  if (thrower !== 'cjs') return;
  // Node caches CommonJS when it links it, and takes out the one that throws.
  const gone = [...importedBy(file).others].filter((each) => !hostModule(each));
  const named = gone.filter((each) => stack.includes(each));
  for (const each of named.length > 0 ? named : gone) failed.add(each);
  unaffected.clear();
}

export function importsFailedCommonJs(file: string): boolean {
  if (failed.size === 0) return false;
  const suspects = new Set([file]);
  for (const each of suspects) {
    // The scan of a source also finds import() calls and comments, so the parser has the last word.
    for (const target of mayImportFailed(each) ? staticImports(each) : []) {
      if (failed.has(target)) return true;
      suspects.add(target);
    }
  }
  return false;
}

function staticImports(file: string): string[] {
  const { moduleFunction } =
    require('../compile/module-function') as typeof import('../compile/module-function');
  try {
    const requests = moduleFunction(file, 'detect', false).links?.requests ?? [];
    return requests.flatMap(({ specifier }) => resolveImport(specifier, file, 'import') ?? []);
  } catch {
    // Node will report it.
    return [];
  }
}

function mayImportFailed(file: string): boolean {
  const { esModules, others } = importedBy(file, unaffected);
  if ([...others].some((each) => failed.has(each))) return true;
  for (const each of esModules) unaffected.add(each);
  return false;
}

/** All that Node would link with an ES module. */
function importedBy(
  file: string,
  skipped?: ReadonlySet<string>,
): { esModules: Set<string>; others: Set<string> } {
  const [esModules, others] = [new Set([file]), new Set<string>()];
  for (const importer of esModules) {
    const source = skipped?.has(importer) ? undefined : currentSource(importer);
    if (!source?.looksLikeEsm) continue;
    for (const specifier of source.specifiers) {
      const target = isBuiltin(specifier) ? undefined : tryResolve(specifier, importer, source);
      if (target === undefined || isBuiltin(target)) continue;
      const isEs = target.endsWith('.mjs') || currentSource(target)?.looksLikeEsm;
      (isEs ? esModules : others).add(target);
    }
  }
  return { esModules, others };
}
