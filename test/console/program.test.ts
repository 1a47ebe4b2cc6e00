import * as fs from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { packageRoot, Project, until } from '../support/project';
import { cells } from './support';

function example() {
  const project = new Project();
  fs.cpSync(join(packageRoot, 'examples/metrics'), project.root, { recursive: true });
  return project;
}

describe('plugin-block console', () => {
  it('runs the documented command lines from standard input', async () => {
    const project = example();
    const lines = [
      'get-measurement -Scope Runtime | format-measurement',
      'get-measurement -Scope PluginInfo -FigureName file*',
      'get-extension Reports | get-measurement | format-measurement',
      'display-measurement Runtime *',
      'free-figure',
      'start-metrixlogger -LogWriter CSVLogWriter -Measurements Runtime.Pluggedplugs,Runtime.Queueitems.Total -OnEvents -File load.csv',
      'create-extension MetrixDocBuilder',
    ];
    const input = `\ufeff${[...lines, '# and one from a plugin', 'get-format -Except pdf'].join('\r\n')}`;
    const { status, stdout, stderr } = await project.command(
      ['console', '--directory', 'plugins'],
      { input },
    );
    expect([status, stderr]).toEqual([0, '']);

    const rows = cells(stdout);
    expect(rows.filter((row) => String(row) === 'Item,FigureName,Current,Total')).toHaveLength(3);
    expect(rows.filter(([item]) => item === 'Runtime')).toHaveLength(2 * 15);
    const size = String(project.read('plugins/reports.js').length);
    expect(rows).toContainEqual(['PluginInfo', 'reports.js', 'filesize', size, '-', 'bytes']);
    expect(rows).toContainEqual(['Reports', 'pluggedinbound', '2', '2']);
    expect(rows.slice(-2)).toEqual([
      ['Format', 'Exporter'],
      ['csv', 'Csv'],
    ]);
    expect(project.read('load.csv')).toMatch(
      /^Time,Runtime.Pluggedplugs,Runtime.Queueitems.Total\n([^,]+Z,\d+,\d+\n){2,}$/,
    );
    expect(project.read('metrixdoc/index.html')).toContain('href="SlotInfo.idle.html"');
    expect(fs.readFileSync(join(packageRoot, 'docs/reference/rules/console.md'), 'utf8')).toContain(
      lines.join('\n'),
    );
  });

  it('goes on after a failure and exits with 1, with the loggers of the configuration running', async () => {
    const project = example();
    const input =
      'unplug Pdf\nnonsense\nget-measurement SlotInfo idle IExporter | select Current\nexit\nget-plugin';
    const { status, stdout, stderr } = await project.command(['console'], { input });
    expect([status, cells(stdout).flat()]).toEqual([1, ['Current', '1']]);
    expect(stderr).toMatch(/^<stdin>:2:1 {2}INVALID_ARGUMENT\nThere is no command nonsense/);
    expect(project.read('load.csv')).toMatch(/^Time,Runtime.Pluggedplugs,"SlotInfo.*\n.*Z,\d+,2\n/);
  });

  it('works where there is no configuration, and exits with 2 where it is broken', async () => {
    const project = new Project();
    const input = 'get-measurement Runtime.Unique | select FigureName';
    expect(await project.command(['console'], { input })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('unique'),
    });
    project.write({ 'app.config.yaml': 'metrix: { loggers: 1 }' });
    expect(await project.command(['console'], { input })).toMatchObject({ status: 2 });
    project.write({ 'app.config.yaml': 'pluginConfiguration: [' });
    expect(await project.command(['console'], { input })).toMatchObject({ status: 2, stdout: '' });
  });

  (fs.existsSync('/dev/full') ? it : it.skip)(
    'goes on when a log is lost, and exits with 1',
    async () => {
      const input = 'start-metrixlogger -m Runtime.Shared -OnEvents -File /dev/full\nwhy Csv';
      const { status, stdout, stderr } = await example().command(
        ['console', '--directory', 'plugins'],
        { input },
      );
      expect([status, stdout]).toEqual([1, expect.stringContaining('Csv: plugged')]);
      expect(stderr).toMatch(/WRITE_FAILED\n.*ENOSPC/);
    },
  );

  it('says so when the application stops the runtime before the console opens', async () => {
    const project = new Project({
      'plugins/quit.js': `module.exports = class Quit {
        static extension = { plugs: [{ contract: 'Startup' }] };
        run({ runtime }) { return runtime.stop(); }
      };`,
    });
    const { status, stderr } = await project.command(['console', '--directory', 'plugins'], {
      input: 'help',
    });
    expect([status, stderr]).toEqual([
      1,
      'The runtime was stopped before the console could open.\n',
    ]);
  });

  it('fails a script that is cut short, unless its own last line stops the runtime', async () => {
    const project = example().write({
      'plugins/halt.js': `module.exports = require('plugin-block/console').defineCommand({
        name: 'halt', description: '', execute: ({ runtime }) => runtime.stop() });`,
      'plugins/hang.js': `module.exports = require('plugin-block/console').defineCommand({
        name: 'hang', description: '', execute: ({ note }) => new Promise(() => note('hanging')) });`,
    });
    const args = ['console', '--directory', 'plugins'];
    const cutAt = (line: number) =>
      `<stdin>:${line}  The runtime stopped before the script had ended.\n`;
    expect(await project.command(args, { input: 'halt\n\n# done\n' })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(await project.command(args, { input: 'halt\nwhy Csv\nwhy Pdf\n' })).toEqual({
      status: 1,
      stdout: '',
      stderr: cutAt(2),
    });

    const running = project.startCommand(args, { input: 'hang\nwhy Csv\n' });
    await until(() => running.stderr);
    running.child.kill('SIGTERM');
    expect(await running.exited).toEqual({ status: 1, stdout: '', stderr: `hanging\n${cutAt(1)}` });
  });

  it('puts the rows of a debug log above the line that is being typed, however long', async () => {
    const project = new Project({
      'main.js': `const runtime = new (require('plugin-block').Runtime)();
        Object.assign(process.stderr, { isTTY: true, columns: 40 });
        runtime.start().then(() =>
          require('plugin-block/console').openConsole(runtime, { interactive: true }));`,
    });
    const running = project.start(['main.js'], { env: { TERM: 'xterm' } });
    running.child.stdin.write('start-metrixlogger -Measurements Runtime.Later -Interval 50\r');
    await until(() => running.stdout.includes('DebugLogWriter'));
    const typed = 'get-measurement -Scope PluginInfo -FigureName file';
    running.child.stdin.write(typed);

    const [up, erase] = ['\x1b[A', '\r\x1b[J'];
    const shown = await until(() => {
      const [, first, second] = running.stderr.split(up + erase);
      return second !== undefined && first;
    });
    expect(stripVTControlCharacters(shown as string)).toMatch(
      new RegExp(`^\\S+Z {2}Runtime.Later=n/a\n\nplugin-block> ${typed}`),
    );
  });

  it('flushes its logs when it is terminated', async () => {
    const project = example();
    const running = project.startCommand(['console', '--directory', 'plugins']);
    const descriptor = 'SlotInfo[IExporter].Pluggedinbound';
    running.child.stdin.write(
      `start-metrixlogger -m ${descriptor} -Interval 600000 -File a.html\n`,
    );
    running.child.stdin.write(
      'start-metrixlogger DebugLogWriter Runtime.Later 600000\nunplug Csv\nwhy Csv\n',
    );
    await until(() => running.stdout.includes('Csv: not plugged'));
    running.child.kill('SIGTERM');
    expect((await running.exited).stderr).toMatch(/^\S+Z {2}Runtime.Later=n\/a$/m);
    expect(project.read('a.html')).toContain('last 1, least 1, most 2');
  });
});
