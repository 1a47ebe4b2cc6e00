// Decides which modules share a file of dist/.
//
// Node takes about 0.2 ms to find, read and compile even a small file, so modules that are always
// loaded together are joined. A `require` inside a function is how the source puts off loading
// something, so what only that call needs stays in another file. Bundlers split like this at
// `import()` alone, which a synchronous API cannot use.
import { posix } from 'node:path';

/**
 * What an ordinary start requires. Their modules are not split up for the sake of rarer callers,
 * which would triple the number of files that every start reads.
 */
const USUAL = [
  'lib/configuration/sources/reading.ts',
  'lib/block/facade/managers.ts',
  'lib/composition/control/controller.ts',
  'lib/composition/upgrade/plugin-modules.ts',
  'providers/directory.ts',
];

/**
 * Gives for each module its file within dist/.
 *
 * @param read gives the module of a file
 * @param {string[]} entryPoints The files that only pass on exports; the first is the main one.
 * @param {string[]} commands The files that are run as a process.
 */
export function planChunks(read, entryPoints, commands) {
  const programs = new Set(commands);
  const roots = findRoots(read, entryPoints, programs);
  findLoadedBefore(roots);

  const sharers = new Map();
  for (const file of new Set(roots.flatMap(({ needs }) => [...needs]))) {
    if (programs.has(file)) continue;
    const all = roots.filter((root) => root.needs.has(file) && !root.loadedBefore.has(file));
    const usual = all.filter((root) => USUAL.includes(root.file));
    const loaders = usual.length > 0 ? usual : all;
    const tier = roots[0].needs.has(file) && !isLoader(file) ? 'main' : tierOf(file);
    const key = [tier, ...loaders.map((root) => root.file)].join();
    sharers.set(key, [...(sharers.get(key) ?? []), file]);
  }

  // A program starts as its file is evaluated, when the exports of that file are not yet set.
  const chunkOf = new Map([...programs].map((file) => [file, file.replace(/\.ts$/, '.js')]));
  const taken = new Set();
  for (const files of sharers.values()) {
    const [largest] = files.toSorted((a, b) => read(b).code.length - read(a).code.length);
    const isMain = roots[0].needs.has(largest) && !isLoader(largest);
    const stem = isMain ? 'lib/main' : `${folderOf(largest)}/${posix.basename(largest, '.ts')}`;
    let chunk = `${stem}.chunk.js`;
    for (let n = 2; taken.has(chunk); n++) chunk = `${stem}-${n}.chunk.js`;
    taken.add(chunk);
    for (const file of files) chunkOf.set(file, chunk);
  }
  return chunkOf;
}

/** Where an export is defined, past any files that only pass it on. */
export function definitionOf(read, binding) {
  const further = read(binding.file).passesOn?.get(binding.name);
  return further ? definitionOf(read, further) : binding;
}

/** Code tells the loader's stack frames from the others by their folder, so it stays apart. */
function isLoader(file) {
  return file.startsWith('lib/loading/');
}

/** The loader imports lib/core and the rest imports the loader, so joining those two makes a cycle. */
function tierOf(file) {
  return /^lib\/(core|loading)\//.exec(file)?.[1];
}

function folderOf(file) {
  const [top, layer] = file.split('/');
  return { providers: 'lib/block', schemas: 'lib/core' }[top] ?? `lib/${layer}`;
}

/** A root is a file at which loading can begin: each has what it `needs`, and its `callers`. */
function findRoots(read, entryPoints, programs) {
  const roots = new Map();
  const rootAt = (file) => {
    if (!roots.has(file)) roots.set(file, { file, needs: closureOf(read, file), callers: [] });
    return roots.get(file);
  };
  const [main, ...others] = [...entryPoints, ...programs].map(rootAt);
  // Counting on the main entry point keeps its files whole. If it is not loaded, they will be.
  for (const root of others) root.callers.push(main);

  for (const root of roots.values()) {
    for (const { kind, targets } of [...root.needs].flatMap((file) => read(file).calls)) {
      for (const target of targets.values()) {
        if (kind === 'resolve') programs.add(target);
        rootAt(target).callers.push(kind === 'resolve' ? main : root);
      }
    }
  }
  for (const file of entryPoints) roots.get(file).needs.delete(file);
  return [...roots.values()];
}

function closureOf(read, start) {
  const found = new Set([start]);
  for (const file of found) {
    for (const binding of read(file).imports) found.add(definitionOf(read, binding).file);
  }
  return found;
}

/** Gives each root the modules that are already there, whichever way it is reached. */
function findLoadedBefore([main, ...others]) {
  main.loadedBefore = new Set();
  const everything = [main, ...others].flatMap(({ needs }) => [...needs]);
  for (const root of others) root.loadedBefore = new Set(everything);

  for (let changed = true; changed;) {
    changed = false;
    for (const { loadedBefore, callers } of others) {
      for (const file of loadedBefore) {
        if (callers.every((it) => it.needs.has(file) || it.loadedBefore.has(file))) continue;
        loadedBefore.delete(file);
        changed = true;
      }
    }
  }
}
