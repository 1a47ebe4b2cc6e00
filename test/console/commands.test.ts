import { PassThrough } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { type ExtensionContext, Startup } from '../../lib';
import { defineCommand, openConsole } from '../../lib/cli/console';
import { registerSecret } from '../../lib/core/secrets';
import { defineFigure } from '../../lib/metrics';
import { exporter, extensionClass, failureOf, host, startRuntime } from '../metrics/support';
import { Project, until } from '../support/project';
import { capture, script } from './support';

const reports = () => startRuntime([host('Reports'), exporter('Csv'), exporter('Pdf')]);
const plugged = 'get-slot Reports.IExporter | select Plugged';
/** The values of one-column tables, without their headings. */
const column = (rows: string[][], heading: string) =>
  rows.flat().filter((cell) => cell !== heading);

describe('measuring', () => {
  it('takes names, positions, wildcards, descriptors and piped elements, in any letter case', async () => {
    const { runtime } = await reports();
    for (const line of [
      'get-measurement -Scope SlotInfo -FigureName pluggedinbound -Item Reports.IExporter | format-measurement',
      'GET-MEASUREMENT slotinfo PLUGGED* iexp* | Format-Measurement',
      'display-measurement -item iexporter -figurename pluggedin*',
      'display-measurement SlotInfo[IExporter;parent=Reports].Pluggedinbound',
      'get-extension rep* | get-slot | display-measurement -FigureName pluggedinbound',
      'get-extension Reports | display-measurement SlotInfo pluggedinbound',
    ]) {
      expect(await script(runtime, line)).toMatchObject({
        stderr: '',
        stdout:
          'Item               FigureName      Current  Total\n' +
          '----               ----------      -------  -----\n' +
          'Reports.IExporter  pluggedinbound        2      2\n',
      });
    }
  });

  it('keeps figures with a total or a peak until free-figure, and no others', async () => {
    const { runtime, live } = await reports();
    const inUse = 'get-extension Runtime.* | select Name';
    const { rows, stderr } = await script(
      runtime,
      'get-measurement Runtime uptime,filesize,unique,maxqueueitems | select -First 0',
      inUse,
      'free-figure Runtime max*',
      inUse,
      'free-figure',
      inUse,
    );
    expect([rows.flat(), stderr]).toEqual([
      ['Name', 'Runtime.maxqueueitems', 'Runtime.unique', 'Name', 'Runtime.unique'],
      '',
    ]);
    expect(live().sort()).toEqual(['Core', 'Csv', 'Pdf', 'Reports']);
  });

  it('counts a total from the first query, and anew once the figure is freed or released', async () => {
    const { runtime } = await reports();
    const query = 'get-measurement SlotInfo[IExporter].pluggedinbound | select Total';
    const again = ['unplug Csv', 'plug Csv', query];
    const { rows } = await script(
      runtime,
      query,
      ...again,
      'free-figure',
      query,
      ...again,
      'release SlotInfo.*',
      query,
    );
    expect(column(rows, 'Total')).toEqual(['2', '3', '2', '3', '2']);
  });

  it('sorts by value, and prints a table of whatever nothing formats', async () => {
    const { runtime } = await reports();
    const { rows } = await script(
      runtime,
      'get-extension Csv,Reports | get-measurement -Fig slotinfos | sort current -desc',
    );
    expect(rows).toEqual([
      ['Scope', 'Item', 'FigureName', 'Current', 'Total', 'Unit'],
      ['ExtensionInfo', 'Reports', 'slotinfos', '1', '1', 'count'],
      ['ExtensionInfo', 'Csv', 'slotinfos', '0', '0', 'count'],
    ]);
  });

  it('fails with the reason when a figure does not start', async () => {
    const broken = defineFigure({
      scope: 'Runtime',
      figureName: 'broken',
      description: 'No.',
      follow: () => JSON.parse('{'),
    });
    const { runtime } = await startRuntime([broken]);
    const { failures, stderr } = await script(runtime, 'get-measurement Runtime broken');
    expect([failures, stderr]).toEqual([
      1,
      expect.stringContaining('Runtime.broken failed in start'),
    ]);
  });

  it('takes a wildcard that fits one log writer', async () => {
    const file = new Project().path('log.txt');
    const { runtime } = await reports();
    const start = (writer: string) =>
      `start-metrixlogger ${writer} Runtime.Shared -OnEvents -File '${file}' | select LogWriter`;
    const { rows, stderr } = await script(runtime, start('csv*'), start('*Writer'));
    expect(column(rows, 'LogWriter')).toEqual(['CSVLogWriter']);
    expect(stderr).toContain('*Writer could be CSVLogWriter, HTMLLogWriter or DebugLogWriter.');
  });

  it('starts, lists and stops loggers, and remarks on a column that may be a slip', async () => {
    const project = new Project();
    const { runtime } = await reports();
    const { rows, stderr, failures } = await script(
      runtime,
      `start-metrixlogger -Measurements Runtime.Shard,Runtime.Uptime.Total -Interval 60000 -File '${project.path('a b.csv')}' | select LogWriter`,
      `start-metrixlogger -Measurements SlotInfo[IExporter].Pluggedinbound -OnEvents -File '${project.path('b.html')}' | select LogWriter`,
      'unplug Csv',
      'stop-metrixlogger *b.csv',
      'get-metrixlogger | select LogWriter',
      'get-metrixlogger | stop-metrixlogger',
      'get-metrixlogger',
    );
    expect([failures, column(rows, 'LogWriter')]).toEqual([
      0,
      ['CSVLogWriter', 'HTMLLogWriter', 'HTMLLogWriter'],
    ]);
    expect(stderr).toMatch(/Did you mean shared\?\n.*has no total/);
    expect(project.read('a b.csv')).toMatch(/Z,n\/a,n\/a\n$/);
    expect(project.read('b.html')).toContain('last 1, least 1, most 2');
  });
});

