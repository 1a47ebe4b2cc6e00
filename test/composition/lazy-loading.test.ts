import * as fs from 'node:fs';
import { Project } from '../support/project';
import { application, plugin, startHost } from './host';

async function evaluatedBy(project, options = {}) {
  const host = startHost(project, { cache: 'cache', ...options });
  const evaluated = await host.ask('evaluated.sort()');
  expect(await host.ask('runtime.problems.map(({ message }) => message)')).toEqual([]);
  await host.end();
  return evaluated;
}

const files = {
  'plugins/app.js': application(),
  'plugins/used.js': plugin("'used'", { name: 'Used' }),
  'plugins/idle.mjs': `import contract from '../contract.mjs';
    ${plugin("'idle'", { name: 'Idle', head: 'export default' }).replace("'I'", 'contract')}`,
  'contract.mjs': "export default 'IOther'",
};
const everything = ['Idle', 'Used', 'app'];

describe('the index', () => {
  it('lets a later start evaluate only what gets plugged', async () => {
    const project = new Project(files);
    expect(await evaluatedBy(project)).toEqual(everything);
    expect(await evaluatedBy(project)).toEqual(['Used', 'app']);
    expect(await evaluatedBy(project, { cache: false })).toEqual(everything);
  });

  it('is checked against a file that the declaration imports', async () => {
    const project = new Project(files);
    await evaluatedBy(project);
    project.write({ 'contract.mjs': "export default 'I'" });
    await startHost(project, { cache: 'cache' }).serves('idle', 'used');
  });

  it('costs only time when it is corrupt, unwritable or shared', async () => {
    const project = new Project({ ...files, 'a-file': '' });
    await Promise.all([evaluatedBy(project), evaluatedBy(project)]);
    expect(await evaluatedBy(project)).toEqual(['Used', 'app']);
    for (const name of fs.readdirSync(project.path('cache'))) {
      if (name.startsWith('index-')) project.write({ [`cache/${name}`]: '[1,{"entr' });
    }
    expect(await evaluatedBy(project)).toEqual(everything);
    expect(await evaluatedBy(project, { cache: 'a-file/cache' })).toEqual(everything);
  });

  it('does not vouch for a file that is edited before it is needed', async () => {
    const project = new Project({ ...files, 'plugins/app.js': application('autoOpen: false') });
    await evaluatedBy(project);
    const host = startHost(project, { cache: 'cache' });
    await host.serves();
    project.write({ 'plugins/used.js': plugin("'edited'", { name: 'Edited' }) });
    await host.ask("runtime.open(runtime.elements('SlotInfo').find(({ name }) => name === 'I'))");
    await host.serves('edited');
    await host.problems();
  });

  it.each([
    ['autoOpen: false', 'open(slot)', ['start edited', '+edited']],
    ['autoPlug: false', "plug(slot, 'Used')", ['start edited', '+edited']],
    ['autoPlug: false', 'plug(slot, [...slot.registered][0])', ['start edited', '+edited']],
    ['autoPlug: false', "create('Used')", ['start edited']],
  ])('with %s, gives %s the code that the file has by now', async (option, call, expected) => {
    const project = new Project({ ...files, 'plugins/app.js': application(option) });
    await evaluatedBy(project);
    const host = startHost(project, { cache: 'cache' });
    await host.takeLog();
    await host.ask("void (globalThis.slot = runtime.elements('SlotInfo').at(-1)) ?? null");
    project.write({ 'plugins/used.js': plugin("'edited'", { name: 'Used' }) });
    expect(await host.ask(`runtime.${call}.then(() => log)`)).toEqual(expected);
    await host.problems();
  });

  it('leaves out parameters that JSON would alter', async () => {
    const project = new Project({
      'plugins/app.js': application().replace(
        'add({ object }) {',
        'add({ object, params }) { globalThis.params = params;',
      ),
      'plugins/p.js': plugin("'p'").replace(
        "contract: 'I'",
        "contract: 'I', params: { match: /csv$/ }",
      ),
    });
    await evaluatedBy(project);
    expect(await startHost(project, { cache: 'cache' }).ask("params.match.test('a.csv')")).toBe(
      true,
    );
  });

  it('yields a class once when an index file exports it again', async () => {
    const project = new Project({
      'plugins/app.js': application(),
      'plugins/index.mjs': "export { P } from './p.mjs'",
      'plugins/p.mjs': plugin("'p'", { head: 'export' }),
    });
    for (let start = 0; start < 2; start++)
      await startHost(project, { cache: 'cache' }).serves('p');
  });
});

describe('a package that declares its extensions', () => {
  const manifest = (extensions) => JSON.stringify({ pluginBlock: { extensions } });
  const declared = {
    'plugins/app.js': application('autoOpen: false'),
    'plugins/csv/package.json': manifest([{ export: 'Csv', plugs: [{ contract: 'I' }] }]),
    'plugins/csv/index.js': "evaluated.push('csv'); exports.Csv = class { label = 'csv' }",
  };

  it('runs none of its code until it is plugged, even on a first start', async () => {
    const host = startHost(new Project(declared), { cache: false });
    expect(await host.ask('evaluated')).toEqual(['app']);
    await host.ask("runtime.open(runtime.elements('SlotInfo').find(({ name }) => name === 'I'))");
    await host.serves('csv');
  });

  it('is tried again once a package that it lacked is installed', async () => {
    const project = new Project({
      ...declared,
      'plugins/app.js': application(),
      'plugins/csv/index.js': "exports.Csv = class { label = require('label') }; require('label')",
    });
    const host = startHost(project, { watch: true });
    await host.problems('PLUGIN_LOAD_FAILED');
    project.write({
      'node_modules/label/index.js': "module.exports = 'csv'",
      'node_modules/label/package.json': '{}',
    });
    await host.serves('csv');
    await host.problems();
  });

  it('has a named problem if they are wrong', async () => {
    const project = new Project({
      ...declared,
      'plugins/app.js': application(),
      'plugins/csv/package.json': manifest([{ export: 'Cvs', plugs: [{ contract: 'I' }] }]),
      'plugins/pdf/package.json': manifest({ plugs: [] }),
      'plugins/pdf/index.js': '',
    });
    expect(await startHost(project).ask('runtime.problems.map(({ message }) => message)')).toEqual([
      expect.stringMatching(/pdf.package.json {2}EXTENSION_INVALID\n.*must be a list/),
      expect.stringMatching(/PLUGIN_NOT_FOUND\n.*\nDid you mean Csv\?/),
    ]);
  });
});

it('tells two extensions of one name apart by their modules', async () => {
  const project = new Project({
    'plugins/app.js': application('multiple: false'),
    'plugins/a.js': plugin("'a'"),
    'plugins/b.js': plugin("'b'", { options: "before: ['a.js#P']" }),
    'plugins/c.js': 'throw new Error("boom")',
  });
  const host = startHost(project);
  await host.serves('b');
  expect(
    await host.ask("['a.js#P', 'b.js#P', 'P'].map((name) => runtime.explain(name).plugged)"),
  ).toEqual([false, true, true]);
  expect(await host.ask("runtime.create('P').catch(({ fix }) => fix)")).toBe(
    'Write plugins/a.js#P or plugins/b.js#P.',
  );
  expect((await host.ask("runtime.explain('Lost').reasons")).join(' ')).toMatch(
    /It may be in c.js, which failed to load.*boom/,
  );
});
