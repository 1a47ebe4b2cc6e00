import fc from 'fast-check';
import { z } from 'zod';
import {
  ConfigurationSection,
  ContainerSettings,
  FileConfigurationSource,
  NameTypeConfigurationElement,
  PluginLoaderSettings,
} from '../../lib';
import { Project } from '../support/project';
import { entriesOf, lines, mistakesOf, namesOf, open, providers, setEnvironment } from './support';

const extending = (...entries: string[]) => `extends: ./shared/base.yaml\n${providers(...entries)}`;
const base = providers(
  '- { name: a, type: list, contract: ./c.js, plugins: [./1.js, ./2.js] }',
  '- { Name: b, type: directory, Path: ./plugins, options: { x: 1, deep: { y: 2, z: 3 } } }',
);

it("merges entries by name, in the parent's position", () => {
  const { source } = open({
    'app.config.yaml': extending(
      '- { name: c, type: list }',
      '- { name: b, path: ./mine, options: { X: 4, deep: { z: null } } }',
      '- { name: a, plugins: [./3.js] }',
    ),
    'shared/base.yaml': base,
  });
  expect(entriesOf(source)).toEqual([
    { name: 'a', type: 'list', contract: './c.js', plugins: ['./3.js'] },
    {
      name: 'b',
      type: 'directory',
      path: './mine',
      options: { x: 1, X: 4, deep: { y: 2, z: null } },
    },
    { name: 'c', type: 'list' },
  ]);
});

it('drops the settings of an entry that changes its type', () => {
  const { source } = open({
    'app.config.yaml': extending('- { name: a, type: package, pattern: x }'),
    'shared/base.yaml': base,
  });
  expect(entriesOf(source)[0]).toEqual({
    name: 'a',
    type: 'package',
    contract: './c.js',
    pattern: 'x',
  });
});

it.each([
  [['- $remove: a'], ['b']],
  [['- remove: a'], ['b']],
  [['- { name: a, $remove: true }'], ['b']],
  [
    ['- $remove: a', '- { name: a, type: list }'],
    ['b', 'a'],
  ],
  [['- $clear: true', '- { name: c, type: list }'], ['c']],
  [['- clear:'], []],
  [['- { name: c, type: ./p.js, remove: a, clear: true }'], ['a', 'b', 'c']],
  [['# - $clear: true'], ['a', 'b']],
])('with %j leaves %j', (entries, names) => {
  expect(
    namesOf(open({ 'app.config.yaml': extending(...entries), 'shared/base.yaml': base }).source),
  ).toEqual(names);
});

it('knows the file, the line and the folder of each merged value and alias', () => {
  const { source, project } = open({
    'app.config.yaml': `${extending('- $remove: a', '- { name: b, pattern: "*.js" }')}  typeAliases: { Short: Long }`,
    'shared/base.yaml': `${base}  typeAliases: { Long: ./long.js }`,
  });
  const { pluginProviders, typeAliases } = source.getSection(PluginLoaderSettings);
  const { origin } = pluginProviders.get('b')!;
  expect(origin.at('path').directory).toBe(project.path('shared'));
  expect(origin.at('path').location).toEqual({
    file: project.path('shared/base.yaml'),
    line: 4,
    column: 41,
  });
  expect(origin.at('pattern').directory).toBe(project.root);
  expect(origin.at('absent', 3).location).toEqual({
    file: project.path('app.config.yaml'),
    line: 5,
    column: 7,
  });
  const resolved = typeAliases.resolve('Short', origin);
  expect([resolved.reference, resolved.origin.directory]).toEqual([
    './long.js',
    project.path('shared'),
  ]);
  expect(typeAliases.resolve('constructor', origin)).toEqual({ reference: 'constructor', origin });
});

