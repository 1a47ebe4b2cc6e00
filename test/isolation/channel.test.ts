import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners, once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { PluginError } from '../../lib/core/errors';
import { Call, Callee } from '../../lib/isolation/channel/call';
import { Peer } from '../../lib/isolation/channel/peer';
import { makeStandIn, serve } from '../../lib/isolation/channel/stand-in';
import { refusal as failure } from '../support/errors';
import { onTestEnd, until } from '../support/project';

/** Two peers on a real socket. `plugin` calls the `methods` that the far one serves. */
async function connected(methods, timeout = 30_000) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const nearSocket = connect(server.address().port, '127.0.0.1').setNoDelay();
  const [farSocket] = await once(server, 'connection');
  farSocket.setNoDelay();
  server.close();
  const onNonsense = jest.fn();
  const near = new Peer(nearSocket, { name: 'Pdf', onNonsense });
  const far = new Peer(farSocket, { name: 'the host', onNonsense });
  onTestEnd(() => [nearSocket, farSocket].forEach((each) => each.on('error', () => {}).destroy()));
  const all = { echo: (value) => value, ...methods };
  far.served.set(1, serve('Pdf', all, Object.keys(all)));
  const callee = new Callee('Pdf', timeout);
  const plugin = makeStandIn('Pdf', [...Object.keys(all), 'unlisted'], (method, args) =>
    near.send(new Call(callee, 1, method, args)),
  );
  return { plugin, near, nearSocket, farSocket, onNonsense };
}

const shown = (value) => inspect(value, { depth: null, maxArrayLength: null });

describe('a value', () => {
  it('arrives as structuredClone would copy it', async () => {
    const { plugin } = await connected({});
    const values = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
      withUnicodeString: true,
      withBoxedValues: true,
    });
    const arrives = async (value) => {
      expect(shown(await plugin.echo(value))).toBe(shown(structuredClone(value)));
      // Beside an error, it takes the way that puts placeholders in.
      const [beside] = await plugin.echo([value, new Error('x')]);
      expect(shown(beside)).toBe(shown(structuredClone(value)));
    };
    await fc.assert(fc.asyncProperty(values, arrives), { seed: 13, numRuns: 200 });
    await arrives([-0, NaN, '\ud800', { toJSON: 1 }, /a/g, JSON.parse('{"__proto__":{"a":1}}')]);
    await arrives('abc'.match(/b/));
  });

  it('keeps its cycles and shared parts', async () => {
    const { plugin } = await connected({});
    for (const extra of [1, new Error('x')]) {
      const shared = { extra };
      const sent = { a: shared, b: shared, map: new Map() };
      sent.map.set('top', sent);
      const got = await plugin.echo(sent);
      expect(got.a).toBe(got.b);
      expect(got.map.get('top')).toBe(got);
    }
  });

  it('is copied when the call is made, though calls are sent together', async () => {
    const { plugin, nearSocket } = await connected({});
    const write = jest.spyOn(nearSocket, 'write');
    const state = { n: 0, at: new Date(0) };
    const results = await Promise.all(
      [1, 2, 3].map((n) => plugin.echo(Object.assign(state, { n }))),
    );
    expect(results.map(({ n }) => n)).toEqual([1, 2, 3]);
    expect(write).toHaveBeenCalledTimes(1);
  });

  it('shares no memory with other messages, and a Buffer stays a Buffer', async () => {
    const { plugin } = await connected({});
    const [buffer, bytes] = await plugin.echo([Buffer.from('abc'), new Uint8Array([1, 2])]);
    expect([Buffer.isBuffer(buffer), String(buffer)]).toEqual([true, 'abc']);
    expect([buffer.buffer.byteLength, bytes.buffer.byteLength]).toEqual([3, 2]);
  });

  it('may be a proxy, or 500 levels deep', async () => {
    const { plugin } = await connected({});
    expect(await plugin.echo(new Proxy({ a: 1n }, {}))).toEqual({ a: 1n });
    expect(await plugin.echo(nested(499))).toEqual(nested(499));
  });

  const nested = (depth) => Array.from({ length: depth }).reduce((next) => ({ next }), 1n);
  it.each([
    ['it is a symbol', Symbol('s')],
    ['it holds a function, at page.onDone', { page: { onDone() {} } }],
    ['it holds an object of class URL, at 0', [new URL('https://example.com')]],
    ['it is an object of class Promise', Promise.resolve()],
    ['it holds an object of class WeakMap', new Set([new WeakMap()])],
    ['it holds more than 500 levels', nested(100_000)],
  ])('that cannot cross rejects that call alone: %s', async (why, value) => {
    const { plugin } = await connected({});
    const [before, bad, after] = [plugin.echo(1), failure(plugin.echo(0, value)), plugin.echo(2)];
    expect(await bad).toMatchObject({
      code: 'INVALID_ARGUMENT',
      culprit: 'Pdf',
      reason: `Argument 2 of Pdf.echo() cannot cross between processes: ${why}.`,
    });
    expect([await before, await after]).toEqual([1, 2]);
  });

  it('that cannot come back rejects the call', async () => {
    const { plugin } = await connected({ give: () => () => {} });
    expect((await failure(plugin.give())).reason).toBe(
      'The result of Pdf.give() cannot cross between processes: it is a function.',
    );
  });

  it('past 64 MB rejects that call, in either direction', async () => {
    const large = Buffer.alloc(65 * 2 ** 20);
    const { plugin } = await connected({ give: () => large });
    for (const call of [plugin.echo(large), plugin.give()].map(failure)) {
      expect(await call).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        reason: expect.stringMatching(/limit of 64 MB/),
      });
    }
    expect((await plugin.echo(large.subarray(0, 2 ** 21))).length).toBe(2 ** 21);
  });
});

