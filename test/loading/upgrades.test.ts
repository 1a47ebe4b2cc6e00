import { Project } from '../support/project';
import { inProcess, itEverywhere, itNatively } from './scenario';

// A scenario can use only its argument, so it takes this from its project.
const installer = `
  const fs = require('node:fs');
  const { dirname, join } = require('node:path');
  exports.install = (folder, version, code, fields = {}) => {
    const root = join(__dirname, folder.includes('node_modules') ? folder : 'node_modules/' + folder);
    const name = folder.split('node_modules/').at(-1);
    fs.rmSync(root, { recursive: true, force: true });
    fs.mkdirSync(root, { recursive: true });
    fs.writeFileSync(join(root, 'package.json'), JSON.stringify({ name, version: version + '.0.0', main: 'index.js', ...fields }));
    fs.writeFileSync(join(root, 'index.js'), code.replaceAll('VERSION', version));
  };
  exports.link = (path, target) => {
    fs.mkdirSync(dirname(join(__dirname, path)), { recursive: true });
    fs.rmSync(join(__dirname, path), { force: true });
    fs.symlinkSync(join(__dirname, target), join(__dirname, path), 'junction');
  };
  exports.leaf = 'exports.n = VERSION;';
  exports.using = (name) => 'exports.n = VERSION; exports.inner = require("' + name + '");';`;
const files = { 'npm.cjs': installer };
const declaring = (...names: string[]) => ({
  ...files,
  'package.json': JSON.stringify({
    dependencies: Object.fromEntries(names.map((name) => [name, '*'])),
  }),
});

