import { itEverywhere, itNatively } from './scenario';

const helpers = {
  'a.mjs': 'export { default as h } from "./_h.cjs"; export { default as pool } from "./pool.cjs";',
  'b.ts': 'import h from "./_h.cjs"; import pool from "./pool.cjs"; export { h, pool };',
  'c.cjs': 'exports.pool = require("./pool.cjs");',
  '_h.cjs': 'module.exports = { n: require("./_lib/n.cjs") };',
  '_lib/n.cjs': 'module.exports = 1;',
  'pool.cjs': 'module.exports = {};',
};

describe('reloading', () => {
  itEverywhere(
    'keeps a shared helper one instance until it is edited, and reloads only its users',
    helpers,
    ({ load, edit, write, assert }) => {
      const { h } = load('./a.mjs');
      const c = load('./c.cjs');
      edit('a.mjs');
      assert.equal(load('./a.mjs').h, h);
      assert.equal(load('./b.ts').h, h);

      write('_lib/n.cjs', 'module.exports = 2;');
      assert.equal(load('./a.mjs').h.n, 2);
      assert.equal(load('./b.ts').h, load('./a.mjs').h);
      assert.equal(load('./c.cjs'), c);
    },
  );

  itEverywhere(
    'never reloads what a plugin does not own',
    helpers,
    ({ load, edit, hostRequire, assert }) => {
      const pool = hostRequire('./pool.cjs');
      for (const file of ['./a.mjs', './b.ts', './c.cjs']) {
        const first = load(file);
        edit('pool.cjs');
        assert.equal(load(file), first);
        edit(file);
        assert.notEqual(load(file), first);
        assert.equal(first.pool, pool);
        assert.equal(load(file).pool, pool);
      }
    },
  );

  itEverywhere(
    'takes a touch, a save by rename and an undone broken edit for the same version',
    { 'a.js': 'exports.n = 1;' },
    ({ at, loadModule, moduleVersion, failure, write, path, fs, assert }) => {
      const first = loadModule(at('./a.js'));
      fs.utimesSync(path('a.js'), 1, 1);
      write('a.tmp', 'exports.n = 1;');
      fs.renameSync(path('a.tmp'), path('a.js'));
      assert.equal(loadModule(at('./a.js')), first);
      write('a.js', 'exports.n = ');
      assert.equal(failure('./a.js'), failure('./a.js'));
      assert.notEqual(moduleVersion(at('./a.js')), first.version);
      write('a.js', 'exports.n = 1;');
      assert.equal(moduleVersion(at('./a.js')), first.version);
      assert.equal(loadModule(at('./a.js')), first);
    },
  );

  itEverywhere('notices edits of one size in quick succession', {}, ({ load, write, assert }) => {
    for (let n = 100; n < 200; n++) {
      write('a.js', `exports.n = ${n};`);
      assert.equal(load('./a.js').n, n);
    }
  });

  itEverywhere(
    'follows the files that a folder imports, by computed names too, and not its data',
    {
      'p/index.js': `exports.rule = require('./rules/' + 'one.js');
        exports.lazy = () => require('./lazy.js');
        exports.dependency = require('./node_modules/dependency');
        require('node:fs').appendFileSync(__dirname + '/data.json', '1');`,
      'p/rules/one.js': 'module.exports = 1;',
      'p/lazy.js': 'module.exports = 1;',
      'p/node_modules/dependency/index.js': 'module.exports = {};',
    },
    ({ at, load, loadModule, moduleVersion, write, path, fs, same }) => {
      const first = loadModule(at('./p'));
      same(first.files, ['p/index.js', 'p/rules/one.js', 'p/lazy.js'].map(path));
      same(
        first.size,
        first.files.reduce((sum, file) => sum + fs.statSync(file).size, 0),
      );
      same(moduleVersion(at('./p')), first.version);
      const { dependency } = load('./p');
      same(fs.readFileSync(path('p/data.json'), 'utf8'), '1');

      write('p/rules/one.js', 'module.exports = 2;');
      same([load('./p').rule, load('./p').lazy()], [2, 1]);
      write('p/lazy.js', 'module.exports = 3;');
      same([load('./p').lazy(), load('./p').dependency === dependency], [3, true]);
    },
  );

  itEverywhere(
    'loads the present text of a file that another plugin imported before it was edited',
    { 'a.mjs': 'export { n } from "./b.mjs";', 'b.mjs': 'export const n = 1;' },
    ({ load, write, edit, same }) => {
      load('./a.mjs');
      write('b.mjs', 'export const n = 2;');
      edit('a.mjs');
      same([load('./b.mjs').n, load('./a.mjs').n], [2, 1]);
    },
  );

  itEverywhere(
    'evaluates again a module that was forgotten, or removed and put back',
    { 'a.mjs': 'export default {};' },
    ({ at, load, loadModule, forgetModule, moduleVersion, write, fs, assert }) => {
      const location = at('./a.mjs');
      const seen = new Set([load('./a.mjs').default]);
      forgetModule(location);
      seen.add(load('./a.mjs').default);
      fs.rmSync(location.file);
      assert.equal(moduleVersion(location), undefined);
      assert.throws(() => loadModule(location), { code: 'PLUGIN_NOT_FOUND' });
      write('a.mjs', 'export default {};');
      assert.equal(seen.add(load('./a.mjs').default).size, 3);
    },
  );

  itEverywhere(
    'does not let a version that is stuck in top-level await hold up the next',
    { 'a.mjs': 'await new Promise(() => {});' },
    async ({ loadAsync, write, same }) => {
      void loadAsync('./a.mjs');
      write('a.mjs', 'export default await 2;');
      same((await loadAsync('./a.mjs')).default, 2);
    },
  );

  for (const [file, source] of Object.entries({
    'a.mjs': 'const held = new Array(32768).fill(N.5); export default class { get = () => held }',
    'a.cjs': 'const held = new Array(32768).fill(N.5); module.exports = class { get = () => held }',
    'a.ts': `import { injectable } from 'tsyringe';
      const held: number[] = new Array(32768).fill(N.5);
      @injectable() export default class A { get = () => held }`,
    'literal.mjs': `export default class { get = () => 'N${'x'.repeat(256 * 1024)}' }`,
  })) {
    itNatively(
      `retains under 13 KB for each of 300 replacements of a 256 KB ${file}`,
      { template: JSON.stringify([file, source]) },
      async ({ load, write, fs, path, assert }) => {
        const [name, text] = JSON.parse(fs.readFileSync(path('template'), 'utf8'));
        const replace = async (from: number, count: number) => {
          for (let n = from; n < from + count; n++) {
            write(name, text.replace('N', n));
            const exports = load(`./${name}`);
            assert.ok(String(new (exports.default ?? exports)().get()[0]) <= String(n + 0.5));
          }
          for (let round = 0; round < 3; round++) {
            await new Promise((resolve) => setImmediate(resolve));
            globalThis.gc!();
          }
          const { heapUsed, external } = process.memoryUsage();
          return heapUsed + external;
        };
        const before = await replace(0, 5);
        const retained = ((await replace(5, 300)) - before) / 300;
        assert.ok(retained < 13 * 1024, `${retained} bytes a replacement`);
      },
      { link: ['tsyringe'], flags: ['--expose-gc'] },
    );
  }

  itNatively(
    'frees old versions when two helpers are edited in turn',
    {
      'a.cjs': 'exports.all = [require("./_0.cjs"), require("./_1.cjs")];',
      '_0.cjs': 'exports.keep = () => require;',
      '_1.cjs': 'exports.keep = () => require;',
    },
    async ({ load, edit, same }) => {
      const versions = Array.from({ length: 10 }, (_, n) => {
        edit(`_${n % 2}.cjs`);
        return new WeakRef(load('./a.cjs'));
      });
      await new Promise((resolve) => setImmediate(resolve));
      globalThis.gc!();
      same(
        versions.flatMap((version, n) => (version.deref() ? n : [])),
        [0, 9],
      );
    },
    { flags: ['--expose-gc'] },
  );

  itEverywhere(
    'still injects into the old class after the new one has loaded',
    {
      'a.ts': `import { injectable } from 'tsyringe';
        class Clock { now = 1 }
        @injectable() export class A { constructor(readonly clock: Clock) {} }`,
    },
    ({ load, edit, hostRequire, assert }) => {
      const { A } = load('./a.ts');
      edit('a.ts');
      assert.notEqual(load('./a.ts').A, A);
      assert.equal(hostRequire('tsyringe').container.resolve(A).clock.now, 1);
    },
    { link: ['tsyringe'] },
  );
});
