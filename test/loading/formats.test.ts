import { itEverywhere, itNatively } from './scenario';

describe('a plugin module', () => {
  itEverywhere(
    'gives the same default export in every format, on the first load and on a reload',
    {
      'plain.js': 'module.exports = class A { id = 1 }',
      'named.cjs':
        '#!/usr/bin/env node\nmodule.exports = class A { id = 1 }; if (module.parent) return; throw 1;',
      'esm.mjs': 'export default class A { id = 1 }',
      'typeless.js': '\uFEFFexport default class A { id = 1 }',
      'typed/package.json': '{ "type": "module" }',
      'typed/a.js': 'export default class A { id = 1 }',
      'mislabelled/package.json': '{ "type": "commonjs" }',
      'mislabelled/a.js': 'export default class A { id = 1 }',
      'babel.js': `Object.defineProperty(exports, '__esModule', { value: true });
        exports.default = class A { id = 1 }`,
      'source.ts': 'enum E { One = 1 }\nexport default class A { id: number = E.One }',
      'source.mts': 'export default class A { constructor(readonly id = 1) {} }',
      'source.cts': 'class A { id = 1 }\nexport = A;',
      "a b#c?d%20é, (e)/it's.mjs": 'export default class A { id = 1 }',
      "a b#c?d%20é, (e)/it's.ts": 'export default class A { id = 1 }',
    },
    ({ at, loadModule, selectExport, edit, same, assert }) => {
      const odd = "a b#c?d%20é, (e)/it's";
      const files = ['plain.js', 'named.cjs', 'esm.mjs', 'typeless.js', 'typed/a.js', 'babel.js'];
      files.push('mislabelled/a.js', 'source.ts', 'source.mts', 'source.cts');
      for (const file of [...files, `${odd}.mjs`, `${odd}.ts`]) {
        const take = () => selectExport(loadModule(at(`./${file}`)), ['default']);
        const first = take();
        edit(file);
        const second = take();
        assert.notEqual(first.value, second.value, file);
        for (const { name, value } of [first, second]) {
          same([file, name, new (value as new () => object)()], [file, 'A', { id: 1 }]);
        }
      }
    },
  );

  itEverywhere(
    'sees its imports on a reload as it did natively',
    {
      'a.mjs': `
        import { createRequire } from 'node:module';
        import path, { sep } from 'node:path';
        import babel, { named } from './babel.cjs';
        import * as all from './_named.mjs';
        import { count, increment } from './_named.mjs';
        export * from './_named.mjs';
        const require = createRequire(import.meta.url);
        const __dirname = import.meta.dirname;
        increment();
        export const seen = async () => ({
          babel: babel.default, named, keys: Object.keys(all), live: count > 0,
          sep: sep === path.sep, self: typeof this, text: 'import.meta import(é)',
          file: path.relative(__dirname, import.meta.filename),
          url: import.meta.url.endsWith('/a.mjs'),
          near: import.meta.resolve('./x.js') === new URL('x.js', import.meta.url).href,
          json: require('./_data.json'),
          later: (await import('./babel.cjs')).default.default,
          builtin: (await import('node:os')).default === require('node:os'),
        });`,
      '_named.mjs': 'export let count = 0; export function increment() { count++ }',
      '_data.json': '[1]',
      'babel.cjs': 'exports.__esModule = true; exports.default = "d"; exports.named = "n";',
    },
    async ({ load, write, same }) => {
      const expected = {
        ...{ babel: 'd', named: 'n', keys: ['count', 'increment'], live: true, sep: true },
        ...{ self: 'undefined', text: 'import.meta import(é)', file: 'a.mjs', url: true },
        ...{ near: true, json: [1], later: 'd', builtin: true },
      };
      same(await load('./a.mjs').seen(), expected);
      write('_data.json', '[2]');
      same(await load('./a.mjs').seen(), { ...expected, json: [2] });
      same(Object.keys(load('./a.mjs')).includes('increment'), true);
    },
  );

  itEverywhere(
    'in TypeScript imports by .js names, folders, JSON and tsconfig paths, and drops types',
    {
      'tsconfig.json': '{ "extends": "./base.json" } // comment',
      'base.json': '{ "compilerOptions": { "paths": { "@app/*": ["./src/*"] } } }',
      'a.ts': `
        import { Shape } from './types';
        import { b } from './_b.js';
        import c from './_c';
        import data from './_data.json' with { type: 'json' };
        import babel from './babel.cjs';
        import { aliased } from '@app/aliased';
        import os = require('node:os');
        export const all: Shape = [b, c, data.n, babel, aliased, typeof os.EOL];
        export function useOne() { using one = null; return one; }`,
      'types.d.ts': 'export type Shape = unknown[];',
      '_b.ts': 'export const b = <string>"b";',
      '_c/index.ts': 'export default "c" as const;',
      '_data.json': '{ "n": 1 }',
      'babel.cjs': 'exports.__esModule = true; exports.default = "d";',
      'src/aliased.ts': 'export const aliased: string = "e";',
    },
    ({ load, same }) => {
      same(load('./a').all, ['b', 'c', 1, 'd', 'e', 'string']);
      same(load('./a.js').useOne(), null);
    },
  );

  itEverywhere(
    'gets the decorators that its tsconfig.json asks for, or that its code needs',
    {
      'legacy/tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'legacy/a.ts': `
        export let count = 0;
        const mark = (...given: unknown[]) => void (count = given.length);
        @mark export class A { constructor(date: Date) {} }
        export const types = Reflect.getMetadata('design:paramtypes', A).map((type) => type.name);`,
      'standard.ts': `
        export let kind = '';
        const mark = (_: unknown, context: DecoratorContext) => void (kind = context.kind);
        @mark export class A {}`,
      'injected.ts': `
        import { container, inject, injectable } from 'tsyringe';
        @injectable() class Clock { now = 7 }
        @injectable() class A { constructor(readonly clock: Clock, @inject('x') readonly x: string) {} }
        export default container.createChildContainer().registerInstance('x', 'y').resolve(A);`,
    },
    ({ load, same }) => {
      same(load('./injected.ts').default, { clock: { now: 7 }, x: 'y' });
      same([load('./legacy/a.ts').count, load('./legacy/a.ts').types], [1, ['Date']]);
      same(load('./standard.ts').kind, 'class');
    },
    { link: ['tsyringe'] },
  );

  itEverywhere(
    'with top-level await needs an asynchronous load, and is evaluated once',
    {
      'log.cjs': 'module.exports = [];',
      'a.mjs': 'import log from "./log.cjs"; log.push("a"); export default await (1 || 2);',
      'b.ts': `import log from './log.cjs'; import './_first.ts'; import slow from './_slow.mjs';
        log.push('b'); export default slow as number;`,
      '_first.ts': 'import log from "./log.cjs"; log.push("first" as string);',
      '_slow.mjs': 'for await (const _ of []); export default 2;',
      'c/index.ts': 'import { d } from "./d"; export const c = () => 3; export default await d();',
      'c/d.ts': 'import { c } from "./index"; await 0; export const d = async () => c();',
      'nested.mjs': 'export default { async m() { await 1 }, f: async () => await 1 };',
    },
    async ({ load, loadAsync, failure, edit, hostRequire, same, assert }) => {
      for (const [index, file] of ['./a.mjs', './b.ts', './c/index.ts'].entries()) {
        const specifier = file.replace('/index.ts', '');
        for (let round = 0; round < 2; round++) {
          assert.match(failure(specifier).message, /ASYNC_REQUIRED/);
          const [one, two] = await Promise.all([loadAsync(specifier), loadAsync(specifier)]);
          same([one.default, one === two, load(specifier) === one], [index + 1, true, true]);
          edit(file === './b.ts' ? '_slow.mjs' : file);
        }
      }
      same(hostRequire('./log.cjs'), ['a', 'a', 'first', 'b', 'b']);
      edit('nested.mjs');
      same(Object.keys(load('./nested.mjs').default), ['m', 'f']);
    },
  );

  itEverywhere(
    'has stack traces that point into the source of the version that is running',
    { 'a b.ts': 'type T = 1;\n\nexport function fail(): T {\n  throw new Error("x");\n}' },
    ({ load, write, fs, path, assert }) => {
      const frame = (exports: { fail(): void }) => {
        try {
          return String(exports.fail());
        } catch (error) {
          return (error as Error).stack!.split('\n')[1]!;
        }
      };
      const old = load('./a b.ts');
      write('a b.ts', `\n\n${fs.readFileSync(path('a b.ts'), 'utf8')}`);
      const current = load('./a b.ts');
      (globalThis as { gc?: () => void }).gc?.();
      assert.match(frame(old), /at .*fail.* \(.*a b\.ts:4:9\)$/);
      assert.match(frame(current), /a b\.ts:6:9\)$/);
    },
    { flags: ['--expose-gc'] },
  );

  itEverywhere(
    'shares the globals of its host',
    { 'a.ts': 'export const seen = [globalThis, Array] as const;' },
    ({ load, assert }) => {
      assert.equal(load('./a.ts').seen[0], globalThis);
      assert.equal(load('./a.ts').seen[1], Array);
    },
  );

  itNatively(
    'in JavaScript loads with no third-party package, and finds reflect-metadata if it needs it',
    {
      'a.mjs': 'import "./_b.cjs"; export default 1;',
      '_b.cjs': '',
      'c.cjs': 'exports.d = require("tsyringe").injectable;',
    },
    ({ load, same, hostRequire }) => {
      load('./a.mjs');
      const { cache } = hostRequire as unknown as NodeJS.Require;
      const packages = Object.keys(cache).filter((file) => file.includes('node_modules'));
      same([packages, 'getMetadata' in Reflect], [[], false]);
      same(typeof load('./c.cjs').d, 'function');
    },
    { link: ['tsyringe'] },
  );
});