it('takes a list of parents in any format, from a package too, and a shared one once', () => {
  const { source } = open({
    'app.config.yaml': 'extends: [.\\left.json, "@team/config/right.yaml"]',
    'left.json': '{ "extends": "./root.yaml", "app": { "a": "left", "b": "left" } }',
    'node_modules/@team/config/right.yaml': lines(
      'extends: ../../../root.yaml',
      'app: { b: right }',
    ),
    'root.yaml': 'app: { a: root, c: root }',
  });
  expect(source.getSection('app')).toEqual({ a: 'left', b: 'right', c: 'root' });
});

it('lays the overlay of PLUGIN_BLOCK_ENV, else of NODE_ENV, on top', () => {
  const { source } = open({
    'app.config.yaml': base,
    'app.config.production.yaml': providers('- $remove: a'),
    'app.config.staging.json':
      '{ "pluginConfiguration": { "pluginProviders": [{ "$remove": "b" }] } }',
  });
  expect(namesOf(source)).toEqual(['a', 'b']);
  setEnvironment({ NODE_ENV: 'production' });
  expect(namesOf(source)).toEqual(['b']);
  setEnvironment({ PLUGIN_BLOCK_ENV: 'staging' });
  expect(namesOf(source)).toEqual(['a']);
});

describe('containers', () => {
  const registrations = (...items: string[]) =>
    `{ main: { registrations: [${items.join(', ')}] } }`;

  it('merge registrations by type and name', () => {
    const { source } = open({
      'app.config.yaml': `extends: base.yaml\ncontainers: ${registrations(
        '{ type: A, name: x, properties: { p: { dependency: B } } }',
        '{ type: A, mapTo: ./new.js }',
        '{ type: B, name: x, $remove: true }',
        '{ $remove: C }',
      )}`,
      'base.yaml': `containers: ${registrations(
        '{ type: A, mapTo: ./old.js, lifetime: singleton, arguments: [{ value: 1 }] }',
        '{ type: A, name: x, properties: { p: { value: 1 }, q: { value: 2 } } }',
        '{ type: A, mapTo: ./second.js }',
        '{ type: B, name: x }',
        '{ type: C }',
      )}`,
    });
    expect(source.getSection('containers')).toEqual({
      main: {
        registrations: [
          { type: 'A', mapTo: './new.js', lifetime: 'singleton' },
          { type: 'A', name: 'x', properties: { p: { dependency: 'B' }, q: { value: 2 } } },
          { type: 'A', mapTo: './second.js' },
        ],
      },
    });
  });

  it.each([
    ['{ $file: ./di/services.yaml }', registrations('{ type: A }')],
    ['{ $file: ./di/services.yaml }', `containers: ${registrations('{ type: A }')}`],
    ['./di/services.yaml', registrations('{ type: A }')],
  ])('live in a file of their own, named as %s and holding %s', (key, content) => {
    const { source, project } = open({
      'app.config.yaml': `containers: ${key}`,
      'di/services.yaml': content,
    });
    const { containers } = source.getSection(ContainerSettings);
    expect([...containers.keys()]).toEqual(['main']);
    const { origin } = containers.get('main')!.registrations[0]!;
    expect([origin.directory, origin.location?.column]).toEqual([
      project.path('di'),
      content.indexOf('{ type') + 1,
    ]);
  });

  it('do not let the other sections of their file go unread in silence', () => {
    const { source } = open({
      'app.config.yaml': 'containers: di.yaml',
      'di.yaml': lines('containers:', 'pluginConfiguration:'),
    });
    expect(mistakesOf(source)).toEqual([expect.stringMatching(/^di.yaml:2:1 .*under `extends`/)]);
  });
});

