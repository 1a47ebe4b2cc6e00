import ts from 'typescript';
import { Project } from '../support/project';
import { inProcess } from './scenario';

const legacy = { experimentalDecorators: true, emitDecoratorMetadata: true };
const factory = `const h = (tag: unknown, props: unknown, ...inside: unknown[]) => [tag, props, inside]; const F = 'F';`;
const accessors = `
  class A {
    first = 1;
    public accessor size: number = this.first + 1;
    accessor #hidden = 'é';
    static accessor count = 3;
    accessor 'quoted name'!: {
      n: number;
    };
    accessor ['com' + 'puted'] = this.#hidden
    last = this.size + 1;
  }
  class B extends A {}
  abstract class C { abstract accessor x: number; }
  const a = new A();
  a.size++, B.count++;
  export const result = [a, a.size, (a as any).computed, A.count, Object.getOwnPropertyNames(A.prototype), 'x' in C.prototype];`;

/** Each exports `result`. */
const programs: Record<string, [options: object, source: string]> = {
  'accessor fields, under standard decorators': [{}, accessors],
  'a standard decorator on an accessor field': [
    {},
    `const double = (): any => ({ init: (n: number) => 2 * n });
    class A { @double accessor n = 2; } export const result = new A().n;`,
  ],
  'accessor fields, under legacy decorators': [legacy, accessors],
  'accessor fields, where fields are assigned': [
    { ...legacy, useDefineForClassFields: false },
    accessors,
  ],
  'a legacy decorator on an accessor field': [
    legacy,
    `import 'reflect-metadata';
    const double = (_: object, __: string, { get, set }: any): any => ({ get() { return 2 * get.call(this); }, set });
    class A { @double accessor n: number = 2; @double
      static accessor m = 3; }
    export const result = [new A().n, A.m, Reflect.getMetadata('design:type', A.prototype, 'n').name];`,
  ],
  'the metadata of aliases and read-only arrays': [
    legacy,
    `import 'reflect-metadata';
    const d = (..._: unknown[]) => {};
    type Id = string; type Key = Id; type Size = 1 | 2; type Mixed = 'a' | 1; type Pair = [Id, Id];
    type Shape = { id: Id }; type Loop = Loop;
    const Shape = { parse() {} };
    @d class A {
      @d a!: Key; @d b!: readonly Id[]; @d c!: Size; @d e!: Mixed; @d f!: Pair; @d g!: Shape;
      @d h!: Loop; @d i!: readonly [
        Id, Size];
      constructor(private id: Id, size: Size = 1) {}
      @d m(take: (id: Id) => Size, id?: Id): Size { const inner: Id = ''; return take(inner); }
    }
    const of = (kind: string, key?: string) =>
      [Reflect.getMetadata('design:' + kind, key ? A.prototype : A, key!)].flat().map((it) => it.name);
    export const result = [[...'abcefghi'].map((key) => of('type', key)), of('paramtypes'), of('paramtypes', 'm'), of('returntype', 'm')];`,
  ],
  'a legacy decorator that returns another class': [
    legacy,
    `const stamp = (base: any): any => class extends base { stamped = true; };
    @stamp export class A {
      static early = A.name;
      self = A;
      static create(): A { return new A(); }
      static pair() { return { A }; }
      static hidden(A = 1) { return A; }
    }
    @stamp export default class B { static own() { return B; } }
    const local = () => { @stamp class A { static own = () => A; } return A; };
    const [one, two] = [local(), local()];
    export const result = [A.early, (A.create() as any).stamped, new A().self === A, typeof A.pair().A, A.hidden(), one.own() === one, two.own() === two, B.own() === B];`,
  ],
  'a namespace import that is called, without esModuleInterop': [
    { esModuleInterop: false, allowSyntheticDefaultImports: false },
    `import * as Emitter from 'node:events'; import * as twice from 'twice';
    class A extends Emitter {}
    export const result = [twice.label, twice(2), new A() instanceof Emitter];`,
  ],
  'the default of a package whose import build has none': [
    { esModuleInterop: true },
    `import dual from 'dual'; export const result = dual.id();`,
  ],
  'a JSX pragma': [
    { jsx: 'react' },
    `/** @jsx h */\n/** @jsxFrag F */\n${factory} export const result = <><svg:a x:y="1">b</svg:a></>;`,
  ],
  "a JSX factory's pragma under the automatic runtime": [
    { jsx: 'react-jsx', jsxImportSource: 'view' },
    `/** @jsx h */\n${factory} export const result = <a />;`,
  ],
  "a JSX import source's pragma": [
    { jsx: 'react' },
    `/** @jsxImportSource view */\nexport const result = <a />;`,
  ],
  'enums, namespaces and parameter properties': [
    {},
    `const enum Size { Small = 1 << 1, Large = Small * 2 } enum Word { A = 'a'.length, B = 5 }
    namespace N { export const a = Size.Large; export namespace M { export const b = a + 1; } }
    import b = N.M.b; import path = require('node:path');
    class P { constructor(readonly x = <number>1, private y?: string) {} declare z: number; }
    export const result = [Word, b, path.posix.sep, new P(), [1] satisfies number[]];`,
  ],
  'using declarations': [
    {},
    `(Symbol as any).dispose ??= Symbol.for('dispose'); export const result: string[] = [];
    { using held = { [Symbol.dispose]: () => void result.push('closed') }; result.push('open'); }`,
  ],
};

