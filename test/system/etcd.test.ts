import { chmodSync, chownSync, readdirSync, statSync } from 'node:fs';
import { PluginLoaderSettings } from '../../lib/configuration/sections/plugin-loader-settings';
import type { PluginError } from '../../lib/core/errors';
import { Connection } from '../../lib/etcd/connection';
import { checkOptions } from '../../lib/etcd/options';
import { RemoteKey } from '../../lib/etcd/remote-key';
import { onTestEnd, Project, until } from '../support/project';
import { EtcdServer, makeCertificates } from './etcd-server';
import { codes, holding, invalid, key, open, ready, refusal, saying, word } from './etcd-support';

describe('following a key', () => {
  it('answers once ready, and tells subscribers of the sections that changed', async () => {
    const etcd = await holding(saying('one'));
    const source = open(etcd);
    expect(() => source.getSection('app')).toThrow(/await source\.ready\(\)/);
    await source.ready();
    const heard: unknown[] = [];
    source.subscribe('app', (section) => heard.push(section));
    source.subscribe(PluginLoaderSettings, (section) => heard.push(section));

    await etcd.put('/app/config2', saying('neighbour'));
    await etcd.put(key, saying('two'));
    await until(() => heard.length > 0);
    expect(heard).toEqual([{ word: 'two' }]);
  });

  it('reads JSON, other encodings, and files that the value extends', async () => {
    const etcd = await EtcdServer.single();
    const project = new Project({ 'base.yaml': 'app: { size: 3 }' });
    const json = '\uFEFF{ "extends": "./base.yaml", /* why */ "app": { "word": "café" }, }';
    await etcd.put('/app.json', Buffer.from(json, 'utf16le'));
    const source = await ready(etcd, { key: '/app.json', baseDirectory: project.root });
    expect(source.getSection('app')).toEqual({ size: 3, word: 'café' });
  });

  it('keeps the last good configuration through an invalid, a binary and a deleted value', async () => {
    const etcd = await holding(saying('good'));
    const source = await ready(etcd);

    await etcd.put(key, invalid);
    await until(() =>
      source.problems[0]?.message.startsWith('etcd:/app/config:3:12  CONFIG_INVALID'),
    );
    await etcd.put(key, Buffer.from([1, 2, 0, 0, 3]));
    await until(() => source.problems[0]?.reason.includes('not text'));
    await etcd.admin((client) => client.delete().key(key));
    await until(() => codes(source).join() === 'CONFIG_NOT_FOUND');
    expect(word(source)).toBe('good');

    await etcd.put(key, saying('back'));
    await until(() => word(source) === 'back');
    await etcd.put(key, '');
    await until(() => source.getSection('app') === undefined);
    expect(source.problems).toEqual([]);
  });

  it('rejects ready() while there is nothing to use, and goes on trying', async () => {
    const etcd = await EtcdServer.single();
    await etcd.kill();
    const source = open(etcd);
    const error = await refusal(source.ready());
    expect(error.code).toBe('CONFIG_UNAVAILABLE');
    expect(error.reason).toContain(`${etcd.endpoint}: connect ECONNREFUSED`);

    await etcd.start();
    await until(() => codes(source).join() === 'CONFIG_NOT_FOUND');
    await etcd.put(key, invalid);
    await until(async () => (await refusal(source.ready())).code === 'CONFIG_INVALID');
    await etcd.put(key, saying('at last'));
    await until(() => word(source) === 'at last');
  });

  it('notices a frozen member, and moves to another', async () => {
    const members = await EtcdServer.cluster(3);
    await members[0]!.put(key, saying('start'));
    const source = await ready(members, { timeout: 1000 });
    // Whichever member it is on, that one has its turn.
    for (const [at, member] of members.entries()) {
      member.signal('SIGSTOP');
      const other = members[(at + 1) % 3]!;
      other.clientOptions = { defaultCallOptions: () => ({ deadline: Date.now() + 1000 }) };
      await until(() => other.put(key, saying(`turn${at}`)));
      await until(() => word(source) === `turn${at}`);
      member.signal('SIGCONT');
    }
    await until(() => source.problems.length === 0);
  });

  it('ends a watch whose start has been compacted, so that the key is read afresh', async () => {
    const etcd = await holding(saying('one'));
    const connection = new Connection(
      etcd.endpoint,
      checkOptions({ endpoints: etcd.endpoint, key }),
    );
    onTestEnd(() => connection.close());
    const before = await connection.read();
    await etcd.put(key, saying('two'));
    const revision = await etcd.put(key, saying('three'));
    await etcd.admin((client) => client.kv.compact({ revision, physical: true }));

    const heard: unknown[] = [];
    await connection.watch(
      before,
      () => {},
      (entry) => heard.push(entry),
    );
    expect(heard).toEqual([]);
    expect(String((await connection.read()).value)).toBe(saying('three'));
  });

  it('follows a cluster that was rebuilt, whose revisions start again', async () => {
    const etcd = await holding(saying('old'));
    for (let count = 0; count < 5; count++) await etcd.put(key, saying('old'));
    const source = await ready(etcd);
    await etcd.kill();
    etcd.loseData();
    await etcd.start();
    await until(() => codes(source).join() === 'CONFIG_NOT_FOUND');
    await etcd.put(key, saying('new'));
    await until(() => word(source) === 'new');
  });

  it('follows a restore behind a proxy, which keeps the watch open', async () => {
    const etcd = await holding(saying('backed up'));
    await etcd.backUp();
    const source = await ready(await etcd.proxy(), { timeout: 1000 });
    for (let count = 0; count < 5; count++) await etcd.put(key, saying(`lost${count}`));
    await until(() => word(source) === 'lost4');

    await etcd.restore();
    await until(() => word(source) === 'backed up');
    await etcd.put(key, saying('later'));
    await until(() => word(source) === 'later');
  });

  it.each([
    ['a lower revision', 0, 'backed up'],
    ['the same revision with another value', 1, 'other'],
  ])('notices %s though its connection never fails', async (_, writes, expected) => {
    const [before, after] = await Promise.all([1, 2].map(() => holding(saying('backed up'))));
    await before!.put(key, saying('lost'));
    if (writes) await after!.put(key, saying('other'));
    // The proxy turns to the second cluster as soon as the first is gone.
    after!.signal('SIGSTOP');
    const source = await ready(await before!.proxy(after!), { timeout: 1000 });
    expect(word(source)).toBe('lost');
    await before!.kill();
    after!.signal('SIGCONT');
    await until(() => word(source) === expected);
  });
});

