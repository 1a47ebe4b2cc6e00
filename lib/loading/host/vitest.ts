interface Evaluated {
  readonly exports?: object;
}

/** Vitest runs the application's modules itself, and keeps them here and not in Node's caches. */
interface Worker {
  /** From version 4. */
  readonly evaluatedModules?: { getModuleById(id: string): Evaluated | undefined };
  readonly moduleCache?: Map<string, Evaluated>;
}

/** The namespace that the running test has for the file, or for its mock, if it has imported it. */
export function importedByVitest(file: string): object | undefined {
  const { evaluatedModules, moduleCache } =
    (globalThis as { __vitest_worker__?: Worker }).__vitest_worker__ ?? {};
  const id = file.replaceAll('\\', '/');
  const find = (key: string): Evaluated | undefined =>
    evaluatedModules?.getModuleById(key) ??
    (moduleCache?.has(key) ? moduleCache.get(key) : undefined);
  return find(`mock:${id}`)?.exports ?? find(id)?.exports;
}
