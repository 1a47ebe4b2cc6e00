import { loadModule, resolveModule, scanExports, selectExport } from '../../lib/loading';
import { Project } from '../support/project';

function moduleOf(source: string, name = 'mod.js', others = {}) {
  return loadModule(resolveModule(`./${name}`, new Project({ [name]: source, ...others }).root));
}

describe('a scan of exports', () => {
  it.each([
    ['export default class A {}; export class B {}', ['default A']],
    ['export default class {}', ['default mod']],
    ['export default function helper() {}', ['default mod']],
    ['module.exports = class A { static B = class {} }', ['default A']],
    ['exports.default = class A {}; exports.B = class {}', ['default A']],
    ['export class B {}; export class A {}; export const c = () => {}', ['class A', 'class B']],
    ['export class B {}; export { B as Alias }', ['class B']],
    ['export class A { static abstract = true }; export class B extends A {}', ['class B']],
    ['export default class A { static abstract = true }', []],
    ['export class Oops extends TypeError {}; export class A {}', ['class A']],
    ['export class Oops extends Error {}; export const parsers = {}', ['module mod']],
    ['export class Oops extends Error {}; export class Worse extends Oops {}', []],
    ['module.exports = class Oops extends Error {}', []],
    ['export class Error { message = "" }', ['class Error']],
    ['export function write() {}', ['module mod']],
    ['module.exports = { default: "utf8", write() {} }', ['module mod']],
  ])('of %j', (source, expected) => {
    const module = moduleOf(source);
    const found = scanExports(module);
    expect(found.map(({ kind, name }) => `${kind} ${name}`)).toEqual(expected);
    for (const { exportPath, name, value } of found) {
      expect(selectExport(module, exportPath)).toEqual({ name, value });
    }
  });

  it.each([
    ['export abstract class Base {}; export class A extends Base {}', ['A']],
    ['export default abstract class Base {}; export class A extends Base {}', ['A']],
    ['abstract class Base {}; export { Base as Other }; export default Base', []],
    ['// An abstract class A was here.\nexport class A {}', ['A']],
    ['export * from "./_all"', ['Plain']],
    ['export { Base as B, Plain as P } from "./_all"', ['P']],
    ['import { Base as B } from "./_base"; export { B }; export class Base extends B {}', ['Base']],
  ])('of the TypeScript %j takes no abstract class', (source, expected) => {
    const module = moduleOf(source, 'mod.ts', {
      '_all.ts': 'export * from "./_base"; export * from "./_all"',
      '_base.ts': 'export abstract class Base {}; export class Plain {}',
    });
    expect(scanExports(module).map(({ name }) => name)).toEqual(expected);
  });
});

describe('selecting an export', () => {
  it('walks namespaces', () => {
    const module = moduleOf('exports.Office = { Sheet: 1 }');
    expect(selectExport(module, ['Office', 'Sheet'])).toEqual({ name: 'Sheet', value: 1 });
  });

  it.each([
    ['export class Csv {}; export class Pdf {}', 'Cvs', 'only Csv and Pdf.\nDid you mean Csv?'],
    ['export class Csv {}', 'default', 'add #Csv to the module'],
    ['export default class Csv {}', 'Csv', 'Csv is its default export'],
    ['export let Csv', 'Csv', 'has no value'],
    ['exports.Office = { Sheet: 1 }', 'Office.Shet', 'Office in mod.js has no member Shet'],
    ['exports.a = 1', 'constructor', 'no export constructor'],
    ['exports.a = 1', '__proto__', 'no export __proto__'],
  ])('of %j explains a missing %s', (source, path, message) => {
    expect(() => selectExport(moduleOf(source), path.split('.'))).toThrow(
      expect.objectContaining({
        code: 'PLUGIN_NOT_FOUND',
        message: expect.stringContaining(message),
      }),
    );
  });

  it('reports a getter that throws', () => {
    const module = moduleOf('module.exports = { get A() { throw new Error("lazy") } }');
    expect(() => selectExport(module, ['A'])).toThrow(/PLUGIN_LOAD_FAILED\n.*A was read: lazy/);
  });
});