describe('an upgraded plugin', () => {
  itEverywhere(
    'gets the dependencies on disk, through one that did not change, hoisted or nested',
    files,
    ({ load, hostRequire, same, fs, path }) => {
      const { install, leaf, using } = hostRequire('./npm.cjs');
      const versions = () => [load('kit').n, load('kit').inner.n, load('kit').inner.inner.n];
      const kit = (n: number) =>
        install('kit', n, using('middle'), { dependencies: { middle: '*' } });
      install('middle', 1, using('deep'), { dependencies: { deep: '*' } });
      install('deep', 1, leaf);
      kit(1);
      same(versions(), [1, 1, 1]);
      install('deep', 2, leaf);
      kit(2);
      same(versions(), [2, 1, 2]);
      install('node_modules/middle/node_modules/deep', 3, leaf);
      kit(3);
      same(versions(), [3, 1, 3]);
      fs.rmSync(path('node_modules/middle/node_modules'), { recursive: true });
      install('deep', 1, leaf);
      kit(4);
      same(versions(), [4, 1, 1]);
    },
  );

  itNatively(
    'gets new ES modules, in a cycle of packages too',
    files,
    ({ load, hostRequire, same }) => {
      const { install } = hostRequire('./npm.cjs');
      const esm = (name: string, n: number, other: string, code: string) =>
        install(name, n, code, { type: 'module', dependencies: { [other]: '*' } });
      esm('b', 1, 'a', 'import * as a from "a"; export const back = () => a.n;');
      for (const n of [1, 2]) {
        esm('a', n, 'b', 'export * from "b"; export const n = VERSION;');
        esm('kit', n, 'a', 'import { n, back } from "a"; export const all = [VERSION, n, back()];');
        same(load('kit').all, [n, n, n]);
      }
    },
  );

  itNatively(
    'shares the new copy with other plugins, and keeps the instance of what did not change',
    files,
    ({ load, hostRequire, assert }) => {
      const { install, leaf } = hostRequire('./npm.cjs');
      const code = 'exports.dep = require("dep"); exports.still = require("still");';
      const all = (n: number) => {
        install('dep', n, leaf);
        for (const name of ['a', 'b'])
          install(name, n, code, { dependencies: { dep: '*', still: '*' } });
      };
      install('still', 1, leaf);
      all(1);
      const { still } = load('a');
      all(2);
      assert.equal(load('b').dep.n, 2);
      assert.equal(load('a').dep, load('b').dep);
      assert.equal(load('a').still, still);
    },
  );

  itNatively(
    'is a new version when only a dependency changes, and not while that is missing',
    {
      ...files,
      'a.mjs': 'export { n } from "./_helper.cjs";',
      '_helper.cjs': 'exports.n = require("dep").n;',
    },
    ({ at, load, loadModule, moduleVersion, moduleFiles, hostRequire, same, assert, fs, path }) => {
      const { install, leaf } = hostRequire('./npm.cjs');
      install('dep', 1, leaf);
      const first = loadModule(at('./a.mjs'));
      for (const name of ['dep/package.json', '.package-lock.json']) {
        assert.ok(moduleFiles(at('./a.mjs')).includes(path(`node_modules/${name}`)));
      }
      fs.rmSync(path('node_modules/dep'), { recursive: true });
      assert.equal(loadModule(at('./a.mjs')), first);
      install('dep', 1, leaf);
      assert.equal(loadModule(at('./a.mjs')), first);
      install('dep', 2, leaf);
      assert.notEqual(moduleVersion(at('./a.mjs')), first.version);
      same(load('./a.mjs').n, 2);
      same(loadModule(at('./a.mjs')).version, moduleVersion(at('./a.mjs')));
    },
  );

  itNatively(
    'waits for a dependency that the package manager has not unpacked yet',
    files,
    async ({ load, failure, hostRequire, write, same, assert, fs, path }) => {
      const { install, leaf, using } = hostRequire('./npm.cjs');
      const kit = (n: number) =>
        install('kit', n, using('dep'), { dependencies: { dep: `^${n}` } });
      const changedAt = (name: string) => fs.statSync(path(`node_modules/${name}`)).ctimeMs;
      install('dep', 1, leaf);
      kit(1);
      write('node_modules/.package-lock.json', '{}');
      load('kit');
      while (changedAt('kit/package.json') <= changedAt('.package-lock.json')) kit(2);
      assert.match(failure('kit').reason, /kit needs dep \^2, but 1\.0\.0 is installed/);
      // What is left when it has finished is an override.
      write('node_modules/.package-lock.json', '{}');
      same([load('kit').n, load('kit').inner.n], [2, 1]);
    },
  );

  itNatively(
    'gets no second copy of a peer while pnpm has moved only some of its links',
    declaring('kit', 'peer'),
    async ({ load, failure, hostRequire, write, same, assert, fs, path }) => {
      const { install, link, leaf, using } = hostRequire('./npm.cjs');
      const stored = (name: string, n: number) =>
        `node_modules/.pnpm/${name}@${n}/node_modules/${name}`;
      const changedAt = (name: string) => fs.statSync(path(name)).ctimeMs;
      const unpack = (n: number) => {
        install(stored('peer', n), n, leaf);
        install(stored('kit', n), n, using('peer'), { peerDependencies: { peer: '*' } });
        link(`node_modules/.pnpm/kit@${n}/node_modules/peer`, stored('peer', n));
        link('node_modules/kit', stored('kit', n));
      };
      const finish = (n: number) => {
        link('node_modules/peer', stored('peer', n));
        write('node_modules/.modules.yaml', '');
      };
      unpack(1);
      finish(1);
      const peer = hostRequire('peer');
      assert.equal(load('kit').inner, peer);
      while (changedAt('node_modules/kit/package.json') <= changedAt('node_modules/.modules.yaml'))
        unpack(2);
      assert.match(failure('kit').reason, /kit needs peer, which is still being installed/);
      finish(2);
      await new Promise(setImmediate);
      same(failure('kit').code, 'RESTART_REQUIRED');
    },
  );

  itNatively(
    'gets its own new files from an upgraded library that loads them for it',
    files,
    ({ load, write, hostRequire, same }) => {
      const { install } = hostRequire('./npm.cjs');
      const kit = (n: number) => {
        const code = 'exports.all = require("gather")(__dirname + "/part.js"); // VERSION';
        install('kit', n, code, { dependencies: { gather: '*' } });
        write('node_modules/kit/part.js', `module.exports = ${n};`);
      };
      for (const [plugin, library] of [
        [1, 1],
        [2, 2],
        [3, 2],
      ] as const) {
        install('gather', library, 'module.exports = (file) => [require(file), VERSION];');
        kit(plugin);
        same(load('kit').all, [plugin, library]);
      }
      write('node_modules/kit/part.js', 'module.exports = 4;');
      same(load('kit').all, [4, 2]);
    },
  );

  itNatively(
    'is freed, with its copies of packages',
    files,
    async ({ load, hostRequire, same }) => {
      const { install, leaf, using } = hostRequire('./npm.cjs');
      const copies = [1, 2, 3, 4, 5].map((n) => {
        install('dep', n, leaf);
        install('kit', n, using('dep'), { dependencies: { dep: '*' } });
        return new WeakRef(load('kit').inner);
      });
      await new Promise(setImmediate);
      globalThis.gc!();
      same(
        copies.flatMap((copy) => copy.deref()?.n ?? []),
        [1, 5],
      );
    },
    { flags: ['--expose-gc'] },
  );
});

