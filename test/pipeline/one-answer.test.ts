import 'reflect-metadata';
import { container } from 'tsyringe';
import {
  codes,
  configuration,
  consumers,
  exported,
  idsOf,
  plugs,
  projectWith,
  thing,
} from './support';

const contract = 'contract: "./contracts.js#I"';
const list = (plugins, rest = contract) => `name: main, type: list, plugins: [${plugins}], ${rest}`;
const scan = (rest = contract) => `name: main, type: directory, path: ./plugins, ${rest}`;
const withMax = "static options = require('zod').z.object({ max: require('zod').z.number() });";

// What it is, the files, the entry, the plugins and the problems.
const cases = [
  [
    'classes in the order of their items, also where two share a module',
    { 'xy.js': `exports.X = ${thing('x')}; exports.Y = ${thing('y')};`, 'b.js': exported('b') },
    list('"./xy.js#X", ./b.js, "./xy.js#Y"'),
    ['x', 'b', 'y'],
    [],
  ],
  [
    "a class that lacks a method of the entry's contract",
    { 'a.js': `module.exports = class A { ${plugs} }`, 'b.js': exported('b') },
    list('./a.js, ./b.js'),
    ['b'],
    ['CONTRACT_MISMATCH'],
  ],
  [
    'a method that only a comment and a string mention',
    {
      'a.js': `module.exports = class A { ${plugs} /* id() is to come */ ide() { return 'id'; } }`,
    },
    list('./a.js'),
    [],
    ['CONTRACT_MISMATCH'],
  ],
  [
    'a class that a module with a class of its own passes on',
    {
      'plugins/all.js': "class Helper {}; exports.Z = require('./z.js').Z;",
      'plugins/m.js': exported('m'),
      'plugins/z.js': `exports.Z = ${thing('z')};`,
    },
    scan(),
    ['m', 'z'],
    [],
  ],
  [
    'an arrow function as a factory',
    {
      'a.js': `module.exports = Object.assign((options) => ({ id: () => options.id }), {
        extension: { plugs: [{ contract: 'I' }] } });`,
    },
    list('{ type: ./a.js, as: factory, options: { id: made } }'),
    ['made'],
    [],
  ],
  [
    'an asynchronous factory',
    {
      'a.js': `module.exports = Object.assign(async () => ({ id: () => 'late' }), {
        extension: { plugs: [{ contract: 'I' }] } });`,
    },
    list('{ type: ./a.js, as: factory }'),
    ['late'],
    [],
  ],
  [
    'a class of fields beside another plugin, and a helper that must not be constructed',
    {
      'plugins/a.js': `exports.A = ${thing('a')};
        exports.B = class B { ${plugs} id = () => 'b'; };
        exports.Helper = class Helper { constructor() { throw new Error('constructed'); } /* id */ };`,
    },
    scan(),
    ['a', 'b'],
    [],
  ],
  [
    'a default export that does not fit, beside one that does',
    { 'plugins/a.js': `exports.default = class Other {}; exports.A = ${thing('a')};` },
    scan(),
    ['a'],
    [],
  ],
  [
    'options that are wrong',
    { 'a.js': exported('a', withMax) },
    list('{ type: ./a.js, options: { max: lots } }'),
    [],
    ['CONFIG_INVALID'],
  ],
  [
    'options that an asynchronous schema refuses',
    {
      'a.js': exported(
        'a',
        `static options = { '~standard': { version: 1, vendor: 'own',
          validate: async (value) => (value.ok ? { value } : { issues: [{ message: 'not ok' }] }) } };`,
      ),
    },
    list('{ type: ./a.js, options: { ok: false } }, { type: ./a.js, options: { ok: true } }'),
    ['a'],
    ['CONFIG_INVALID'],
  ],
  [
    'a module that is missing, one that is broken, and a missing export',
    { 'bad.js': 'class {', 'b.js': exported('b') },
    list('./gone.js, ./bad.js, "./b.js#Nope", ./b.js'),
    ['b'],
    ['PLUGIN_LOAD_FAILED', 'PLUGIN_NOT_FOUND', 'PLUGIN_NOT_FOUND'],
  ],
  [
    'a service that nobody has registered',
    { 'a.js': exported('a', "static inject = ['IDb'];") },
    list('./a.js'),
    [],
    ['DEPENDENCY_NOT_FOUND'],
  ],
] as const;

describe.each(cases)('for %s', (_, files, entry, ids, problems) => {
  it.each(['manager', 'runtime'])('a %s gives the plugins and the problems', async (way) => {
    const consumer = await consumers[way](projectWith(files, entry));
    expect([idsOf(consumer), codes(consumer.problems()).sort()]).toEqual([ids, problems]);
  });

  it('validate gives the same, whether it constructs them or only checks them', async () => {
    const checked = `${entry.replace('main', 'checked')}, container: c`;
    const project = projectWith(files, entry, checked, '+containers: { c: {} }');
    const report = JSON.parse((await project.command(['validate', '--json'])).stdout);
    for (const name of ['main', 'checked']) {
      const own = report.problems.filter(({ message }) => message.includes(`"${name}"`));
      const plugins = report.plugins.filter(({ provider }) => provider === name);
      expect([name, plugins.length, codes(own).sort()]).toEqual([name, ids.length, problems]);
    }
  });
});