describe('writing', () => {
  it('creates the key, and changes a section with its comments kept', async () => {
    const etcd = await EtcdServer.single();
    const source = open(etcd);
    await source.writeDocument(saying('one'), '0');
    await source.setSection('app', { word: 'two' });
    expect(word(source)).toBe('two');
    expect(await etcd.get(key)).toBe(saying('two'));
  });

  it('stores nothing that is invalid or too large, nor while etcd is down', async () => {
    const etcd = await holding(saying('one'));
    const source = await ready(etcd);
    const write = (text: string) =>
      refusal(source.writeDocument(text, source.readDocument().revision));
    expect(await write(invalid)).toMatchObject({ code: 'CONFIG_INVALID', location: { line: 3 } });
    expect(await write('metrix: { loggers: [{ measurements: [Runtime.Shared] }] }')).toMatchObject({
      code: 'CONFIG_INVALID',
      reason: expect.stringContaining('does not know when to write'),
    });
    expect(await write(saying('x'.repeat(1_600_000)))).toMatchObject({
      code: 'WRITE_FAILED',
      fix: expect.stringContaining('--max-request-bytes'),
    });
    await etcd.kill();
    expect((await write(saying('two'))).code).toBe('CONFIG_UNAVAILABLE');
    await etcd.start();
    expect([await etcd.get(key), word(source)]).toEqual([saying('one'), 'one']);
  });

  it('says that a write may have been made when its answer does not come', async () => {
    const etcd = await holding(saying('one'));
    // A write first reads the key, so this freezes etcd just before the swap is sent.
    const listener = { onEntry: () => etcd.signal('SIGSTOP'), onOutage() {} };
    const remote = new RemoteKey(
      checkOptions({ endpoints: etcd.endpoint, key, timeout: 2000 }),
      listener,
    );
    onTestEnd(() => remote.close());
    expect(await refusal(remote.write(Buffer.from(saying('two')), '2'))).toMatchObject({
      code: 'CONFIG_UNAVAILABLE',
      fix: expect.stringContaining('may have been written'),
    });
  });

  it('never calls a write refused that etcd answered with "no space"', async () => {
    const flags = ['--quota-backend-bytes=400000', '--backend-batch-limit=1'];
    const etcd = await EtcdServer.single({ flags });
    const keys = Array.from({ length: 12 }, (_, at) => `/app/${at}`);
    const sources = keys.map((key) => open(etcd, { key }));
    await Promise.all(sources.map((source) => source.writeDocument(saying('small'), '0')));
    // Together they pass etcd's check at the door, and those that then overfill it are stored.
    const text = saying('x'.repeat(100_000));
    const write = (source: (typeof sources)[0], value: string) =>
      source
        .writeDocument(value, source.readDocument().revision)
        .catch((error: PluginError) => error);
    const failures = await Promise.all(sources.map((source) => write(source, text)));
    for (const [at, failure] of failures.entries()) {
      expect((await etcd.get(keys[at]!)) === text).toBe(failure === undefined);
    }
    expect(await write(sources[0]!, saying('y'.repeat(400_000)))).toMatchObject({
      code: 'CONFIG_UNAVAILABLE',
      fix: expect.stringMatching(/may have been written.*defragment/),
    });
  });

  it('lets exactly one of several writers at the same revision win', async () => {
    const etcd = await holding(saying('start'));
    const sources = await Promise.all([0, 1, 2, 3, 4].map(() => ready(etcd)));
    for (let round = 0; round < 5; round++) {
      const { revision } = sources[0]!.readDocument();
      const outcomes = await Promise.all(
        sources.map((source, at) =>
          source.writeDocument(saying(`r${round}w${at}`), revision).then(
            () => 'won',
            (error: PluginError) => error.code,
          ),
        ),
      );
      expect(outcomes.toSorted()).toEqual([...Array(4).fill('CONFIG_CONFLICT'), 'won']);
      // A loser already has the winner's text to repeat its change on.
      const winner = `r${round}w${outcomes.indexOf('won')}`;
      expect(sources.map(word)).toEqual(Array(5).fill(winner));
      expect(await etcd.get(key)).toBe(saying(winner));
    }
  });
});