describe('a package that the host holds', () => {
  for (const [how, host] of Object.entries({
    'required before the plugin': 'exports.before = () => require("peer");',
    'required after the plugin': 'exports.after = () => require("peer");',
    'imported as an ES module': 'exports.type = "module"; exports.before = () => import("peer");',
  })) {
    itNatively(
      `needs a restart when it is a peer, ${how}`,
      { ...files, 'app.cjs': host },
      async ({ load, failure, hostRequire, same, assert }) => {
        const { install, leaf, using } = hostRequire('./npm.cjs');
        const { type, before, after } = hostRequire('./app.cjs');
        const all = (n: number) => {
          install('peer', n, type ? 'export const n = VERSION;' : leaf, { type });
          install('kit', n, using('peer'), { peerDependencies: { peer: '*' } });
        };
        all(1);
        await before?.();
        const first = load('kit');
        after?.();
        all(2);
        const error = failure('kit');
        same(error.code, 'RESTART_REQUIRED');
        assert.match(error.reason, /kit would get peer 2\.0\.0.*runs peer 1\.0\.0/);
        assert.equal(failure('kit'), error);
        all(1);
        assert.equal(load('kit'), first);
      },
    );
  }

  itNatively(
    'is no obstacle when only plugins have loaded that peer',
    declaring('peer'),
    ({ load, hostRequire, same }) => {
      const { install, leaf, using } = hostRequire('./npm.cjs');
      for (const n of [1, 2]) {
        install('peer', n, leaf);
        install('kit', n, using('peer'), { peerDependencies: { peer: '*' } });
        same(load('kit').inner.n, n);
      }
    },
  );

  itNatively(
    'stays with an unchanged plugin, and stops an edit of one that imports it',
    {
      ...files,
      'a.cjs': 'exports.dep = require("dep");',
      'lazy.cjs': 'exports.dep = require("dep");',
    },
    ({ at, load, forgetModule, failure, edit, hostRequire, same, assert }) => {
      const { install, leaf } = hostRequire('./npm.cjs');
      install('dep', 1, leaf);
      const dep = hostRequire('dep');
      const first = load('./a.cjs');
      install('dep', 2, leaf);
      assert.equal(load('./a.cjs'), first);
      forgetModule(at('./a.cjs'));
      assert.equal(load('./a.cjs').dep, dep);
      assert.equal(load('./lazy.cjs').dep, dep);
      edit('a.cjs');
      same(failure('./a.cjs').code, 'RESTART_REQUIRED');
    },
  );

  itNatively(
    'is known in its old version to a plugin that is installed later',
    { ...files, 'a.cjs': '' },
    async ({ load, failure, hostRequire, same }) => {
      const { install, leaf, using } = hostRequire('./npm.cjs');
      install('peer', 1, leaf);
      hostRequire('peer');
      load('./a.cjs');
      // Timers fire in order, and the loader's own is due sooner.
      await new Promise((resolve) => setTimeout(resolve, 300));
      install('peer', 2, leaf);
      install('kit', 1, using('peer'), { peerDependencies: { peer: '^2' } });
      same(failure('kit').code, 'RESTART_REQUIRED');
    },
  );

  it('is copied for an ordinary dependency only with the plugin, and with a warning', async () => {
    const result = await inProcess(
      new Project(declaring('dep')),
      async ({ load, hostRequire }) => {
        const { install, leaf, using } = hostRequire('./npm.cjs');
        const warnings: string[] = [];
        process.on('warning', ({ message }) => warnings.push(message));
        const kit = (n: number) => install('kit', n, using('dep'), { dependencies: { dep: '*' } });
        install('dep', 1, leaf);
        const dep = hostRequire('dep');
        kit(1);
        load('kit');
        install('dep', 2, leaf);
        const isShared = load('kit').inner === dep;
        kit(2);
        const { n } = load('kit').inner;
        await new Promise(setImmediate);
        return { isShared, n, warnings };
      },
      { flags: ['--no-warnings'] },
    );
    const warning = /kit has its own copy of dep 2\.0\.0, since the application still runs dep 1/;
    expect(result).toEqual({ isShared: true, n: 2, warnings: [expect.stringMatching(warning)] });
  });
});

describe('a native addon', () => {
  for (const [where, folder, named] of [
    ['a dependency', 'dep', 'needs dep 2.0.0'],
    ['the plugin', 'kit', 'addon.node'],
  ]) {
    itNatively(
      `that is replaced in ${where} needs a restart, and one that stays does not`,
      { ...files, 'case.json': JSON.stringify({ folder, named }) },
      ({ load, failure, edit, hostRequire, same, assert, fs, path }) => {
        const { install, leaf, using } = hostRequire('./npm.cjs');
        const { folder, named } = hostRequire('./case.json');
        const oxc = hostRequire('node:module').createRequire(
          fs.realpathSync(path('node_modules/oxc-resolver/index.js')),
        );
        oxc('./index.js');
        const real = Object.keys(oxc.cache).find((file) => file.endsWith('.node'))!;
        const all = (n: number) => {
          install('dep', n, leaf);
          install('kit', n, using('dep'), { dependencies: { dep: '*' } });
          const bytes = Buffer.concat([fs.readFileSync(real), Buffer.from([n])]);
          fs.writeFileSync(path(`node_modules/${folder}/addon.node`), bytes);
          fs.appendFileSync(path(`node_modules/${folder}/index.js`), 'require("./addon.node");');
        };
        all(1);
        const first = load('kit');
        edit('node_modules/kit/index.js');
        assert.notEqual(load('kit'), first);
        all(2);
        same(
          [failure('kit').code, failure('kit').reason.includes(named)],
          ['RESTART_REQUIRED', true],
        );
      },
      { link: ['oxc-resolver'] },
    );
  }
});

