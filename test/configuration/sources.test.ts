import { once } from 'node:events';
import * as fs from 'node:fs';
import { Worker } from 'node:worker_threads';
import {
  ConfigurationSource,
  ConfigurationSourceFactory,
  DictionaryConfigurationSource,
  PluginLoaderSettings,
} from '../../lib';
import { onTestEnd, Project, until } from '../support/project';
import { mistakesOf, namesOf, open, providers, setEnvironment } from './support';

const named = (name: string) => providers(`- { name: ${name}, type: list }`);
const section = (name: string) => ({ pluginProviders: [{ name, type: 'list' }] });

function record(source: ConfigurationSource, name: string) {
  const heard: unknown[] = [];
  onTestEnd(source.subscribe(name, (value) => heard.push(value)));
  return heard;
}

describe('a file source', () => {
  it('gives the same section until its content changes, with positions that follow the file', () => {
    const { source, project } = open(named('a'));
    const first = source.getSection(PluginLoaderSettings);
    project.write({ 'app.config.yaml': `# moved down\nother: 1\n${named('"a"')}` });
    expect(source.getSection(PluginLoaderSettings)).toBe(first);
    expect(first.pluginProviders.get('a')!.origin.location?.line).toBe(5);
    project.write({ 'app.config.yaml': named('b') });
    expect(namesOf(source)).toEqual(['b']);
  });

  it('gives a new section when the same text moves to another folder', () => {
    const { source, project } = open(named('a'));
    const first = source.getSection(PluginLoaderSettings);
    project.write({ 'app.config.yaml': 'extends: sub/base.yaml', 'sub/base.yaml': named('a') });
    expect(source.getSection(PluginLoaderSettings)).not.toBe(first);
  });

  it('notices each of a burst of edits of the same size', () => {
    const { source, project } = open('app: 0');
    for (let value = 100; value < 200; value++) {
      project.write({ 'app.config.yaml': `app: ${value}` });
      expect(source.getSection('app')).toBe(value);
    }
  });

  it('keeps the last good content while the file is broken or gone', () => {
    const { source, project } = open(named('a'));
    const good = source.getSection(PluginLoaderSettings);
    project.write({ 'app.config.yaml': `${named('b')}composition: 5` });
    expect(source.getSection(PluginLoaderSettings)).toBe(good);
    expect(source.problems).toMatchObject([{ code: 'CONFIG_INVALID' }]);
    expect(source.problems[0]).toBe(source.problems[0]);
    project.remove('app.config.yaml');
    expect([namesOf(source), source.problems[0]!.code]).toEqual([['a'], 'CONFIG_NOT_FOUND']);
    project.write({ 'app.config.yaml': named('c') });
    expect([namesOf(source), source.problems]).toEqual([['c'], []]);
  });

  it.each([
    ['js', 'module.exports = { pluginConfiguration: SECTION };'],
    ['cjs', 'exports.pluginConfiguration = SECTION; exports.app = { cycle: exports };'],
    ['mjs', 'export const pluginConfiguration = SECTION;'],
    ['ts', 'const all: object = { pluginConfiguration: SECTION }; export default all;'],
  ])('runs a .%s file, and again when it is edited', (extension, code) => {
    const file = (name: string) => ({
      [`app.config.${extension}`]: code.replace('SECTION', JSON.stringify(section(name))),
    });
    const { source, project } = open(file('a'));
    expect(namesOf(source)).toEqual(['a']);
    project.write(file('b'));
    expect(namesOf(source)).toEqual(['b']);
  });

  it("follows a program's helper, and passes its functions and instances as they are", () => {
    const { source, project } = open({
      'app.config.js':
        "module.exports = { app: { n: require('./_n'), twice: (n) => 2 * n, seen: new Set([1]) } };",
      '_n.js': 'module.exports = 1;',
    });
    const app = source.getSection('app') as { twice(n: number): number; seen: Set<number> };
    expect([app.twice(2), app.seen.has(1)]).toEqual([4, true]);
    project.write({ '_n.js': 'module.exports = 2;' });
    expect(source.getSection('app')).toMatchObject({ n: 2 });
  });

  it.each([
    ['throw new Error("no luck");', /^app.config.mjs.* did not load.*no luck/],
    ['export default await 1;', /top-level await/],
    ['export default () => ({});', /is a function/],
    ['export default { composition: { watch: 7 } };', /^app.config.mjs composition: watch must be/],
    [
      'const options = {}; options.a = options; export default { pluginConfiguration: { pluginProviders: [{ name: "a", type: "./p.js", options }] } };',
      /nested more than 64/,
    ],
  ])('explains the program %s', (code, message) => {
    expect(mistakesOf(open({ 'app.config.mjs': code }).source)).toEqual([
      expect.stringMatching(message),
    ]);
  });
});