describe.each(['manager', 'runtime'])('under a %s', (way) => {
  it("an entry without a container draws on the application's own", async () => {
    const parentContainer = container.createChildContainer().register('IDb', { useValue: 'db' });
    const members = "static inject = ['IDb']; constructor(db) { this.db = db; }";
    const project = projectWith({ 'a.js': exported('a', members) }, list('./a.js'));
    const consumer = await consumers[way](project, { parentContainer });
    expect([consumer.plugins()[0].db, consumer.problems()]).toEqual(['db', []]);
  });

  it('a class without a constructor gets the services that its base asks for', async () => {
    const parentContainer = container.createChildContainer().register('IDb', { useValue: 'db' });
    const files = {
      'base.js': `module.exports = ${thing('base', 'constructor(db) { this.db = db; }')};
        require('tsyringe').inject('IDb')(module.exports, undefined, 0);`,
      'a.js': `module.exports = class A extends require('./base.js') { ${plugs} };`,
      'b.js': `module.exports = class B extends require('./base.js') { ${plugs}
        constructor(given = 'own') { super(given); }
      };`,
    };
    const project = projectWith(files, list('./a.js, ./b.js')).link('tsyringe');
    const consumer = await consumers[way](project, { parentContainer });
    expect(consumer.problems()).toEqual([]);
    expect(consumer.plugins().map(({ db }) => db)).toEqual(['db', 'own']);
  });

  it("an `as` from discover() that only reads like 'factory' is refused", async () => {
    const files = {
      'a.js': exported('a'),
      'own.js': `module.exports = class extends require('plugin-block').PluginProvider {
        discover() { return [{ type: './a.js', as: ['factory'] }]; }
      };`,
    };
    const consumer = await consumers[way](projectWith(files, 'name: main, type: ./own.js'));
    expect(consumer.problems().map(({ reason }) => reason)).toEqual([
      'Provider "main" returned ./a.js with a wrong `as` from discover().',
    ]);
  });

  it('the order after edits is the one that a restart gives, and no plugin is made again', async () => {
    const files = {
      'xy.js': `exports.X = ${thing('x')}; exports.Y = ${thing('y')};`,
      'b.js': exported('b'),
    };
    const project = projectWith(files, list('"./xy.js#X", "./xy.js#Y", ./b.js'));
    const consumer = await consumers[way](project);
    const [x, y, b] = consumer.plugins();
    project.write({ 'app.config.yaml': configuration(list('"./xy.js#Y", ./b.js, "./xy.js#X"')) });
    await consumer.refresh();
    expect(consumer.plugins().map((each) => [x, y, b].indexOf(each))).toEqual([1, 2, 0]);
  });

  it('a class that is passed on stays one plugin when its own module is edited', async () => {
    const project = projectWith(
      {
        'plugins/all.js': "exports.Z = require('./z.js').Z;",
        'plugins/z.js': `exports.Z = ${thing('z1', '', 'Z')};`,
      },
      scan(),
    );
    // In a process of its own, where the two modules share the class as they do for users.
    const open =
      way === 'manager'
        ? 'const one = PluginFactory.getManager(); const now = () => one.getPlugins(); now();'
        : `const one = new Runtime({ directories: ['plugins'] }); const all = new Set(); const now = () => [...all];
          one.register(class { static extension = { plugs: [{ contract: 'Startup' }],
            slots: [{ contract: 'I', multiple: true, onPlugged: 'add', onUnplugged: 'drop' }] };
            add({ object }) { all.add(object); } drop({ object }) { all.delete(object); } run() {} });
          await one.start();`;
    project.write({
      'main.mjs': `import { PluginFactory, Runtime } from 'plugin-block'; import fs from 'node:fs'; ${open}
        fs.writeFileSync('plugins/z.js', ${JSON.stringify(`exports.Z = ${thing('z2', '', 'Z')};`)});
        await one.refresh(); console.log(now().map((each) => each.id()).join());`,
    });
    expect((await project.node(['main.mjs'])).stdout).toBe('z2\n');
  });
});

it('a runtime shows, after an edit, the modules and providers that a restart shows', async () => {
  const files = { 'a.js': exported('a'), 'b.js': exported('b'), 'c.js': exported('c') };
  const project = projectWith(files, list('./b.js, ./c.js'));
  const shown = ({ runtime }) =>
    runtime.snapshot().plugins.map(({ name, provider }) => [name, provider]);
  const edited = await consumers.runtime(project);
  const other = 'name: other, type: list, plugins: [./c.js, ./a.js]';
  project.write({ 'app.config.yaml': configuration(other, list('./b.js')) });
  await edited.refresh();
  expect(shown(edited)).toEqual(shown(await consumers.runtime(project)));
  expect(shown(edited).slice(2)).toEqual([
    ['c.js', 'other'],
    ['a.js', 'other'],
    ['b.js', 'main'],
  ]);
});
