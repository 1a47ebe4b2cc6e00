import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, Project, until } from '../support/project';
import { EtcdServer } from './etcd-server';

const key = '/app/config';

const listing = (...names: string[]) =>
  `pluginConfiguration:
  pluginProviders:
    - { name: all, type: list, plugins: [${names.map((name) => `./plugins.js#${name}`)}] }
`;

/** Prints a line of JSON whenever what it runs, or what is wrong with its source, has changed. */
const application = {
  'plugins.js': `exports.running = new Set();
    for (const name of ['A', 'B', 'C', 'D']) {
      exports[name] = { [name]: class {
        static extension = { plugs: [{ contract: 'Startup' }] };
        constructor() { exports.running.add(this); exports.made = (exports.made ?? '') + name; globalThis.state = exports; }
        run() {}
        dispose() { exports.running.delete(this); }
      } }[name];
    }`,
  'main.js': `const { PluginFactory, Runtime } = require('plugin-block');
    const { EtcdConfigurationSource } = require('plugin-block/etcd');
    const [kind, endpoints, localCopy] = process.argv.slice(2);
    const source = new EtcdConfigurationSource({ endpoints, key: '${key}', localCopy, timeout: 2000 });

    async function start() {
      if (kind === 'runtime') {
        const runtime = new Runtime({ configuration: source, watch: true });
        await runtime.start();
        return () => runtime.stop();
      }
      PluginFactory.configure(source);
      const manager = PluginFactory.getManager();
      await manager.loadPlugins();
      manager.watch(() => {});
      return () => PluginFactory.reset();
    }

    start().then((stop) => {
      let last;
      setInterval(() => {
        const { running, made } = globalThis.state;
        const plugins = [...running].map((plugin) => plugin.constructor.name).sort().join('');
        const line = JSON.stringify({ plugins, made, problems: source.problems.map(({ code }) => code) });
        if (line !== last) console.log((last = line));
      }, 20).unref();
      process.once('SIGTERM', () => stop().then(() => source.close()));
    });`,
};

function startMachine(project: Project, etcd: EtcdServer, kind: string, copy: string) {
  const run = project.start(['main.js', kind, etcd.endpoint, copy]);
  const state = () =>
    JSON.parse(run.stdout.trim().split('\n').at(-1) || JSON.stringify({ stderr: run.stderr }));
  const stop = async () => {
    run.child.kill('SIGTERM');
    expect((await run.exited).status).toBe(0);
  };
  return { child: run.child, state, stop };
}

const agree = (machines: { state(): unknown }[], state: object) =>
  until(() => {
    expect(machines.map((machine) => machine.state())).toMatchObject(machines.map(() => state));
    return true;
  });

it('has five processes follow a change, ride out a killed etcd, and agree afterwards', async () => {
  const etcd = await EtcdServer.single();
  await etcd.put(key, listing('A'));
  const project = new Project(application);
  const start = (at: number) =>
    startMachine(project, etcd, at % 2 ? 'facade' : 'runtime', `copy-${at}.json`);
  const machines = [0, 1, 2, 3, 4].map(start);
  await agree(machines, { plugins: 'A', problems: [] });

  await etcd.put(key, listing('A', 'B'));
  await agree(machines, { plugins: 'AB', made: 'AB', problems: [] });

  await etcd.put(key, 'pluginConfiguration: [');
  await agree(machines, { plugins: 'AB', problems: ['CONFIG_INVALID'] });
  await etcd.put(key, listing('A', 'C'));
  await agree(machines, { plugins: 'AC', made: 'ABC', problems: [] });

  await etcd.kill();
  await agree(machines, { plugins: 'AC', problems: ['CONFIG_UNAVAILABLE'] });
  // One of each kind is started again meanwhile: after a clean stop, and after a crash.
  await machines[0]!.stop();
  machines[1]!.child.kill('SIGKILL');
  machines.splice(0, 2, start(0), start(1));
  await agree(machines, { plugins: 'AC', problems: ['CONFIG_UNAVAILABLE'] });

  await etcd.start();
  await etcd.put(key, listing('A', 'D'));
  await agree(machines, { plugins: 'AD', problems: [] });
  // A has been running all along.
  expect(machines.map((machine) => machine.state().made)).toEqual([
    'ACD',
    'ACD',
    'ABCD',
    'ABCD',
    'ABCD',
  ]);
  await Promise.all(machines.map((machine) => machine.stop()));
});

it('catches up with changes whose history was compacted while it was away', async () => {
  const etcd = await EtcdServer.single();
  await etcd.put(key, listing('A'));
  const machine = startMachine(new Project(application), etcd, 'facade', 'copy.json');
  await agree([machine], { plugins: 'A' });

  machine.child.kill('SIGSTOP');
  await etcd.kill();
  await etcd.start();
  await etcd.put(key, listing('B'));
  await etcd.put(key, listing('C'));
  const revision = await etcd.put('/another/key', 'moves the revision on');
  await etcd.admin((client) => client.kv.compact({ revision, physical: true }));
  machine.child.kill('SIGCONT');
  await agree([machine], { plugins: 'C', made: 'AC', problems: [] });

  await etcd.put(key, listing('D'));
  await agree([machine], { plugins: 'D', problems: [] });
});

it('lets a process exit that closes its source while etcd is frozen', async () => {
  const etcd = await EtcdServer.single();
  await etcd.put(key, listing('A'));
  const machine = startMachine(new Project(application), etcd, 'facade', 'copy.json');
  await agree([machine], { plugins: 'A' });
  etcd.signal('SIGSTOP');
  await agree([machine], { plugins: 'A', problems: ['CONFIG_UNAVAILABLE'] });
  machine.child.kill('SIGTERM');
  await until(() => machine.child.exitCode === 0);
});

it('runs the example', async () => {
  const etcd = await EtcdServer.single();
  const project = new Project();
  cpSync(join(packageRoot, 'examples/etcd'), project.root, { recursive: true });
  const env = { ETCD_ENDPOINTS: etcd.endpoint };
  const publish = () => project.node(['publish.mjs', 'app.config.yaml'], { env });
  expect(await publish()).toMatchObject({ status: 0, stderr: '' });

  const follower = project.start(['follow.mjs'], { env });
  await until(() => follower.stdout === 'CSV\n');
  project.write({ 'app.config.yaml': project.read('app.config.yaml').replace('# -', '-') });
  expect(await publish()).toMatchObject({ status: 0, stderr: '' });
  const flags = ['--etcd', etcd.endpoint, '--key', '/my-app/config', '--wait'];
  expect(await project.command(['status', ...flags])).toMatchObject({ status: 0 });
  await until(() => follower.stdout.includes('PDF'));
  follower.child.kill('SIGTERM');
  const { status, stdout, stderr } = await follower.exited;
  expect([status, stdout, stderr]).toEqual([0, 'CSV\nCSV, PDF\n', '']);
});