describe('subscribers', () => {
  it('hear of a save by rename, of extended files and of a new overlay, for their section only', async () => {
    const { source, project } = open({
      'app.config.yaml': 'extends: sub/base.yaml\na: 1',
      'sub/base.yaml': 'b: 1',
    });
    const [a, b] = [record(source, 'a'), record(source, 'b')];
    project.write({ saved: 'extends: sub/base.yaml\na: 2' });
    fs.renameSync(project.path('saved'), source.file);
    await until(() => a.length > 0);
    project.write({ 'sub/base.yaml': 'b: 2' });
    await until(() => b.length > 0);
    project.write({ [`app.config.${process.env.NODE_ENV}.yaml`]: 'b: 3' });
    await until(() => b.length > 1);
    expect([a, b]).toEqual([[2], [2, 3]]);
  });

  it('follow a ConfigMap, which swaps a link to a folder', async () => {
    const { source, project } = open({ 'app.config.yaml': '', '..1/app.config.yaml': 'a: 1' });
    project.remove('app.config.yaml');
    fs.symlinkSync('..1', project.path('..data'));
    fs.symlinkSync('..data/app.config.yaml', source.file);
    const heard = record(source, 'a');
    for (const version of [2, 3]) {
      project.write({ [`..${version}/app.config.yaml`]: `a: ${version}` });
      fs.symlinkSync(`..${version}`, project.path('..next'));
      fs.renameSync(project.path('..next'), project.path('..data'));
      project.remove(`..${version - 1}`);
      await until(() => heard.includes(version));
    }
    expect(heard).toEqual([2, 3]);
  });

  it('hear when a file that was broken from the start is mended', async () => {
    const { source, project } = open('extends: base.yaml');
    const heard = record(source, 'a');
    project.write({ 'base.yaml': 'a: 1' });
    expect(await until(() => heard[0])).toBe(1);
  });

  it('do not silence each other by throwing, and let the process end when they leave', async () => {
    const project = new Project({
      'app.config.yaml': 'a: 1',
      'main.js': `
        const source = require('plugin-block').ConfigurationSourceFactory.create();
        const first = source.subscribe('a', () => { throw new Error('no luck'); });
        const second = source.subscribe('a', (a) => { console.log(a); first(); second(); });
        require('fs').writeFileSync('app.config.yaml', 'a: 2');`,
    });
    expect(await project.node(['main.js'])).toMatchObject({
      status: 0,
      stdout: '2\n',
      stderr: expect.stringMatching(/HANDLER_FAILED[^]*no luck/),
    });
  });
});

describe('a dictionary source', () => {
  it('resolves from its base directory, and refuses an invalid section', async () => {
    const project = new Project({ 'base.yaml': named('inherited') });
    const source = new DictionaryConfigurationSource(
      { extends: './base.yaml', pluginConfiguration: section('a') },
      { baseDirectory: project.root },
    );
    expect(source.getSection(PluginLoaderSettings).pluginProviders.get('a')!.origin.directory).toBe(
      project.root,
    );
    const heard = record(source, 'pluginConfiguration');
    expect(() => source.setSection('pluginConfiguration', { onError: 'thorw' })).toThrow(
      /Did you mean throw/,
    );
    source.setSection('pluginConfiguration', section('b'));
    expect(namesOf(source)).toEqual(['inherited', 'b']);
    await until(() => heard.length === 1);
  });
});

it("gives a user's source validation, the last good state and subscribers", async () => {
  class PushedSource extends ConfigurationSource {
    // A name that the base class also uses, for itself.
    private content?: object;
    push(configuration: object) {
      this.content = configuration;
      this.changed();
    }
    protected read() {
      if (!this.content) throw new Error('not connected');
      return this.content;
    }
  }
  const source = new PushedSource();
  expect(() => source.getSection('a')).toThrow(/CONFIG_UNAVAILABLE\nPushedSource .*not connected/);
  const heard = record(source, 'a');
  source.push({ a: 1 });
  source.push({ a: 2, composition: 5 });
  await until(() => heard.length > 0);
  expect([heard, source.getSection('a'), source.problems.length]).toEqual([[1], 1, 1]);
  expect(() => source.setSection('a', 3)).toThrow(/WRITE_FAILED/);

  expect(() => source.getSection(undefined as never)).toThrow(/INVALID_ARGUMENT/);
});

it('tells a source that overrides getSection what to write instead', () => {
  const Base = ConfigurationSource as unknown as new () => object;
  class Direct extends Base {
    getSection() {}
  }
  expect(() => new Direct()).toThrow(/Direct has no read\(\) method/);
});

