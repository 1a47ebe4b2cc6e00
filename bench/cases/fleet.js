// Rolls changes out to the members of a three-member etcd on loopback, and reads what that costs
// etcd from its own metrics. Alone: node bench/cases/fleet.js [MEMBERS]
const { fork, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: delay } = require('node:timers/promises');

const KEY = '/bench/config';
const PROCESSES = 4;
const ROLLOUTS = 7;
/** Two renewals of a lease and one check of the watch, at the default timeout. */
const IDLE_SECONDS = 10;

// gRPC would send even loopback traffic through a proxy that the environment names.
process.env.no_grpc_proxy = '127.0.0.1';

/** Ten plugins, of which the first gets new options in each round. It is about 2 KB. */
function configuration(round) {
  const item = (n) =>
    `        - { name: p${n}, type: ./plugin.js, options: { round: ${n === 0 ? round : 0}, note: ${'x'.repeat(120)} } }\n`;
  const items = Array.from({ length: 10 }, (_, n) => item(n)).join('');
  return `pluginConfiguration:\n  pluginProviders:\n    - name: all\n      type: list\n      plugins:\n${items}`;
}

function openSource(endpoints, more) {
  const { EtcdConfigurationSource } = require('../../dist/lib/etcd');
  return new EtcdConfigurationSource({ endpoints, key: KEY, localCopy: false, ...more });
}