describe('an error', () => {
  it('keeps its name, message, code, cause, stack and data', async () => {
    class Refused extends TypeError {
      name = 'Refused';
      code = 'E_REFUSED';
      status = 403;
      socket = { close() {} };
    }
    const cause = Object.assign(new RangeError('deep', { cause: { retry() {} } }), { code: 7 });
    const thrown = new Refused('no', { cause });
    const { plugin } = await connected({ fail: () => Promise.reject(thrown) });
    const error = await failure(plugin.fail());
    expect(error).toBeInstanceOf(TypeError);
    expect([error.name, error.message, error.stack]).toEqual(['Refused', 'no', thrown.stack]);
    expect({ ...error }).toEqual({ code: 'E_REFUSED', status: 403 });
    expect(error.cause).toBeInstanceOf(RangeError);
    expect([error.cause.code, error.cause.cause]).toEqual([7, { retry: '[a function]' }]);
  });

  it('crosses inside a value, as its own cause, and as a PluginError', async () => {
    const { plugin } = await connected({});
    const own = new PluginError('CYCLE', 'Round.', { location: { file: '/a.js', line: 3 } });
    own.cause = own;
    const { all } = await plugin.echo({ all: new AggregateError([own], 'several') });
    const [error] = all.errors;
    expect(error).toBeInstanceOf(PluginError);
    expect(error).toMatchObject({ code: 'CYCLE', reason: 'Round.', location: own.location });
    expect(error.cause).toBe(error);
  });

  it.each([['text'], [undefined], [{ status: 4 }]])('may be %p', async (thrown) => {
    const { plugin } = await connected({ fail: () => Promise.reject(thrown) });
    expect(await failure(plugin.fail())).toEqual(thrown);
  });
});

describe('a function argument', () => {
  it('is called where it came from, in the async context of its call', async () => {
    const { plugin } = await connected({ twice: async (next) => next(await next(1)) });
    const storage = new AsyncLocalStorage();
    const result = storage.run(10, () => plugin.twice((n) => n + storage.getStore()));
    expect(await result).toBe(21);
    const thrown = Object.assign(new Error('mine'), { code: 'E_MINE' });
    expect(await failure(plugin.twice(() => Promise.reject(thrown)))).toMatchObject({
      code: 'E_MINE',
    });
  });

  it('works only until its call settles', async () => {
    let kept;
    const { plugin } = await connected({ keep: (callback) => void (kept = callback) });
    const callback = jest.fn();
    await plugin.keep(callback);
    expect((await failure(kept())).reason).toMatch(/after the call that brought it had settled/);
    expect(callback).not.toHaveBeenCalled();
  });

  it('that fails with nobody awaiting it gives a warning', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestEnd(() => warning.mockRestore());
    const { plugin } = await connected({ work: (onProgress) => void onProgress(1) });
    await plugin.work(() => Promise.reject(new Error('full')));
    await until(() => warning.mock.calls.length);
    expect(warning.mock.calls[0][0]).toMatch('A callback that Pdf did not await failed: full');
  });
});