describe('the local copy', () => {
  it('is private, holds no substituted secret, and serves a start without a usable value', async () => {
    process.env.ETCD_TEST_SECRET = 'swordfish';
    onTestEnd(() => delete process.env.ETCD_TEST_SECRET);
    const text = saying('"${ETCD_TEST_SECRET}"');
    const etcd = await holding(text);
    const project = new Project();
    const start = () => ready(etcd, { localCopy: undefined, baseDirectory: project.root });
    await (await start()).close();

    const folder = 'node_modules/.cache/plugin-block/etcd';
    const [name] = readdirSync(project.path(folder));
    expect(statSync(project.path(folder, name!)).mode & 0o777).toBe(0o600);
    expect(JSON.parse(project.read(`${folder}/${name}`))).toEqual({
      version: 1,
      key,
      revision: '2',
      text,
    });

    for (const [code, damage] of [
      ['CONFIG_INVALID', () => etcd.put(key, invalid)],
      ['CONFIG_NOT_FOUND', () => etcd.admin((client) => client.delete().key(key))],
      ['CONFIG_UNAVAILABLE', () => etcd.kill()],
    ] as const) {
      await damage();
      const source = await start();
      expect([word(source), ...codes(source)]).toEqual(['swordfish', code]);
      await source.close();
    }

    const source = await start();
    await etcd.start();
    await etcd.put(key, saying('fresh'));
    await until(() => word(source) === 'fresh' && source.problems.length === 0);
    expect(project.read(`${folder}/${name}`)).toContain('fresh');
  });

  it('is refused, with the reason, if damaged, newer, of another key or open to others', async () => {
    const etcd = await EtcdServer.single();
    const good = { version: 1, key, revision: '2', text: saying('copy') };
    for (const [content, mode, reason] of [
      ['{ "version": 1, "te', 0o600, /damaged/],
      [JSON.stringify({ ...good, version: 2 }), 0o600, /another release/],
      [JSON.stringify({ ...good, key: '/other' }), 0o600, /another key/],
      [JSON.stringify({ ...good, text: invalid }), 0o600, /onError/],
      [JSON.stringify(good), 0o666, /Another user can write/],
    ] as const) {
      const localCopy = new Project({ 'copy.json': content }).path('copy.json');
      chmodSync(localCopy, mode);
      const source = open(etcd, { localCopy });
      expect((await refusal(source.ready())).message).toMatch(reason);

      await source.writeDocument(saying('new'), '0');
      expect([source.problems, statSync(localCopy).mode & 0o777]).toEqual([[], 0o600]);
      await source.close();
      await etcd.admin((client) => client.delete().key(key));
    }
  });

  it('opens as the first release wrote it, also once fsGroup has let our group write', async () => {
    const text = JSON.stringify(saying('copy'));
    const content = `{"version":1,"key":"/app/config","revision":"7","text":${text}}`;
    const localCopy = new Project({ 'copy.json': content }).path('copy.json');
    const etcd = await EtcdServer.single();
    for (const mode of [0o600, 0o660]) {
      chmodSync(localCopy, mode);
      expect(word(await ready(etcd, { localCopy }))).toBe('copy');
    }
    // Only root can give a file to a group that it is not in.
    if (process.getuid?.() !== 0) return;
    chownSync(localCopy, 0, 54_321);
    expect((await refusal(open(etcd, { localCopy }).ready())).message).toMatch(/Another user/);
  });

  it('costs only a problem if it cannot be written', async () => {
    const localCopy = new Project({ file: '' }).path('file/copy.json');
    const source = await ready(await holding(saying('one')), { localCopy });
    expect([word(source), ...codes(source)]).toEqual(['one', 'WRITE_FAILED']);
  });
});

