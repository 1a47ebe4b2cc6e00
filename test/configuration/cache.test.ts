import * as fs from 'node:fs';
import { Project } from '../support/project';
import { entriesOf, open, providers, setEnvironment } from './support';
import { FileConfigurationSource } from '../../lib';

const main = `
  const { ConfigurationSourceFactory, PluginLoaderSettings } = require('plugin-block');
  const [entry] = ConfigurationSourceFactory.create().getSection(PluginLoaderSettings).pluginProviders;
  const loaded = ['cosmiconfig', 'yaml', 'zod'].filter((name) =>
    Object.keys(require.cache).some((file) => file.split(/[\\\\/]/).includes(name)));
  console.log(JSON.stringify({ loaded, ...entry.settings, line: entry.origin.at('path').location.line }));`;

const cacheFiles = (project: Project) => {
  const folder = project.path('node_modules/.cache/plugin-block');
  return fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => `${folder}/${name}`) : [];
};
const cacheText = (project: Project) =>
  cacheFiles(project)
    .map((file) => fs.readFileSync(file, 'utf8'))
    .join();
const scan = (path: string) => providers(`- { name: a, type: directory, path: "${path}" }`);

it('starts warm without cosmiconfig, yaml and zod, and keeps no secret', async () => {
  const project = new Project({
    'main.js': main,
    'app.config.yaml': `extends: base.yaml\ndb: { password: literal-password }\n${providers('- { name: a, options: "${TOKEN}" }')}`,
    'base.yaml': scan('p'),
  });
  const start = async (TOKEN?: string) => {
    const { stdout, stderr } = await project.node(['main.js'], { env: { TOKEN } });
    return stdout ? JSON.parse(stdout) : stderr;
  };
  expect(await start('first-token')).toEqual({
    loaded: ['cosmiconfig', 'yaml', 'zod'],
    path: 'p',
    options: 'first-token',
    line: 3,
  });
  expect(await start('other-token')).toEqual({
    loaded: [],
    path: 'p',
    options: 'other-token',
    line: 3,
  });
  expect(await start()).toMatch(/app.config.yaml:5:27 .*\n.*TOKEN is not set/);
  expect(cacheText(project)).toContain('${TOKEN}');
  expect(cacheText(project)).not.toMatch(/-token|literal-password/);
});

describe('a new source', () => {
  const pathIn = (project: Project) =>
    entriesOf(new FileConfigurationSource(project.path('app.config.yaml')))[0]!.path;

  it('notices a changed variable, parent or overlay, whatever the timestamps say', () => {
    const project = new Project({
      'app.config.yaml': 'extends: base.yaml',
      'base.yaml': scan('${DIR:-1}'),
    });
    const base = project.path('base.yaml');
    fs.utimesSync(base, 1e9, 1e9);
    expect([pathIn(project), cacheFiles(project).length]).toEqual(['1', 1]);
    project.write({ 'base.yaml': scan('${DIR:-2}') });
    fs.utimesSync(base, 1e9, 1e9);
    expect(pathIn(project)).toBe('2');
    setEnvironment({ DIR: '3' });
    expect(pathIn(project)).toBe('3');
    project.write({ 'app.config.test.yaml': scan('4'), 'app.config.live.yaml': scan('5') });
    expect(pathIn(project)).toBe('4');
    setEnvironment({ PLUGIN_BLOCK_ENV: 'live' });
    expect(pathIn(project)).toBe('5');
  });

  it('does without a cache that is corrupt or cannot be written', () => {
    const project = new Project({ 'app.config.yaml': scan('right') });
    pathIn(project);
    const [file] = cacheFiles(project) as [string];
    const good = fs.readFileSync(file, 'utf8');
    for (const damaged of ['', good.slice(0, -9), good.replace('right', 'wrong')]) {
      fs.writeFileSync(file, damaged);
      expect(pathIn(project)).toBe('right');
    }
    setEnvironment({ PLUGIN_BLOCK_CACHE: project.path('package.json', 'cache') });
    expect(pathIn(project)).toBe('right');
  });
});

it.each([
  [
    'a secret is also part of a path',
    { 'a.yaml': providers('- { name: a, type: directory, path: "${KEY}", options: "${KEY}" }') },
  ],
  ['JSON would change a value', { 'a.yaml': providers('- { name: a, type: ./p.js, most: .inf }') }],
  ['a program is part of it', { 'a.yaml': `extends: b.cjs\n${scan('p')}`, 'b.cjs': '' }],
])('caches nothing when %s', (_, files) => {
  setEnvironment({ KEY: 'key-9876' });
  const { source, project } = open(files);
  expect([source.problems, cacheFiles(project)]).toEqual([[], []]);
});
