import { addMetrics } from '../../lib/metrics';
import { script } from '../console/support';
import { probe } from '../metrics/support';
import { onTestEnd, until } from '../support/project';
import { entry, failure, hosts, isolated, projectWith, source } from './support';

it("shows an extension's process, memory and restarts in why, the console and the metrics", async () => {
  const host = await hosts.runtime(projectWith(), { prepare: addMetrics });
  await failure(host.run('process.exit(1)'));
  const [pid] = await host.pids();
  const words = new RegExp(`process ${pid}, \\d\\d+ MB, 1 restart\\b`);
  expect(host.owner.explain('Pdf').reasons.join()).toMatch(words);
  expect((await script(host.owner, 'list')).stdout).toMatch(words);

  const { helper } = await probe(host.owner);
  const [id, restarts, memory] = ['processid', 'processrestarts', 'processmemory'].map((name) =>
    helper.follow(`ExtensionInfo[Pdf].${name}`),
  );
  await until(() => id.value === pid && restarts.value === 1);
  const before = memory.value;
  await host.run('void (globalThis.kept = Buffer.alloc(50e6, 1))');
  await until(() => memory.value > before + 40e6);
});

it('lists the process, and keeps what the plugin prints out of the result and masked', async () => {
  const members = "constructor({ key }) { console.log('with ' + key); }";
  const project = projectWith(
    { 'pdf.js': source('', members), 'plain.js': source('', '', 'Plain') },
    entry([isolated('{ group: g }', 'options: { key: "${KEY}" }'), './plain.js']),
  );
  const env = { KEY: 'a-long-secret' };
  const table = await project.command(['list'], { env });
  expect(table.stdout).toMatch(
    /Isolated in\nPdf .* process \d+ of group g, \d+ MB, 0 restarts\nPlain +main +plain.js\n$/,
  );
  expect([table.stderr, table.status]).toEqual(['with ***\n', 0]);
  const { plugins } = JSON.parse((await project.command(['list', '--json'], { env })).stdout);
  expect(plugins.map(({ process }) => process?.restarts)).toEqual([0, undefined]);
});

it('validates an isolated plugin of a container without constructing it', async () => {
  const members = `static inject = ['IAbsent'];
    static options = require('zod').z.object({ max: require('zod').z.number() });
    constructor(absent, options) { process.exit(1); }`;
  const project = projectWith(
    { 'pdf.js': source('', members) },
    entry(isolated('true', 'options: { max: lots }'), 'container: main'),
    '+containers: { main: {} }',
  );
  const { problems } = JSON.parse((await project.command(['validate', '--json'])).stdout);
  expect(problems.map(({ code }) => code)).toEqual(['CONFIG_INVALID', 'DEPENDENCY_NOT_FOUND']);
});

it("shows the process of a manager's plugin through the web console", async () => {
  const project = projectWith();
  const host = await hosts.manager(project);
  // The page's files exist only in the build.
  const { openWebConsole } = require('../../dist/lib/web');
  const web = await openWebConsole(host.owner, { port: 0 });
  onTestEnd(() => web.close());
  const { stdout } = await project.command(['why', 'Pdf', '--attach', web.url]);
  const [pid] = await host.pids();
  expect(stdout).toMatch(new RegExp(`It is isolated in process ${pid}, \\d+ MB, 0 restarts\\.`));
});
