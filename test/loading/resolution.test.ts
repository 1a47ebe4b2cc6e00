import { symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { PluginError } from '../../lib/core/errors';
import { declaredExtensions, resolveModule } from '../../lib/loading';
import { Project } from '../support/project';
import { itEverywhere, itNatively } from './scenario';

const dual = (name: string) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({
    name,
    exports: { '.': { import: './a.mjs', require: './a.cjs' }, './sub': './sub.cjs' },
  }),
  [`node_modules/${name}/a.mjs`]: 'export const build = "import";',
  [`node_modules/${name}/a.cjs`]: 'exports.build = "require";',
  [`node_modules/${name}/sub.cjs`]: '',
});

const files = {
  'index.js': '',
  'plugins/a.js': '',
  'plugins/b.ts': '',
  'plugins/indexed/index.mts': '',
  'plugins/main/package.json': '{ "main": "lib", "pluginBlock": { "extensions": [{ "a": 1 }] } }',
  'plugins/main/lib/index.js': '',
  'plugins/nameless/package.json': '{ "exports": { "types": "./x.d.ts", "import": "./x.js" } }',
  'plugins/nameless/x.js': '',
  'plugins/named/package.json': '{ "name": "other", "exports": "./x.js" }',
  'plugins/named/x.js': '',
  'plugins/empty/notes.txt': '',
  'plugins/unbuilt/package.json': '{ "main": "dist/x.js" }',
  'plugins/broken/package.json': '{ "main": ',
  'node_modules/only-require/package.json': '{ "exports": { "require": "./x.js" } }',
  'node_modules/only-require/x.js': '',
  ...dual('@scope/dual'),
};

