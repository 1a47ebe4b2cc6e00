import { symlinkSync } from 'node:fs';
import { App, codes, directory, ids } from './kit';

const marked = (id: string) => `module.exports = { id: ${JSON.stringify(id)} };`;
const tree = (paths: string[], root = 'plugins/') =>
  Object.fromEntries(paths.map((path) => [root + path, marked(path)]));

describe('the directory provider', () => {
  const found = (paths: string[], settings = '') =>
    ids(new App(tree(paths), directory(settings)).factory.create().getPlugins());

  it('orders by path and by code point, at any legal name', () => {
    const sorted = [
      '10.js',
      '9.js',
      'B.cjs',
      'a #1, b.js',
      'a-b.js',
      'a.js',
      'a/z.js',
      'é%20.js',
      'ｚ.js',
      '😀.js',
    ];
    expect(found([...sorted].reverse(), 'recursive: true')).toEqual(sorted);
  });

  it.each(['', 'pattern: "*.js"'])('takes names in capitals (%s)', (settings) => {
    const paths = ['A.TEST.JS', 'FOLDER/INDEX.JS', 'NOTES.TXT', 'REPORT.JS'];
    expect(found(paths, settings)).toEqual(['FOLDER/INDEX.JS', 'REPORT.JS']);
  });

  it('warns once of each copy that runs beside its original', async () => {
    const copies = [
      'a - Copy.js',
      'a - Copy (2).js',
      'a (1).js',
      'a copy 2.js',
      'a - копия.js',
      'Copy of a.js',
      'a_BACKUP_123.js',
      'a.orig.js',
      "a (Al's conflicted copy 2026-01-02).js",
      'b copy/index.js',
    ];
    const others = ['a.js', 'b/index.js', 'alone (1).js', 'a (fast).js', 'a-2.js', 'a_2.js'];
    const app = new App(tree([...copies, ...others]), directory());
    const manager = app.factory.create();
    expect(manager.getPlugins()).toHaveLength(copies.length + others.length);
    await manager.refresh();
    const named = app.warnings.map(
      (text) => /runs .*?plugins\/(.+), which looks like a copy of/.exec(text)?.[1],
    );
    expect(named.sort()).toEqual(copies.map((name) => name.replace('index.js', '')).sort());
  });

  it.each(['', 'pattern: "**/*"'])('never runs what is no plugin (%s)', (settings) => {
    const never = [
      ...[
        'a.d.ts',
        'a.d.mts',
        'a.js.map',
        'a.test.js',
        'a.spec.ts',
        '.hidden.js',
        '.#a.js',
        '#a.js#',
      ],
      ...['a.js~', 'a.js.swp', '_helper.js', '_lib/a.js', 'README.md', 'data.json', '.git/a.js'],
      ...['node_modules/x/index.js', '__tests__/a.js', 'test/a.js', 'sub/node_modules/a.js'],
    ];
    expect(found([...never, 'a.js'], `recursive: true, ${settings}`)).toEqual(['a.js']);
  });

  it.each([
    ['', ['a.js', 'b.cjs', 'one/index.js']],
    ['recursive: true', ['a.js', 'b.cjs', 'deep/c.js', 'deep/er/d.js', 'one/index.js']],
    ['pattern: "*.js"', ['a.js', 'one/index.js']],
    ['pattern: "*.js", recursive: true', ['a.js', 'deep/c.js', 'deep/er/d.js', 'one/index.js']],
    ['pattern: ["{a,b}.*", "!*.cjs"]', ['a.js']],
    ['pattern: "deep/*.js"', ['deep/c.js']],
    ['pattern: "deep\\\\**\\\\d.js"', ['deep/er/d.js']],
    ['pattern: "o*"', ['one/index.js']],
    ['recursive: true, exclude: [./deep/er/, one, "*.cjs"]', ['a.js', 'deep/c.js']],
    ['recursive: true, exclude: "deep/**"', ['a.js', 'b.cjs', 'one/index.js']],
  ])('with { %s } takes %p', (settings, expected) => {
    const paths = ['a.js', 'b.cjs', 'deep/c.js', 'deep/er/d.js', 'one/index.js', 'one/inner.js'];
    expect(found(paths, settings)).toEqual(expected);
  });

  it('takes a folder with a package.json as one plugin, beside a file of the same name', () => {
    const app = new App(
      {
        ...tree(['p/lib/main.js', 'p/lib/other.js', 'p.js', 'typed/t.js']),
        'plugins/p/package.json': '{ "main": "lib/main.js" }',
        'plugins/typed/package.json': '{ "type": "commonjs" }',
        'plugins/broken/package.json': '{',
      },
      directory('recursive: true'),
    );
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual(['p/lib/main.js', 'p.js', 'typed/t.js']);
    expect(manager.problems).toMatchObject([
      { location: { file: app.path('plugins/broken/package.json') } },
    ]);
  });

  it('follows links once, ends at a loop, and reports a broken one, in a large folder too', () => {
    const many = Array.from({ length: 30 }, (_, index) => `m${10 + index}.js`);
    const app = new App(
      { ...tree(many, 'real/'), ...tree(['x.js'], 'elsewhere/') },
      directory('recursive: true'),
    );
    symlinkSync('real', app.path('plugins'));
    const links = { 'n.js': 'm39.js', loop: '.', out: '../elsewhere', 'z.js': 'gone.js' };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, app.path('real', name));
    const manager = app.factory.create();
    expect(ids(manager.getPlugins())).toEqual([...many, 'x.js']);
    expect(manager.problems).toMatchObject([{ reason: expect.stringContaining('broken link') }]);
  });

  it('passes `as` and options to each plugin', () => {
    const app = new App(
      { 'plugins/f.js': 'module.exports = (o) => o' },
      directory('as: factory, options: { id: 7 }'),
    );
    expect(ids(app.factory.create().getPlugins())).toEqual([7]);
  });

  it('names a missing folder, with the one that was meant', () => {
    const app = new App(
      tree(['a.js'], 'plugin/'),
      directory(),
      'name: file, type: directory, path: contracts.js',
    );
    const [missing, file] = app.factory.create().problems;
    expect(missing!.message).toMatch(
      /yaml:3:\d+ {2}PLUGIN_NOT_FOUND\nProvider "main" scans .*plugins, but there is no such folder\.\nDid you mean .*plugin\?/,
    );
    expect(file!.reason).toMatch(/but that is a file/);
  });
});