describe('security', () => {
  it('connects with TLS and a client certificate, and to nobody whom it cannot verify', async () => {
    const { tls, flags } = makeCertificates();
    const etcd = await EtcdServer.single({ scheme: 'https', flags });
    const [writer, reader] = [
      open(etcd, { tls }),
      open(etcd, { tls: { ...tls, ca: tls.ca.toString() } }),
    ];
    await writer.writeDocument(saying('one'), '0');
    await reader.ready();
    await writer.setSection('app', { word: 'two' });
    await until(() => word(reader) === 'two');

    const stranger = makeCertificates().tls;
    for (const wrong of [undefined, { ...tls, ca: stranger.ca }, { ...tls, key: stranger.key }]) {
      const error = await refusal(open(etcd, { tls: wrong }).ready());
      expect(error).toMatchObject({
        code: 'CONFIG_UNAVAILABLE',
        fix: expect.stringContaining('tls.ca'),
      });
    }
    const anonymous = await refusal(open(etcd, { tls: { ca: tls.ca } }).ready());
    expect(anonymous.fix).toContain('tls.cert');
  });

  it('logs in, again after a restart, and says what is wrong with a login', async () => {
    const etcd = await holding(saying('one'));
    await etcd.admin(async (client) => {
      await (await client.role('reader').create()).grant({ permission: 'Read', key });
      await (await client.user('app').create('app-password')).addRole('reader');
      await (await client.user('root').create('root-password')).addRole('root');
      await client.auth.authEnable();
    });
    etcd.clientOptions = { auth: { username: 'root', password: 'root-password' } };
    const credentials = { username: 'app', password: 'app-password' };
    const source = await ready(etcd, { credentials });

    await etcd.kill();
    await etcd.start();
    await until(() => etcd.put(key, saying('two')));
    await until(() => word(source) === 'two');
    expect(await refusal(source.setSection('app', { word: 'three' }))).toMatchObject({
      code: 'WRITE_FAILED',
      fix: expect.stringContaining('role'),
    });

    const wrong = await refusal(
      open(etcd, { credentials: { ...credentials, password: 'mistyped' } }).ready(),
    );
    expect(wrong.fix).toMatch(/Correct the username and password/);
    expect(wrong.message).not.toContain('mistyped');
    expect((await refusal(open(etcd).ready())).fix).toBe('Give the option credentials.');
    expect((await refusal(open(etcd, { credentials, key: '/other' }).ready())).fix).toMatch(/role/);
  });
});
