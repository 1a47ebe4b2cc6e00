import * as fs from 'node:fs';
import { Project } from '../support/project';
import { inProcess } from './scenario';

const files = {
  'plugins/a.mjs': 'import "./_h.mjs"; export default "a";',
  'plugins/_h.mjs': '',
  'plugins/b.ts': 'import "../shared.cjs"; export default "b" as string;',
  'shared.cjs': 'require("./deeper.cjs"); try { require("./optional.cjs") } catch {}',
  'deeper.cjs': '',
  'plugins/c.cjs': 'require("p"); require("./_" + "computed.cjs"); exports.default = "c";',
  'plugins/_computed.cjs': '',
  'node_modules/p/index.js': '',
};

/** One start of an application: gives the names of the modules that it had to evaluate. */
function start(project: Project, env: Record<string, string> = {}) {
  return inProcess(
    project,
    ({ DiscoveryIndex, at, loadModule, moduleVersion, path, same }) => {
      const index = new DiscoveryIndex<string>(path('cache'), 'test');
      const evaluated = [];
      for (const name of (process.env.ONLY ?? 'a b c').split(' ')) {
        const location = at(`./plugins/${name}`);
        const known = index.get(location);
        if (known) {
          same([known.data, known.version], [name, moduleVersion(location)]);
          continue;
        }
        const module = loadModule(location);
        index.set(module, (module.exports as { default: string }).default);
        evaluated.push(name);
      }
      index.save();
      return evaluated.join(' ');
    },
    { env },
  );
}

describe('the discovery index', () => {
  it('spares evaluation until a file that a declaration may have come from changes', async () => {
    const project = new Project(files);
    expect(await start(project)).toBe('a b c');
    project.write({ 'plugins/a.mjs': files['plugins/a.mjs'], 'plugins/data.txt': '' });
    expect(await start(project)).toBe('');
    project.write({ 'plugins/_h.mjs': ';', 'deeper.cjs': ';' });
    expect(await start(project)).toBe('a b');
    project.write({ 'optional.cjs': '', 'node_modules/p/index.js': ';' });
    expect(await start(project)).toBe('b c');
    project.write({ 'plugins/_computed.cjs': ';' });
    expect(await start(project)).toBe('c');
  });

  it('does not record a module whose import was edited after the host had loaded it', async () => {
    const project = new Project(files);
    await inProcess(project, ({ DiscoveryIndex, at, loadModule, hostRequire, edit, path }) => {
      hostRequire('./deeper.cjs');
      edit('deeper.cjs');
      const index = new DiscoveryIndex<string>(path('cache'), 'test');
      for (const name of ['a', 'b']) index.set(loadModule(at(`./plugins/${name}`)), name);
      index.save();
    });
    expect(await start(project)).toBe('b c');
  });

  it('keeps what another process has written meanwhile, and no other key', async () => {
    const project = new Project(files);
    await inProcess(project, ({ DiscoveryIndex, at, loadModule, path, same }) => {
      const indexes = ['a', 'b'].map((name) => {
        const index = new DiscoveryIndex<string>(path('cache'), 'test');
        index.set(loadModule(at(`./plugins/${name}`)), name);
        return index;
      });
      for (const index of indexes) index.save();
      same(new DiscoveryIndex(path('cache'), 'other').get(at('./plugins/a')), undefined);
    });
    expect(await Promise.all([start(project, { ONLY: 'a b' }), start(project)])).toEqual(['', 'c']);
  });

  it('costs only time when it is damaged or cannot be written', async () => {
    const project = new Project(files);
    const only = { ONLY: 'a' };
    await start(project, only);
    const file = `cache/${fs.readdirSync(project.path('cache'))[0]}`;
    const text = project.read(file);
    for (const damaged of [text.replace(':"a"', ':"x"'), text.slice(0, 50), 'null']) {
      expect(damaged).not.toBe(text);
      project.write({ [file]: damaged });
      expect(await start(project, only)).toBe('a');
    }
    project.remove('cache');
    project.write({ cache: 'a file is in the way' });
    expect(await start(project, only)).toBe('a');
  });
});

describe('the cache of compiled code', () => {
  const compiles = (project: Project, env: Record<string, string> = {}) =>
    inProcess(
      project,
      ({ load }) => [
        load('./a.ts').default,
        Object.keys(require.cache).some((file) => file.includes('@swc')),
      ],
      { env },
    );

  it('spares the compiler until the source, its settings or the entry change', async () => {
    const project = new Project({
      'a.ts': 'class A { a?: 1 }\nexport default Object.keys(new A());',
    });
    expect(await compiles(project)).toEqual([['a'], true]);
    expect(await compiles(project)).toEqual([['a'], false]);
    expect(await compiles(project, { PLUGIN_BLOCK_CACHE: 'false' })).toEqual([['a'], true]);

    const folder = 'node_modules/.cache/plugin-block/compiled';
    const entry = `${folder}/${fs.readdirSync(project.path(folder))[0]}`;
    project.write({ [entry]: project.read(entry).replace('Object.keys', 'Object.values') });
    expect(await compiles(project)).toEqual([['a'], true]);
    project.write({ 'tsconfig.json': '{ "compilerOptions": { "target": "ES2020" } }' });
    expect(await compiles(project)).toEqual([[], true]);
  });
});
