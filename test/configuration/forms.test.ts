import { CompositionSettings, ContainerSettings, PluginLoaderSettings } from '../../lib';
import { entriesOf, lines, mistakesOf, open, providers } from './support';

const clean = providers(
  '- name: café',
  '  type: list',
  '  enabled: true',
  '  plugins:',
  '    - { type: ./a.js#A, options: { Price: 5 €, quote: “so” } }',
  '- { name: scan, type: directory, path: ./sub/new, recursive: false }',
);
const expected = [
  {
    name: 'café',
    type: 'list',
    enabled: true,
    plugins: [{ type: './a.js#A', options: { Price: '5 €', quote: '“so”' } }],
  },
  { name: 'scan', type: 'directory', path: './sub/new', recursive: false },
];
const json = JSON.stringify({ pluginConfiguration: { pluginProviders: expected } }, null, 2);

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const encodings: [string, (text: string) => string | Buffer][] = [
  ['plain UTF-8', (text) => text],
  ['UTF-8 with a byte-order mark', (text) => `\uFEFF${text}`],
  ['UTF-16LE', (text) => utf16(`\uFEFF${text}`)],
  ['UTF-16BE', (text) => utf16(`\uFEFF${text}`).swap16()],
  ['UTF-16LE without a mark', utf16],
  ['UTF-16BE without a mark', (text) => utf16(text).swap16()],
  [
    'Windows-1252',
    (text) =>
      Buffer.from(text.replace('€', '\x80').replace('“', '\x93').replace('”', '\x94'), 'latin1'),
  ],
  ['CRLF line ends', (text) => text.replaceAll('\n', '\r\n')],
  ['CR line ends', (text) => text.replaceAll('\n', '\r')],
];

describe.each([
  ['yaml', clean],
  ['json', json],
])('a .%s file', (extension, text) => {
  it.each(encodings)('is read from %s, and written back the same way', async (_, write) => {
    const name = `app.config.${extension}`;
    const { project, source } = open({ [name]: write(text) });
    expect(entriesOf(source)).toEqual(expected);

    const pluginProviders = [expected[0], { ...expected[1], recursive: true }];
    await source.setSection('pluginConfiguration', { pluginProviders });
    const saved = require('node:fs').readFileSync(project.path(name), 'hex');
    expect(saved).toBe(Buffer.from(write(text.replace('false', 'true'))).toString('hex'));
  });
});

