import assert from 'node:assert';
import { generateKeyPairSync } from 'node:crypto';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { thrown } from '../support/errors';

/** Secrets are remembered for the life of the module, so each test has one of its own. */
function masking(...secrets: string[]) {
  jest.resetModules();
  const { registerSecret, maskSecrets } = require('../../lib/core/secrets');
  secrets.forEach(registerSecret);
  return maskSecrets as (text: string) => string;
}

const messageOf = (work: () => unknown) => thrown(work).message;

const token = 'tk_9fQ2xLm7Zr4Bv8Kp1Nw6Hd3Yc5Tj0Gs';
const passphrase = 'correct-horse-battery-staple';

it('hides every line of a PEM key, however it is printed', () => {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-384' });
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' }) as string;
  const mask = masking(key);
  const lines = key.split('\n').slice(1, -2);
  for (const text of [
    inspect({ options: { key } }),
    inspect(JSON.stringify({ key })),
    key.replaceAll('\n', ' '),
    lines.join(''),
    `bad line: ${lines[1]}`,
    messageOf(() => assert.strictEqual(key, 'other')),
  ]) {
    for (const line of lines) expect(mask(text)).not.toContain(line.slice(-12));
  }
  expect(mask(inspect({ key, port: 80 }))).toMatch(/^\{\s+key: '\*\*\*[^]*port: 80\s+\}$/);
});

it('hides any password whole, in each way that Node quotes one', () => {
  const password = fc.string({
    unit: fc.constantFrom(...'qzX7\'"`\\ $%&+@é\t'),
    minLength: 4,
    maxLength: 14,
  });
  const property = fc.property(password, (middle) => {
    const secret = `z${middle}q`;
    const mask = masking(secret);
    for (const text of [
      inspect({ a: secret }),
      inspect(`'"\`${secret}`),
      JSON.stringify([secret]),
      JSON.stringify(JSON.stringify(secret)),
      Object.assign(new URL('db://me@host'), { password: secret }).href,
      new URLSearchParams({ a: secret }).toString(),
    ]) {
      expect(mask(text)).not.toMatch(/[qzX7é]/);
    }
  });
  fc.assert(property, { seed: 8, numRuns: 150 });
});

it.each([
  ['trimmed', ' pw 1\n', 'refused "pw 1"', 'refused "***"'],
  ['in capitals', token, `refused ${token.toUpperCase()}.`, 'refused ***.'],
  ['with other spacing', '4111 1111 1111 1234', 'card 4111-1111-1111-1234', 'card ***'],
  ['cut before an ellipsis', passphrase, 'key correct… refused', 'key ***… refused'],
  ['cut after an ellipsis', token, 'key ...5Tj0Gs', 'key ...***'],
  ['cut to its start', passphrase, 'key correct-hors ended', 'key *** ended'],
  ['cut to its end', passphrase, 'ends in tery-staple.', 'ends in ***.'],
  ['cut to its middle', token, `has ${token.slice(8, 20)} in it`, 'has *** in it'],
  [
    'the password of a URL',
    'pg://app:p%40ss@db/shop',
    "{ password: 'p@ss' }",
    "{ password: '***' }",
  ],
  [
    'the password of a connection string',
    'Server=db;Password=swordfish;',
    'bad swordfish',
    'bad ***',
  ],
  ['an item of a list', 'firstkeyword,otherkeyword,thirdkeyword', 'otherkeyword', '***'],
  ['a value of JSON', '{"id":1,"secret":"swordfishes","x":2}', 'bad swordfishes!', 'bad ***!'],
])('hides a secret that is %s', (_, secret, text, expected) => {
  expect(masking(secret)(text)).toBe(expected);
});

it.each([token, passphrase])("hides %s in Node's own shortened messages", (secret) => {
  const mask = masking(secret);
  for (const text of [
    messageOf(() => JSON.parse(`x${secret}`)),
    messageOf(() => Buffer.alloc(secret as never)),
    inspect(secret, { maxStringLength: 12 }),
  ]) {
    expect(text).toContain(secret.slice(0, 7));
    expect(mask(text)).not.toContain(secret.slice(3, 7));
  }
});

it('hides a secret in a printed Buffer, and in a Basic header for any length of user name', () => {
  const mask = masking(token);
  expect(mask(inspect(Buffer.from(token)))).toBe('<Buffer ***>');
  for (const user of ['a', 'ab', 'abc']) {
    expect(mask(`Basic ${btoa(`${user}:${token}`)}`)).toMatch(/^Basic \w{0,8}\*\*\*[\w=]{0,4}$/);
  }
});

it('leaves alone what merely has words in common with a secret', () => {
  const mask = masking(
    'postgres://app:Zr4Bv8@localhost:5432/inventory',
    '/var/lib/application/storage/uploads',
    'shop-plugin-mail',
    'on',
  );
  const text =
    'postgres refused localhost:5432; no /var/lib/application/storage/x.js in shop-plugin-pdf, only one';
  expect(mask(text)).toBe(text);
});

it('masks a large secret that repeats itself, in a large text', () => {
  const secret = 'ab12'.repeat(25_000);
  expect(masking(secret)(`(${secret.slice(2)}) `.repeat(5))).toBe('(***) '.repeat(5));
});
