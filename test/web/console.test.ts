import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, startNode, until } from '../support/project';
import { configuration, connect, exporter, extension, reports, startConsole } from './support';

it('opens on the runtime of an application, and lets the process end once it is closed', async () => {
  const project = new Project({
    ...reports,
    'main.mjs': `
      import { Runtime } from 'plugin-block';
      import { openWebConsole } from 'plugin-block/ui';
      import Reports from './reports.js';
      import Csv from './csv.js';
      const runtime = new Runtime();
      runtime.register(Reports, Csv);
      await runtime.start();
      const web = await openWebConsole(runtime);
      console.log(web.url);
      for await (const _ of process.stdin);
      await web.close();
      console.log(runtime.explain('Csv').plugged);`,
  });
  const child = project.start(['main.mjs']);
  const client = await connect(child);
  const { nodes } = await client.started('Csv');
  const [host, csv] = ['Reports', 'Csv'].map((name) => nodes.find((node) => node.name === name)!);
  expect(host!.slots).toMatchObject([{ name: 'IExporter', state: 'open', plugged: [csv!.key] }]);
  expect(await client.call('GET /api/document')).toEqual({});
  await client.call('POST /api/readings', { page: 'a', descriptors: ['Runtime.Bytesinuse'] });

  child.child.stdin.end();
  expect(await child.exited).toMatchObject({
    status: 0,
    stdout: `${client.url}\ntrue\n`,
    stderr: '',
  });
});

it('rejects wrong arguments, so that a misspelt readOnly opens nothing', async () => {
  const { stdout } = await new Project({
    'main.js': `
      const runtime = new (require('plugin-block').Runtime)();
      for (const args of [[], [runtime, { readonly: true }], [runtime, { readOnly: 'yes' }], [runtime, { port: -1 }]]) {
        require('plugin-block/ui').openWebConsole(...args).catch((e) => console.log(e.code, e.reason, e.fix));
      }`,
  }).node(['main.js']);
  expect(stdout.trim().split('\n')).toEqual([
    expect.stringMatching(/^INVALID_ARGUMENT .*must be a Runtime/),
    expect.stringMatching(/no option "readonly". Did you mean readOnly\?/),
    expect.stringContaining('readOnly must be true or false'),
    expect.stringContaining('port must be a number'),
  ]);
});

it('prints only its address, says when its port is taken, and stops on SIGTERM', async () => {
  const project = new Project({ ...reports, 'csv.js': `console.log('noise'); ${exporter('Csv')}` });
  const client = await startConsole(project);
  await client.started('Csv');
  expect(await project.command(['ui', '--port', String(client.port)])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`cannot listen on port ${client.port}`),
  });
  client.child.child.kill('SIGTERM');
  expect(await client.child.exited).toMatchObject({ status: 0, stdout: `${client.url}\n` });
});

it('marks a plugin that failed, explains the host that waits for it, and ranks slow starts', async () => {
  const project = new Project({
    'plugins/reports.js': extension('Reports', {
      plugs: [{ contract: 'Startup' }],
      slots: [{ contract: 'IExporter', required: true }],
    }),
    'plugins/csv.js': exporter('Csv', 'start() { throw new Error("disk is gone"); }'),
    'plugins/slow.js': extension(
      'Slow',
      { plugs: [{ contract: 'Startup' }] },
      'start() { return new Promise((r) => setTimeout(r, 400)); }',
    ),
  });
  const client = await startConsole(project, ['--directory', 'plugins']);
  await client.started('Slow');
  const { nodes, problems, costs } = await client.graphWith((graph) => graph.problems.length);
  const [host, csv] = ['Reports', 'Csv'].map((name) => nodes.find((node) => node.name === name)!);
  expect([host!.state, csv!.state]).toEqual(['waiting', 'failed']);
  expect(problems[csv!.problems[0]!]).toMatchObject({ code: 'START_FAILED' });
  const { reasons } = await client.call('POST /api/explain', { subject: host!.key });
  expect(reasons.join('\n')).toMatch(/required slot IExporter[^]*disk is gone/);
  expect(costs.find(({ module }) => module === 'slow.js')?.start).toBeGreaterThan(390);

  project.write({ 'plugins/csv.js': exporter('Csv') });
  const mended = await client.started('Reports');
  expect(mended.nodes.find(({ name }) => name === 'Csv')).toMatchObject({
    key: csv!.key,
    problems: [],
  });
});