describe('the package provider', () => {
  const installed = (...names: string[]) =>
    Object.fromEntries(names.map((name) => [`node_modules/${name}/index.js`, marked(name)]));
  const manifest = (kinds: Record<string, string[]>, rest = {}) => ({
    'package.json': JSON.stringify({
      ...rest,
      ...Object.fromEntries(
        Object.entries(kinds).map(([kind, names]) => [
          kind,
          Object.fromEntries(names.map((name) => [name, '*'])),
        ]),
      ),
    }),
  });
  const entry = (settings = 'pattern: "app-*"') => `name: main, type: package, ${settings}`;

  it('takes every kind of dependency that matches, in order, and nothing undeclared', () => {
    const app = new App(
      {
        ...installed(
          'app-d',
          'app-c',
          'app-b',
          'app-a',
          '@me/app-e',
          '@me/x',
          'app-stray',
          '@types/app-a',
        ),
        ...manifest({
          dependencies: ['app-d', '@me/app-e', '@me/x'],
          devDependencies: ['app-c', 'app-d', '@types/app-a'],
          peerDependencies: ['app-b'],
          optionalDependencies: ['app-a'],
        }),
      },
      entry(),
    );
    expect(ids(app.factory.create().getPlugins())).toEqual([
      '@me/app-e',
      'app-a',
      'app-b',
      'app-c',
      'app-d',
    ]);
    app.configure(entry('pattern: "@me/*", exclude: "@me/app-*"'));
    expect(ids(app.factory.create().getPlugins())).toEqual(['@me/x']);
  });

  it('finds packages that are linked from a store or hoisted, for the application and not its base file', () => {
    const app = new App({
      ...installed('app-hoisted', '.pnpm/app-linked@1/node_modules/app-linked'),
      'app.config.yaml': `pluginConfiguration: { pluginProviders: [{ ${entry()} }] }`,
      'site/app.config.yaml': 'extends: ../app.config.yaml',
      'site/package.json': manifest({ dependencies: ['app-hoisted', 'app-linked'] })[
        'package.json'
      ],
      'site/node_modules/.keep': '',
    });
    symlinkSync(
      app.path('node_modules/.pnpm/app-linked@1/node_modules/app-linked'),
      app.path('site/node_modules/app-linked'),
    );
    return expect(app.command(['list'], { cwd: app.path('site') })).resolves.toMatchObject({
      status: 0,
      stdout: expect.stringMatching(
        /app-hoisted +main +app-hoisted\napp-linked +main +app-linked\n$/,
      ),
    });
  });

  it('reports a dependency that is not installed, unless it is optional', () => {
    const kinds = {
      dependencies: ['app-a'],
      optionalDependencies: ['app-b'],
      peerDependencies: ['app-c'],
    };
    const app = new App(
      manifest(kinds, { peerDependenciesMeta: { 'app-c': { optional: true } } }),
      entry(),
    );
    expect(app.factory.create().problems).toMatchObject([
      { code: 'PLUGIN_NOT_FOUND', culprit: 'app-a' },
    ]);
    app.write(installed('app-a'));
    expect(ids(app.factory.create().getPlugins())).toEqual(['app-a']);
  });

  it('reports a package.json that it cannot read', () => {
    const app = new App({}, entry());
    app.factory.create();
    app.write({ 'package.json': '{' });
    expect(codes(app.factory.create().problems)).toEqual(['PROVIDER_FAILED']);
  });
});
