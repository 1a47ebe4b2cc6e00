import { Project, until } from '../support/project';
import { EtcdServer, makeCertificates } from './etcd-server';
import {
  codes,
  holding,
  invalid,
  key,
  membersBecome,
  open,
  ready,
  refusal,
  saying,
  word,
} from './etcd-support';

const allKeys = (etcd: EtcdServer) => etcd.admin((client) => client.getAll().keys());
const leases = async (etcd: EtcdServer) =>
  (await etcd.admin((client) => client.leaseClient.leaseLeases())).leases.map(({ ID }) => ID);

/** A process that reports as `name`, under the shortest lease. */
const startMember = (etcd: EtcdServer, name: string) =>
  new Project().start([
    '-e',
    `new (require('plugin-block/etcd').EtcdConfigurationSource)({ endpoints: '${etcd.endpoint}',
      key: '${key}', member: '${name}', localCopy: false, timeout: 1600 }).ready()`,
  ]);

/** The user app may read the key, and nothing else until its role is granted more. */
async function restrict(etcd: EtcdServer) {
  await etcd.admin(async (client) => {
    await (await client.role('app').create()).grant({ permission: 'Read', key });
    await (await client.user('app').create('app-password')).addRole('app');
    await (await client.user('root').create('root-password')).addRole('root');
    await client.auth.authEnable();
  });
  etcd.clientOptions = { auth: { username: 'root', password: 'root-password' } };
}

describe('a member', () => {
  it('reports each revision, and takes its report away when it closes', async () => {
    const etcd = await holding(saying('one'));
    const reader = await ready(etcd);
    expect([await reader.members(), await allKeys(etcd)]).toEqual([[], [key]]);

    const sources = await Promise.all(['web-10', 'web-9'].map((member) => ready(etcd, { member })));
    const both = (state: object) => ['web-9', 'web-10'].map((name) => ({ name, ...state }));
    const first = both({ revision: '2', applied: '2', state: 'applied', problems: [] });
    expect(await membersBecome(reader, first)).toEqual(first);

    const broken = await etcd.put(key, invalid);
    const problems = [{ code: 'CONFIG_INVALID', message: expect.stringContaining(`${key}:3:12`) }];
    await membersBecome(
      reader,
      both({ revision: broken, applied: '2', state: 'failed', problems }),
    );
    await etcd.admin((client) => client.delete().key(key));
    await membersBecome(reader, both({ revision: '0', applied: '2', state: 'failed' }));
    for (const text of [saying('two'), saying('two')]) {
      const revision = await etcd.put(key, text);
      await membersBecome(reader, both({ revision, applied: revision, state: 'applied' }));
    }

    await Promise.all(sources.map((source) => source.close()));
    expect([await allKeys(etcd), await leases(etcd)]).toEqual([[key], []]);
  });

  it('is listed beside another of its name, and not under another key', async () => {
    const etcd = await holding(saying('one'));
    await etcd.put(`${key}2`, saying('one'));
    const other = await ready(etcd, { member: 'other', key: `${key}2` });
    const [source] = await Promise.all([1, 2].map(() => ready(etcd, { member: 'eu/web' })));
    await etcd.put(`${key}.members/note`, 'It has no lease, so it is no process.');
    await membersBecome(other, [{ name: 'other' }]);
    await membersBecome(source!, [{ name: 'eu/web' }, { name: 'eu/web' }]);
  });

  it('drops out when it dies or hangs, while the others stay, and is back when it wakes', async () => {
    const etcd = await holding(saying('one'));
    const reader = await ready(etcd);
    const [, dead, hung] = ['alive', 'dead', 'hung'].map((name) => startMember(etcd, name));
    await membersBecome(reader, [{ name: 'alive' }, { name: 'dead' }, { name: 'hung' }]);
    const granted = await leases(etcd);
    const lease = { ID: granted[0]! };
    expect(await etcd.admin((client) => client.leaseClient.leaseTimeToLive(lease))).toMatchObject({
      grantedTTL: '5',
    });

    dead!.child.kill('SIGKILL');
    hung!.child.kill('SIGSTOP');
    await membersBecome(reader, [{ name: 'alive' }]);
    expect(granted).toEqual(expect.arrayContaining(await leases(etcd)));
    hung!.child.kill('SIGCONT');
    await membersBecome(reader, [{ name: 'alive' }, { name: 'hung', state: 'applied' }]);
  });

  it('reports again to a cluster that was restored, also through a proxy', async () => {
    const etcd = await holding(saying('one'));
    await etcd.backUp();
    const revision = await etcd.put(key, saying('two'));
    const source = await ready(await etcd.proxy(), { member: 'web', timeout: 1000 });
    await membersBecome(source, [{ applied: revision }]);
    await etcd.restore();
    await membersBecome(await ready(etcd), [{ revision: '2', applied: '2', state: 'applied' }]);
    await until(() => source.problems.length === 0);
  });

  it('goes on following when it may not report, says why, and reports once it may', async () => {
    const etcd = await holding(saying('one'));
    await restrict(etcd);
    const credentials = { username: 'app', password: 'app-password' };
    const source = await ready(etcd, { credentials, member: 'web' });
    await until(() => codes(source).join() === 'WRITE_FAILED');
    expect(source.problems[0]!.fix).toContain(`write access to the prefix ${key}.members/`);
    expect((await refusal(source.members())).fix).toContain('read access to the prefix');
    const revision = await etcd.put(key, saying('two'));
    await until(() => word(source) === 'two');

    await etcd.admin((client) =>
      client.role('app').grant({
        permission: 'Readwrite',
        range: client.range({ prefix: `${key}.members/` }),
      }),
    );
    await membersBecome(source, [{ applied: revision, problems: [] }]);
    await until(() => source.problems.length === 0);
  });

  it('closes while etcd is frozen', async () => {
    const etcd = await holding(saying('one'));
    const source = await ready(etcd, { member: 'web', timeout: 600_000 });
    await membersBecome(source, [{ name: 'web' }]);
    etcd.signal('SIGSTOP');
    await source.close();
    await expect(source.members()).rejects.toThrow(/is closed/);
  });
});