describe('when a `current` link moves to a new release', () => {
  const release = (n: number, pool = '') => ({
    [`${n}/plugins/a.mjs`]: `export const n = ${n}; export { pool, dep } from './_helper.cjs';`,
    [`${n}/plugins/_helper.cjs`]: `exports.pool = require('../lib/pool.cjs'); exports.dep = require('dep');`,
    [`${n}/lib/pool.cjs`]: `exports.size = require('./size.cjs');`,
    [`${n}/lib/size.cjs`]: `module.exports = 1;${pool}`,
    [`${n}/node_modules/dep/package.json`]: '{ "name": "dep", "version": "1.0.0" }',
    [`${n}/node_modules/dep/index.js`]: '',
  });

  itNatively(
    "a plugin gets the host's instances, also once the first release is deleted",
    {
      ...files,
      ...release(1),
      ...release(2),
      ...release(3),
      '3/plugins/b.cjs': `module.exports = require('../lib/added.cjs');`,
      '3/lib/added.cjs': `exports.pool = require('./pool.cjs'); exports.dep = require('dep');`,
    },
    ({ load, hostRequire, assert, fs, path }) => {
      const { link } = hostRequire('./npm.cjs');
      const [pool, dep] = ['./1/lib/pool.cjs', './1/node_modules/dep'].map((id) => hostRequire(id));
      for (const n of [1, 2, 3]) {
        link('current', String(n));
        if (n === 3) fs.rmSync(path('1'), { recursive: true });
        const plugin = load('./current/plugins/a.mjs');
        assert.ok(plugin.n === n && plugin.pool === pool && plugin.dep === dep, `release ${n}`);
      }
      const added = load('./current/plugins/b.cjs');
      assert.ok(added.pool === pool && added.dep === dep);
    },
  );

  const nested = (n: number) => ({
    [`${n}/p.js`]: `module.exports = require('./_a.js');`,
    [`${n}/_a.js`]: `module.exports = require('./_b.js');`,
    [`${n}/_b.js`]: `module.exports = require(['./_', 'c.js'].join(''));`,
    [`${n}/_c.js`]: `module.exports = ${n};`,
  });

  itNatively(
    "a file that a helper's helper imports by a computed name stays among the plugin's",
    { ...files, ...nested(1), ...nested(2) },
    ({ at, loadModule, hostRequire, path, same }) => {
      for (const n of ['1', '2']) {
        hostRequire('./npm.cjs').link('current', n);
        const expected = ['_a.js', '_b.js', '_c.js', 'p.js'].map((name) => path(`${n}/${name}`));
        same([...loadModule(at('./current/p.js')).files].sort(), expected);
      }
    },
  );

  for (const [what, changed, named] of [
    ['module', release(2, ' // edited'), 'size.cjs'],
    [
      'package',
      { ...release(2), '2/node_modules/dep/package.json': '{ "name": "dep", "version": "2.0.0" }' },
      'dep 2.0.0',
    ],
  ] as const) {
    it(`a shared ${what} that differs needs a restart`, async () => {
      const error = await inProcess(
        new Project({ ...files, ...release(1), ...changed }),
        ({ load, failure, hostRequire }) => {
          const { link } = hostRequire('./npm.cjs');
          hostRequire('./1/node_modules/dep');
          link('current', '1');
          load('./current/plugins/a.mjs');
          link('current', '2');
          const { code, reason } = failure('./current/plugins/a.mjs');
          return { code, reason };
        },
      );
      expect(error).toEqual({ code: 'RESTART_REQUIRED', reason: expect.stringContaining(named) });
    });
  }

  itNatively(
    "a contract or service that is named through it is still the host's",
    { ...files, ...release(1), ...release(2, ' // edited') },
    ({ loadType, hostRequire, root, assert }) => {
      const [first, second] = ['1', '2'].map((n) => {
        hostRequire('./npm.cjs').link('current', n);
        return loadType('./current/lib/pool.cjs', root).value;
      });
      assert.equal(second, first);
    },
  );
});