/** Each member has its own connections, lease, manager and plugins, as a process would. */
async function hostMembers(endpoints, count) {
  const { PluginManagerFactory } = require('../..');
  const managers = [];
  process.on('disconnect', () => process.exit());
  for (let n = 0; n < count; n++) {
    const source = openSource(endpoints, { member: `member-${process.pid}-${n}` });
    const manager = new PluginManagerFactory(source).create();
    await manager.loadPlugins();
    manager.watch(() => {});
    managers.push(manager);
  }
  process.on('message', () => process.send(managers.map((each) => each.getPlugins()[0].round)));
  process.send('started');
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function startCluster(folder, children) {
  const urls = (await freePorts(6)).map((port) => `http://127.0.0.1:${port}`);
  const [endpoints, peers] = [urls.slice(0, 3), urls.slice(3)];
  const cluster = peers.map((peer, n) => `m${n}=${peer}`);
  for (const [n, endpoint] of endpoints.entries()) {
    const flags = {
      name: `m${n}`,
      'data-dir': join(folder, `m${n}`),
      'listen-client-urls': endpoint,
      'advertise-client-urls': endpoint,
      'listen-peer-urls': peers[n],
      'initial-advertise-peer-urls': peers[n],
      'initial-cluster': cluster,
    };
    const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    children.push(spawn('etcd', args, { stdio: 'ignore', env: { PATH: process.env.PATH } }));
  }
  const isHealthy = (url) =>
    fetch(`${url}/health`).then(
      ({ ok }) => ok,
      () => false,
    );
  for (const url of endpoints) await until('etcd to start', () => isHealthy(url), 100);
  return endpoints;
}

async function until(what, check, pause) {
  const deadline = Date.now() + 120_000;
  while (!(await check())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await delay(pause);
  }
}

/** Sums over the three. */
async function readMetrics(endpoints) {
  const pages = await Promise.all(
    endpoints.map(async (url) => (await fetch(`${url}/metrics`)).text()),
  );
  const lines = pages.flatMap((page) => page.split('\n'));
  const sum = (name) =>
    lines
      .filter((line) => line.startsWith(`${name} `) || line.startsWith(`${name}{`))
      .reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
  return {
    cpuMs: 1000 * sum('process_cpu_seconds_total'),
    kb: sum('process_resident_memory_bytes') / 1000,
    sockets: sum('process_open_fds'),
    requests: sum('grpc_server_started_total'),
    writes: sum('etcd_server_proposals_committed_total') / 3,
    sentBytes: sum('etcd_network_client_grpc_sent_bytes_total'),
    storeBytes: sum('etcd_mvcc_db_total_size_in_use_in_bytes') / 3,
  };
}

/** From just before the write until etcd holds `count` reports that say it is applied. */
async function timeRollout(client, reports, round, count) {
  const applied = new Set();
  const began = performance.now();
  const written = client.put(KEY).value(configuration(round)).exec();
  const note = async ({ key, value }) => {
    const { revision } = (await written).header;
    if (JSON.parse(value).applied === revision) applied.add(String(key));
  };
  reports.on('put', note);
  await until(`rollout ${round}`, () => applied.size === count, 2);
  reports.off('put', note);
  return performance.now() - began;
}

async function measure(count, folder, children) {
  const { Etcd3 } = require('etcd3');
  const endpoints = await startCluster(folder, children);
  const client = new Etcd3({ hosts: endpoints });
  await client.put(KEY).value(configuration(0));
  const observer = openSource(endpoints);
  await observer.ready();
  const empty = await readMetrics(endpoints);

  const plugin = 'module.exports = class { constructor({ round }) { this.round = round; } };';
  fs.writeFileSync(join(folder, 'plugin.js'), plugin);
  const hosts = Array.from({ length: PROCESSES }, (_, n) => {
    const share = Math.floor((count + n) / PROCESSES);
    const env = { ...process.env, PLUGIN_BLOCK_CACHE: 'false' };
    return fork(__filename, ['--host', endpoints.join(), share], { cwd: folder, env });
  });
  children.push(...hosts);
  const answerOf = (host) =>
    new Promise((resolve, reject) => {
      host.once('message', resolve).once('exit', () => reject(new Error('A host has ended.')));
    });
  await Promise.all(hosts.map(answerOf));
  const haveApplied = async () =>
    (await observer.members()).filter(({ state }) => state === 'applied').length === count;
  await until('the members to report', haveApplied, 100);

  const joined = await readMetrics(endpoints);
  await delay(IDLE_SECONDS * 1000);
  const idle = await readMetrics(endpoints);
  const reports = await client.watch().prefix(`${KEY}.members/`).create();
  const times = [];
  for (let round = 1; round <= ROLLOUTS; round++) {
    times.push(await timeRollout(client, reports, round, count));
  }
  const rolled = await readMetrics(endpoints);

  const began = performance.now();
  await observer.members();
  const listMs = performance.now() - began;
  const listed = await readMetrics(endpoints);
  const rounds = await Promise.all(hosts.map((host) => (host.send('tell'), answerOf(host))));
  const each = (name, after, before, times = 1) => (after[name] - before[name]) / count / times;
  return {
    work: rounds.flat().filter((round) => round === ROLLOUTS).length,
    ms: times.sort((a, b) => a - b)[ROLLOUTS >> 1],
    listMs,
    // The rest is etcd's cost for one member: by its being there, each second, and each rollout.
    sockets: each('sockets', joined, empty),
    kb: each('kb', idle, empty),
    idleRequests: each('requests', idle, joined, IDLE_SECONDS),
    idleWrites: each('writes', idle, joined, IDLE_SECONDS),
    idleCpuMs: each('cpuMs', idle, joined, IDLE_SECONDS),
    rolloutWrites: each('writes', rolled, idle, ROLLOUTS),
    rolloutCpuMs: each('cpuMs', rolled, idle, ROLLOUTS),
    rolloutSentBytes: each('sentBytes', rolled, idle, ROLLOUTS),
    rolloutStoreBytes: each('storeBytes', listed, idle, ROLLOUTS),
    listBytes: each('sentBytes', listed, rolled),
  };
}

async function main(count) {
  if (!(Number.isInteger(count) && count > 0)) throw new Error('MEMBERS must be a whole number.');
  if (spawnSync('etcd', ['--version']).error) {
    return console.log('Skipped: there is no etcd on the PATH (Debian: etcd-server).');
  }
  const folder = fs.mkdtempSync(join(tmpdir(), 'plugin-block-bench-'));
  const children = [];
  process.on('exit', () => {
    for (const child of children) child.kill('SIGKILL');
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
  const result = await measure(count, folder, children);
  process.stdout.write(`${JSON.stringify(result)}\n`, () => process.exit());
}

const [first, ...rest] = process.argv.slice(2);
if (first === '--host') hostMembers(rest[0], Number(rest[1]));
else main(Number(first ?? 200));
