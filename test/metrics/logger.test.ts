import * as fs from 'node:fs';
import { type ExtensionContext, FileConfigurationSource, Runtime, Startup } from '../../lib';
import {
  CSVLogWriter,
  HTMLLogWriter,
  type LogRow,
  LogWriter,
  MetrixLogger,
} from '../../lib/metrics';
import { onTestEnd, Project, until } from '../support/project';
import { exporter, extensionClass, host, startRuntime } from './support';

const exporters = 'SlotInfo[IExporter].Pluggedinbound';
const withoutTimes = (text: string) =>
  text
    .replace(/^\d{4}-[\d-]+T[\d:.]+Z/gm, 'T')
    .trimEnd()
    .split('\n');
const whereFullDiskExists = fs.existsSync('/dev/full') ? it : it.skip;

function writer(name: string, members: object) {
  return extensionClass(
    name,
    { plugs: [{ contract: LogWriter }] },
    { open() {}, write() {}, close() {}, ...members },
  );
}

describe('MetrixLogger', () => {
  it('logs each change, and n/a while there is no measurement', async () => {
    const project = new Project();
    const [reports, a] = [host('Reports'), exporter('A')];
    const { runtime, add, remove, live } = await startRuntime();
    const logger = await MetrixLogger.start(runtime, {
      measurements: [exporters, `${exporters}.Total`, 'Runtime.Unique', 'Runtime.Later'],
      onEvents: true,
      file: project.path('logs/load.csv'),
    });
    await add(reports);
    await add(a);
    await remove(a);
    await remove(reports);
    await logger.stop();

    expect(withoutTimes(project.read('logs/load.csv'))).toEqual([
      `Time,${exporters},${exporters}.Total,Runtime.Unique,Runtime.Later`,
      'T,n/a,n/a,2,n/a',
      'T,0,0,2,n/a',
      'T,1,1,2,n/a',
      'T,0,1,2,n/a',
      'T,n/a,n/a,2,n/a',
    ]);
    expect(live()).toEqual(['Core']);
  });

  it('logs at an interval through a slow writer of the user, in order, and waits for it at shutdown', async () => {
    const calls: string[] = [];
    const later = (text: string) =>
      new Promise((done) => setImmediate(() => done(calls.push(text))));
    const slow = writer('Slow', {
      open: ({ columns }: { columns: object[] }) => later(JSON.stringify(columns)),
      write: ({ values }: LogRow) => later(String(values)),
      close: () => later('close'),
    });
    const { runtime } = await startRuntime([slow]);
    await MetrixLogger.start(runtime, {
      measurements: ['Runtime.Unique'],
      interval: 1,
      logWriter: 'slow',
    });
    await until(() => calls.length > 3);
    await runtime.stop();
    expect(calls.slice(0, 4)).toEqual([
      '[{"name":"Runtime.Unique","unit":"count"}]',
      '2',
      '2',
      '2',
    ]);
    expect(calls.at(-1)).toBe('close');
  });

  it('writes the last values when the runtime stops between two intervals', async () => {
    const project = new Project();
    const { runtime, add } = await startRuntime([host('Reports')]);
    const measurements = [`${exporters}.Total`];
    await MetrixLogger.start(runtime, {
      measurements,
      interval: 3_600_000,
      file: project.path('a.csv'),
    });
    await MetrixLogger.start(runtime, {
      measurements,
      onEvents: true,
      file: project.path('a.html'),
    });
    await add(exporter('A'), exporter('B'));
    await runtime.stop();
    expect(withoutTimes(project.read('a.csv')).slice(1)).toEqual(['T,0', 'T,2', 'T,n/a']);
    expect(project.read('a.html').match(/(?<=Z<\/td><td>)[^<]+/g)).toEqual(['0', '1', '2', 'n/a']);
    expect(project.read('a.html')).toMatch(/last 2, least 0, most 2.*<path d="M.*<\/html>\n$/s);
  });

  it('records the shutdown, from code and from the configuration, though other loggers stop too', async () => {
    const measurements = [exporters, 'PluginInfo[(registered)].Failures'];
    const project = new Project({
      'app.config.json': JSON.stringify({
        metrix: { loggers: [{ measurements, onEvents: true, file: 'a.csv' }] },
      }),
    });
    const stop = () => Promise.reject(new Error('no'));
    const brittle = extensionClass('B', { plugs: [{ contract: 'IExporter' }] }, { stop });
    const { runtime } = await startRuntime([host('Reports'), exporter('A'), brittle], {
      configuration: new FileConfigurationSource(project.path('app.config.json')),
    });
    await MetrixLogger.start(runtime, {
      measurements,
      onEvents: true,
      file: project.path('b.csv'),
    });
    await runtime.stop();
    for (const file of ['a.csv', 'b.csv']) {
      const rows = withoutTimes(project.read(file)).slice(1);
      const column = (at: number) => [...new Set(rows.map((row) => row.split(',')[at]))];
      expect([column(1), column(2)]).toEqual([
        ['2', '1', '0', 'n/a'],
        ['0', '1'],
      ]);
    }
  });

  it("can be started from an extension's start", async () => {
    const rows: LogRow[] = [];
    const app = extensionClass(
      'App',
      { plugs: [{ contract: Startup }] },
      {
        async start({ runtime }: ExtensionContext) {
          for (const logWriter of ['Mine', 'Missing']) {
            await MetrixLogger.start(runtime, {
              measurements: ['Runtime.Queueitems'],
              interval: 3_600_000,
              logWriter,
            });
          }
        },
      },
    );
    const { problems } = await startRuntime([
      app,
      writer('Mine', { write: (row: LogRow) => rows.push(row) }),
    ]);
    await until(() => problems.length > 0);
    expect(rows).toHaveLength(1);
    expect(problems.map(({ reason }) => reason)).toEqual(['No log writer is named Missing.']);
  });

  it('refuses wrong options, and leaves nothing behind', async () => {
    const project = new Project({ 'notes.csv': 'mine', 'page.html': '<p>mine' });
    const { runtime, live } = await startRuntime();
    const good = { measurements: ['Runtime.Shared'], onEvents: true };
    const cases: [object, string, string][] = [
      [{ onEvents: false }, 'INVALID_ARGUMENT', 'Give it an interval, onEvents, or both'],
      [{ interval: 0 }, 'INVALID_ARGUMENT', 'an interval of 0'],
      [{ measurements: [] }, 'INVALID_ARGUMENT', 'needs a list of measurements'],
      [{ measurements: ['Runtime'] }, 'INVALID_ARGUMENT', 'Expected a dot'],
      [{ onEvent: true }, 'INVALID_ARGUMENT', 'Did you mean onEvents?'],
      [{ logWriter: 'csv' }, 'PLUGIN_NOT_FOUND', 'Did you mean CSVLogWriter?'],
      [{ file: project.root }, 'WRITE_FAILED', 'EISDIR'],
      [{ file: project.path('notes.csv') }, 'WRITE_FAILED', 'something other than a log'],
      [{ file: project.path('page.html') }, 'WRITE_FAILED', 'something other than a log'],
    ];
    for (const [options, code, message] of cases) {
      const expected = { code, message: expect.stringContaining(message) };
      await expect(MetrixLogger.start(runtime, { ...good, ...options })).rejects.toMatchObject(
        expected,
      );
    }
    expect([live(), project.read('notes.csv'), project.read('page.html')]).toEqual([
      ['Core'],
      'mine',
      '<p>mine',
    ]);
  });

  it('says what is missing on a runtime without the metrics', async () => {
    const runtime = new Runtime();
    onTestEnd(() => runtime.stop());
    await runtime.start();
    const starting = MetrixLogger.start(runtime, { measurements: ['Runtime.Shared'], interval: 5 });
    await expect(starting).rejects.toThrow('Call addMetrics(runtime) first.');
  });

  it('continues a log with the same columns, sets another aside, and shares none', async () => {
    const project = new Project({ 'a.csv': 'Time,Runtime.Unique\nhalf a li' });
    const { runtime } = await startRuntime();
    const start = (descriptor: string) =>
      MetrixLogger.start(runtime, {
        measurements: [descriptor],
        interval: 3_600_000,
        file: project.path('a.csv'),
      });
    const first = await start('Runtime.Unique');
    await expect(start('Runtime.Unique')).rejects.toThrow('another logger is writing to it');
    await first.stop();
    await start('Runtime.Closedslotinfos');
    expect(withoutTimes(project.read('a.1.csv'))).toEqual([
      'Time,Runtime.Unique',
      'half a li',
      'T,2',
    ]);
    expect(withoutTimes(project.read('a.csv'))).toEqual(['Time,Runtime.Closedslotinfos', 'T,0']);
  });

  whereFullDiskExists('reports a full disk once, goes on, and says what was lost', async () => {
    for (const logWriter of ['CSVLogWriter', 'HTMLLogWriter', 'DebugLogWriter']) {
      const { runtime, problems, add, live } = await startRuntime([host('Reports')]);
      const measurements = [exporters, 'PluginInfo[(registered)].Failures'];
      const logger = await MetrixLogger.start(runtime, {
        measurements,
        onEvents: true,
        logWriter,
        file: '/dev/full',
      });
      await add(exporter('A'), exporter('B'));
      expect(live()).toEqual(expect.arrayContaining(['A', 'B', 'MetrixLogger']));
      await logger.stop();
      expect(problems).toMatchObject([
        { code: 'WRITE_FAILED', culprit: logWriter, reason: expect.stringContaining('ENOSPC') },
        { code: 'WRITE_FAILED', reason: expect.stringMatching(/[34] lines were lost/) },
      ]);
    }
  });

  it('reports a run of failures of a writer as one problem', async () => {
    const failing = writer('Picky', {
      write: ({ values }: LogRow) => values[0] === 2 || JSON.parse('{'),
    });
    const { runtime, problems, add } = await startRuntime([host('Reports'), failing]);
    await MetrixLogger.start(runtime, {
      measurements: [exporters],
      onEvents: true,
      logWriter: 'Picky',
    });
    await add(...['A', 'B', 'C', 'D'].map(exporter));
    expect(problems.map(({ code, culprit }) => `${code} ${culprit}`)).toEqual(
      Array(2).fill('WRITE_FAILED Picky'),
    );
  });

  it('goes on with the new version of a writer that is replaced', async () => {
    const calls: string[] = [];
    const [first, second] = [1, 2].map((n) =>
      writer('Mine', {
        open: () => calls.push(`open ${n}`),
        write: () => calls.push(`row ${n}`),
        close: () => calls.push(`close ${n}`),
      }),
    );
    const { runtime, add, remove } = await startRuntime([first!]);
    await MetrixLogger.start(runtime, {
      measurements: ['Runtime.Later'],
      onEvents: true,
      logWriter: 'Mine',
    });
    await remove(first!);
    await add(second!);
    expect(calls).toEqual(['open 1', 'row 1', 'close 1', 'open 2', 'row 2']);
  });
});

describe('the writers', () => {
  function write(target: LogWriter, file: string, names: string[], rows: LogRow[]) {
    target.open({ file, columns: names.map((name) => ({ name, unit: 'count' })) });
    for (const row of rows) target.write(row);
    target.close();
    return fs.readFileSync(file, 'utf8');
  }

  it('keep names as text in CSV, formulas too', () => {
    const names = ['=1+1', ' @x', '-2', 'a,"b"', 'a;=b', 'two\nlines'];
    expect(
      write(new CSVLogWriter(), new Project().path('a.csv'), names, [
        { time: 0, values: [-1, 0.5] },
      ]),
    ).toBe(`Time,'=1+1,' @x,'-2,"a,""b""","a;'=b","two\nlines"\n1970-01-01T00:00:00.000Z,-1,0.5\n`);
  });

  it('keep names as text in HTML, in a page that needs nothing else', () => {
    const file = new Project().path("a&'b.html");
    const page = write(
      new HTMLLogWriter(),
      file,
      ['"><script>alert(1)</script>'],
      [{ time: 0, values: [1] }],
    );
    expect(page).toContain('<th scope="col">&quot;&gt;&lt;script&gt;alert(1)&lt;/script&gt;</th>');
    expect(page).toContain('<title>Metrix log: a&amp;&#39;b.html</title>');
    expect(page).not.toMatch(/<script|<link|src=|href=|url\(/);
  });

  it('keep every row of a long HTML log, and its one peak in a chart of bounded size', () => {
    const rows = Array.from({ length: 30_000 }, (_, time) => ({
      time,
      values: [time === 777 ? 1000 : time % 7],
    }));
    const page = write(new HTMLLogWriter(), new Project().path('a.html'), ['x'], rows);
    expect(page.match(/<tr><td>/g)).toHaveLength(30_000);
    expect(page.match(/<svg/g)).toHaveLength(1);
    expect(page).toContain('least 0, most 1000');
    expect(/<path d="([^"]*)"/.exec(page)![1]!.length).toBeLessThan(20_000);
  });
});

describe('the metrix section', () => {
  const logger = (file: string, extra = '') =>
    `    - { file: ${file}, measurements: [Runtime.Later], ${extra || 'onEvents: true'} }\n`;
  const start = (project: Project) =>
    startRuntime([], {
      configuration: new FileConfigurationSource(project.path('conf/app.config.yaml')),
    });

  it('starts loggers, and follows an edit without touching those that are unchanged', async () => {
    const loggers = (...entries: string[]) => ({
      'conf/app.config.yaml': `metrix:\n  loggers:\n${entries.join('')}`,
    });
    const project = new Project(
      loggers(
        logger('a.csv'),
        logger('b.csv', 'OnEvents: yes'),
        logger('off.csv', 'enabled: false'),
      ),
    );
    const { runtime, problems } = await start(project);
    const files = () =>
      runtime
        .elements('ExtensionInfo')
        .flatMap(({ object }) => (object as MetrixLogger).plan?.file ?? []);
    expect(files()).toEqual([project.path('conf/a.csv'), project.path('conf/b.csv')]);

    project.write(loggers(logger('a.csv'), logger('logs\\c.csv', 'interval: "${EVERY:-60000}"')));
    await runtime.refresh();
    await until(() => fs.existsSync(project.path('conf/logs/c.csv')));
    expect(files()).toEqual([project.path('conf/a.csv'), project.path('conf/logs/c.csv')]);
    expect(withoutTimes(project.read('conf/a.csv'))).toEqual(['Time,Runtime.Later', 'T,n/a']);
    expect(problems).toEqual([]);

    project.write(loggers(logger('a.csv', 'interval: soon')));
    await runtime.refresh();
    await until(() => problems.length > 0);
    expect([files().length, problems.map(({ code }) => code)]).toEqual([2, ['CONFIG_INVALID']]);
  });

  it.each([
    [
      'measurements: [Runtme.Shared]',
      ['3:22  CONFIG_INVALID', 'Did you mean Runtime?', 'does not know when to write'],
    ],
    ['{ measurements: [Runtime.Shared], intervall: 5 }', ['3:41  CONFIG_INVALID', 'intervall']],
    [
      '{ measurements: [Runtime.Shared], interval: 5, logWriter: Nope }',
      ['3:65  PLUGIN_NOT_FOUND'],
    ],
  ])('gives the position of each mistake in %s', async (entry, expected) => {
    const { problems } = await start(
      new Project({ 'conf/app.config.yaml': `metrix:\n  loggers:\n    - ${entry}\n` }),
    );
    await until(() => problems.length > 0);
    for (const text of expected)
      expect(problems.map(({ message }) => message).join('\n')).toContain(text);
  });
});
