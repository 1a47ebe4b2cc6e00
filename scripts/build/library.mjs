// Bundles lib/, providers/ and schemas/ with Rolldown. Each module is in exactly one file of dist/,
// so all entry points share its state. Nothing is minified: a stack trace has the names of the
// source, and a comment above the line that it points at names the source file.
import * as fs from 'node:fs';
import { posix } from 'node:path';
import { rolldown } from 'rolldown';
import { definitionOf, planChunks } from './chunks.mjs';
import { compile, moduleReader, resolveFrom } from './modules.mjs';

/** Gives the text of each JavaScript file of the package, by its path within dist/. */
export async function bundleLibrary() {
  const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  const sourcesOf = (targets) =>
    Object.values(targets ?? {})
      .filter((target) => target.endsWith('.js'))
      .map((target) => posix.relative('dist', target).replace(/\.js$/, '.ts'));
  const entryPoints = sourcesOf(manifest.exports);

  const read = moduleReader();
  const chunkOf = planChunks(read, entryPoints, sourcesOf(manifest.bin));

  /** For each chunk, the statements that export what is asked of it by `require`. */
  const exportsOf = new Map([...chunkOf.values()].map((chunk) => [chunk, new Set()]));
  const expose = (file, what) => {
    const chunk = chunkOf.get(file);
    if (!chunk.endsWith('.chunk.js'))
      throw new Error(`${file} is a program, and cannot be required.`);
    exportsOf.get(chunk).add(`export ${what} from ${JSON.stringify(file)};`);
    return chunk;
  };
  const requiring = (file, from) => {
    const key = file.replace(/\.ts$/, '').replace(/\W/g, '_');
    return `require(${pathFrom(from, expose(file, `* as ${key}`))}).${key}`;
  };

  const files = new Map();
  for (const entry of entryPoints) {
    files.set(entry.replace(/\.ts$/, '.js'), entryPoint(read, entry, expose));
  }
  // No user can import this one. The loader's tests require it in processes of their own.
  files.set('lib/loading/index.js', entryPoint(read, 'lib/loading/index.ts', expose));
  const sources = new Map(
    [...chunkOf.keys()].map((file) => [file, relinked(read(file), chunkOf, requiring)]),
  );
  for (const [chunk, statements] of exportsOf) {
    if (chunk.endsWith('.chunk.js')) sources.set(chunk, [...statements].join('\n'));
  }
  for (const { fileName, code } of await link(read, sources, chunkOf)) {
    // Rolldown has every chunk load its helpers, which have no effect, even if it uses none.
    files.set(fileName, code.replace(/^require\("[./]+rolldown-runtime.chunk.js"\);\n/m, ''));
  }
  return files;
}

async function link(read, sources, chunkOf) {
  const forEffect = new Set(
    [...chunkOf.keys()].flatMap((file) =>
      read(file).imports.flatMap((it) => (it.forEffect ? it.file : [])),
    ),
  );
  const chunks = [...new Set(chunkOf.values())];
  const bundle = await rolldown({
    input: Object.fromEntries(
      chunks.map((chunk) => [chunk, sources.has(chunk) ? chunk : chunk.replace(/\.js$/, '.ts')]),
    ),
    platform: 'node',
    tsconfig: false,
    preserveEntrySignatures: 'allow-extension',
    makeAbsoluteExternalsRelative: false,
    // Otherwise whoever imports one name from an index.ts would load all that it passes on.
    treeshake: { moduleSideEffects: (id, isExternal) => isExternal || forEffect.has(id) },
    onLog: (level, log, handle) => handle(level === 'warn' ? 'error' : level, log),
    checks: { pluginTimings: false },
    plugins: [
      {
        name: 'planned-modules',
        resolveId(specifier, importer, { kind }) {
          if (kind !== 'require-call') {
            if (sources.has(specifier)) return specifier;
            if (specifier.startsWith('.')) return resolveFrom(importer, specifier);
          }
          return { id: specifier, external: true };
        },
        load: (id) => ({ code: sources.get(id) ?? read(id).code, moduleType: 'js' }),
      },
    ],
  });
  const { output } = await bundle.generate({
    format: 'cjs',
    strict: true,
    esModule: false,
    exports: 'named',
    generatedCode: { symbols: false },
    // Node prints an error, and we name a plugin's provider, by the name of its class.
    keepNames: true,
    // V8 reads a file faster that has no comments and is all ASCII.
    comments: false,
    charset: 'ascii',
    entryFileNames: '[name]',
    chunkFileNames: 'lib/[name].chunk.js',
    codeSplitting: {
      includeDependenciesRecursively: false,
      groups: [
        {
          debugName: 'planned',
          name: (id) => chunkOf.get(id) ?? (chunks.includes(id) ? id : null),
        },
      ],
    },
  });
  await bundle.close();
  return output;
}