it.each<[string, string]>([
  ['a leading ---', `---\n${clean}`],
  ['a directive and document markers', `%YAML 1.1\n---\n${clean}...\n`],
  ['a trailing ---', `${clean}---\n`],
  ['yes and no', clean.replace('true', 'yes').replace('false', 'No')],
  ['on and off', clean.replace('true', 'ON').replace('false', 'off')],
  ['quoted booleans', clean.replace('true', '"true"').replace('false', "'False'")],
  ['backslashes in a path', clean.replace('./sub/new', '.\\sub\\new')],
  ['backslashes in double quotes', clean.replace('./sub/new', '".\\sub\\new"')],
  ['doubled backslashes in double quotes', clean.replace('./sub/new', '".\\\\sub\\\\new"')],
  [
    'another letter case in our keys and keywords',
    clean.replace(
      /\b(plugin\w+|name|type|enabled|options|path|list|directory)\b/g,
      (word) => word[0]!.toUpperCase() + word.slice(1),
    ),
  ],
  [
    'anchors and merge keys',
    lines('x: &scan { type: directory, path: elsewhere, recursive: false }', 'y: &on true') +
      clean
        .replace('true', '*on')
        .replace(/\{ name: scan.*/, '{ path: ./sub/new, <<: [*scan], name: scan }'),
  ],
  [
    'items that are commented out after their dash',
    `${clean.replace('plugins:', 'plugins:\n        - # ./b.js')}    - # { name: c }\n`,
  ],
  ['keys without a value', clean.replace('enabled: true', 'enabled: true\n      contract:')],
])('reads YAML with %s like a clean file', (_, text) => {
  expect(entriesOf(open(text).source)).toEqual(expected);
});

it.each<[string, string]>([
  ['comments', `// about\n${json.replace('"list",', '"list", /* why */')}`],
  ['spaces around a keyword', json.replace('"list"', '" list "')],
  ['trailing commas', json.replace(/(["\]}e])\n/g, '$1,\n')],
  ['single backslashes in a path', json.replace('./sub/new', '.\\sub\\new')],
])('reads JSON with %s like a clean file', (_, text) => {
  expect(entriesOf(open({ 'app.config.json': text }).source)).toEqual(expected);
});

it('takes a Windows path whose backslashes happen to be escapes', () => {
  const { source } = open(providers('- { name: a, type: list, plugins: [".\\new\\tool.js"] }'));
  expect(entriesOf(source)[0]!.plugins).toEqual(['.\\new\\tool.js']);
});

it("leaves users' keys and text as typed", () => {
  const { source } = open(
    providers(
      '- name: 007',
      '  type: ./mine.js',
      '  Path: a\\b',
      '  remove: yes',
      '  clear: null',
      '  options: { Name: no, name: 2024-01-01, 1.10: "a\\tb", True: $$5, null: "$x" }',
    ),
  );
  const entry = source.getSection(PluginLoaderSettings).pluginProviders.get('007')!;
  expect(entry.settings).toEqual({
    Path: 'a\\b',
    remove: 'yes',
    clear: null,
    options: { Name: 'no', name: '2024-01-01', '1.10': 'a\tb', True: '$$5', null: '$x' },
  });
});

it.each(['yaml', 'json'])('loses no digit of a long number in %s', async (format) => {
  const options =
    '{ "id": 1234567890123456789, "low": -9007199254740993, "most": 9007199254740991, "far": 1e30 }';
  const { source } = open({ [`app.config.${format}`]: `{ "mine": ${options} }` });
  const read = {
    id: '1234567890123456789',
    low: '-9007199254740993',
    most: 9007199254740991,
    far: 1e30,
  };
  expect(source.getSection('mine')).toEqual(read);

  await source.setSection('mine', { ...read, power: 2 ** 60 });
  expect(source.getSection('mine')).toEqual({ ...read, power: 2 ** 60 });
});

it('builds containers and composition, in any letter case', () => {
  const { source } = open(
    lines(
      'Containers:',
      '  Main:',
      '    Registrations:',
      '      - { Type: ILog, MapTo: ./log.js, Lifetime: Singleton }',
      '      - { type: IOff, enabled: no }',
      '      - type: IMail',
      '        name: smtp',
      '        arguments: [{ Dependency: ILog }, { value: null }, { all: IHook }]',
      '        properties: { Retries: { Value: 3 } }',
      '        methods: [{ Name: connect, Arguments: [{ optional: ICache, name: fast }] }]',
      '  empty:',
      'Composition: { Watch: Poll, Providers: a }',
    ) + providers('- { name: a, type: container, container: Main, service: IMail }'),
  );
  const { containers } = source.getSection(ContainerSettings);
  const [log, mail, ...others] = containers.get('Main')!.registrations;
  expect(log).toMatchObject({ type: 'ILog', mapTo: './log.js', lifetime: 'singleton' });
  expect(mail).toMatchObject({
    lifetime: 'transient',
    arguments: [{ dependency: 'ILog' }, { value: null }, { all: 'IHook' }],
    properties: { Retries: { value: 3 } },
    methods: [{ name: 'connect', arguments: [{ optional: 'ICache', name: 'fast' }] }],
  });
  expect(mail!.origin.at('arguments', 2, 'all').location).toMatchObject({ line: 8, column: 67 });
  expect([others, containers.get('empty')!.registrations]).toEqual([[], []]);
  expect(source.getSection(CompositionSettings)).toMatchObject({ watch: 'poll', providers: ['a'] });
  expect(source.getSection(PluginLoaderSettings).pluginProviders.get('a')).toMatchObject({
    container: 'Main',
    settings: { service: 'IMail' },
  });
});

it.each([
  ['app.config.yaml', ''],
  ['app.config.yaml', '# nothing yet\n'],
  ['app.config.yaml', lines('extends:', 'pluginConfiguration:', 'containers:', 'composition:')],
  [
    'app.config.yaml',
    lines('pluginConfiguration:', '  typeAliases:', '  pluginProviders:', '    # - name: a'),
  ],
  ['app.config.json', '// nothing yet'],
])('takes a %s of %j as valid and empty', (name, text) => {
  const { source } = open({ [name]: text });
  const settings = source.getSection(PluginLoaderSettings);
  expect([settings.pluginProviders.size, settings.onError]).toEqual([0, 'skip']);
  expect(source.getSection(ContainerSettings).containers.size).toBe(0);
  expect(source.getSection(CompositionSettings)).toMatchObject({
    watch: false,
    providers: undefined,
  });
});

it('takes a list of plugins that are all commented out as empty', () => {
  const { source } = open(providers('- name: a', '  type: list', '  plugins:', '    # - ./a.js'));
  expect(entriesOf(source)[0]!.plugins).toEqual([]);
});

it("is not disturbed by anything in the application's own sections", () => {
  const { source } = open(
    lines(
      'db: { url: "${NO_SUCH_URL}" }',
      'cloud: { id: !Ref Bucket, n: .nan, t: {{ x }} }',
      'container: docker',
      'extend: 5',
    ) + clean,
  );
  expect([entriesOf(source), source.problems]).toEqual([expected, []]);
  expect(source.getSection('cloud')).toMatchObject({ id: 'Bucket', n: NaN });
  expect(source.getSection('absent')).toBeUndefined();
  expect(() => source.getSection('db')).toThrow(/yaml:1:12 .*\n.*NO_SUCH_URL is not set/);
});

it.each(['yaml', 'json'])('treats __proto__ as data in .%s, through merging too', (extension) => {
  const config = (options: string, head = '') =>
    `{ ${head} "pluginConfiguration": { "pluginProviders": [{ "name": "a", "type": "./p.js", "__proto__": ${options} }] } }`;
  const { source } = open({
    [`app.config.${extension}`]: config(
      '{ "polluted": 1 }',
      '"extends": "./base.json", "__proto__": { "polluted": 2 },',
    ),
    'base.json': config('{ "__proto__": { "polluted": 3 } }', '"containers": { "__proto__": {} },'),
  });
  const { settings } = source.getSection(PluginLoaderSettings).pluginProviders.get('a')!;
  expect(JSON.stringify(settings)).toBe('{"__proto__":{"__proto__":{"polluted":3},"polluted":1}}');
  expect(source.getSection('__proto__')).toEqual({ polluted: 2 });
  expect([...source.getSection(ContainerSettings).containers.keys()]).toEqual(['__proto__']);
  expect(['polluted' in settings, 'polluted' in {}]).toEqual([false, false]);
});

it('validates what stands under __proto__ like anything else', () => {
  const { source } = open('containers: { __proto__: { registrations: 5 } }');
  expect(mistakesOf(source)).toEqual([
    expect.stringContaining('__proto__.registrations must be a list'),
  ]);
});