it('gives plugins the figures and runs the configured loggers, as run does', async () => {
  const project = new Project({
    ...reports,
    'app.config.yaml': `${configuration}metrix:
  loggers: [{ measurements: ['PluginInfo[csv.js].Shared'], onEvents: true, file: load.csv }]\n`,
    'reports.js': extension(
      'Reports',
      { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'IExporter' }] },
      `start(context) {
        new (require('plugin-block/metrics').MetrixHelper)(context)
          .follow('PluginInfo[csv.js].Shared', (value) => console.log('shared:', value));
      }`,
    ),
  });
  const client = await startConsole(project);
  await until(() => client.child.stderr.includes('shared: 1'));
  await until(() => project.read('load.csv').endsWith('Z,1\n'));
  const { nodes, costs } = await client.started('Reports');
  const own = nodes.filter(({ builtIn }) => !builtIn).map(({ name }) => name);
  expect(own.sort()).toEqual(['Csv', 'Reports']);
  expect(costs.map(({ module }) => module).sort()).toEqual(['csv.js', 'reports.js']);
});

it('reads descriptors, and holds a figure of a plugin only while a page asks for it', async () => {
  const project = new Project({
    'plugins/reports.js': reports['reports.js'],
    'plugins/csv.js': reports['csv.js'],
    'plugins/answer.js': `module.exports = require('plugin-block/metrics').defineFigure({
      scope: 'Runtime', figureName: 'answer', description: 'The answer.', measure: () => 42 });`,
  });
  const client = await startConsole(project, ['--directory', 'plugins']);
  await client.started('Csv');
  const read = (...descriptors: string[]) =>
    client.call('POST /api/readings', { page: 'a', descriptors });
  expect(await client.call('POST /api/elements', { scope: 'slotinfo' })).toContain(
    'IExporter;parent=Reports',
  );

  const slot = 'SlotInfo[IExporter;parent=Reports].Pluggedinbound';
  expect(
    await read(
      slot,
      'PluginInfo[later.js].Shared',
      'Runtime.Uptme',
      'Runtime.Uptime.Total',
      'Runtime[',
    ),
  ).toMatchObject([
    { value: 1, unit: 'count' },
    { value: null },
    { problem: { fix: 'Did you mean uptime?' } },
    { problem: { reason: 'Runtime.uptime has no total.' } },
    { problem: { code: 'INVALID_ARGUMENT' } },
  ]);
  project.remove('plugins/csv.js');
  await until(async () => {
    expect(await read(slot, `${slot}.Total`)).toMatchObject([{ value: 0 }, { value: 1 }]);
    return true;
  });

  await until(async () => JSON.stringify(await read('Runtime.Answer')).includes('42'));
  await read();
  await client.graphWith(({ nodes }) =>
    nodes.some((n) => n.name === 'Runtime.answer' && n.state === 'idle'),
  );
});

it('shows a module that does not load, and one that declares no extension', async () => {
  const project = new Project({
    'plugins/broken.js': 'export {{',
    'plugins/plain.js': 'module.exports = () => {};',
  });
  const client = await startConsole(project, ['--directory', 'plugins']);
  const { nodes } = await client.graphWith(({ problems }) => problems.length);
  const own = nodes.filter(({ builtIn }) => !builtIn);
  expect(own).toMatchObject([
    { name: 'broken.js', state: 'failed', problems: [0] },
    { name: 'plain.js', state: 'plain', problems: [] },
  ]);
  const { reasons } = await client.call('POST /api/explain', { subject: own[1]!.key });
  expect(reasons).toEqual(['plugins/plain.js declares no extension.']);
});

it('runs the example that the manual shows', async () => {
  const example = 'examples/web-console/main.mjs';
  const read = (file: string) => readFileSync(join(packageRoot, file), 'utf8');
  expect(read('docs/web-console.md')).toContain(read(example));

  const child = startNode([example], { cwd: packageRoot, env: { PLUGIN_BLOCK_CACHE: 'false' } });
  const client = await connect(child);
  await client.started('ConsoleLogger');
  expect(await client.call('GET /api/status')).toMatchObject({ readOnly: true });
  child.child.kill('SIGINT');
  expect(await child.exited).toMatchObject({ status: 0, stderr: '' });
});

it('outlasts an application that stops the runtime, and starts it again after an edit', async () => {
  const once = extension(
    'Once',
    { plugs: [{ contract: 'Startup' }] },
    'run({ runtime }) { return runtime.stop(); }',
  );
  const project = new Project({
    ...reports,
    'once.js': once,
    'app.config.yaml': `${configuration}        - ./once.js\n`,
  });
  const client = await startConsole(project);
  await until(() => client.child.stderr.includes('The console stays open'));
  const { revision } = await client.document();
  await client.call('POST /api/save', { text: configuration, revision });
  await client.started('Csv');
});
