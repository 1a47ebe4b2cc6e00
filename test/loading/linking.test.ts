import { itEverywhere, itNatively } from './scenario';

const inPackage = (files: Record<string, string>) => ({
  'p/package.json': '{ "type": "module" }',
  ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`p/${name}`, text])),
});

/** The default export of index.js must be `expected` when Node runs it, and again after an edit. */
function itGives(name: string, files: Record<string, string>, expected: unknown) {
  itNatively(
    name,
    { ...inPackage(files), 'expected.json': JSON.stringify(expected) },
    async ({ loadAsync, edit, hostRequire, same }) => {
      const importNatively = new Function('return import("./p/index.js")');
      same((await importNatively()).default, hostRequire('./expected.json'));
      await loadAsync('./p');
      edit('p/index.js');
      same((await loadAsync('./p')).default, hostRequire('./expected.json'));
    },
  );
}

const attempt = 'const attempt = (work) => { try { return work() } catch (e) { return e.name } };';

describe('a reloaded ES module', () => {
  itGives(
    'has no CommonJS variables, and is strict with or without import and export',
    {
      'index.js': `import './bare.js';
        export default [typeof require, typeof module, typeof exports, typeof __dirname, bare];`,
      'bare.js': 'globalThis.bare = [typeof this, (function () { return typeof this })()];',
    },
    [...Array(4).fill('undefined'), ['undefined', 'undefined']],
  );

  itGives(
    'names each kind of anonymous default export "default"',
    {
      'index.js': `import a from './a.js'; import b from './b.js'; import c from './c.js';
        import d from './d.js'; import e from './e.js';
        export default [a.name, b.name, c.name, d.name, e.name()];`,
      'a.js': 'export default class {}\n[1].length',
      'b.js': 'export default async function /* ( é */ * // (\n() {}',
      'c.js': 'export default () => {} // the end',
      'd.js': 'export default (function () {});',
      'e.js': 'export default class { static name() { return "own" } }',
    },
    ['default', 'default', 'default', 'default', 'own'],
  );

  itGives(
    'uses an imported name wherever the language allows one, and not where another hides it',
    {
      'index.js': `/* é😀 */ import { self, K, n, ns, 'a b' as spaced, __proto__ } from './a.js'
        ${attempt}
        const seen = []
        self(seen)
        if (seen.length > 1) self(seen)
        n: for (;;) break n
        class L extends K { n = n; static [n] = 1 }
        export default [
          seen, (self)([]), self?.([]), self\`\`, new K().k, new ns.K().k, new L().n, { n }, spaced,
          Object.keys({ __proto__ }), ((n) => n)(2), (() => { { var n = 3 } return n })(),
          (function n() { return typeof n })(), attempt(() => { try { throw 4 } catch (n) { return n } }),
          attempt(() => n++), attempt(() => ({ n = 1 } = {})), attempt(() => { for (n of [1]); }),
          eval('n'),
        ]`,
      'a.js': `export function self(list) { if (!Object.isFrozen(list)) list.push(typeof this); return typeof this }
        export class K { k = 'k' }
        export let n = 1; const proto = {}; export { n as 'a b', proto as __proto__ };
        export * as ns from './a.js';`,
    },
    [
      ...[['undefined'], 'undefined', 'undefined', 'undefined', 'k', 'k', 1, { n: 1 }, 1],
      ...[['__proto__'], 2, 3, 'function', 4, 'TypeError', 'TypeError', 'TypeError', 1],
    ],
  );

  itGives(
    'can call a function that uses its imports before its own module has run',
    {
      'index.js': `import { early } from './early.js'; import { sep } from 'node:path';
        export function join() { return 'a' + sep } export let late = 1; export default early;`,
      'early.js': `import { join, late } from './index.js'; ${attempt}
        export const early = [join().length, attempt(() => late)];`,
    },
    [2, 'ReferenceError'],
  );

  itGives(
    'has in its namespace what a barrel file passes on from CommonJS that has not run yet',
    {
      'index.js': 'import "./all.js"; export { default } from "./early.js";',
      'all.js': 'import "./early.js"; export * from "./named.js";',
      'early.js': 'import * as all from "./all.js"; all.n; export default all;',
      'named.js': 'export { n } from "./n.cjs";',
      'n.cjs': 'exports.n = 1;',
    },
    { n: 1 },
  );

  itGives(
    'gets one instance for each query, and the same error from a module that has thrown',
    {
      'index.js': `const load = (name) => import(name).then((it) => it.default, (error) => error);
        const [a, b, c] = [await load('./a.js'), await load('./a.js?v=1'), await load('./a.js?v=1')];
        const [one, two] = [await load('../shared.mjs?1'), await load('../shared.mjs?2')];
        import data from 'data:text/javascript,export default 7';
        export default [a === b, b === c, b.url.endsWith('a.js?v=1'), one === two, data,
          await load('./throws.js') === await load('./throws.js')];`,
      'a.js': 'export default import.meta;',
      '../shared.mjs': 'export default {};',
      'throws.js': 'throw new Error();',
    },
    [false, true, true, false, 7, true],
  );

  itGives(
    'sees CommonJS as Node shows it, whatever marks a bundler has left',
    {
      'index.js': `import bundle, { never, count, add } from './bundle.cjs';
        import * as shared from '../shared.mjs'; add();
        export default [bundle.default, typeof never, count, bundle.count, Object.keys(shared)];`,
      'bundle.cjs': `Object.defineProperties(exports, { __esModule: { value: true }, [Symbol.toStringTag]: { value: 'Module' } });
        exports.default = \`
        export default 1\`.length; if (!exports) exports.never = 1;
        exports.count = 0; exports.add = () => exports.count++;`,
      '../shared.mjs': 'export default 1;',
    },
    [25, 'undefined', 0, 1, ['default']],
  );

  itNatively(
    'gives its default export, and not one that is named module.exports, at every load',
    {
      'a.mjs': 'export default 1; const other = 2; export { other as "module.exports" };',
      'b.js': 'export default await 1; const other = 2; export { other as "module.exports" };',
      'c.js': 'export default 1; const other = 2; export { other as "module.exports" };',
      'only.mjs': 'const only = { default: 1 }; export { only as "module.exports" };',
      'requires.cjs': 'exports.default = require("./_a.mjs") - 1;',
      '_a.mjs': 'export default 1; const other = 2; export { other as "module.exports" };',
    },
    async ({ loadAsync, edit, same }) => {
      edit('_a.mjs');
      for (const file of ['a.mjs', 'b.js', 'c.js', 'only.mjs', 'requires.cjs']) {
        same([file, (await loadAsync(`./${file}`)).default], [file, 1]);
        edit(file);
        if (file.endsWith('cjs')) edit('_a.mjs');
        same([file, (await loadAsync(`./${file}`)).default], [file, 1]);
      }
    },
    { flags: ['--no-warnings'] },
  );

  itNatively(
    'is refused for a mistake in its imports or exports before any of it runs',
    {
      'p/index.mjs': 'export {};',
      'p/runs.mjs': 'globalThis.hasRun = true;',
      'p/one.mjs': 'export const x = 1;',
      'p/two.mjs': 'export const x = 2;',
      'p/both.mjs': 'export * from "./one.mjs"; export * from "./two.mjs";',
    },
    ({ load, failure, write, same, assert }) => {
      load('./p');
      for (const [text, message] of Object.entries({
        'import { y } from "./one.mjs";': /imports y from .*only x/,
        'import { x } from "./both.mjs";': /two export \* statements/,
        'import "./absent.mjs";': /a file that is not there/,
        'export { absent };': /'absent' is not defined/,
        'export const a = 1; export { a };': /Duplicate export of 'a'/,
        'import { x } from "./one.mjs"; let x;': /'x' has already been declared/,
        'var f; function f() {}': /'f' has already been declared/,
        'return;': /Illegal return/,
      })) {
        write('p/index.mjs', `import './runs.mjs';\n${text}`);
        const error = failure('./p');
        assert.match(error.reason, message);
        same([text, error.location?.line, 'hasRun' in globalThis], [text, 2, false]);
      }
    },
  );
});

