import 'reflect-metadata';
import { container } from 'tsyringe';
import { z } from 'zod';
import { defineContract, type ExtensionContext } from '../../lib';
import { assertNoLeaks, plugIntoTestHost } from '../../lib/testing';
import { onTestEnd } from '../support/project';

it("lets an extension call its slot's fakes in all five ways", async () => {
  const IStep = defineContract<{ handle(text: string, next?: (text: string) => unknown): unknown }>(
    'IStep',
    { methods: ['handle'] },
  );
  class Router {
    static extension = { slots: [{ contract: IStep, multiple: true }] };
    start(context: ExtensionContext) {
      this.steps = context.slot(IStep);
    }
  }
  const fakes = ['a', 'b'].map((name) => ({
    contract: IStep,
    name,
    object: { handle: (text, next = (done) => done) => next(text + name) },
  }));
  const host = await plugIntoTestHost(Router, { fakes, drainTimeout: 50 });
  const { steps } = host.object;
  expect(steps.getPlugins()).toEqual(fakes.map(({ object }) => object));
  expect(await steps.use((plugins) => plugins.length)).toBe(2);
  expect(await steps.callAll('handle', '>')).toEqual([
    { plugin: 'a', value: '>a' },
    { plugin: 'b', value: '>b' },
  ]);
  expect(await steps.callFirst('handle', '>')).toBe('>a');
  expect(await steps.callChain('handle', '>', (text) => `${text}!`)).toBe('>ab!');

  void steps.use(() => new Promise(() => {}));
  await expect(host.stop()).rejects.toThrow('stopped after 50 ms, while a call still held it');
});

describe.each([
  ['a plugin of a manager', undefined, true],
  ['a plugged extension', { plugs: [{ contract: 'IPool' }] }, false],
  ['an extension with overlap', { plugs: [{ contract: 'IPool' }], replace: 'overlap' }, true],
  ['an extension without plugs', {}, false],
])('replacing %s', (_, extension, overlaps) => {
  async function start() {
    const log: string[] = [];
    class Pool {
      static extension = extension;
      static options = z.object({ id: z.number(), fails: z.boolean().default(false) });
      constructor(readonly options) {}
      start(context) {
        if (this.options.fails) throw new Error('no');
        log.push(`start ${this.options.id}`);
        this.kept = context.keep(
          'pool',
          () => ({}),
          () => log.push('close'),
        );
      }
      stop() {
        log.push(`stop ${this.options.id}`);
      }
    }
    const lifecycle = extension ? undefined : true;
    return { Pool, log, host: await plugIntoTestHost(Pool, { lifecycle, options: { id: 1 } }) };
  }

  it('follows the order of a real upgrade, and keeps what it keeps until the end', async () => {
    const { Pool, host, log } = await start();
    const { kept } = host.object;
    await host.replace({ options: { id: 2 } });
    expect(log.splice(0)).toEqual([
      'start 1',
      ...(overlaps ? ['start 2', 'stop 1'] : ['stop 1', 'start 2']),
    ]);
    class Next extends Pool {
      static extension = extension;
    }
    await host.replace({ type: Next });
    await host.replace();
    expect([host.object.constructor, host.object.options.id]).toEqual([Next, 2]);
    expect(host.object.kept).toBe(kept);
    expect(log.splice(0)).not.toContain('close');
    await host.stop();
    expect(log).toEqual(['stop 2', 'close']);
  });

  it('rejects for a version that fails, and goes on with the old one', async () => {
    const { host, log } = await start();
    const { kept } = host.object;
    await expect(host.replace({ options: { id: 'two' } })).rejects.toThrow('CONFIG_INVALID');
    expect(log).toEqual(['start 1']);
    await expect(host.replace({ options: { id: 2, fails: true } })).rejects.toThrow(
      'failed in start: no',
    );
    await expect(host.replace({ option: {} })).rejects.toThrow('Did you mean options?');
    await host.replace();
    expect([host.object.options.id, host.object.kept === kept]).toEqual([1, true]);
    await host.stop();
    await expect(host.replace()).rejects.toThrow('has stopped');
  });
});

describe('a plugin of a manager', () => {
  const recorded = (log: unknown[]) =>
    class Mail {
      static inject = ['IServer'];
      constructor(server) {
        log.push(server);
      }
      start(context) {
        log.push('slot' in context || 'runtime' in context ? 'with a runtime' : 'start');
        this.context = context;
      }
      stop() {
        log.push('stop');
      }
      dispose() {
        log.push('dispose');
      }
    };
  const parentContainer = container.createChildContainer().registerInstance('IServer', 'smtp');

  it.each([
    [true, ['smtp', 'start', 'stop', 'dispose']],
    [false, ['smtp', 'dispose']],
  ])(
    "with lifecycle: %s gets its services and only a manager's calls",
    async (lifecycle, expected) => {
      const log = [];
      const host = await plugIntoTestHost(recorded(log), { lifecycle, parentContainer });
      await host.stop();
      await host.stop();
      expect(log).toEqual(expected);
    },
  );

  it('is checked against contracts before it starts, and has its reports thrown by stop', async () => {
    const log = [];
    const options = { lifecycle: true, parentContainer };
    const contracts = [defineContract('IMail', { methods: ['send'] })];
    await expect(plugIntoTestHost(recorded(log), { ...options, contracts })).rejects.toThrow(
      'no method send',
    );
    expect(log).toEqual(['smtp', 'dispose']);
    const host = await plugIntoTestHost(recorded(log), options);
    host.object.context.report(new Error('bounced'));
    await expect(host.stop()).rejects.toThrow('bounced');
  });

  it('is told apart from an extension, with a hint', async () => {
    await expect(plugIntoTestHost(class {})).rejects.toThrow('pass { lifecycle: true }');
    await expect(plugIntoTestHost(class {}, { lifecycle: true, fakes: [] })).rejects.toThrow(
      'has no slots',
    );
  });

  it('leaks what it keeps without a way to dispose of it', async () => {
    const keeping = (dispose?) =>
      class Clock {
        start(context) {
          const timer = context.keep('timer', () => ({ id: setInterval(() => {}, 1000) }), dispose);
          onTestEnd(() => clearInterval(timer.id));
        }
      };
    const options = { lifecycle: true, exercise: (host) => host.replace() };
    await assertNoLeaks(
      keeping(({ id }) => clearInterval(id)),
      options,
    );
    await expect(assertNoLeaks(keeping(), options)).rejects.toThrow('Clock still held:\n  a timer');
  });
});

it.each([
  [{ retires: 1 }, 'Options of Mail have no key "retires".'],
  [{ smtp: { prot: 1 } }, 'Options of Mail: smtp has no key "prot".'],
  ['soon', 'Options of Mail must be a mapping, but are text.'],
])('words a mistake in the options %j as a sentence', async (options, reason) => {
  class Mail {
    static options = z.strictObject({ smtp: z.strictObject({}).optional() });
  }
  await expect(plugIntoTestHost(Mail, { lifecycle: true, options })).rejects.toThrow(reason);
});
