import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, until } from '../support/project';

function examples() {
  const project = new Project();
  for (const name of ['metrics', 'prometheus']) {
    fs.cpSync(join(packageRoot, 'examples', name), project.path(name), { recursive: true });
  }
  return project;
}

describe('the examples', () => {
  it('print the same by hand and with the helper, under either kind of decorator', async () => {
    const project = examples();
    const expected = {
      status: 0,
      stderr: '',
      stdout: '1 now, 1 ever\n2 now, 2 ever\n1 now, 2 ever\n0 now, 2 ever\n',
    };
    for (const monitor of ['by-hand.ts', 'with-helper.ts']) {
      expect(await project.node(['metrics/main.js', monitor])).toMatchObject(expected);
    }
    const { transformSync } = require('esbuild') as typeof import('esbuild');
    const standard = transformSync(project.read('metrics/with-helper.ts'), {
      loader: 'ts',
      target: 'es2022',
      format: 'cjs',
    });
    expect(standard.code).toContain('__decoratorStart');
    project.write({ 'metrics/standard.js': standard.code });
    expect(await project.node(['metrics/main.js', 'standard.js'])).toMatchObject(expected);
  });

  it('log from the configuration under `plugin-block run`', async () => {
    const project = examples();
    const running = project.startCommand(['run', '--config', 'metrics/app.config.yaml']);
    await until(() => /Z,\d+,2\n/.test(project.read('metrics/load.csv')));
    running.child.kill('SIGTERM');
    expect((await running.exited).status).toBe(0);
  });

  it('are scraped in Prometheus format', async () => {
    const project = examples().link('@opentelemetry');
    const server = project.start(['prometheus/main.js'], { env: { PORT: '0' } });
    const [url] = (await until(() =>
      /^http:\/\/127\.0\.0\.1:\d+\/metrics(?=\n)/.exec(server.stdout),
    ))!;
    const text = await (await fetch(url)).text();
    const value = (name: string, labels = '') =>
      text
        .split('\n')
        .find((line) => line.startsWith(`plugin_block_${name}{${labels}`))
        ?.split(' ')
        .at(-1);

    expect(text).toContain('# TYPE plugin_block_runtime_extensioninfos_current gauge');
    expect(text).toContain('# TYPE plugin_block_runtime_extensioninfos_total counter');
    expect(value('plugininfo_extensioninfos_current', 'name="exporters.js"')).toBe('2');
    expect(value('slotinfo_pluggedinbound_total', 'name="IExporter",parent="Reports"')).toBe('2');
    expect(Number(value('runtime_bytesinuse_current'))).toBeGreaterThan(1e6);
    server.child.kill('SIGTERM');
    expect(await server.exited).toMatchObject({ status: 0, stderr: '' });
  });

  it('are quoted in the docs as they are', () => {
    const read = (file: string) => fs.readFileSync(join(packageRoot, file), 'utf8');
    for (const [page, file] of [
      ['metrics', 'with-helper.ts'],
      ['metrics', 'app.config.yaml'],
      ['reference/rules/metrics', 'by-hand.ts'],
      ['reference/rules/metrics', 'plugins/idle-figure.js'],
    ]) {
      expect(read(`docs/${page}.md`)).toContain(read(`examples/metrics/${file}`));
    }
    expect(read('docs/reference/rules/console.md')).toContain(
      read('examples/metrics/plugins/format-command.js'),
    );
  });
});

it('loads no other package, and lets a process that is being logged end with its log whole', async () => {
  const project = new Project({
    'main.mjs': `
      import { createRequire } from 'node:module';
      import { Runtime } from 'plugin-block';
      import { addMetrics, MetrixLogger } from 'plugin-block/metrics';
      const runtime = new Runtime();
      addMetrics(runtime);
      await runtime.start();
      const measurements = ['Runtime.Uptime', 'ExtensionInfo[Late].Slotinfos'];
      await MetrixLogger.start(runtime, { measurements, interval: 600000, onEvents: true, file: 'a.html' });
      await runtime.create(class Late { static extension = {}; });
      console.log(Object.keys(createRequire(import.meta.url).cache).filter((it) => it.includes('node_modules')));`,
  });
  expect(await project.node(['main.mjs'])).toMatchObject({ status: 0, stdout: '[]\n', stderr: '' });
  expect(project.read('a.html')).toContain('last 0, least 0, most 0');
});

const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;
(hasPrlimit ? it : it.skip)('loses no row when a disk is full for a while', async () => {
  const project = new Project({
    'main.mjs': `
      import { execFileSync } from 'node:child_process';
      import { Runtime } from 'plugin-block';
      import { addMetrics, MetrixLogger } from 'plugin-block/metrics';
      const runtime = new Runtime();
      runtime.on('problem', ({ code }) => console.log(code));
      addMetrics(runtime);
      await runtime.start();
      const measurements = ['Runtime.Unique'];
      await MetrixLogger.start(runtime, { measurements, onEvents: true, file: 'a.csv' });
      class Some { static extension = {}; }
      for (const limit of [100, 'unlimited']) {
        execFileSync('prlimit', ['--pid', String(process.pid), '--fsize=' + limit + ':']);
        for (let n = 0; n < 10; n++) await runtime.create(Some, { unique: true });
      }
      await runtime.stop();`,
  });
  expect(await project.node(['main.mjs'])).toMatchObject({ status: 0, stdout: 'WRITE_FAILED\n' });
  const values = project.read('a.csv').match(/(?<=^[\dT:.-]{23}Z,)\d+$/gm)!;
  const rising = Array.from({ length: 20 }, (_, n) => n + 2);
  expect(values.map(Number)).toEqual([...rising, 22, ...rising.toReversed()]);
});