/** The module's code, with each path that it asks for at run time leading to the right chunk. */
function relinked({ file, code, calls, builtIns }, chunkOf, requiring) {
  const chunk = chunkOf.get(file);
  const variables = [];
  const reaching = (kind, target) => {
    if (kind === 'resolve') return `require.resolve(${pathFrom(chunk, chunkOf.get(target))})`;
    const variable = `required_${target.replace(/\W/g, '_')}`;
    variables.push(`var ${variable};`);
    const exports = `(${variable} ??= ${requiring(target, chunk)})`;
    return kind === 'import' ? `Promise.resolve().then(() => ${exports})` : exports;
  };

  for (const { kind, start, end, targets, specifier } of calls.toReversed()) {
    const choices = [...targets].map(([path, target]) => [path, reaching(kind, target)]);
    const table = choices.map(([path, value]) => `${JSON.stringify(path)}: () => ${value}`);
    const value = specifier ? `({ ${table.join(', ')} })[${specifier}]()` : choices[0][1];
    code = code.slice(0, start) + value + code.slice(end);
  }
  // Rolldown would copy each of these modules into a namespace of getters, once for every chunk.
  for (const { name, specifier, start, end } of builtIns.toReversed()) {
    code = `${code.slice(0, start)}const ${name} = require("${specifier}");${code.slice(end)}`;
  }

  // `__dirname` stays the module's own folder, as if dist/ had the layout of the source.
  const way = posix.relative(posix.dirname(chunk), posix.dirname(file));
  if (way && code.includes('__dirname')) {
    const folder = `const moduleFolder$ = require("node:path").join(__dirname, "${way}");`;
    code = `${folder}\n${compile(file, code, { __dirname: 'moduleFolder$' })}`;
  }
  return [code, ...new Set(variables)].join('\n');
}

/**
 * Each export loads its code on first use, so a manager never pays for the runtime. The file is
 * short because `import` first scans all of it for the names, which is slow.
 */
function entryPoint(read, entry, expose) {
  const { passesOn } = read(entry);
  if (!passesOn) throw new Error(`${entry} may hold nothing but \`export { … } from\`.`);
  const prefix = `${posix.basename(posix.dirname(entry))}$`;
  const namesIn = new Map();
  for (const [exported, binding] of passesOn) {
    const { file, name } = definitionOf(read, binding);
    const chunk = expose(file, `{ ${name} as ${prefix}${exported} }`);
    namesIn.set(chunk, [...(namesIn.get(chunk) ?? []), exported]);
  }
  const offers = [...namesIn].map(
    ([chunk, names]) => `offer("${names.join(' ')}", () => require(${pathFrom(entry, chunk)}));`,
  );
  return `"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
function offer(names, load) {
  let chunk;
  for (const name of names.split(" ")) {
    const key = "${prefix}" + name;
    Object.defineProperty(exports, name, { enumerable: true, get: () => (chunk ??= load())[key] });
  }
}
${offers.join('\n')}
// Node finds the names for \`import\` here.
0 && (module.exports = { ${[...passesOn.keys()].join(', ')} });
`;
}

function pathFrom(from, file) {
  const path = posix.relative(posix.dirname(from), file);
  return JSON.stringify(path.startsWith('../') ? path : `./${path}`);
}
