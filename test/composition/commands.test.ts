import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, startNode, until } from '../support/project';

const plugins = {
  'plugins/app.js': `module.exports = class App {
    static extension = { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'IExporter' }, { contract: 'ILogger' }] };
    start() { console.log('started'); }
    run() { console.log('running'); }
    async stop() { await new Promise(setImmediate); console.log('stopped'); }
  }`,
  'plugins/csv.js': `module.exports = class { static extension = { name: 'Csv "<b>|', plugs: [{ contract: 'IExporter' }] } }`,
  'plugins/pdf.js': `module.exports = class Pdf { static extension = { plugs: [{ contract: 'IExporter' }] } }`,
};

describe('the logger tutorial', () => {
  const example = join(packageRoot, 'examples/logger');

  it('gains and loses its logger while the application goes on', async () => {
    const project = new Project();
    mkdirSync(project.path('plugins'));
    const host = project.startCommand(['run', '--directory', 'plugins', '--watch'], {
      env: { JOB_MS: '10' },
    });
    const copy = (name) =>
      copyFileSync(join(example, 'available', name), project.path('plugins', name));

    copy('application.js');
    await until(() => host.stdout.includes('job 3\n'));
    expect(host.stdout).not.toContain('is done');
    copy('console-logger.js');
    await until(() => /^\[\d\d:\d\d:\d\d\] job \d+ is done$/m.test(host.stdout));
    project.remove('plugins/console-logger.js');
    await until(() => /is done\n(job \d+\n){5,}$/.test(host.stdout));

    host.child.kill('SIGINT');
    const { status, stdout, stderr } = await host.exited;
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout.match(/^job 1$/gm)).toHaveLength(1);
  });

  it('plays by itself as an example', async () => {
    const { status, stdout } = await startNode([join(example, 'main.js')], {
      env: { JOB_MS: '20' },
    }).exited;
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /application\njob 1\n[^[]+\[[\d:]{8}\] job[^]+remove the logger[^]+job \d+\n$/,
    );
  });
});

describe('run', () => {
  it.each(['SIGINT', 'SIGTERM'])(
    'hosts a configuration, and stops cleanly on %s',
    async (signal) => {
      const project = new Project({
        ...plugins,
        'app.config.yaml':
          'pluginConfiguration: { pluginProviders: [{ name: all, type: directory, path: plugins }] }',
      });
      const host = project.startCommand(['run']);
      await until(() => host.stdout.includes('running'));
      host.child.kill(signal);
      expect(await host.exited).toEqual({
        status: 0,
        stdout: 'started\nrunning\nstopped\n',
        stderr: '',
      });
    },
  );

  it('ends when an application stops the runtime, with status 1 if a plugin had a problem', async () => {
    const project = new Project({
      'plugins/broken.js': 'throw new Error("boom")',
      'plugins/once.js': `module.exports = class Once {
        static extension = { plugs: [{ contract: 'Startup' }] };
        run({ runtime }) { return runtime.stop(); }
      }`,
    });
    const { status, stderr } = await project.command(['run', '-d', 'plugins']);
    expect(status).toBe(1);
    expect(stderr).toMatch(/PLUGIN_LOAD_FAILED\n.*boom/);
  });

  it('refuses a broken configuration', async () => {
    const project = new Project({ 'app.config.yaml': 'composition: { wach: true }' });
    const { status, stderr } = await project.command(['run']);
    expect([status, stderr]).toEqual([2, expect.stringContaining('Did you mean watch?')]);
  });
});

describe('why', () => {
  it('gives the reasons on standard output, and runs no application', async () => {
    expect(await new Project(plugins).command(['why', 'Pdf', '-d', 'plugins'])).toEqual({
      status: 1,
      stdout:
        'Pdf is not plugged.\n  The slot App.IExporter holds one plug, and is taken by Csv "<b>|.\n',
      stderr: expect.stringMatching(/^started\n.*unknown here\.\n.*--attach.*\nstopped\n$/),
    });
  });

  it('answers again under --watch', async () => {
    const project = new Project(plugins);
    const why = project.startCommand(['why', 'Pdf', '-d', 'plugins', '--watch', '--json']);
    await until(() => why.stdout.includes('"plugged": false'));
    project.remove('plugins/csv.js');
    await until(() => why.stdout.includes('"plugged": true'));
    why.child.kill('SIGTERM');
    expect((await why.exited).status).toBe(0);
  });
});

describe('graph', () => {
  it('prints a tree, Mermaid in which names stay text, or JSON', async () => {
    const project = new Project(plugins);
    const graph = async (...flags) =>
      (await project.command(['graph', '-d', 'plugins', ...flags])).stdout;
    expect(await graph()).toBe(
      [
        'Core',
        '├─ [Discovery] (empty)',
        '└─ [Startup]',
        '   └─ App',
        '      ├─ [IExporter]',
        '      │  └─ Csv "<b>|',
        '      └─ [ILogger] (empty)',
        '',
        'Not running: Pdf\n',
      ].join('\n'),
    );
    const mermaid = await graph('--format', 'mermaid');
    expect(mermaid).toMatch(/^flowchart LR\n/);
    const [, csv] = /(e\d+)\["Csv #34;#60;b#62;#124;"\]/.exec(mermaid);
    expect(mermaid).toContain(`-->|"IExporter"| ${csv}`);
    expect(JSON.parse(await graph('--json')).extensions).toHaveLength(3);
  });
});
