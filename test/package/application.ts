/** A user's project: one plugin of every kind, and one host of every kind. */

const plugin = (name: string, type = '') =>
  `class ${name} { greet()${type} { return '${name}'; } }`;

export const greetings = ['Common', 'Esm', 'Compiled', 'Typed', 'Folder', 'Packaged'];

const report = `
  const manager = PluginFactory.getManager(IGreeter);
  const greet = (plugins) => plugins.map((plugin) => plugin.greet());
  const now = greet(manager.getPlugins());
  const waiting = manager.problems.map((problem) => problem.code);
  const later = greet(await manager.loadPlugins());
  const shared = manager.getPlugins().every((plugin) => (plugin.contract ?? IGreeter) === IGreeter);
  await PluginFactory.reset();
  return { now, waiting, later, shared };`;

export const expectedReport = {
  now: greetings,
  waiting: ['ASYNC_REQUIRED'],
  later: [...greetings, 'Awaited'],
  shared: true,
};

const print = `(async () => {${report}})().then((result) => console.log(JSON.stringify(result)));`;
const requires = `
  const { PluginFactory } = require('plugin-block');
  const { IGreeter } = require('./contract.cjs');`;
const imports = `
  import { PluginFactory } from 'plugin-block';
  import { IGreeter } from './contract.cjs';`;

const typedUse = `
  import { defineContract, plug, PluginFactory, type PlugEvent, Runtime, slot } from 'plugin-block';

  interface IGreeter { greet(): string }
  const IGreeter = defineContract<IGreeter>('IGreeter', { methods: ['greet'] });

  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
  const inferred = PluginFactory.getManager(IGreeter).getPlugins();
  const cast = PluginFactory.getManager<IGreeter>().getPlugins();
  export const exact: Same<typeof inferred | typeof cast, readonly IGreeter[]> = true;

  @plug(IGreeter)
  class Decorated { greet() { return 'Decorated'; } }

  @slot(IGreeter, { onPlugged: 'add' })
  class Host { add(event: PlugEvent<typeof IGreeter>) { return event.object.greet().length; } }
  new Runtime().register(Host, Decorated);

  export function wrongUses() {
    // @ts-expect-error: not a member of the interface
    inferred[0]?.wave();
    // @ts-expect-error: the list is read-only
    inferred.push(inferred[0]!);
    // @ts-expect-error: a misspelt method
    defineContract<IGreeter>('IGreeter', { methods: ['great'] });
    // @ts-expect-error: neither a contract nor a name
    PluginFactory.getManager(42);
    // @ts-expect-error: no such handler
    @slot(IGreeter, { onPlugged: 'absent' })
    class Wrong { add() {} }
    return Wrong;
  }

  console.log(JSON.stringify(inferred.map((plugin) => plugin.greet())));`;

export const application = {
  'app.config.yaml': `
pluginConfiguration:
  pluginProviders:
    - { name: dropped, type: directory, path: ./plugins, contract: ./contract.cjs#IGreeter }
    - { name: installed, type: package, pattern: app-plugin-*, contract: ./contract.cjs#IGreeter }
    - name: listed
      type: list
      contract: ./contract.cjs#IGreeter
      plugins: [./awaited.mjs]
`,
  'contract.cjs': `exports.IGreeter = require('plugin-block').defineContract('IGreeter', {
    methods: ['greet'],
  });`,
  'plugins/1-common.cjs': `module.exports = ${plugin('Common')}`,
  'plugins/2-esm.mjs': `import { IGreeter } from '../contract.cjs';
    export default class { contract = IGreeter; greet() { return 'Esm'; } }`,
  'plugins/3-compiled.js': `Object.defineProperty(exports, '__esModule', { value: true });
    exports.default = ${plugin('Compiled')}`,
  'plugins/4-typed.ts': `import { IGreeter } from '../contract.cjs';
    import { Name } from './_name.js';
    export class Typed { contract = IGreeter; greet(): string { return Name.Typed; } }`,
  'plugins/_name.ts': `export enum Name { Typed = 'Typed' }`,
  'plugins/5-folder/index.mts': `export default ${plugin('Folder', ': string')}`,
  'packaged/package.json': JSON.stringify({
    name: 'app-plugin-packaged',
    version: '1.0.0',
    type: 'module',
    exports: { import: './main.js' },
  }),
  'packaged/main.js': `export default ${plugin('Packaged')}`,
  'awaited.mjs': `await null; export default ${plugin('Awaited')}`,

  'main.cjs': requires + print,
  'main.mjs': imports + print,
  'tsx.cts': imports + print,
  'tsx.mts': imports + print,
  'app.test.js': `${requires}
    test('has its plugins', async () => {
      expect(await (async () => {${report}})()).toEqual(${JSON.stringify(expectedReport)});
    });`,
  'typed.cts': typedUse,
  'typed.mts': typedUse,
};