describe('the factory', () => {
  const find = (project: Project, folder: string) =>
    ConfigurationSourceFactory.create({ baseDirectory: project.path(folder) }).file;

  it("searches up to the project's root, and takes a nearer file once it appears", () => {
    const project = new Project({ 'app.config.json': '', 'a/b/x': '', 'inner/package.json': '{}' });
    expect(find(project, 'a/b')).toBe(project.path('app.config.json'));
    project.write({ 'app.config.yaml': '' });
    expect(find(project, 'a/b')).toBe(project.path('app.config.yaml'));
    project.write({ 'a/app.config.ts': '' });
    expect(find(project, 'a/b')).toBe(project.path('a/app.config.ts'));
    expect(() => find(project, 'inner')).toThrow(
      /CONFIG_NOT_FOUND\n.*inner\.\nRun `plugin-block init`/,
    );
  });

  it('is not stopped by a broken package.json, and points at a misnamed file', () => {
    const project = new Project({ 'package.json': '{', 'app.config.yaml.txt': '' });
    expect(() => find(project, '.')).toThrow(/app.config.yaml.txt/);
    project.write({ 'app.config.yml': '' });
    expect(find(project, '.')).toBe(project.path('app.config.yml'));
  });

  it('forgets what it found once that is gone, or a project starts below it', () => {
    const project = new Project({ 'app.config.yaml': '', 'a/app.config.js': '', 'a/b/x': '' });
    expect(find(project, 'a/b')).toBe(project.path('a/app.config.js'));
    project.remove('a/app.config.js');
    expect(find(project, 'a/b')).toBe(project.path('app.config.yaml'));
    project.write({ 'a/package.yaml': '' });
    expect(() => find(project, 'a/b')).toThrow(/CONFIG_NOT_FOUND/);
  });

  it.each([
    ['.config/config.js', 'process.exit(3)'],
    ['.config/config.json', '{ "cosmiconfig": { "searchPlaces": ["other.yaml"] } }'],
    ['.config/config.yaml', '\t: ['],
  ])("neither runs nor obeys another tool's %s", async (name, text) => {
    const project = new Project({ 'app.config.yaml': '', 'other.yaml': '', [name]: text });
    const program = "require('plugin-block').ConfigurationSourceFactory.create().file";
    const { stdout, stderr } = await project.node(['-p', program]);
    expect([stdout.trim(), stderr]).toEqual([project.path('app.config.yaml'), '']);
  });

  it('takes the file that the caller or PLUGIN_BLOCK_CONFIG names', () => {
    const project = new Project({ 'app.config.yaml': '' });
    setEnvironment({ PLUGIN_BLOCK_CONFIG: 'other.json' });
    expect(find(project, '.')).toBe(project.path('other.json'));
    expect(ConfigurationSourceFactory.create({ file: project.path('mine.yaml') }).file).toBe(
      project.path('mine.yaml'),
    );
  });
});

describe('a file that has just been emptied', () => {
  it('is waited for, since saving in place starts that way', async () => {
    const { source } = open(named('a'));
    expect(namesOf(source)).toEqual(['a']);
    const go = new Int32Array(new SharedArrayBuffer(4));
    const editor = new Worker(
      `const { parentPort, workerData: { go, file, text } } = require('node:worker_threads');
      parentPort.postMessage('ready');
      Atomics.wait(go, 0, 0);
      Atomics.wait(go, 0, 1, 20);
      require('node:fs').writeFileSync(file, text);`,
      { eval: true, workerData: { go, file: source.file, text: named('b') } },
    );
    onTestEnd(() => editor.terminate());
    await once(editor, 'message');
    fs.truncateSync(source.file);
    Atomics.store(go, 0, 1);
    Atomics.notify(go, 0);
    expect(namesOf(source)).toEqual(['b']);
  });

  it('is empty if it stays so', () => {
    const { source } = open(named('a'));
    expect(namesOf(source)).toEqual(['a']);
    fs.truncateSync(source.file);
    expect(namesOf(source)).toEqual([]);
  });
});

it("a subscriber does not hear of the application's section moving to another folder", async () => {
  const { project, source } = open({
    'app.config.yaml': 'mine: 1\nother: 1',
    'shared/base.yaml': 'mine: 1',
  });
  const [mine, other] = [record(source, 'mine'), record(source, 'other')];
  project.write({ 'app.config.yaml': 'extends: ./shared/base.yaml\nother: 2' });
  await until(() => other.length > 0);
  expect([mine, other]).toEqual([[], [2]]);
});