describe('listing and steering', () => {
  it('lists each kind of element, and follows the pipeline up and down the model', async () => {
    const { runtime } = await reports();
    const names = async (line: string) =>
      column((await script(runtime, `${line} | select Name`)).rows, 'Name');
    expect(await names('get-plugin')).toEqual(['(registered)', '(core)']);
    expect(await names('get-contract *core* | get-slotdefinition')).toEqual([
      'Discovery',
      'Startup',
      'Figure',
      'LogWriter',
      'ConsoleCommand',
    ]);
    expect(await names('get-slotdefinition IExporter | get-plugtype | get-type')).toEqual([
      'Csv',
      'Pdf',
    ]);
    expect(await names('get-slottype IExporter | get-slot | get-extension')).toEqual(['Reports']);
    expect(await names('get-extension Reports | get-plug')).toEqual(['Startup']);
    expect(await names('get-extension nothing*')).toEqual([]);
  });

  it('plugs, unplugs, closes, opens, releases and creates', async () => {
    const { runtime } = await reports();
    const changes = [
      'unplug csv',
      'plug-extension -Slot Reports.IExporter -Extension Csv',
      'get-slot Reports.* | unplug',
      'get-type Csv,Pdf | plug',
      'close IExporter',
      'get-extension Reports | open-slot',
      'release-extension Pdf',
    ];
    const { rows, stderr } = await script(runtime, ...changes.flatMap((line) => [line, plugged]));
    expect(stderr).toBe('');
    expect(rows.flat().filter((it) => it !== 'Plugged')).toEqual([
      'Pdf',
      'Csv, Pdf',
      'Csv, Pdf',
      'Csv, Pdf',
      'Csv',
    ]);
    expect(
      (await script(runtime, 'create Pdf -Unique | select Name,State,Shared')).rows[1],
    ).toEqual(['Pdf', 'started', 'no']);
  });

  it('explains with why, and lists problems', async () => {
    const project = new Project({ 'plugins/broken.js': 'throw new Error("out of ink")' });
    const { runtime } = await startRuntime([exporter('Csv')], {
      directories: [project.path('plugins')],
    });
    const { stdout, failures } = await script(runtime, 'why csv', 'why BROKEN.js', 'get-problem');
    expect(failures).toBe(0);
    expect(stdout).toMatch(
      /^Csv: not plugged\n {2}Csv offers IExporter, but there is no open slot/,
    );
    expect(stdout).toMatch(/^broken\.js: not plugged\n.*out of ink/m);
    expect(stdout).toMatch(/^PLUGIN_LOAD_FAILED .*out of ink/m);
  });

  it('stays usable whatever a wildcard takes in', async () => {
    const { runtime } = await reports();
    const { rows, stderr } = await script(
      runtime,
      'unplug *',
      'close *',
      'release *',
      'get-extension Core,Reports* | select Name',
    );
    expect(rows.flat()).toEqual(['Name', 'Core']);
    expect(stderr).not.toContain('There is no command');
  });

  it.each([
    ['get-extention', '1:1  INVALID_ARGUMENT', 'Did you mean get-extension?'],
    ['unplug Csv | get-plugin -Nmae x', '1:25  INVALID_ARGUMENT', 'Did you mean -Name?'],
    ['get-extension Reprots', 'No live extension is named Reprots', 'Did you mean Reports?'],
    ['get-measurement Runtim', 'No scope is named', 'Did you mean Runtime?'],
    ['get-measurement Runtime uptme', 'No figure of Runtime is named', 'Did you mean uptime?'],
    ['get-measurement SlotInfo[Nope].Opentime', 'No slot is named Nope', ''],
    [
      'start-metrixlogger -m Runtime.Shared.Totl -OnEvents',
      '<stdin>:1  ',
      '\n  Runtime.Shared.Totl\n                 ^',
    ],
    ['start-metrixlogger -m Runtime.Shared', 'Add -Interval', '-OnEvents'],
    ['get-plugin | format-measurement', 'Expected a measurement', ''],
    ['help | get-slot', 'Expected plugins', ''],
    ['get-plugin | free-figure', 'Nothing can be piped into free-figure', ''],
    ['get-plugin | sort Nmae', 'No column is named', 'Did you mean Name?'],
    ['release', 'Which live extension?', ''],
    ['release help', 'cannot do without help', ''],
    ['release zz*', 'No live extension matches zz*', ''],
    ['plug Reports IExporter', 'Reports is not registered in Reports.IExporter', 'why Reports'],
    ['why Cvs', 'No extension or plugin is named', 'Did you mean Csv?'],
    ['sleep -1', 'Cannot wait', ''],
  ])('fails on "%s", changes nothing, and goes on', async (line, reason, fix) => {
    const { runtime } = await reports();
    const { failures, stderr, rows } = await script(runtime, line, plugged);
    expect(stderr).toContain(reason);
    expect(stderr).toContain(fix);
    expect([failures, rows.flat()]).toEqual([1, ['Plugged', 'Csv, Pdf']]);
  });

  it('asks which slot is meant when several fit', async () => {
    const { runtime } = await startRuntime([host('A'), host('B'), exporter('Csv')]);
    expect((await script(runtime, 'plug Csv')).stderr).toContain(
      'Add -Slot with A.IExporter or B.IExporter',
    );
  });

  it('shows a name as text, and lets none steer the terminal', async () => {
    const { runtime } = await startRuntime([host('Reports'), exporter('x\x1b[2J\u202e\r名')]);
    const { stdout, stderr } = await script(
      runtime,
      'get-extension x*',
      'why x*',
      'get-extension \x1b',
      'display-measurement -Item x*',
    );
    expect(stdout).toContain('x\\x1b[2J\\u202e\\x0d名');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

describe("the application's own plugins", () => {
  const module = (name: string, declaration: object, members = '') =>
    `module.exports = class ${name} { static extension = ${JSON.stringify(declaration)}; run() {} ${members} }`;
  const format = (name: string, more = {}, members = '') =>
    module(name, { plugs: [{ contract: 'IExporter' }], ...more }, members);
  async function folder(files: Record<string, string>) {
    const project = new Project({
      'plugins/reports.js': module('Reports', {
        plugs: [{ contract: 'Startup' }],
        slots: [{ contract: 'IExporter', multiple: true }],
      }),
      ...files,
    });
    return { project, ...(await startRuntime([], { directories: [project.path('plugins')] })) };
  }

  it('are all that list shows, with their state and their place in a slot', async () => {
    const { runtime } = await folder({
      'plugins/a.js': format('Csv'),
      'plugins/b.js': format('Pdf', { before: ['Csv'] }),
      'plugins/broken.js': format('Broken', { plugz: [] }),
    });
    const { rows, stderr } = await script(runtime, 'list | sort Name | select Name,State,Plug*');
    expect(rows).toEqual([
      ['Name', 'State', 'PluggedInto'],
      ['broken.js', 'failed', '-'],
      ['Csv', 'started', 'Reports.IExporter (2 of 2)'],
      ['Pdf', 'started', 'Reports.IExporter (1 of 2)'],
      ['Reports', 'started', 'Core.Startup'],
    ]);
    expect(stderr).toBe('There is 1 problem; get-problem shows it.\n');
    expect((await script(runtime, plugged)).rows.flat()).toEqual(['Plugged', 'Pdf, Csv']);
  });

  it('follow the disk on reload, which says what changed', async () => {
    const { runtime, project } = await folder({
      'plugins/csv.js': format('Csv'),
      'plugins/pdf.js': format('Pdf'),
    });
    expect(await script(runtime, 'reload')).toMatchObject({
      stdout: '',
      stderr: 'No plugin was added, replaced or removed.\n',
    });
    project.write({ 'plugins/csv.js': format('Csv', {}, 'v = 2;'), 'plugins/x.js': format('Xml') });
    project.remove('plugins/pdf.js');
    expect((await script(runtime, 'reload | sort Name | select Name,Change')).rows).toEqual([
      ['Name', 'Change'],
      ['Csv', 'replaced'],
      ['Pdf', 'removed'],
      ['Xml', 'added'],
    ]);
  });

  it('come first in a listing, apart from the built-in ones', async () => {
    const { runtime } = await reports();
    const names = (await script(runtime, 'get-extension')).rows.map(([id, name]) => name ?? id);
    expect(names.slice(0, 6)).toEqual(['Name', 'Reports', 'Csv', 'Pdf', 'Built in:', 'Core']);
    expect(names).toContain('get-extension');
  });
});

describe("a plugin's command", () => {
  it('keeps the name list or reload, and raises no problem', async () => {
    const own = defineCommand({ name: 'list', description: '', execute: () => 'mine' });
    const { runtime, problems } = await startRuntime([own]);
    const { rows } = await script(runtime, 'list', 'list-plugin | select Name');
    expect([rows.flat(), problems]).toEqual([['mine', 'Name', 'list'], []]);
  });

  const double = defineCommand({
    name: 'double',
    description: 'Says each name twice.',
    parameters: { Joint: { required: true }, Loud: { type: 'switch' } },
    async *execute({ input = [], args }) {
      for (const { name } of input as { name: string }[]) {
        yield { Twice: args.Loud ? name.toUpperCase() : name + args.Joint + name };
      }
    },
  });

  it('takes part in pipelines and in help', async () => {
    const { runtime } = await startRuntime([host('Reports'), double]);
    const { stdout } = await script(
      runtime,
      'get-extension Reports | double +',
      'help',
      'double -?',
    );
    expect(stdout).toMatch(/^Twice\n-----\nReports\+Reports\n/);
    expect(stdout).toMatch(/^double +Says each name twice\.$/m);
    expect(stdout).toContain('double -Joint text [-Loud]\n');
  });

  it('needs no import; its failure and its result show no secret', async () => {
    registerSecret('hunter2-token');
    const members = {
      name: 'leak',
      description: '',
      parameters: { Fail: { type: 'switch' } },
      execute({ args }: { args: { Fail: boolean } }) {
        if (args.Fail) throw new Error('bad hunter2-token');
        return [{ Token: 'hunter2-token' }, 'is hunter2-token'];
      },
    };
    const { runtime } = await startRuntime([
      extensionClass('Leak', { plugs: [{ contract: 'ConsoleCommand' }] }, members),
    ]);
    const { stdout, stderr, failures } = await script(runtime, 'leak', 'leak -Fail');
    expect([failures, stdout]).toEqual([1, 'Token\n-----\n***\n\nis ***\n']);
    expect(stderr).toContain('<stdin>:2  RUN_FAILED\nleak failed: bad ***');
  });

  it('cannot take the name of a built-in one, or be malformed, without a problem', async () => {
    const rival = defineCommand({ name: 'HELP', description: '', execute: () => 'mine' });
    const { runtime, problems } = await startRuntime([rival]);
    expect((await script(runtime, 'help')).stdout).toContain('get-measurement');
    expect(problems).toMatchObject([{ code: 'EXTENSION_INVALID', culprit: 'HELP' }]);
    expect(
      failureOf(() => defineCommand({ name: 'two words', description: '', execute() {} })).message,
    ).toContain('one word');
  });
});

describe('the prompt', () => {
  async function open(historyFile?: string) {
    const started = await reports();
    const [input, output] = [new PassThrough(), capture()];
    const closed = openConsole(started.runtime, { input, output, interactive: true, historyFile });
    await until(() => output.text.includes('plugin-block> '));
    /** A key at a time, since readline does not complete inside pasted text. */
    const type = async (keys: string, expected: string) => {
      output.text = '';
      for (const key of keys) {
        input.write(key);
        await new Promise(setImmediate);
      }
      await until(() => (expect(stripVTControlCharacters(output.text)).toContain(expected), true));
      await started.runtime.idle();
      return output.text;
    };
    return { ...started, input, closed, type };
  }

  it('completes commands, parameters, names and each part of a descriptor', async () => {
    const { type, closed } = await open();
    await type('get-slotd\t-n\tiex\t\r', 'get-slotdefinition -Name IExporter ');
    await type('get-plugin | disp\tslotinfo opent\t', 'display-measurement slotinfo opentime ');
    await type(
      '\x03start-m\t-me\tRuntime.Shared,sloti\tie\topen\t',
      'Runtime.Shared,SlotInfo[IExporter;parent=Reports].opentime ',
    );
    await type('\x03why cs\tvl\t\r', 'CSVLogWriter: not plugged');
    await type('exit\r', 'exit');
    expect(await closed).toEqual({ failures: 0 });
  });

  it('only counts the built-in elements of a listing, until it is given a name', async () => {
    const { type, closed } = await open();
    expect(await type('get-extension\r', 'built in, which get-extension * shows.')).not.toContain(
      'Console',
    );
    await type('get-extension *\r', 'Console');
    await type('exit\r', 'exit');
    await closed;
  });

  it('interrupts a command on Ctrl-C, ends on Ctrl-D, and remembers lines for next time', async () => {
    const historyFile = new Project().path('deep/history');
    const first = await open(historyFile);
    await first.type('sleep 600000\r\x03', 'Interrupted.');
    await first.type('why Csv\r', 'Csv: plugged');
    first.input.write('\x04');
    await first.closed;
    expect(first.live().sort()).toEqual(['Core', 'Csv', 'Pdf', 'Reports']);

    const second = await open(historyFile);
    await second.type('\x10\r', 'Csv: plugged');
    await second.runtime.stop();
    expect(await second.closed).toEqual({ failures: 0 });
  });

  it('cannot be opened from start, where it would halt the runtime', async () => {
    const start = ({ runtime }: ExtensionContext) =>
      openConsole(runtime, { input: new PassThrough() });
    const { problems, live } = await startRuntime([
      extensionClass('App', { plugs: [{ contract: Startup }] }, { start }),
    ]);
    expect(problems[0]!.reason).toContain('The console cannot be opened');
    expect(live()).toEqual(['Core']);
  });
});
