import { PluginLoaderSettings } from '../../lib';
import { lines, mistakesOf, namesOf, open, providers } from './support';

const list = (...more: string[]) =>
  providers('- name: a', '  type: list', ...more.map((line) => `  ${line}`));
const plugins = (...items: string[]) => list('plugins:', ...items.map((line) => `  ${line}`));
const registration = (keys: string) =>
  `containers: { main: { registrations: [\n  { type: A, ${keys} } ] } }`;

it.each<[string, string, string, RegExp]>([
  [
    'tab indentation',
    'pluginConfiguration:\n\tonError: throw\n  typeAliases:\n    A: a\n  pluginProviders:\n',
    '2:1',
    /indented with a tab.*Indent with spaces/,
  ],
  [
    'a setting beside the type',
    plugins('- { type: ./a.js, margin: 3 }'),
    '6:27',
    /go under options/,
  ],
  ['no-break spaces', 'pluginConfiguration:\n\xa0\xa0onError: throw\n', '2:1', /no-break space/],
  ['a no-break space after a colon', list('enabled:\xa0no'), '5:15', /no-break space/],
  ['a key indented too little', providers('- name: a', ' type: list'), '4:6', /not indented like/],
  ['a key indented too far', providers('- name: a', '   type: list'), '4:8', /indented further/],
  [
    'an item indented too far',
    plugins('- ./a.js', '  - ./b.js'),
    '6:11',
    /runs on into the next line/,
  ],
  [
    'a list at the top of the file',
    'pluginConfiguration:\npluginProviders: []\n',
    '2:1',
    /Indent it under/,
  ],
  [
    'no space after a colon',
    providers('- name: a', '  type:list'),
    '4:11',
    /space after the colon/,
  ],
  [
    'no space after a colon in braces',
    providers('- {name:a, type: list}'),
    '3:8',
    /space after the colon/,
  ],
  ['no space after a dash', providers('-name: a', ' type: list'), '3:5', /space after the dash/],
  ['no space after any dash', plugins('-./a.js', '-./b.js'), '6:9', /space after the dash/],
  ['items without dashes', plugins('./a.js', './b.js'), '6:9', /must be a list.*with "- "/],
  [
    'an entry without a dash',
    providers('name: a', 'type: list'),
    '2:3',
    /must be a list.*with "- "/,
  ],
  ['a missing colon', 'pluginConfiguration\n  onError: throw\n', '1:1', /missing colon/],
  ['an equals sign', 'pluginConfiguration:\n  onError = throw\n', '2:3', /with a colon/],
  ['a // comment', 'pluginConfiguration:\n  // why\n  onError: throw\n', '2:3', /comment with #/],
  ['options under plain text', plugins('- ./a.js', '  options: { a: 1 }'), '6:11', /- type: /],
  [
    'an unquoted glob',
    providers('- { name: a, type: package, pattern: *.js }'),
    '3:42',
    /quotes: "\*\.js"/,
  ],
  ['an unquoted scoped package', plugins('- @scope/pkg'), '6:11', /cannot start with @.*quotes/],
  [
    'an unquoted variable in braces',
    providers('- { name: ${A}, type: list }'),
    '3:15',
    /quotes: "\$\{NAME\}"/,
  ],
  [
    'an unquoted colon',
    plugins('- type: ./a.js', '  options: Note: this'),
    '7:20',
    /": " in it.*quotes/,
  ],
  ['an unquoted !', plugins('- type: ./a.js', '  options: !important'), '7:20', /as a tag/],
  [
    'a template in double braces',
    plugins('- type: ./a.js', '  options: {{ x }}'),
    '7:21',
    /used as a key/,
  ],
  ['curly quotes', plugins('- “./a.js”'), '6:11', /straight quotes/],
  ['an unclosed quote', plugins('- "./a.js', '- ./b.js'), '6:11', /never closed/],
  [
    'an unclosed brace',
    providers('- { name: a, type: list', '- { name: b }'),
    '3:7',
    /\{ is never closed/,
  ],
  ['a missing comma', providers('- { name: a type: list }'), '3:15', /comma is missing/],
  ['a stray comma', plugins('- "./a.js",'), '6:19', /stray comma/],
  ['a bad escape', 'a: "one \\q two"', '1:9', /single quotes/],
  ['a second document', 'a: 1\n---\nb: 2\n', '2:1', /second YAML document/],
  ['a merge conflict', 'a: 1\n<<<<<<< HEAD\nb: 2\n', '2:1', /merge conflict/],
  ['XML', '<configuration/>', '1:1', /XML is not read/],
  ['an alias inside its anchor', 'a: &a [*a]', '1:8', /inside its own anchor/],
  ['a merge key on text', 'a: { <<: b }', '1:6', /only merge mappings/],
  ['a duplicate key', list('type: list'), '5:7', /Duplicate key "type".*line 4/],
  ['a duplicate key in another case', list('Type: list'), '5:7', /duplicate key "Type"/],
  [
    'a duplicate section in another case',
    'containers:\nContainers:\n',
    '2:1',
    /Duplicate key "Containers"/,
  ],
  [
    'a duplicate provider name',
    list() + '    - { name: a, type: list }',
    '5:15',
    /Duplicate provider name "a".*yaml:3:13/,
  ],
  [
    'a duplicate registration',
    registration('name: x }, { type: A, name: x'),
    '2:42',
    /Duplicate registration "x" of A/,
  ],
  [
    'a misspelt section',
    'pluginConfigration:\n  onError: throw\n',
    '1:1',
    /Did you mean pluginConfiguration\?/,
  ],
  [
    'a shortened section',
    'plugins:\n  pluginProviders: []\n',
    '1:1',
    /Did you mean pluginConfiguration\?/,
  ],
  [
    'a misspelt containers',
    'container: { main: { registrations: [] } }',
    '1:1',
    /Did you mean containers\?/,
  ],
  ['a misspelt extends', 'extend: ./base.yaml', '1:1', /Did you mean extends\?/],
  ['a misspelt key', list('plugnis: []'), '5:7', /no key "plugnis"\. Did you mean plugins\?/],
  [
    'a misspelt required key',
    providers('- { nmae: a, type: ./p.js }'),
    '3:9',
    /Did you mean name\?/,
  ],
  ['a reserved key', providers('- { name: a, type: ./p.js, $x: 1 }'), '3:32', /reserved/],
  ['remove as a key of an entry', list('remove: true'), '5:7', /- \$remove: name/],
  ['a misspelt type', providers('- { name: a, type: lsit }'), '3:24', /Did you mean list\?/],
  [
    'a full stop after a type',
    providers('- { name: a, type: list. }'),
    '3:24',
    /Did you mean list\?/,
  ],
  [
    'a type in full-width letters',
    providers('- { name: a, type: ｌｉｓｔ }'),
    '3:24',
    /Did you mean list\?/,
  ],
  ['a misspelt keyword', registration('lifetime: singelton'), '2:24', /Did you mean singleton\?/],
  [
    'a misspelt kind of injection',
    registration('arguments: [{ dependancy: B }]'),
    '2:28',
    /Did you mean dependency\?/,
  ],
  ['a bare argument', registration('arguments: [5]'), '2:26', /must be \{ value: … \}/],
  [
    'a missing key',
    providers('- { name: a, type: directory }'),
    '3:7',
    /Provider "a": path is missing/,
  ],
  ['a word that is no boolean', list('enabled: maybe'), '5:16', /true or false, but is "maybe"/],
  ['a malformed type', plugins('- ./a.js#'), '6:11', /nothing after the #/],
  ['an unknown default provider', `${list()}  defaultProvider: b`, '5:20', /no provider "b"/],
  [
    'an unknown container',
    `${list('container: mian')}containers: { main: }`,
    '5:18',
    /Did you mean main\?/,
  ],
  [
    'an unknown provider under composition',
    'composition: { providers: [x] }',
    '1:28',
    /no provider "x"/,
  ],
  [
    'a loop of aliases',
    'pluginConfiguration: { typeAliases: { A: B, B: A } }',
    '1:42',
    /A → B → A/,
  ],
  [
    'an unset variable',
    list('enabled: ${NO_SUCH}'),
    '5:16',
    /NO_SUCH is not set.*\$\{NO_SUCH:-default\}/,
  ],
  [
    'an unset variable in options',
    plugins('- { type: a, options: ["${NO_SUCH}"] }'),
    '6:32',
    /NO_SUCH is not set/,
  ],
  [
    'a default with half its sign',
    list('enabled: ${A:yes}'),
    '5:16',
    /\$\{A:yes\} is not a reference/,
  ],
  [
    'a file that extends itself',
    'extends: ./app.config.yaml',
    '1:10',
    /loop: .*app.config.yaml → .*app.config.yaml/,
  ],
  ['a missing parent', 'extends: [./package]', '1:11', /Did you mean package.json\?/],
  ['a removal of nothing', providers('- $remove: a'), '3:7', /no inherited entry "a"/],
  [
    'a clear that is not alone',
    providers('- { name: a, $clear: true }'),
    '3:26',
    /item of its own/,
  ],
])('points at %s', (_, text, position, message) => {
  const mistakes = mistakesOf(open(text).source);
  expect(mistakes).toEqual([expect.stringMatching(message)]);
  expect(mistakes[0]!.split(' ')[0]).toBe(`app.config.yaml:${position}`);
});

it.each<[string, string, string, RegExp]>([
  ['a missing comma', '{\n  "a": 1\n  "b": 2\n}', '3:3', /comma is missing/],
  ['a Markdown fence', '```json\n{}\n```', '1:1', /Markdown code block/],
  ['single quotes', "{ 'a': 1 }", '1:3', /double quotes/],
  ['a duplicate key', '{\n  "a": 1,\n  "a": 2\n}', '3:3', /Duplicate key "a".*line 2/],
  ['an unclosed brace', '{ "a": {', '1:9', /never closed/],
  ['a wrong value', '{ "composition": { "watch": 7 } }', '1:29', /true, false or poll, but is 7/],
])('points at %s in JSON', (_, text, position, message) => {
  const mistakes = mistakesOf(open({ 'app.config.json': text }).source);
  expect(mistakes).toEqual([expect.stringMatching(message)]);
  expect(mistakes[0]!.split(' ')[0]).toBe(`app.config.json:${position}`);
});

it('throws every mistake of every section and file at once', () => {
  const { source } = open({
    'app.config.yaml':
      lines('extends: ./base.yaml', 'composition: { wacth: true, wacth: false }') +
      plugins('- { type: a, options: "${NO_SUCH}" }'),
    'base.yaml': registration('lifetime: forever'),
  });
  expect(mistakesOf(source).map((mistake) => mistake.split(' ')[0])).toEqual([
    'app.config.yaml:2:16',
    'app.config.yaml:2:29',
    'app.config.yaml:8:31',
    'base.yaml:2:24',
  ]);
  expect(() => source.getSection(PluginLoaderSettings)).toThrow(
    expect.objectContaining({ code: 'CONFIG_INVALID', errors: source.problems }),
  );
});

it('shows the whole of a loop of files', () => {
  const { source } = open({
    'app.config.yaml': 'extends: a.yaml',
    'a.yaml': 'extends: b.json',
    'b.json': '{ "extends": "a.yaml" }',
  });
  expect(mistakesOf(source)).toEqual([
    expect.stringMatching(/^b.json:1:14 .*a.yaml → .*b.json → .*a.yaml/),
  ]);
});

it('does not take an installed package for a misspelt type', () => {
  const { source } = open({
    'app.config.yaml': providers('- { name: a, type: lists }'),
    'node_modules/lists/index.js': '',
  });
  expect(namesOf(source)).toEqual(['a']);
});

it('names a file that is missing, a folder or not text', () => {
  const { source, project } = open({ 'app.config.yaml': Buffer.from([0x50, 0x4b, 3, 4, 0, 0]) });
  expect(mistakesOf(source)).toEqual([expect.stringContaining('Save the file as UTF-8')]);
  project.remove('app.config.yaml');
  project.write({ 'app.config.yml': '' });
  expect(source.problems).toMatchObject([
    { code: 'CONFIG_NOT_FOUND', fix: 'Did you mean app.config.yml?' },
  ]);
  project.write({ 'app.config.yaml/inside': '' });
  expect(mistakesOf(source)).toEqual([expect.stringContaining('it is a folder')]);
});

it('points at a stray byte in UTF-8, but takes Windows-1252 that only looks like one', () => {
  const mixed = Buffer.concat([Buffer.from('a: größe\nb: caf'), Buffer.from([0xe9])]);
  expect(mistakesOf(open({ 'a.yaml': mixed }).source)).toEqual([
    expect.stringMatching(/^a.yaml:2:7 This character is not UTF-8/),
  ]);
  const windows = Buffer.from('a: \x93CAF\xc9\x94', 'latin1');
  expect(open({ 'a.yaml': windows }).source.getSection('a')).toBe('“CAFÉ”');
});

describe('the limits', () => {
  const nested = (depth: number) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  const indented = (depth: number) =>
    lines(...Array.from({ length: depth }, (_, i) => `${' '.repeat(i)}a:`));
  const padded = (size: number) => `{} ${' '.repeat(size - 3)}`;
  const doubling = (first: string, levels: number) =>
    lines(
      `a0: &a0 ${first}`,
      ...Array.from({ length: levels }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`),
    );
  const chain = (length: number) =>
    Object.fromEntries(
      Array.from({ length }, (_, i) => [
        `${i}.yaml`,
        i + 1 < length ? `extends: ${i + 1}.yaml` : '',
      ]),
    );

  it.each<[string, Record<string, string>, Record<string, string>]>([
    ['8 MiB', { 'a.json': padded(8 * 2 ** 20) }, { 'a.json': padded(8 * 2 ** 20 + 1) }],
    ['64 levels of JSON', { 'a.json': nested(64) }, { 'a.json': nested(65) }],
    ['64 levels of flow YAML', { 'a.yaml': nested(64) }, { 'a.yaml': nested(65) }],
    ['64 levels of block YAML', { 'a.yaml': indented(64) }, { 'a.yaml': indented(65) }],
    ['the stack', { 'a.yaml': nested(9) }, { 'a.yaml': nested(200_000) }],
    ['the stack in JSON', { 'a.json': nested(9) }, { 'a.json': nested(200_000) }],
    ['repeated values', { 'a.yaml': doubling('[]', 12) }, { 'a.yaml': doubling('[]', 50) }],
    [
      'repeated text',
      { 'a.yaml': doubling('x'.repeat(1e5), 5) },
      { 'a.yaml': doubling('x'.repeat(1e5), 12) },
    ],
    ['64 files of extends', chain(64), chain(65)],
  ])('hold at %s', (_, within, beyond) => {
    expect(open(within).source.problems).toEqual([]);
    expect(open(beyond).source.problems).toMatchObject([{ code: 'LIMIT_EXCEEDED' }]);
  });

  it('stop a flood of mistakes, and say so', () => {
    const { problems } = open(plugins(...Array.from({ length: 300 }, () => '- []'))).source;
    expect([problems.length, problems.at(-1)!.reason]).toEqual([
      201,
      'There are more mistakes than these 200.',
    ]);
  });
});

it('shows how to give options to a plugin that is written as a key', () => {
  expect(mistakesOf(open(plugins('- ./a.js#A: { margin: 3 }')).source)[0]).toMatch(
    /Write `type: \.\/a\.js#A`, and put what it is given under `options`/,
  );
});

it('says only once that an empty list is no text', () => {
  expect(mistakesOf(open(list('container: []')).source)).toEqual([
    expect.stringMatching(/container must be text, but is a list/),
  ]);
});

it.each(['NaN', 'Infinity', '-Infinity'])('says that JSON has no %s', (word) => {
  expect(mistakesOf(open({ 'a.json': `{ "a": ${word} }` }).source)).toEqual([
    expect.stringMatching(/^a.json:1:8 JSON has no NaN or Infinity/),
  ]);
});
