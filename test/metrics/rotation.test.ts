import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { CSVLogWriter, DebugLogWriter, HTMLLogWriter } from '../../lib/metrics';
import { Project, until } from '../support/project';

const writers = { csv: CSVLogWriter, log: DebugLogWriter, html: HTMLLogWriter };
type Kind = keyof typeof writers;

/** The values in a log, which must be whole: one header, and for a page its end and its chart. */
function valuesIn(kind: Kind, text: string, column = 'x') {
  if (kind === 'csv') expect(text).toMatch(new RegExp(`^Time,${column}\\n(\\S{24},\\d+\\n)*$`));
  const values = (text.match(/(?<=Z(,| {2}x=|<\/td><td>))\d+/g) ?? []).map(Number);
  if (kind === 'html') {
    expect(text).toMatch(/^<!doctype html>[^\0]*<\/html>\n$/);
    expect(text.match(/<\/?html/g)).toHaveLength(2);
    if (values.length > 0) expect(text).toContain(`least ${values[0]}, most ${values.at(-1)}`);
  }
  return values;
}

function open(project: Project, kind: Kind) {
  const writer = new writers[kind]();
  writer.open({ file: project.path(`logs/load.${kind}`), columns: [{ name: 'x', unit: 'count' }] });
  return {
    write: (value: number) => writer.write({ time: value, values: [value] }),
    close: () => writer.close(),
  };
}

function readLogs(project: Project) {
  return fs
    .readdirSync(project.path('logs'))
    .sort()
    .map((name) => {
      const bytes = fs.readFileSync(project.path('logs', name));
      return (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
    });
}

const withLogrotate = spawnSync('logrotate', ['--version']).status === 0 ? it : it.skip;

describe.each(Object.keys(writers) as Kind[])('a %s log', (kind) => {
  withLogrotate.each([
    'create',
    'nocreate',
    'create\ncompress',
    'copytruncate',
    'renamecopy',
    'copy',
  ])('goes on whole after logrotate with %j', (mode) => {
    const project = new Project();
    const log = open(project, kind);
    log.write(1);
    project.write({ rules: `${project.path(`logs/load.${kind}`)} {\nrotate 5\n${mode}\n}\n` });
    const flags = ['--force', '--state', project.path('state'), project.path('rules')];
    expect(spawnSync('logrotate', flags, { encoding: 'utf8' })).toMatchObject({
      status: 0,
      stderr: '',
    });
    log.write(2);
    log.write(3);
    log.close();
    const current = mode === 'copy' ? [1, 2, 3] : [2, 3];
    expect(readLogs(project).map((text) => valuesIn(kind, text))).toEqual([current, [1]]);
  });

  it.each([
    ['its folder is deleted', (file: string) => fs.rmSync(dirname(file), { recursive: true })],
    ['it is emptied', (file: string) => fs.truncateSync(file)],
  ])('starts again when %s', (_, disturb) => {
    const project = new Project();
    const log = open(project, kind);
    log.write(1);
    disturb(project.path(`logs/load.${kind}`));
    log.write(2);
    log.close();
    expect(readLogs(project).map((text) => valuesIn(kind, text))).toEqual([[2]]);
  });

  it('leaves alone a file of somebody else that has taken its name', () => {
    const project = new Project();
    const log = open(project, kind);
    project.remove(`logs/load.${kind}`);
    project.write({ [`logs/load.${kind}`]: 'mine' });
    log.write(1);
    log.close();
    expect(project.read(`logs/load.${kind}`)).toBe('mine');
    expect(valuesIn(kind, project.read(`logs/load.1.${kind}`))).toEqual([1]);
  });
});

it.each<[Kind, string]>([
  ['csv', '2026-01-01T00:00:00.000Z,7,n/a\n'],
  ['html', `${'\0'.repeat(4000)}<tr><td>`],
])('sets aside a %s log that copytruncate has left without its header', (kind, rows) => {
  const project = new Project({ [`logs/load.${kind}`]: rows });
  const log = open(project, kind);
  log.write(1);
  log.close();
  expect(project.read(`logs/load.1.${kind}`)).toBe(rows);
  expect(valuesIn(kind, project.read(`logs/load.${kind}`))).toEqual([1]);
});

describe('several processes', () => {
  it('are not held up by the lock of one that was killed', () => {
    const project = new Project();
    fs.mkdirSync(project.path('logs/.load.csv.lock'), { recursive: true });
    fs.utimesSync(project.path('logs/.load.csv.lock'), 0, 0);
    const log = open(project, 'csv');
    log.write(1);
    log.close();
    expect(readLogs(project).map((text) => valuesIn('csv', text))).toEqual([[1]]);
  });

  /** Each writes 50 values of its own for every line of its input, and then says so. */
  async function start(kind: Kind, columns: string[]) {
    const project = new Project({
      'writer.js': `const [name, column, first] = process.argv.slice(2);
        const writer = new (require('plugin-block/metrics')[name])();
        let value = Number(first);
        console.log('ready');
        require('node:readline').createInterface({ input: process.stdin }).on('line', () => {
          if (value === Number(first)) writer.open({ file: 'logs/load.${kind}', columns: [{ name: column }] });
          for (let row = 0; row < 50; row++) writer.write({ time: 0, values: [value++] });
          console.log('written');
        }).on('close', () => writer.close());`,
    });
    const children = columns.map((column, at) =>
      project.start(['writer.js', writers[kind].name, column, String(1000 * at)]),
    );
    const answered = (lines: number) =>
      until(() => children.every(({ stdout }) => stdout.split('\n').length > lines));
    let lines = 1;
    await answered(lines);
    const writeRows = () => {
      for (const { child } of children) child.stdin.write('\n');
      return answered(++lines);
    };
    const stop = async () => {
      for (const { child } of children) child.stdin.end();
      for (const { exited } of children)
        expect(await exited).toMatchObject({ status: 0, stderr: '' });
    };
    return { project, writeRows, stop };
  }

  it('share one CSV file with one header, across rotations of both kinds', async () => {
    const { project, writeRows, stop } = await start('csv', ['x', 'x', 'x']);
    const file = project.path('logs/load.csv');
    await writeRows();
    fs.renameSync(file, `${file}.2`);
    await writeRows();
    fs.copyFileSync(file, `${file}.1`);
    fs.truncateSync(file);
    await writeRows();
    await stop();
    expect(readLogs(project).map((text) => new Set(valuesIn('csv', text)).size)).toEqual([
      150, 150, 150,
    ]);
  });

  it.each<[Kind, string[]]>([
    ['html', ['x', 'x', 'x']],
    ['csv', ['a', 'b', 'c']],
  ])('each keep a whole %s file where the columns are %j', async (kind, columns) => {
    const { project, writeRows, stop } = await start(kind, columns);
    await writeRows();
    await writeRows();
    await stop();
    const logs = readLogs(project).map((text) => valuesIn(kind, text, '\\w'));
    expect(logs.map((values) => [values[0], values.length]).sort()).toEqual([
      [0, 100],
      [1000, 100],
      [2000, 100],
    ]);
  });
});