describe('the commands', () => {
  const flags = ({ endpoint }: EtcdServer) => ['--etcd', endpoint, '--key', key];

  it('status prints the members, and ends with 0 only if there are some and all have applied it', async () => {
    const etcd = await EtcdServer.single();
    const status = (...more: string[]) =>
      new Project().command(['status', ...flags(etcd), ...more]);
    expect(await status('--wait')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('There is no key'),
    });
    await etcd.put(key, saying('one'));
    const empty = await status('--json');
    expect([empty.status, JSON.parse(empty.stdout)]).toEqual([1, { members: [] }]);
    expect(empty.stderr).toContain('No process reports');

    const waiting = status('--wait');
    await ready(etcd, { member: 'web\u202e1' });
    expect(await waiting).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(
        /^Member +Revision +Applied +State.*\nweb\\u202e1 +2 +2 +applied\n$/,
      ),
    });

    await etcd.put(key, invalid);
    expect(await status('--wait')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/ 2 +failed +CONFIG_INVALID\n$/),
      stderr: expect.stringMatching(/onError[^]*applied by 0 of 1\. Failed: web/),
    });
  });

  it('status --wait gives up on a member that has not seen the revision, and tells of one that leaves', async () => {
    const etcd = await holding(saying('one'));
    const source = await ready(etcd, { member: 'quick' });
    const lease = await etcd.admin((client) => client.leaseClient.leaseGrant({ TTL: 600 }));
    const report = { version: 1, revision: '2', applied: '2', state: 'applied', problems: [] };
    await etcd.admin((client) =>
      client.put(`${key}.members/slow/1`).value(JSON.stringify(report)).lease(lease.ID),
    );
    const applied = await etcd.put(key, saying('two'));
    await membersBecome(source, [{ applied }, { name: 'slow' }]);

    const project = new Project();
    expect(
      await project.command(['status', ...flags(etcd), '--wait', '--timeout', '1']),
    ).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Gave up[^]*applied by 1 of 2\. Still to apply it: slow\./),
    });
    const waiting = project.startCommand(['status', ...flags(etcd), '--wait']);
    await until(() => waiting.stderr.includes('Waiting for slow'));
    await etcd.admin((client) => client.leaseClient.leaseRevoke({ ID: lease.ID }));
    expect(await waiting.exited).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Left without applying it: slow.'),
    });
  });

  it('status ends with 2 if etcd does not answer', async () => {
    const etcd = await holding(saying('one'));
    await etcd.kill();
    for (const more of [[], ['--wait', '--timeout', '500']]) {
      expect(await new Project().command(['status', ...flags(etcd), ...more])).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('ECONNREFUSED'),
      });
    }
  });

  it('read the stored value in place of a file, and only run falls back on the local copy', async () => {
    const etcd = await holding(
      'pluginConfiguration: { pluginProviders: [{ name: all, type: list, plugins: [./app.js] }] }',
    );
    const project = new Project({
      'app.config.yaml': 'not: [read',
      'app.js': `module.exports = class App {
        static extension = { plugs: [{ contract: 'Startup' }] };
        run() { console.log('running'); }
      };`,
    });
    const run = async () => {
      const running = project.startCommand(['run', ...flags(etcd)]);
      await until(() => running.stdout.includes('running'));
      running.child.kill('SIGTERM');
      return running.exited;
    };
    for (const command of [['list'], ['graph'], ['why', 'App']]) {
      expect(await project.command([...command, ...flags(etcd)])).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('App'),
      });
    }
    expect((await project.command([...flags(etcd), 'validate'])).status).toBe(0);
    expect((await project.command(['console', ...flags(etcd)])).status).toBe(0);
    expect((await run()).status).toBe(0);

    await etcd.put(key, invalid);
    expect(await project.command(['validate', ...flags(etcd)])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`etcd:${key}:3:12`),
    });
    expect((await run()).stderr).toContain(`etcd:${key}:3:12`);
  });

  it("take certificates and a login from etcdctl's variables", async () => {
    const project = new Project();
    const { tls, flags: serverFlags } = makeCertificates();
    const secure = await EtcdServer.single({ scheme: 'https', flags: serverFlags });
    await open(secure, { tls }).writeDocument(saying('one'), '0');
    project.write(tls);
    const certificates = { ETCDCTL_CACERT: 'ca', ETCDCTL_CERT: 'cert', ETCDCTL_KEY: 'key' };
    const plain = await holding(saying('one'));
    await restrict(plain);

    for (const [etcd, env, status] of [
      [secure, certificates, 0],
      [secure, {}, 2],
      [plain, { ...certificates, ETCDCTL_USER: 'app:app-password' }, 0],
      [plain, { ETCDCTL_USER: 'app', ETCDCTL_PASSWORD: 'app-password' }, 0],
      [plain, {}, 2],
    ] as const) {
      expect(await project.command(['validate', ...flags(etcd)], { env })).toMatchObject({
        status,
      });
    }
  });
});
