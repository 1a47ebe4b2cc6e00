import { Project } from '../support/project';
import { connect } from '../web/support';

const heapOf = (megabytes: number) => ({ NODE_OPTIONS: `--max-old-space-size=${megabytes}` });
const numbers = (count: number) => `a: [${'1,'.repeat(count)}]\n`;
const plugins = (items: string) =>
  `{ "pluginConfiguration": { "pluginProviders": [{ "name": "a", "type": "list", "plugins": [${items}] }] } }`;

/** Prints the length of the section `a`, or the code of the error. */
async function read(name: string, text: string, megabytes: number, before = '') {
  const program = `${before}
    const source = new (require('plugin-block').FileConfigurationSource)('${name}');
    try { console.log(source.getSection('a').length); } catch (error) { console.log(error.code); }`;
  const project = new Project({ [name]: text });
  const { stdout, stderr } = await project.node(['-e', program], { env: heapOf(megabytes) });
  return (stdout + stderr).trim();
}

it.each<[string, string, () => string]>([
  ['a million items', 'a.yaml', () => numbers(1e6)],
  ['a million documents', 'a.yaml', () => '---\n'.repeat(1e6)],
  ['a million syntax errors', 'a.yaml', () => ']'.repeat(1e6)],
  ['a long text in double quotes', 'a.yaml', () => `a: "${'x'.repeat(8e6)}"`],
  ['a block of three million lines', 'a.yaml', () => `a: |\n${' \n'.repeat(3e6)} x`],
  [
    'a million repeated mappings',
    'a.yaml',
    () => `x: &x [${'{},'.repeat(999)}]\na: [${'*x,'.repeat(999)}]`,
  ],
  ['two million mappings in JSON', 'a.json', () => `{ "a": [${'{},'.repeat(2e6)}] }`],
  ['a hundred thousand invalid plugins', 'a.json', () => plugins('{},'.repeat(1e5))],
  [
    'fifty thousand invalid aliases',
    'a.json',
    () => JSON.stringify({ pluginConfiguration: { typeAliases: { ...new Array(5e4).fill([]) } } }),
  ],
])('refuses %s, for which a small heap has no room', async (_, name, text) => {
  expect(await read(name, text(), 128)).toBe('LIMIT_EXCEEDED');
});

it('reads in a larger heap the file that a small one refuses', async () => {
  expect(await read('a.yaml', numbers(60_000), 64)).toBe('LIMIT_EXCEEDED');
  expect(await read('a.yaml', numbers(60_000), 128)).toBe('60000');
});

it('counts what the application holds, but not its garbage', async () => {
  const hold = 'globalThis.held = Array.from({ length: 11 }, () => new Array(1e6).fill(0));';
  expect(await read('a.yaml', numbers(40_000), 128, hold)).toBe('LIMIT_EXCEEDED');
  expect(await read('a.yaml', numbers(40_000), 128, `${hold} held = 0;`)).toBe('40000');
});

it('keeps the host of a web console alive through drafts that are too large', async () => {
  const project = new Project({ 'app.config.yaml': 'a: 1\n' });
  const client = await connect(project.startCommand(['ui'], { env: heapOf(128) }));
  const { revision } = await client.document();
  const text = numbers(1e6);
  const { mistakes } = await client.call('POST /api/draft', { text, edits: [] });
  expect(mistakes).toMatchObject([{ code: 'LIMIT_EXCEEDED', blocking: true }]);

  const setting = (value: unknown) => ({ text: '', edits: [{ op: 'set', path: ['a'], value }] });
  const refused = [
    await client.attempt('POST /api/save', { text, revision }),
    await client.attempt('POST /api/draft', { ...setting(2), text }),
    await client.attempt('POST /api/draft', setting(new Array(1e6).fill(1))),
    await client.attempt('POST /api/draft', setting(new Array(3e6).fill({}))),
  ];
  expect(refused.map((answer) => JSON.parse(answer.text).code)).toEqual(
    new Array(4).fill('LIMIT_EXCEEDED'),
  );
  expect((await client.document()).text).toBe('a: 1\n');
});
