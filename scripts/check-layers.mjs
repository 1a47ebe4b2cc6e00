// Fails if an import points up the layers of the package, goes past a layer's index.ts, or closes a
// cycle between files or between folders. Imports of types count.
// Usage: node scripts/check-layers.mjs [root]
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseSync, Visitor } from 'rolldown/utils';

const root = process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url));

/** Lowest first. A folder imports itself and the rows above its own here. */
const layers = [
  ['lib/core'],
  ['schemas'],
  ['lib/loading'],
  ['lib/configuration'],
  ['lib/container'],
  ['lib/block'],
  ['providers'],
  ['lib/composition'],
  ['lib/metrics', 'lib/isolation'],
  ['lib/testing', 'lib/etcd'],
  ['lib/web'],
  ['lib/cli'],
  ['lib/index.ts'],
];

/** Other layers import only its index.ts. The package's own index picks its exports freely. */
const closedLayer = 'lib/block';

/** These stand on the closed layer, and yet one file of it may `require` each on demand. */
const loadedOnDemand = ['providers', 'lib/isolation'];

const within = (file, folder) => file === folder || file.startsWith(`${folder}/`);
const layerOf = (file) => layers.flat().find((folder) => within(file, folder));
const rankOf = (layer) => layers.findIndex((row) => row.includes(layer));

const files = new Set(
  ['lib', 'providers', 'schemas']
    .filter((top) => existsSync(join(root, top)))
    .flatMap((top) =>
      readdirSync(join(root, top), { recursive: true }).map((name) =>
        posix.join(top, name.replaceAll('\\', '/')),
      ),
    )
    .filter((file) => /\.tsx?$/.test(file))
    .sort(),
);

/** The files that `file` names. One is `lazy` if only a `require` inside a function names it. */
function importsOf(file) {
  const found = new Map();
  let depth = 0;
  const note = (source, lazy = false) => {
    const specifier = source?.value ?? source?.quasis?.[0].value.cooked;
    if (typeof specifier !== 'string' || !specifier.startsWith('.')) return;
    const path = posix.join(posix.dirname(file), specifier).replace(/\.js$|\/$/, '');
    const targets = source.expressions?.length
      ? [...files].filter((it) => posix.dirname(it) === path)
      : ['', '.ts', '.tsx', '/index.ts'].map((end) => path + end).filter((it) => files.has(it));
    for (const target of targets) found.set(target, lazy && (found.get(target) ?? true));
  };
  const bySource = ({ source }) => note(source);
  const functions = ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'];
  new Visitor({
    ImportDeclaration: bySource,
    ImportExpression: bySource,
    ExportNamedDeclaration: bySource,
    ExportAllDeclaration: bySource,
    TSImportType: bySource,
    TSExternalModuleReference: ({ expression }) => note(expression),
    CallExpression: (call) => call.callee.name === 'require' && note(call.arguments[0], depth > 0),
    ...Object.fromEntries(functions.map((type) => [type, () => depth++])),
    ...Object.fromEntries(functions.map((type) => [`${type}:exit`, () => depth--])),
  }).visit(parseSync(file, readFileSync(join(root, file), 'utf8')).program);
  return [...found].map(([target, lazy]) => ({ target, lazy }));
}

const faults = [];
const demanders = new Map(loadedOnDemand.map((layer) => [layer, new Set()]));
/** From a file or folder to those beside it that it imports, each with one import as an example. */
const neighbours = new Map();

function checkAcrossLayers(file, { target, lazy }) {
  const [from, to] = [layerOf(file), layerOf(target)];
  if (from === closedLayer && demanders.has(to)) {
    demanders.get(to).add(file);
    if (lazy) return;
    faults.push(
      `${file} may name ${target} only in a require inside a function, without its types`,
    );
  } else if (rankOf(to) >= rankOf(from)) {
    faults.push(`${file} imports ${target}, but ${to} is not below ${from}`);
  } else if (to === closedLayer && from !== 'lib/index.ts' && target !== `${to}/index.ts`) {
    faults.push(`${file} imports ${target}, but other layers enter ${to} through its index.ts`);
  }
}

/** An import counts between the two entries of the folder where the paths part. */
function noteNeighbours(file, target) {
  const [from, to] = [file.split('/'), target.split('/')];
  const depth = from.findIndex((name, index) => name !== to[index]);
  if (depth < 0) return;
  const [importer, imported] = [from, to].map((parts) => parts.slice(0, depth + 1).join('/'));
  if (!neighbours.has(importer)) neighbours.set(importer, new Map());
  neighbours.get(importer).set(imported, `${file} imports ${target}`);
}

for (const file of files) {
  if (!layerOf(file)) {
    faults.push(`${file} is in no layer; add its folder to scripts/check-layers.mjs`);
    continue;
  }
  for (const found of importsOf(file)) {
    if (layerOf(found.target) === layerOf(file)) noteNeighbours(file, found.target);
    else if (layerOf(found.target)) checkAcrossLayers(file, found);
  }
}
for (const [layer, found] of demanders) {
  if (found.size > 1) faults.push(`only one file may require ${layer}: ${[...found].join(', ')}`);
}

/** The shortest way from `start` back to it. */
function cycleThrough(start) {
  const ways = new Map([[start, [start]]]);
  for (const [last, way] of ways) {
    for (const next of neighbours.get(last)?.keys() ?? []) {
      if (next === start) return [...way, start];
      if (!ways.has(next)) ways.set(next, [...way, next]);
    }
  }
  return undefined;
}

const reported = new Set();
for (const start of neighbours.keys()) {
  const cycle = reported.has(start) ? undefined : cycleThrough(start);
  if (!cycle) continue;
  for (const member of cycle) reported.add(member);
  const steps = cycle.slice(1).map((to, index) => `\n  ${neighbours.get(cycle[index]).get(to)}`);
  const hasFolders = cycle.some((member) => !files.has(member));
  faults.push(`cycle: ${cycle.join(' → ')}${hasFolders ? steps.join('') : ''}`);
}

if (faults.length > 0) {
  console.error(faults.join('\n'));
  process.exitCode = 1;
} else {
  console.log(`${files.size} files keep to their layers, with no cycle.`);
}
