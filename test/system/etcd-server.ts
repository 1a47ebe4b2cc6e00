import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { Etcd3, type IOptions } from 'etcd3';
import { freePorts } from '../support/ports';
import { onTestEnd, Project, until } from '../support/project';

// gRPC would send even loopback traffic through a proxy that the environment names.
process.env.no_grpc_proxy = '127.0.0.1';

/** A real etcd on free loopback ports, killed when the test ends. */
export class EtcdServer {
  private readonly folder = new Project();
  private child: ChildProcess | undefined;
  private flags: string[] = [];
  /** How `admin` connects. */
  clientOptions: Partial<IOptions> = {};

  private constructor(
    readonly endpoint: string,
    private readonly peer: string,
    private readonly name: string,
  ) {
    onTestEnd(() => this.kill());
  }

  static async cluster(size: number, { scheme = 'http', flags = [] as string[] } = {}) {
    const ports = await freePorts(2 * size);
    const members = Array.from({ length: size }, (_, at) => {
      const [client, peer] = ports.slice(2 * at);
      return new EtcdServer(
        `${scheme}://127.0.0.1:${client}`,
        `http://127.0.0.1:${peer}`,
        `m${at}`,
      );
    });
    const cluster = members.map(({ name, peer }) => `${name}=${peer}`);
    for (const member of members) member.flags = [`--initial-cluster=${cluster}`, ...flags];
    await Promise.all(members.map((member) => member.start()));
    return members;
  }

  static async single(options?: Parameters<typeof EtcdServer.cluster>[1]) {
    return (await EtcdServer.cluster(1, options))[0]!;
  }

  /** On the ports and with the data that it had. */
  async start() {
    const child = spawn(
      'etcd',
      [
        `--name=${this.name}`,
        `--data-dir=${this.folder.path('data')}`,
        `--listen-client-urls=${this.endpoint}`,
        `--advertise-client-urls=${this.endpoint}`,
        `--listen-peer-urls=${this.peer}`,
        `--initial-advertise-peer-urls=${this.peer}`,
        '--enable-grpc-gateway=false',
        '--bcrypt-cost=4',
        ...this.flags,
      ],
      { stdio: ['ignore', 'ignore', 'pipe'], env: { PATH: process.env.PATH } },
    );
    await once(child, 'spawn').catch((cause) => {
      throw new Error('These tests need etcd on the PATH (Debian: etcd-server).', { cause });
    });
    this.child = child;
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    await until(() => log.includes('ready to serve client requests') || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error(`etcd did not start:\n${log}`);
  }

  async kill() {
    const { child } = this;
    this.child = undefined;
    if (!child || child.exitCode !== null) return;
    child.kill('SIGKILL');
    await once(child, 'close');
  }

  signal(signal: 'SIGSTOP' | 'SIGCONT') {
    this.child!.kill(signal);
  }

  loseData() {
    this.folder.remove('data');
  }

  async backUp() {
    await this.kill();
    cpSync(this.folder.path('data'), this.folder.path('backup'), { recursive: true });
    await this.start();
  }

  async restore() {
    await this.kill();
    this.loseData();
    cpSync(this.folder.path('backup'), this.folder.path('data'), { recursive: true });
    await this.start();
  }

  /** `etcd grpc-proxy` in front of this member and `others`. */
  async proxy(...others: EtcdServer[]) {
    const address = `127.0.0.1:${await freePorts(1)}`;
    const child = spawn(
      'etcd',
      [
        ...['grpc-proxy', 'start', `--listen-addr=${address}`, `--advertise-client-url=${address}`],
        `--endpoints=${[this, ...others].map(({ endpoint }) => endpoint)}`,
        `--data-dir=${this.folder.path('proxy')}`,
      ],
      { stdio: 'ignore', env: { PATH: process.env.PATH } },
    );
    const closed = once(child, 'close');
    onTestEnd(() => (child.kill('SIGKILL'), closed));
    const endpoint = `http://${address}`;
    await until(() => this.admin((client) => client.get('any').exec(), endpoint));
    return { endpoint };
  }

  async isLeader() {
    const { header, leader } = await this.admin((client) => client.maintenance.status());
    return header.member_id === leader;
  }

  /** Works on etcd as an operator would, apart from the code under test. */
  async admin<T>(work: (client: Etcd3) => PromiseLike<T>, hosts = this.endpoint) {
    const grpcOptions = { 'grpc.use_local_subchannel_pool': 1 };
    const client = new Etcd3({ hosts, grpcOptions, ...this.clientOptions });
    try {
      return await work(client);
    } finally {
      client.close();
    }
  }

  async put(key: string, value: string | Buffer) {
    return (await this.admin((client) => client.put(key).value(value))).header.revision;
  }

  get(key: string) {
    return this.admin((client) => client.get(key).string());
  }
}

/** A new authority, and a certificate from it for 127.0.0.1 that serves both ends. */
export function makeCertificates() {
  const folder = new Project();
  const request = (name: string, ...more: string[]) =>
    execFileSync(
      'openssl',
      `req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=${name} -keyout ${name}.key -out ${name}.crt`
        .split(' ')
        .concat(more),
      { cwd: folder.root, stdio: 'pipe' },
    );
  request('ca');
  request('leaf', '-CA', 'ca.crt', '-CAkey', 'ca.key', '-addext', 'subjectAltName=IP:127.0.0.1');
  const [ca, cert, key] = ['ca.crt', 'leaf.crt', 'leaf.key'].map((name) => folder.path(name));
  return {
    tls: { ca: readFileSync(ca!), cert: readFileSync(cert!), key: readFileSync(key!) },
    flags: [
      `--cert-file=${cert}`,
      `--key-file=${key}`,
      `--trusted-ca-file=${ca}`,
      '--client-cert-auth',
    ],
  };
}