describe('a signal', () => {
  const wait = async ({ signal }) => (
    signal.aborted || (await once(signal, 'abort')),
    signal.reason
  );

  it('aborts with its reason, before or during the call, and is let go afterwards', async () => {
    const { plugin } = await connected({ wait });
    expect(await plugin.wait({ signal: AbortSignal.abort('early') })).toBe('early');
    const controller = new AbortController();
    await plugin.echo(1, controller.signal);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    const result = plugin.wait({ signal: controller.signal });
    controller.abort();
    expect((await result).name).toBe('AbortError');
  });

  it('aborts when its call times out', async () => {
    let reason;
    const { plugin } = await connected({ wait: async (to) => (reason = await wait(to)) }, 50);
    const error = await failure(plugin.wait({ signal: new AbortController().signal }));
    expect([error.code, error.reason]).toEqual([
      'TIMEOUT',
      'Pdf.wait() gave no answer within 50 ms.',
    ]);
    expect((await until(() => reason)).code).toBe('TIMEOUT');
  });
});

describe('the channel', () => {
  it.each(['is answered', 'times out'])(
    'gives a call its whole time when an earlier one %s',
    async (fate) => {
      const never = () => new Promise(() => {});
      let resolve;
      const answer = new Promise((done) => (resolve = done));
      const { plugin } = await connected({ first: () => answer, never }, 200);
      const first = plugin.first().catch(({ code }) => code);
      const began = performance.now();
      await until(() => performance.now() - began > 50);

      const madeAt = performance.now();
      const second = failure(plugin.never());
      if (fate === 'is answered') resolve('done');
      expect((await second).reason).toBe('Pdf.never() gave no answer within 200 ms.');
      expect(performance.now() - madeAt).toBeGreaterThanOrEqual(200);
      if (fate === 'times out') expect(await first).toBe('TIMEOUT');
    },
  );

  it('refuses a call while 10,000 are open, and takes calls again afterwards', async () => {
    const { plugin } = await connected({});
    const open = Array.from({ length: 10_000 }, (_, index) => plugin.echo(index));
    expect((await failure(plugin.echo(0))).code).toBe('LIMIT_EXCEEDED');
    expect((await Promise.all(open)).at(-1)).toBe(9999);
    expect(await plugin.echo('again')).toBe('again');
  });

  it('offers no method beyond those that are listed', async () => {
    const { plugin } = await connected({});
    expect((await failure(plugin.unlisted())).code).toBe('CONTRACT_MISMATCH');
  });

  const frame = (kind, text, length = text.length) => {
    const header = Buffer.from([0xfb, kind, 1, 0, 0, 0, 0, 0, 0, 0]);
    header.writeUInt32LE(length, 6);
    return Buffer.concat([header, Buffer.from(text)]);
  };
  it.each([
    ['text', 'x'],
    ['a frame that is too long', frame(0x82, '', 2 ** 31)],
    ['an unknown kind', frame(0xff, '[]')],
    ['broken JSON', frame(0x82, '[1,')],
    ['bytes that are no value', frame(0x02, 'abc')],
    ['a call with no address', frame(0x80, '[]')],
  ])('reports %s as nonsense, and throws nothing', async (_, bytes) => {
    const { plugin, near, farSocket, onNonsense } = await connected({
      wait: () => new Promise(() => {}),
    });
    const call = failure(plugin.wait());
    farSocket.write(bytes);
    await until(() => onNonsense.mock.calls.length === 1);
    near.close((label) => new PluginError('PLUGIN_UNAVAILABLE', label));
    expect((await call).reason).toBe('Pdf.wait()');
  });

  it('reads a message that comes a byte at a time', async () => {
    const { plugin, farSocket } = await connected({ wait: () => new Promise(() => {}) });
    const call = plugin.wait();
    for (const byte of frame(0x82, '["whole"]')) {
      await new Promise((done) => farSocket.write(Buffer.from([byte]), () => setImmediate(done)));
    }
    expect(await call).toBe('whole');
  });
});
