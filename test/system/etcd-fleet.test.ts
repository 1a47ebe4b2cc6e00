import type { EtcdMember } from '../../lib/etcd';
import { Project, until } from '../support/project';
import { EtcdServer } from './etcd-server';
import { key, membersBecome, ready } from './etcd-support';

const configuration = (edition: string) => `pluginConfiguration:
  pluginProviders:
    - name: all
      type: list
      plugins: [{ name: shop, type: ./shop.js, options: { edition: ${edition} } }]
`;

/** The edition \`picky\` needs what the machines of one region lack. Each prints what it runs. */
const application = {
  'shop.js': `const running = (globalThis.running ??= new Set());
    module.exports = class Shop {
      static extension = { plugs: [{ contract: 'Startup' }] };
      constructor({ edition }) {
        if (edition === 'picky' && process.env.REGION === 'west') throw new Error('No mail relay here.');
        this.edition = edition;
        running.add(this);
      }
      run() {}
      dispose() { running.delete(this); }
    };`,
  'main.js': `const { PluginFactory, Runtime } = require('plugin-block');
    const { EtcdConfigurationSource } = require('plugin-block/etcd');
    const [kind, endpoints, member] = process.argv.slice(2);
    const source = new EtcdConfigurationSource({ endpoints, key: '${key}', member, localCopy: member + '.json' });
    process.stdin.on('data', () => console.log([...globalThis.running].map(({ edition }) => edition).join()));
    if (kind === 'runtime') new Runtime({ configuration: source }).start();
    else {
      PluginFactory.configure(source);
      const manager = PluginFactory.getManager();
      manager.loadPlugins().then(() => manager.watch(() => {}));
    }`,
};

it('rolls a good, a partly failing and a mended configuration out to 20 processes, while leaders die', async () => {
  const cluster = await EtcdServer.cluster(3);
  const endpoints = cluster.map(({ endpoint }) => endpoint).join();
  const project = new Project(application);
  const names = Array.from({ length: 20 }, (_, at) => `web-${at + 1}`);
  const isWest = (at: number) => at % 5 < 2;
  let alive = cluster;

  const publish = (edition: string) => until(() => alive[0]!.put(key, configuration(edition)));
  const killLeader = async () => {
    const leader = (await until(async () => {
      for (const member of cluster) if (await member.isLeader()) return member;
    }))!;
    await leader.kill();
    alive = cluster.filter((member) => member !== leader);
    return leader;
  };
  const status = async () => {
    const flags = ['--etcd', endpoints, '--key', key, '--wait', '--json', '--timeout', '90000'];
    const { status, stdout } = await project.command(['status', ...flags]);
    return { status, members: JSON.parse(stdout).members as EtcdMember[] };
  };
  const editions = () =>
    Promise.all(
      machines.map(async (machine) => {
        machine.stdout = '';
        machine.child.stdin.write('?');
        await until(() => machine.stdout.endsWith('\n'));
        return machine.stdout.trim();
      }),
    );
  const applied = (name: string, revision: string) => ({
    name,
    revision,
    applied: revision,
    state: 'applied',
    problems: [],
  });

  await publish('first');
  const machines = names.map((name, at) =>
    project.start(['main.js', at % 2 ? 'manager' : 'runtime', endpoints, name], {
      env: { REGION: isWest(at) ? 'west' : 'east' },
    }),
  );
  const allApplied = names.map((name) => ({ name, state: 'applied' }));
  await membersBecome(await ready(cluster), allApplied, 150_000);

  const good = await publish('good');
  expect(await status()).toEqual({ status: 0, members: names.map((name) => applied(name, good)) });
  expect(await editions()).toEqual(names.map(() => 'good'));

  const formerLeader = await killLeader();
  const picky = await publish('picky');
  const failure = {
    applied: good,
    state: 'failed',
    problems: [{ code: expect.any(String), message: expect.stringContaining('No mail relay') }],
  };
  expect(await status()).toEqual({
    status: 1,
    members: names.map((name, at) => ({ ...applied(name, picky), ...(isWest(at) && failure) })),
  });
  const expected = names.map((_, at) => (isWest(at) ? 'good' : 'picky'));
  expect(await editions()).toEqual(expected);
  expect(names.map((name) => JSON.parse(project.read(`${name}.json`)).text)).toEqual(
    expected.map(configuration),
  );

  // This time the leader dies while the members are reporting.
  await formerLeader.start();
  const mended = await publish('mended');
  await killLeader();
  expect(await status()).toEqual({
    status: 0,
    members: names.map((name) => applied(name, mended)),
  });
  expect(await editions()).toEqual(names.map(() => 'mended'));
}, 360_000);
