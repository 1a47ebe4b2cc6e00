// Fails if an import points up the layers of the package, or closes a cycle at run time.
// Usage: node scripts/check-layers.mjs [root]
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url));

/** Lowest first. A folder imports itself and the rows above its own here. */
const layers = [
  ['lib/core'],
  ['schemas'],
  ['lib/loading'],
  ['lib/configuration'],
  ['lib/container'],
  ['lib/block'],
  ['providers', 'lib/isolation'],
  ['lib/composition'],
  ['lib/metrics'],
  ['lib/testing', 'lib/etcd'],
  ['lib/web'],
  ['lib/cli'],
  ['lib/index.ts'],
];

const within = (file, folder) => file === folder || file.startsWith(`${folder}/`);
const folderOf = (file) => layers.flat().find((folder) => within(file, folder));
const rankOf = (folder) => layers.findIndex((row) => row.includes(folder));

const files = ['lib', 'providers', 'schemas']
  .filter((top) => existsSync(join(root, top)))
  .flatMap((top) =>
    readdirSync(join(root, top), { recursive: true }).map((name) =>
      posix.join(top, name.replaceAll('\\', '/')),
    ),
  )
  .filter((file) => /\.tsx?$/.test(file))
  .sort();

/** Counts `require` calls too. */
function importsOf(file, text) {
  const { importedFiles } = ts.preProcessFile(text, true, true);
  const paths = importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ''));
  const find = (path) =>
    ['', '.ts', '.tsx', '/index.ts'].map((end) => path + end).find((one) => files.includes(one));
  return [...new Set(paths.flatMap((path) => find(path) ?? []))];
}

const faults = [];
const graph = new Map();
const providerTables = new Set();

for (const file of files) {
  const from = folderOf(file);
  if (!from) faults.push(`${file} is in no layer; add its folder to scripts/check-layers.mjs`);
  const text = readFileSync(join(root, file), 'utf8');
  const targets = importsOf(file, text).filter((target) => {
    const to = folderOf(target);
    // The one step upwards: a table in the block loads the built-in providers on demand.
    if (from === 'lib/block' && to === 'providers') return void providerTables.add(file);
    if (from && to && to !== from && rankOf(to) >= rankOf(from)) {
      faults.push(`${file} imports ${target}, but ${to} is not below ${from}`);
    }
    return true;
  });
  // Within a layer, types may refer to each other, as a context and its runtime must.
  const compilerOptions = { module: 'esnext', target: 'esnext', jsx: 'preserve' };
  const { outputText } = ts.transpileModule(text, { fileName: file, compilerOptions });
  graph.set(
    file,
    importsOf(file, outputText).filter((target) => targets.includes(target)),
  );
}
if (providerTables.size > 1) {
  faults.push(`only one table may import providers/: ${[...providerTables].join(', ')}`);
}

const finished = new Set();
function findCycles(file, trail) {
  if (trail.includes(file)) {
    faults.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' → ')}`);
  } else if (!finished.has(file)) {
    for (const target of graph.get(file)) findCycles(target, [...trail, file]);
    finished.add(file);
  }
}
for (const file of files) findCycles(file, []);

if (faults.length > 0) {
  console.error(faults.join('\n'));
  process.exitCode = 1;
} else {
  console.log(`${files.length} files keep to their layers, with no cycle.`);
}
