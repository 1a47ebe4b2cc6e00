import { itEverywhere, itNatively } from './scenario';

/** Each loads a folder for its caller: one is told the folder, the other looks at its parent. */
const libraries = {
  'node_modules/load-all/index.js': `module.exports = (folder) =>
    require('fs').readdirSync(folder).map((name) => require(folder + '/' + name));`,
  'node_modules/load-near/index.js': `const folder = module.parent.path;
    delete require.cache[module.id];
    module.exports = (name) => require(require('path').join(folder, name));`,
};

describe('reloaded CommonJS', () => {
  itNatively(
    'has a module like the one that Node gave it',
    {
      'p/index.js': `const child = require('./child');
        module.paths.unshift(__dirname + '/vendor');
        module.exports = {
          child, vendored: require('vendored'), isModule: module instanceof require('module'),
          loading: module.loaded, children: module.children.map((each) => [each.id, each.loaded]),
          paths: module.paths, cached: require.cache[__filename] === module,
          listed: Object.keys(require.cache).includes(require.resolve('./child')),
          again: module.require('./child') === child, main: require.main === module,
          from: require.resolve('./child', { paths: [__dirname] }),
        };`,
      'p/child.js': 'exports.parent = [module.parent.id, module.parent.loaded];',
      'p/vendor/vendored.js': 'module.exports = "vendored";',
    },
    ({ load, edit, same, assert }) => {
      const first = load('./p');
      edit('p/index.js');
      assert.notEqual(load('./p').child, first.child);
      same(load('./p'), first);
    },
  );

  itEverywhere(
    "takes the file that Node's order of extensions gives",
    {
      'p/index.js': 'module.exports = ["./a", "./b", "./c"].map((name) => require(name));',
      'p/a.json': '"json"',
      'p/a.cjs': 'module.exports = "cjs";',
      'p/b/index.js': 'module.exports = "folder";',
      'p/b.ts': 'export = "ts";',
      'p/c/index.json': '"json"',
      'p/c/index.mjs': 'export default "mjs";',
    },
    ({ load, edit, same }) => {
      load('./p');
      edit('p/index.js');
      same(load('./p'), ['json', 'folder', 'json']);
    },
  );

  itNatively(
    'evaluates again what it deletes from require.cache, and takes what it puts there',
    {
      'p/index.js': `const anew = (name) => {
          const before = require(name);
          delete require.cache[require.resolve(name)];
          return [before !== require(name), require(name) === require(name)];
        };
        require.cache[require.resolve('./mocked')] = { exports: 'mock', loaded: true };
        module.exports = [anew('./own'), anew('./own.json'), anew('../shared'), require('./mocked')];`,
      'p/own.js': 'module.exports = {};',
      'p/own.json': '{}',
      'p/mocked.js': 'module.exports = "real";',
      'shared.js': 'module.exports = {};',
    },
    ({ load, edit, hostRequire, same, assert }) => {
      const first = load('./p');
      const own = hostRequire('./p/own.js');
      edit('p/index.js');
      same(load('./p'), first);
      assert.equal(hostRequire('./p/own.js'), own);
    },
  );

  itNatively(
    'gets the files of its own version from libraries that load them for it',
    {
      ...libraries,
      'p/index.js': `const near = require('load-near');
        const [part] = require('load-all')(__dirname + '/parts');
        exports.seen = () => [part.n, part === require('./parts/a'), near('parts/a') === part];`,
      'p/parts/a.js': 'exports.n = 1;',
      'q/index.ts': 'import near from "load-near"; export default near("n.js");',
      'q/n.js': 'module.exports = 1;',
    },
    ({ load, write, hostRequire, same, assert }) => {
      const { require: before } = hostRequire('node:module').prototype;
      for (const n of [1, 2, 3]) {
        write('p/parts/a.js', `exports.n = ${n};`);
        write('q/n.js', `module.exports = ${n};`);
        same([load('./p').seen(), load('./q').default], [[n, true, true], n]);
      }
      same(hostRequire('./p/parts/a.js').n, 1);
      assert.equal(hostRequire('node:module').prototype.require, before);
    },
  );

  itNatively(
    'is freed although a library has it for a parent',
    {
      ...libraries,
      'node_modules/late/index.js': 'module.exports = () => module.parent.filename;',
      'a.js': '',
    },
    async ({ load, write, hostRequire, path, same }) => {
      load('./a.js');
      write('a.js', 'exports.all = [require("late"), require("load-near")];');
      const second = new WeakRef(load('./a.js'));
      write('a.js', 'exports.third = true;');
      load('./a.js');
      await new Promise(setImmediate);
      globalThis.gc!();
      same([second.deref(), hostRequire('late')()], [undefined, path('a.js')]);
    },
    { flags: ['--expose-gc'] },
  );

  itNatively(
    'goes through the handlers that the application has put in require.extensions',
    { 'p/index.js': 'exports.text = require("./greeting");', 'p/greeting.txt': 'one' },
    ({ load, write, hostRequire, fs, same }) => {
      (hostRequire as NodeJS.Require).extensions['.txt'] = (module, file) => {
        module.exports = fs.readFileSync(file, 'utf8');
      };
      same(load('./p').text, 'one');
      write('p/greeting.txt', 'two');
      same(load('./p').text, 'two');
    },
  );

  itNatively(
    'can import a package through new Function, as the output of tsc often does',
    {
      'a.cjs': `exports.later = new Function('name', 'return import(name)')('modern');`,
      'node_modules/modern/package.json': '{ "type": "module", "exports": "./a.js" }',
      'node_modules/modern/a.js': 'export default 1;',
    },
    async ({ load, edit, assert }) => {
      const first = await load('./a.cjs').later;
      edit('a.cjs');
      assert.equal(await load('./a.cjs').later, first);
    },
    { flags: ['--disable-warning=ExperimentalWarning'] },
  );

  itNatively(
    'cannot require an ES module that is importing it, as in Node',
    {
      'p/index.mjs': 'export { default } from "./a.cjs";',
      'p/a.cjs': 'try { require("./index.mjs") } catch ({ code }) { module.exports = code }',
    },
    ({ load, edit, same }) => {
      load('./p');
      edit('p/a.cjs');
      same(load('./p').default, 'ERR_REQUIRE_CYCLE_MODULE');
    },
  );
});