it('merges any chain of files as a map of entries would', () => {
  const project = new Project();
  setEnvironment({ PLUGIN_BLOCK_CACHE: 'false' });
  const name = fc.constantFrom(...'abcde');
  const layer = fc.record({
    clear: fc.nat(5).map((n) => n === 0),
    remove: fc.uniqueArray(name, { maxLength: 2 }),
    entries: fc.uniqueArray(fc.tuple(name, fc.subarray(['x', 'y', 'X'])), {
      selector: ([each]) => each,
    }),
  });
  fc.assert(
    fc.property(fc.array(layer, { minLength: 1, maxLength: 4 }), (layers) => {
      const model = new Map<string, Record<string, number>>();
      layers.forEach(({ clear, remove, entries }, level) => {
        const items: object[] = remove
          .filter((each) => model.delete(each))
          .map(($remove) => ({ $remove }));
        if (clear) items.push({ $clear: true });
        if (clear) model.clear();
        for (const [name, keys] of entries) {
          const settings = Object.fromEntries(keys.map((key) => [key, level]));
          items.push({ name, ...(model.has(name) ? {} : { type: './p.js' }), ...settings });
          model.set(name, { ...model.get(name), ...settings });
        }
        const content = {
          extends: level > 0 ? `../${level - 1}/c.json` : null,
          pluginConfiguration: { pluginProviders: items },
        };
        project.write({ [`${level}/c.json`]: JSON.stringify(content) });
      });
      const source = new FileConfigurationSource(project.path(`${layers.length - 1}/c.json`));
      const merged = [...source.getSection(PluginLoaderSettings).pluginProviders];
      expect(merged.map(({ name, settings }) => [name, settings])).toEqual([...model]);
      for (const { settings, origin } of merged) {
        for (const [key, level] of Object.entries(settings))
          expect(origin.at(key).directory).toBe(project.path(`${level}`));
      }
    }),
    { seed: 11, numRuns: 150 },
  );
});

describe("another block's section", () => {
  class CachingSettings extends ConfigurationSection {
    static readonly sectionName = 'caching';
    static readonly schema = z.looseObject({ ttl: z.number().default(60) });
    readonly ttl = this.data.ttl;
    readonly stores = this.elements('stores', NameTypeConfigurationElement);
  }
  const caching = (...stores: string[]) =>
    lines('caching:', '  stores:', ...stores.map((store) => `    - ${store}`));

  it('has aliases, merging by name, variables and a schema', () => {
    const { source } = open({
      'app.config.yaml': `extends: base.yaml\n${caching('{ Name: memory, size: 2, enabled: no }', '$remove: disk')}  ttl: \${TTL:-5}`,
      'base.yaml': `${caching('{ name: memory, type: Memory, container: x }', '{ name: disk, type: Disk }')}  typeAliases: { Memory: ./m.js }`,
    });
    const { ttl, stores, typeAliases } = source.getSection(CachingSettings);
    expect([ttl, stores.names]).toEqual([5, ['memory']]);
    const memory = stores.get('memory')!;
    expect([memory.enabled, memory.settings]).toEqual([false, { container: 'x', size: 2 }]);
    expect(typeAliases.resolve(memory.type, memory.origin).reference).toBe('./m.js');
  });

  it('reports its mistakes with positions, keeps its last good state, and leaves ours alone', () => {
    const { source, project } = open(caching('{ name: a, type: A }'));
    const good = source.getSection(CachingSettings);
    project.write({
      'app.config.yaml':
        caching('{ name: a, type: A }', '{ name: a, type: B }', '{ name: c }') + base,
    });
    expect(source.getSection(CachingSettings)).toBe(good);
    expect(namesOf(source)).toEqual(['a', 'b']);
    expect(mistakesOf(source)).toEqual([
      expect.stringMatching(/^app.config.yaml:4:15 Duplicate name "a"/),
      expect.stringMatching(/^app.config.yaml:5:7 This entry needs a type/),
    ]);
    expect(() => new FileConfigurationSource(source.file).getSection(CachingSettings)).toThrow(
      /Duplicate name/,
    );
  });
});

it("takes `remove` and `clear` in the application's own lists for data", () => {
  const app = { steps: [{ name: 'a' }, { clear: true }], rules: [{ remove: 'tmp' }] };
  expect(open(`app: ${JSON.stringify(app)}`).source.getSection('app')).toEqual(app);
});