function projectOf(options: object, source: string) {
  const name = /<(a |>)/.test(source) ? 'a.tsx' : 'a.ts';
  const compilerOptions = { target: 'es2022', module: 'commonjs', ...options };
  const files = {
    [name]: source,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'by-tsc.cjs': ts.transpileModule(source, { fileName: name, compilerOptions } as object)
      .outputText,
    'node_modules/twice/index.js': 'module.exports = Object.assign((n) => 2 * n, { label: "x2" });',
    'node_modules/dual/package.json': '{ "exports": { "import": "./a.mjs", "require": "./a.js" } }',
    'node_modules/dual/a.mjs': 'export const id = () => 1;',
    'node_modules/dual/a.js': 'exports.id = () => 1;',
    'node_modules/view/jsx-runtime.js': 'exports.jsx = (tag) => `view ${tag}`;',
  };
  return new Project(files).link('reflect-metadata');
}

describe('a TypeScript plugin', () => {
  it.each(Object.keys(programs))("gives what tsc's output gives, with %s", async (name) => {
    const [ours, expected] = await inProcess(
      projectOf(...programs[name]!),
      ({ load, hostRequire }) => [load('./a').result, hostRequire('./by-tsc.cjs').result],
    );
    expect(expected).not.toBeNull();
    expect(ours).toEqual(expected);
  });

  it('takes a JSX pragma where no tsconfig.json says how to compile JSX', async () => {
    const project = new Project({
      'a.tsx': `/** @jsx h */\n${factory} export const result = <a />;`,
    });
    expect(await inProcess(project, ({ load }) => load('./a').result)).toEqual(['a', null, []]);
  });

  it("has an imported enum's String or Number in its decorator metadata", async () => {
    const project = new Project({
      'tsconfig.json': JSON.stringify({ compilerOptions: legacy }),
      '_enums.ts': `export enum Role { Admin = 'admin' } export enum Level { Low, High = -1.5 }
        export enum Mixed { A = 'a', B = 1 } export enum Same { A = 'A', B = 'B' }`,
      'a.ts': `import { Level, Mixed, Role, Same } from './_enums';
        const d = (..._: unknown[]) => {};
        @d class A { constructor(a: Role, b: Level, c: Mixed, e: Same) {} }
        export const result = Reflect.getMetadata('design:paramtypes', A).map((it) => it.name);`,
    });
    const names = await inProcess(project, ({ load }) => load('./a').result);
    expect(names).toEqual(['String', 'Number', 'Object', 'String']);
  });

  it('is told why a const enum in a declaration file has no value', async () => {
    const project = new Project({
      'types.d.ts': 'export declare const enum Level { Info }',
      'a.ts': "import { Level } from './types'; export const result = Level.Info;",
    });
    expect(await inProcess(project, ({ failure }) => ({ ...failure('./a.ts') }))).toMatchObject({
      reason: 'a.ts imports ./types, which has declarations and no code.',
      fix: expect.stringContaining('move a const enum to a .ts file'),
    });
  });

  it('is not blamed when swc cannot unpack its addon', async () => {
    const project = new Project({ 'a.ts': 'export const n: number = 1;' });
    // No folder can be made inside a file, even by root.
    const nowhere = project.path('a.ts', 'folder');
    const names = ['HOME', 'TMPDIR', 'XDG_CACHE_HOME', 'SWC_NATIVE_BINDING_CACHE'];
    const env = Object.fromEntries(names.map((name) => [name, nowhere]));
    const error = await inProcess(project, ({ failure }) => ({ ...failure('./a.ts') }), { env });
    expect(error).toMatchObject({
      culprit: '@swc/core',
      reason: expect.stringMatching(
        /^a\.ts has to be compiled, but swc.*does not load here: .*cache/,
      ),
      fix: expect.stringContaining('SWC_NATIVE_BINDING_CACHE'),
    });
  });
});
