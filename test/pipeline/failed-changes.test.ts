import { codes, configuration, consumers, exported, idsOf, projectWith } from './support';

const list = (plugins) => `name: main, type: list, plugins: [${plugins}]`;
const withMax = `static options = require('zod').z.object({ max: require('zod').z.number() });
  constructor(options) { this.max = options.max; }`;

describe.each(['manager', 'runtime'])('under a %s', (way) => {
  /** Gives a function that makes a change, and checks that the very instance has stayed. */
  async function running(files, entry) {
    const project = projectWith(files, entry);
    const consumer = await consumers[way](project);
    const [instance] = consumer.plugins();
    const edit = (next) => project.write({ 'app.config.yaml': configuration(next) });
    const staysWith = async (...problems) => {
      await consumer.refresh();
      expect([consumer.plugins().length, codes(consumer.problems())]).toEqual([1, problems]);
      expect(consumer.plugins()[0]).toBe(instance);
    };
    const becomes = async (...ids) => {
      await consumer.refresh();
      expect(idsOf(consumer)).toEqual(ids);
    };
    return { project, consumer, edit, staysWith, becomes };
  }

  it('options that are invalid leave the instance alone, and valid ones replace it', async () => {
    const item = (max) => list(`{ type: ./a.js, options: { max: ${max} } }`);
    const { consumer, edit, staysWith } = await running(
      { 'a.js': exported('a', withMax) },
      item(5),
    );
    edit(item('lots'));
    await staysWith('CONFIG_INVALID');
    await staysWith('CONFIG_INVALID');
    edit(item(5));
    await staysWith();
    edit(item(6));
    await consumer.refresh();
    expect(consumer.plugins().map(({ max }) => max)).toEqual([6]);
  });

  it.each([
    ['./typo.js', 'PLUGIN_NOT_FOUND'],
    ['"./v1.js#Typo"', 'PLUGIN_NOT_FOUND'],
    ['./broken.js', 'PLUGIN_LOAD_FAILED'],
    ['not-installed', 'PLUGIN_NOT_FOUND'],
  ])('a named item keeps its plugin while its type is %s', async (type, code) => {
    const files = { 'v1.js': exported('v1'), 'v2.js': exported('v2'), 'broken.js': 'class {' };
    const item = (each) => list(`{ name: w, type: ${each} }`);
    const { edit, staysWith, becomes } = await running(files, item('./v1.js'));
    edit(item(type));
    await staysWith(code);
    edit(item('./v2.js'));
    await becomes('v2');
  });

  it('a named item that is pointed at a module which others use goes back if that fails', async () => {
    const files = {
      'v1.js': exported('v1'),
      'two.js': `${exported('other')} module.exports.Bad = class Bad extends module.exports {
        static extension = super.extension; constructor() { throw new Error('no'); } };`,
    };
    const items = (type) => list(`{ name: w, type: ${type} }, ./two.js`);
    const { consumer, edit, becomes } = await running(files, items('./v1.js'));
    edit(items('"./two.js#Bad"'));
    await becomes('v1', 'other');
    expect(consumer.problems()).toHaveLength(1);
    edit(items('./two.js'));
    await becomes('other', 'other');
    expect(consumer.problems()).toEqual([]);
  });

  it('an item without a name loses its plugin with its file', async () => {
    const { project, becomes } = await running({ 'a.js': exported('a') }, list('./a.js'));
    project.remove('a.js');
    await becomes();
  });

  const scan = 'name: main, type: directory, path: ./plugins';
  it.each([
    ['a scanned folder with a main', scan, 'dist/main.js'],
    ['a scanned folder with an index file', scan, 'index.js'],
    ['a listed folder', list('./plugins/t'), 'dist/main.js'],
  ])('%s keeps its plugin until the build is done, or the folder goes', async (_, entry, file) => {
    const files = { [`plugins/t/${file}`]: exported('one') };
    if (file !== 'index.js') files['plugins/t/package.json'] = JSON.stringify({ main: file });
    const { project, staysWith, becomes } = await running(files, entry);
    project.remove(`plugins/t/${file}`);
    await staysWith('PLUGIN_NOT_FOUND');
    project.write({ [`plugins/t/${file}`]: '' });
    await staysWith('PLUGIN_NOT_FOUND');
    project.write({ [`plugins/t/${file}`]: exported('two') });
    await becomes('two');
    project.remove(`plugins/t/${file}`);
    await becomes('two');
    project.remove('plugins/t');
    await becomes();
  });

  it.each([
    'name: main, type: directory, path: plugins',
    'name: main, type: list, plugins: [./plugins/a.js]',
  ])(
    'a file that is empty while it is being saved keeps its plugin under a contract: %s',
    async (entry) => {
      const project = projectWith(
        { 'plugins/a.js': exported('one') },
        `${entry}, contract: "./contracts.js#I"`,
      );
      const consumer = await consumers[way](project);
      project.write({ 'plugins/a.js': '' });
      await consumer.refresh();
      expect([idsOf(consumer), consumer.problems().length]).toEqual([['one'], 1]);
      project.write({ 'plugins/a.js': exported('two') });
      await consumer.refresh();
      expect([idsOf(consumer), consumer.problems()]).toEqual([['two'], []]);
    },
  );

  it.each(['dependencies', 'optionalDependencies'])(
    'a package among the %s keeps its plugin during an install, and loses it when uninstalled',
    async (kind) => {
      const installed = (id) => ({
        'node_modules/app-plugin-a/package.json': '{ "name": "app-plugin-a" }',
        'node_modules/app-plugin-a/index.js': exported(id),
      });
      const manifest = { 'package.json': JSON.stringify({ [kind]: { 'app-plugin-a': '*' } }) };
      const entry = 'name: main, type: package, pattern: app-plugin-*';
      const { project, staysWith, becomes } = await running(
        { ...installed('one'), ...manifest },
        entry,
      );
      project.remove('node_modules/app-plugin-a');
      await staysWith('PLUGIN_NOT_FOUND');
      project.write(installed('two'));
      await becomes('two');
      project.write({ 'package.json': '{}' }).remove('node_modules/app-plugin-a');
      await becomes();
    },
  );
});
