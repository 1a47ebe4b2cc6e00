import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { EtcdConfigurationSource } from '../../lib/etcd';
import { checkOptions } from '../../lib/etcd/options';
import { packageRoot, Project } from '../support/project';

// No source in this file is ever used, so none connects.
const base = { endpoints: 'http://127.0.0.1:1', key: '/app/config', localCopy: false as const };
const pem = '-----BEGIN CERTIFICATE-----';

it.each([
  [{ endpoints: undefined }, /endpoints must say where etcd is/],
  [{ endpoints: [] }, /endpoints must say where etcd is/],
  [{ endpoints: ['127.0.0.1:1', 2] }, /endpoint 2 is not a URL/],
  [{ endpoints: 'ftp://127.0.0.1:1' }, /endpoint 1 is not of the form/],
  [{ endpoints: 'http://127.0.0.1:1/v3' }, /endpoint 1 is not of the form/],
  [{ endpoints: 'http://me:hidden@127.0.0.1:1' }, /^(?![^]*hidden)[^]*Use the option credentials/],
  [{ endpoints: 'http://127.0.0.1:1,https://127.0.0.1:2' }, /mix http and https/],
  [{ key: '' }, /key must name/],
  [{ format: 'js' }, /format must be yaml or json/],
  [{ credential: {} }, /Did you mean credentials\?/],
  [{ credentials: { username: 'app', password: undefined } }, /need a username and a password/],
  [{ tls: true }, /tls must be an object/],
  [{ tls: { ca: './ca.crt' } }, /tls\.ca is not PEM text/],
  [{ tls: { cert: pem } }, /tls\.cert and tls\.key go together/],
  [{ tls: { ca: pem } }, /tls is given, but endpoint 1 is http/],
  [{ timeout: '5' }, /timeout must be a positive number/],
  [{ member: '' }, /member must be a name/],
  [{ member: 7 }, /member must be a name/],
  [{ member: 'web\n1' }, /member must be a name/],
  [{ member: 'w'.repeat(254) }, /member must be a name/],
  [{ localCopy: true }, /localCopy must be a path or false/],
])('refuses the options %j', (options, message) => {
  expect(() => new EtcdConfigurationSource({ ...base, ...options } as never)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
  );
});

it('completes the scheme and the port of an endpoint', () => {
  const read = (endpoints: string, tls?: object) =>
    checkOptions({ ...base, endpoints, tls }).endpoints;
  expect(read('127.0.0.1, http://127.0.0.1:80/,[::1]:1')).toEqual([
    'http://127.0.0.1:2379',
    'http://127.0.0.1:80',
    'http://[::1]:1',
  ]);
  expect(read('127.0.0.1:1', {})).toEqual(['https://127.0.0.1:1']);
});

it('refuses to be used once closed, without connecting', async () => {
  const source = new EtcdConfigurationSource(base);
  await source.close();
  await expect(source.ready()).rejects.toThrow(/is closed/);
  await expect(source.members()).rejects.toThrow(/is closed/);
  await expect(source.writeDocument('', '0')).rejects.toThrow(/is closed/);
  await expect(source.writeDocument('', 0 as never)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
});

it('says how to install the client where it is missing', async () => {
  const project = new Project();
  cpSync(join(packageRoot, 'dist/lib'), project.path('copy/lib'), { recursive: true });
  const code = `new (require('./copy/lib/etcd').EtcdConfigurationSource)(${JSON.stringify(base)})`;
  const { status, stderr } = await project.node(['-e', code], { env: { NODE_PATH: undefined } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/needs the package etcd3, which is optional.*\nRun `npm install etcd3`/);
});
