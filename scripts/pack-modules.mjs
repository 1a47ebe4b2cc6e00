// Node takes about 0.2 ms to find, read and compile a small module, and a start needs over 100 of
// ours. So those of each folder are joined into one file, packed.js, in which each still runs only
// when it is first required. In its old place stands a line that forwards to it. Modules that a
// warm start does not need stay as they are, and are not even read.
import * as fs from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { transform } from 'esbuild';

const PACK = 'packed.js';

const entryPoints = ['lib/index.js', 'lib/metrics/index.js'];

/** What these require at their top level is packed with them. */
const roots = [
  ...entryPoints,
  'providers/directory.js',
  'providers/list.js',
  'lib/composition/catalog.js',
  'lib/composition/module-search.js',
  'lib/configuration/sources/search.js',
];

export async function packModules(dist) {
  const packs = new Map();
  const packOf = new Map();
  for (const file of closureOf(
    roots.map((root) => resolve(dist, root)),
    resolve(dist, 'lib'),
  )) {
    if (file.endsWith(`${sep}index.js`)) continue;
    const [top, folder] = relative(dist, file).split(sep);
    const layer = top === 'providers' ? 'block' : folder;
    const pack = resolve(dist, 'lib', layer, PACK);
    packs.set(pack, [...(packs.get(pack) ?? []), file]);
    packOf.set(file, pack);
  }

  /** An expression for the exports of `file`, in a module that is written to `from`. */
  const requiring = (file, from) => {
    const pack = packOf.get(file);
    const path = JSON.stringify(pathFrom(from, pack ?? file));
    return pack
      ? `require(${path})[${JSON.stringify(pathFrom(pack, file))}]()`
      : `require(${path})`;
  };
  const relinked = (file, own) =>
    fs.readFileSync(file, 'utf8').replace(RELATIVE_REQUIRE, (_, specifier) => {
      const target = targetOf(specifier, file);
      if (packOf.get(target) !== own) return requiring(target, own);
      return `packedModules[${JSON.stringify(pathFrom(own, target))}]()`;
    });

  await Promise.all([...packs].map(([pack, files]) => writePack(pack, files, relinked)));
  for (const entry of entryPoints) writeEntryPoint(resolve(dist, entry), requiring);
  for (const file of packOf.keys()) {
    fs.writeFileSync(file, `module.exports = ${requiring(file, file)};\n`);
  }
}

const RELATIVE_REQUIRE = /\brequire\(["'](\.[^"']*)["']\)/g;

/** Each export loads its module on first use, so the facade never pays for the runtime. */
function writeEntryPoint(file, requiring) {
  const text = fs.readFileSync(file, 'utf8');
  const modules = new Map(
    [...text.matchAll(/^var (\w+) = require\("(.+)"\);$/gm)].map(([, id, path]) => [id, path]),
  );
  const names = text.match(/(?<=exports\.)\w+(?= = )/g).reverse();
  const getters = names.map((name) => {
    const getter = new RegExp(`\\(exports, "${name}", .* return (\\w+)\\.${name};`).exec(text);
    if (!getter) throw new Error(`${file} must only pass on exports, but it defines ${name}.`);
    return `  ${name}: () => ${requiring(targetOf(modules.get(getter[1]), file), file)}.${name},`;
  });
  const source = `"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
const getters = {
${getters.join('\n')}
};
for (const [name, get] of Object.entries(getters)) {
  let value;
  Object.defineProperty(exports, name, { enumerable: true, get: () => (value ??= get()) });
}
// Node finds the names for \`import\` here.
0 && (module.exports = { ${names.join(', ')} });
`;
  fs.writeFileSync(file, source);
}

/** Not a bundler's work: that would rename classes, and Node prints an error by its class's name. */
async function writePack(pack, files, relinked) {
  const entries = files.map((file) => {
    const contents = relinked(file, pack);
    if (dirname(file) !== dirname(pack) && contents.includes('__dirname')) {
      throw new Error(`${file} uses __dirname, which packing would change.`);
    }
    const name = JSON.stringify(pathFrom(pack, file));
    // The inner parentheses make V8 compile it in one pass, where it would first skim it.
    return `${name}: evaluatedOnce((function (exports) {\n${contents}\n})),`;
  });
  const source = `"use strict";
function evaluatedOnce(body) {
  let result;
  return () => {
    if (result) return result;
    try {
      body((result = {}));
    } catch (error) {
      result = undefined;
      throw error;
    }
    return result;
  };
}
const packedModules = (module.exports = {
${entries.join('\n')}
});
`;
  // Without comments, and in ASCII, it is quicker to read.
  fs.writeFileSync(pack, (await transform(source)).code);
}

function closureOf(files, lib) {
  const found = new Set(files);
  for (const file of found) {
    const imports = fs.readFileSync(file, 'utf8').matchAll(/^(?:const|var) \w+ = .*$/gm);
    for (const [line] of imports) {
      for (const [, specifier] of line.matchAll(RELATIVE_REQUIRE)) {
        const target = targetOf(specifier, file);
        if (target.startsWith(lib + sep)) found.add(target);
      }
    }
  }
  return found;
}

function targetOf(specifier, importer) {
  const path = resolve(dirname(importer), specifier);
  if (path.endsWith('.js')) return path;
  return fs.existsSync(`${path}.js`) ? `${path}.js` : join(path, 'index.js');
}

function pathFrom(from, file) {
  const path = relative(dirname(from), file).replaceAll(sep, '/');
  return path.startsWith('../') ? path : `./${path}`;
}
