import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestEnd, Project, until } from '../support/project';
import { connect, exporter } from '../web/support';

/** Its host is known only to its code, so a second copy could not tell where Csv is plugged. */
async function startApplication() {
  const project = new Project({
    'plugins/csv.js': `require('fs').appendFileSync('loads.txt', 'csv '); ${exporter('Csv')}`,
    'main.js': `
      const runtime = new (require('plugin-block').Runtime)({ directories: ['plugins'], watch: true });
      runtime.register(class Reports {
        static extension = { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'IExporter', multiple: true }] };
        run() {}
      });
      runtime.start()
        .then(() => require('plugin-block/ui').openWebConsole(runtime, { readOnly: true }))
        .then(({ url }) => console.log(url));`,
  });
  const application = project.start(['main.js']);
  return { project, application, url: (await connect(application)).url };
}

it('answers why and graph from the running application, and loads no plugin again', async () => {
  const { project, url } = await startApplication();
  expect(await project.command(['why', 'Csv', '--attach', url])).toEqual({
    status: 0,
    stdout: 'Csv is plugged.\n  Csv is plugged into Reports.IExporter.\n',
    stderr: '',
  });
  const env = { PLUGIN_BLOCK_ATTACH: url };
  const graph = async (...flags: string[]) =>
    (await project.command(['graph', ...flags], { env })).stdout;
  expect(await graph()).toMatch(/Reports\n +└─ \[IExporter\]\n +└─ Csv\n/);
  expect(await graph('-f', 'mermaid')).toMatch(/^flowchart LR[^]*-->\|"IExporter"\|/);
  expect(JSON.parse(await graph('--json')).extensions).toContainEqual(
    expect.objectContaining({ name: 'Reports', state: 'started' }),
  );
  expect(await project.command(['why', 'Cvs', '--json'], { env })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('Did you mean Csv?'),
  });
  expect(project.read('loads.txt')).toBe('csv ');

  const own = await project.command(['why', 'Csv', '--directory', 'plugins'], { env });
  expect(own.stdout).toMatch(/^Csv is not plugged/);
});

it('follows the application under --watch, and says when it has gone', async () => {
  const { project, application, url } = await startApplication();
  const why = project.startCommand(['why', 'Pdf', '--attach', url, '--watch']);
  const graph = project.startCommand(['graph', '--attach', url, '--watch']);
  await until(() => why.stdout.includes('Pdf is not plugged.') && graph.stdout);
  project.write({ 'plugins/pdf.js': exporter('Pdf') });
  await until(() => why.stdout.includes('Pdf is plugged.'));
  why.child.kill('SIGINT');
  expect(await why.exited).toMatchObject({ status: 0, stderr: '' });

  application.child.kill();
  expect(await graph.exited).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No web console answers'),
  });
});

it('prints the problem for which graph fails, once, although the old version still runs', async () => {
  const { project, url } = await startApplication();
  const watching = project.startCommand(['graph', '--attach', url, '--watch']);
  project.write({ 'plugins/csv.js': exporter('Csv', 'start() { throw new Error("no disk"); }') });
  await until(() => watching.stderr.includes('no disk'));
  project.write({ 'plugins/pdf.js': exporter('Pdf') });
  await until(() => watching.stdout.includes('Pdf'));
  expect(await project.command(['graph', '--attach', url])).toEqual({
    status: 1,
    stdout: expect.stringContaining('─ Csv\n'),
    stderr: expect.stringMatching(/START_FAILED\nCsv failed in start: no disk\n/),
  });
  expect(watching.stderr.match(/no disk/g)).toHaveLength(1);
});

it('says what is wrong with an address, and never repeats its token', async () => {
  const { project, url } = await startApplication();
  const other = createServer((_, response) => response.end('<html>')).listen(0, '127.0.0.1');
  await once(other, 'listening');
  onTestEnd(() => other.close());
  const [base, token] = url.split('#token=') as [string, string];

  for (const [flags, message] of [
    [[base], 'has no token'],
    [[`${base}#token=stale`], 'does not accept this token'],
    [[url.replace('http:', 'ftp:')], 'must begin with http://127.0.0.1'],
    [[token], 'must begin with http://127.0.0.1'],
    [[url.replace(/:\d+/, `:${(other.address() as AddressInfo).port}`)], 'is no web console'],
    [[url, '--directory', 'plugins'], 'Leave out --config, --directory'],
  ] as const) {
    const { status, stdout, stderr } = await project.command(['graph', '--attach', ...flags]);
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(message)]);
    expect(stderr).not.toContain(token);
  }
});