describe('a module that Node does not run as an ES module', () => {
  itEverywhere(
    'keeps require and module beside its import statements',
    {
      'a.ts':
        'import { sep } from "node:path"; module.exports = { default: require("node:path").sep === sep };',
      'b.mts': 'import a from "./a.ts"; export default a.default && typeof module === "object";',
      'c.mjs': 'export default require("node:path").isAbsolute(__dirname);',
      'old/package.json': '{ "type": "commonjs" }',
      'old/d.js': 'export default typeof require === "function";',
      'new/package.json': '{ "type": "module" }',
      'new/e.js': 'exports.default = true;',
    },
    ({ load, edit, same }) => {
      for (const file of ['a.ts', 'b.mts', 'c.mjs', 'old/d.js', 'new/e.js']) {
        for (let round = 0; round < 2; round++) {
          same([file, load(`./${file}`).default], [file, true]);
          edit(file);
        }
      }
    },
  );

  itEverywhere(
    'is linked first too, through barrel files and cycles that await',
    {
      'p/index.ts':
        'import { a, Shape } from "./all"; export default a as Shape; export { Shape };',
      'p/all.ts':
        'export * from "./a"; export * from "./b"; export * from "./c.cjs"; export { Shape } from "./b";',
      'p/a.ts': 'import { b } from "./all"; await 0; export const a = b();',
      'p/b.ts':
        'import { c } from "./all"; export type Shape = 3; export function b() { return c + 1 }',
      'p/c.cjs': 'exports.c = 2;',
    },
    async ({ loadAsync, edit, same }) => {
      same((await loadAsync('./p')).default, 3);
      edit('p/a.ts');
      same((await loadAsync('./p')).default, 3);
    },
  );

  itEverywhere(
    'reaches a function through a barrel file although Node has had the first try at each file',
    {
      'p/index.mjs': 'import "./types.ts"; export { a as default } from "./all.mjs";',
      'p/types.ts': 'enum Unused {}',
      'p/all.mjs': 'export * from "./a.mjs"; export * from "./b.mjs";',
      'p/a.mjs': 'import { b } from "./all.mjs"; import "./types.ts"; export const a = b();',
      'p/b.mjs': 'import "./types.ts"; export function b() { return 2 }',
    },
    ({ load, edit, same }) => {
      same(load('./p').default, 2);
      edit('p/a.mjs');
      same(load('./p').default, 2);
    },
  );

  itEverywhere(
    'gives Object as the metadata of a class that is not defined yet',
    {
      'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'p/index.ts': `import { B } from './b'; const mark = () => {};
        export class A { @mark b!: B; @mark later!: Later } class Later {}
        const typeOf = (owner, key) => Reflect.getMetadata('design:type', owner.prototype, key).name;
        export default [typeOf(A, 'b'), typeOf(A, 'later'), typeOf(B, 'a')];`,
      'p/b.ts': 'import { A } from "."; const mark = () => {}; export class B { @mark a!: A }',
    },
    ({ load, same }) => same(load('./p').default, ['B', 'Object', 'Object']),
  );
});

itNatively(
  "a load that succeeds raises no unhandledRejection, though Node's own try failed",
  {
    'a.mjs': 'export { default } from "./_a.cjs"; await 0;',
    'b.mjs': 'export { default } from "./_b.cjs";',
    'c.ts': 'import b from "./shared.mjs"; export default await b;',
    'shared.mjs': 'export { default } from "./_b.cjs"; await 0;',
    '_a.cjs': 'module.exports = require("./_n").n;',
    '_b.cjs': 'module.exports = require("./_n").n;',
    '_n.ts': 'export const n: number = 1;',
  },
  async ({ loadAsync, same }) => {
    const heard: string[] = [];
    process.on('unhandledRejection', (reason) => heard.push(String(reason)));
    const results = [];
    for (const name of ['a', 'b', 'c']) {
      results.push(await loadAsync(`./${name}`).then((exports) => exports.default, String));
    }
    void Promise.reject("the host's own");
    await new Promise(setImmediate);
    process.removeAllListeners('unhandledRejection');
    same(results, [1, 1, 1]);
    same(heard, ["the host's own"]);
  },
);

itNatively(
  'each plugin that imports a CommonJS file that throws gets the error, and the process lives',
  {
    'a.mjs': 'export { default } from "broken";',
    'b.mjs': 'export { default } from "./shared.mjs";',
    'c.mjs': 'export { default } from "broken"; await 0;',
    'd.mjs': 'export { default } from "./sound.mjs";',
    'e.mjs': 'export { default } from "./throws.cjs"; await 0;',
    'f.mjs': 'export { default } from "./throws.cjs"; await 0;',
    'throws.cjs': 'throw new Error("no licence");',
    'shared.mjs': 'export { default } from "broken";',
    'sound.mjs': 'export default () => import("broken");',
    'node_modules/broken/index.js': 'throw new Error("no licence");',
  },
  async ({ loadAsync, hostRequire, assert }) => {
    for (const name of 'abc') await assert.rejects(loadAsync(`./${name}`), /no licence/);
    await Promise.all(['./e', './f'].map((name) => assert.rejects(loadAsync(name), /no licence/)));
    assert.equal((await loadAsync('./d')).default, hostRequire('./sound.mjs').default);
  },
);