describe('resolving a module', () => {
  it.each([
    ['./plugins/a.js', 'plugins/a.js', 'a.js'],
    ['.\\plugins\\a', 'plugins/a.js', 'a.js'],
    ['./plugins/b.js', 'plugins/b.ts', 'b.ts'],
    ['./plugins/indexed/', 'plugins/indexed/index.mts', 'indexed', 'plugins/indexed'],
    ['./plugins/main', 'plugins/main/lib/index.js', 'main', 'plugins/main'],
    ['./plugins/nameless', 'plugins/nameless/x.js', 'nameless', 'plugins/nameless'],
    ['./plugins/named', 'plugins/named/x.js', 'named', 'plugins/named'],
    ['only-require', 'node_modules/only-require/x.js', 'only-require', 'node_modules/only-require'],
    [
      '@scope/dual/sub',
      'node_modules/@scope/dual/sub.cjs',
      '@scope/dual/sub',
      'node_modules/@scope/dual',
    ],
  ])('finds %s', (...[specifier, file, name, folder]) => {
    const project = new Project(files);
    expect(resolveModule(specifier, project.root)).toEqual({
      file: project.path(file),
      name,
      folder: folder && project.path(folder),
    });
  });

  it.each([
    ['./plugins/aa.js', /no file .*aa\.js.*\nDid you mean \.\/plugins\/a\.js\?/],
    ['./plugins/empty', /has no index file/],
    ['./plugins/unbuilt', /names dist\/x\.js as its entry.*\nBuild it/],
    ['./plugins/dangling.js', /broken link/],
    ['plugins/a.js', /Did you mean \.\/plugins\/a\.js\?/],
    ['only-requir', /not installed.*\nDid you mean only-require\?/],
    ['@scope/absent/x', /npm install @scope\/absent\)/],
    ['@scope/dual/sup', /does not export.*\nDid you mean @scope\/dual\/sub\?/],
    ['node:fs', /built into Node/],
    ['Q:\\plugins\\a.js', /no (drive Q:|file Q:)/],
  ])('says why %s is not found', (specifier, message) => {
    const project = new Project(files);
    symlinkSync('nowhere', project.path('plugins/dangling.js'));
    expect(() => resolveModule(specifier, project.root)).toThrow(
      expect.objectContaining({
        code: 'PLUGIN_NOT_FOUND',
        message: expect.stringMatching(message),
      }),
    );
  });

  it('blames a broken package.json', () => {
    const project = new Project(files);
    const location: PluginError['location'] = { file: project.path('plugins/broken/package.json') };
    expect(() => resolveModule('./plugins/broken', project.root)).toThrow(
      expect.objectContaining({ code: 'PLUGIN_LOAD_FAILED', location }),
    );
  });

  it('follows links and file URLs to the real file, and keeps the name of the link', () => {
    const project = new Project(files);
    symlinkSync('a.js', project.path('plugins/link.js'));
    const url = pathToFileURL(project.path('plugins/link.js')).href;
    expect(resolveModule(url, '/')).toEqual({
      file: project.path('plugins/a.js'),
      name: 'link.js',
    });
  });

  it('does not let a plugin own the application', () => {
    const project = new Project(files);
    expect(resolveModule('..', project.path('plugins')).folder).toBeUndefined();
  });

  it('reads the extensions that a folder declares, and none for a file inside it', () => {
    const { root } = new Project(files);
    const declared = (specifier: string) => declaredExtensions(resolveModule(specifier, root));
    expect(declared('./plugins/main')).toEqual([{ a: 1 }]);
    expect(declared('./plugins/main/lib/index.js')).toBeUndefined();
    expect(declared('./plugins/indexed')).toBeUndefined();
  });

  itEverywhere(
    'takes the build of a package that is in use, else its import build, and stays with it',
    { ...dual('used'), ...dual('unused'), 'a.ts': 'export { build } from "used";' },
    ({ load, hostRequire, same }) => {
      hostRequire('used');
      same([load('used').build, load('unused').build], ['require', 'import']);
      same(load('./a.ts').build, 'require');
      hostRequire('unused');
      same(load('unused').build, 'import');
    },
  );

  for (const [how, flags, NODE_OPTIONS] of [
    ['--conditions=custom', ['--conditions=custom'], ''],
    ['-C custom', ['-C', 'other', '-C', 'custom'], ''],
    ['a quoted value in NODE_OPTIONS', [], '--conditions="custom"'],
    ['quoted words in NODE_OPTIONS', [], '--title="a -C b" "--conditions" "with space"'],
  ] as [string, string[], string][]) {
    const exports = { b: './b.js', custom: './a.js', 'with space': './a.js', default: './b.js' };
    itNatively(
      `takes the build that Node takes, under ${how}`,
      {
        'node_modules/p/package.json': JSON.stringify({ exports }),
        ...Object.fromEntries(['a', 'b'].map((name) => [`node_modules/p/${name}.js`, ''])),
        'where.cjs': 'module.exports = require.resolve("p");',
      },
      ({ at, hostRequire, path, same, assert }) => {
        same(at('p').file, hostRequire('./where.cjs'));
        assert.notEqual(at('p').file, path('node_modules/p/b.js'));
      },
      { flags, env: { NODE_OPTIONS } },
    );
  }

  for (const [how, options] of Object.entries({
    'a flag': { flags: ['--preserve-symlinks'] },
    NODE_OPTIONS: { env: { NODE_OPTIONS: '--preserve_symlinks' } },
    NODE_PRESERVE_SYMLINKS: { env: { NODE_PRESERVE_SYMLINKS: '1' } },
  })) {
    itNatively(
      `shares a linked module with a host that preserves links by ${how}`,
      {
        'store/linked/index.js': 'module.exports = {};',
        'a.ts': 'export const all = [require("linked"), require("./shared")];',
      },
      ({ load, hostRequire, fs, path, assert }) => {
        fs.symlinkSync(path('store/linked'), path('node_modules/linked'), 'junction');
        fs.symlinkSync(path('store/linked'), path('shared'), 'junction');
        const [byName, byPath] = load('./a.ts').all;
        assert.equal(byName, hostRequire('linked'));
        assert.equal(byPath, hostRequire('./shared'));
        assert.notEqual(byName, byPath);
      },
      options,
    );
  }

  itEverywhere(
    'follows `imports` to a built-in module, and `paths` past a declaration file',
    {
      'package.json': '{ "imports": { "#path": { "node": "path" } } }',
      'tsconfig.json': '{ "compilerOptions": { "paths": { "p": ["./types/p.d.ts"] } } }',
      'types/p.d.ts': 'export declare const n: number;',
      'node_modules/p/index.js': 'exports.n = 1;',
      'a.ts': 'export { n } from "p"; export { posix } from "#path";',
    },
    ({ load, same }) => same([load('./a.ts').n, load('./a.ts').posix.sep], [1, '/']),
  );

  itEverywhere(
    'loads files whose names are in capitals',
    {
      'A.JS': 'exports.n = 1;',
      'B.MJS': 'export const n = 2;',
      'C.TS': 'export const n: number = 3;',
      'D/INDEX.JS': 'exports.n = 4;',
    },
    ({ load, same }) =>
      same(
        ['./A.JS', './B.MJS', './C.TS', './D'].map((name) => load(name).n),
        [1, 2, 3, 4],
      ),
  );

  itEverywhere(
    'sees a package that is installed or upgraded later',
    { 'a.cjs': 'exports.n = require("p").n;', 'b.mjs': 'export { n } from "p";' },
    ({ at, load, failure, write, same, assert }) => {
      assert.throws(() => at('p'), { code: 'PLUGIN_NOT_FOUND' });
      for (const file of ['./a.cjs', './b.mjs']) assert.equal(failure(file), failure(file));
      write('node_modules/p/package.json', '{ "exports": "./one.js" }');
      write('node_modules/p/one.js', 'exports.n = require("./n.js");');
      write('node_modules/p/n.js', 'module.exports = 1;');
      same([load('p').n, load('./a.cjs').n, load('./b.mjs').n], [1, 1, 1]);

      write('node_modules/p/package.json', '{ "type": "module", "exports": "./two.js" }');
      write('node_modules/p/two.js', 'export { n } from "./n.js";');
      write('node_modules/p/n.js', 'export const n = 2;');
      same(load('p').n, 2);
    },
  );
});
