import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineContract, PluginError } from '../../lib';
import { registerSecret } from '../../lib/core/secrets';
import { Project, until } from '../support/project';
import { makeRuntime, never, pluggedInto, problemsOf, recorder, started } from './support';

const deadlines = { startTimeout: 20, stopTimeout: 20 };
const all = { contract: 'I', multiple: true };
const boom = () => {
  throw new Error('boom');
};
const faults = [
  ['a throw', boom],
  ['a rejection', async () => boom()],
  ['a hang', never],
];

describe.each(faults)('%s', (kind, fault) => {
  const expected = (code, who, phase) =>
    kind === 'a hang'
      ? `TIMEOUT ${who} did not finish ${phase} within 20 ms.`
      : `${code} ${who} failed in ${phase}: boom`;

  it('in start is a problem, and the other contributors go on', async () => {
    const { make, app, log } = recorder();
    const start = (context) => (context.onDispose(() => log.push('cleaned')), fault());
    const Bad = make('Bad', { plugs: ['I'] }, { start });
    const runtime = await started([app('App', [all]), Bad, make('A', { plugs: ['I'] })], deadlines);
    expect(problemsOf(runtime)).toEqual([expected('START_FAILED', 'Bad', 'start')]);
    expect(log).toEqual(['cleaned', 'start A', 'App + A', 'start App']);
  });

  it.each([
    ['run', 'RUN_FAILED', 'run'],
    ['stop', 'STOP_FAILED', 'stop'],
    ['add', 'HANDLER_FAILED', 'onPlugged of its slot I, for A'],
    ['remove', 'HANDLER_FAILED', 'onUnplugged of its slot I, for A'],
  ])('in %s is a problem, and everything still stops', async (method, code, phase) => {
    const { make, app, log } = recorder();
    const App = app('App', [all], { [method]: fault });
    const runtime = await started([App, make('A', { plugs: ['I'] })], deadlines);
    await runtime.stop();
    expect(problemsOf(runtime)).toEqual([expected(code, 'App', phase)]);
    expect(log.at(-1)).toBe('stop A');
  });
});

describe('a failed extension', () => {
  it('names its constructor, and is not tried again until something changes', async () => {
    const { app } = recorder();
    let attempts = 0;
    class Bad {
      static extension = { plugs: [{ contract: 'I' }] };
      constructor() {
        if (++attempts === 1) throw 'text';
      }
    }
    const runtime = await started([app('App', [all]), Bad]);
    runtime.register(app('Second', [all]));
    await runtime.idle();
    expect(attempts).toBe(1);
    expect(problemsOf(runtime)).toEqual(['START_FAILED Bad failed in its constructor: text']);
    runtime.register(Bad);
    await runtime.idle();
    expect([pluggedInto(runtime, 'Second'), runtime.problems]).toEqual([['Bad'], []]);
  });

  it('is tried again when a new contributor for one of its slots arrives', async () => {
    const { make, app } = recorder();
    const App = app('App', ['I'], {
      add() {
        this.served = true;
      },
      start() {
        if (!this.served) boom();
      },
    });
    const runtime = await started([App]);
    runtime.register(make('A', { plugs: ['I'] }));
    await runtime.idle();
    expect([runtime.explain('App').plugged, runtime.problems]).toEqual([true, []]);
  });

  it('gets to keep nothing from a start that ends after its deadline', async () => {
    const { app, log } = recorder();
    const { promise, resolve } = deferred();
    const emitter = new EventEmitter();
    const start = async (context) => {
      await promise;
      context.on(emitter, 'tick', () => {});
    };
    await started([app('Late', [], { start })], deadlines);
    resolve();
    await until(() => log.includes('stop Late'));
    expect(emitter.listenerCount('tick')).toBe(0);
  });

  it('is explained down to the root cause', async () => {
    const { make, app } = recorder();
    const runtime = await started([
      app('App', [{ contract: 'IStore', required: true }, 'IExporter']),
      make('Store', { plugs: ['IStore'], slots: [{ contract: 'IDb', required: true }] }),
      make('Db', { plugs: ['IDb'] }, { start: boom }),
      make('Csv', { plugs: ['IExporter'] }),
      make('Pdf', { plugs: ['IExportr'] }),
    ]);
    expect(runtime.explain('Csv')).toEqual({
      plugged: false,
      reasons: [
        'Csv offers IExporter, but there is no open slot for it.',
        'The slot App.IExporter is closed.',
        'App cannot start, as its required slot IStore is empty.',
        'Store cannot start, as its required slot IDb is empty.',
        'Db failed in start: boom (START_FAILED)',
      ],
    });
    expect(runtime.explain('Pdf').reasons.at(-1)).toBe(
      'No extension has a slot for IExportr. One has a slot for IExporter.',
    );
    expect(runtime.explain('Cvs').reasons).toEqual([
      'No extension is named Cvs. Did you mean Csv?',
    ]);
  });
});

describe('a context', () => {
  it('releases what was made through it after stop, last first and past failures', async () => {
    const { app, log } = recorder();
    const [emitter, target] = [new EventEmitter(), new EventTarget()];
    const start = ({ onDispose, on, signal }) => {
      signal.addEventListener('abort', () => log.push('abort'));
      onDispose(() => log.push('first'));
      onDispose(never);
      onDispose(boom);
      onDispose(async () => log.push('last'));
      on(emitter, 'tick', () => log.push('tick'));
      on(target, 'tock', () => log.push('tock'));
    };
    const runtime = await started([app('App', [], { start })], deadlines);
    const fire = () => (emitter.emit('tick'), target.dispatchEvent(new Event('tock')));
    fire();
    await runtime.stop();
    fire();
    expect(log).toEqual(['tick', 'tock', 'abort', 'stop App', 'last', 'first']);
    expect(runtime.problems.map(({ code }) => code)).toEqual(['DISPOSE_FAILED', 'TIMEOUT']);
  });

  it('turns a callback that fails into a problem', async () => {
    const start = (context) => context.setTimeout(async () => boom(), 0);
    const runtime = await started([recorder().app('App', [], { start })]);
    await until(() => runtime.problems.length > 0);
    expect(problemsOf(runtime)).toEqual(['RUN_FAILED App failed in a timeout: boom']);
  });

  it('aborts a start and a run that are waiting, and neither is a problem', async () => {
    const { app } = recorder();
    const { promise, resolve } = deferred();
    const wait = ({ signal }) => sleep(600_000, 0, { signal });
    const runtime = await started([app('Runs', [], { run: wait })], { startTimeout: 600_000 });
    runtime.register(app('Starts', [], { start: (context) => (resolve(), wait(context)) }));
    await promise;
    await runtime.stop();
    expect(runtime.problems).toEqual([]);
  });
});

it('survives a listener that throws', async () => {
  const runtime = makeRuntime();
  runtime.on('plugged', boom);
  runtime.register(recorder().app('App'));
  await runtime.start();
  expect(runtime.explain('App').plugged).toBe(true);
  expect(runtime.problems).toMatchObject([{ code: 'HANDLER_FAILED' }]);
});

it('warns of a problem that nobody listens for, and lets the process end after stop', async () => {
  const project = new Project({
    'plugins/app.js': `module.exports = class App {
      static extension = { plugs: [{ contract: 'Startup' }] };
      start(context) { context.setInterval(() => {}, 5); context.setTimeout(() => {}, 1e7); }
      run() { throw new Error('boom'); }
    }`,
    'main.js': `const runtime = new (require('plugin-block').Runtime)({ directories: ['plugins'], watch: true });
      runtime.start().then(() => runtime.stop());`,
  });
  const { status, stderr } = await project.node(['main.js']);
  expect(status).toBe(0);
  expect(stderr.match(/App failed in run: boom/g)).toHaveLength(1);
});

function deferred() {
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  return { promise, resolve };
}

describe('a getter that throws', () => {
  it.each([
    ['go', 'CONTRACT_MISMATCH'],
    ['start', 'START_FAILED'],
    ['run', 'RUN_FAILED'],
    ['stop', 'STOP_FAILED'],
    ['dispose', 'DISPOSE_FAILED'],
  ])('is contained for %s', async (member, code) => {
    const { make, app, log } = recorder();
    const members = { go() {} };
    const Bad = make('Bad', { plugs: ['I', 'Startup'] }, members);
    Object.defineProperty(Bad.prototype, member, { get: boom });
    const slot = { contract: defineContract('I', { methods: ['go'] }), multiple: true };
    const runtime = await started([
      app('App', [slot]),
      Bad,
      make('Good', { plugs: ['I'] }, members),
    ]);
    await runtime.stop();
    expect(runtime.problems).toMatchObject([{ code, culprit: 'Bad' }]);
    expect(log).toEqual(expect.arrayContaining(['App + Good', 'stop App', 'stop Good']));
  });

  it('is contained in a declaration', async () => {
    const { app, log } = recorder();
    const outer = Object.defineProperty(class Outer {}, 'extension', { get: boom });
    class Inner {
      static extension = Object.defineProperty({}, 'plugs', { get: boom });
    }
    const runtime = await started([outer, Inner, app('App')]);
    expect(problemsOf(runtime)).toEqual([
      'EXTENSION_INVALID Outer failed in its declaration: boom',
      'EXTENSION_INVALID Inner failed in its declaration: boom',
    ]);
    expect(log).toEqual(['start App']);
  });
});

it('makes no problem of a callback that obeys the signal', async () => {
  let obeyed;
  const run = ({ setTimeout, signal }) =>
    void setTimeout(() => (obeyed = sleep(60_000, undefined, { signal })), 0);
  const runtime = await started([recorder().app('App', [], { run })]);
  await until(() => obeyed !== undefined);
  await runtime.stop();
  await expect(obeyed).rejects.toMatchObject({ name: 'AbortError' });
  expect(runtime.problems).toEqual([]);
});

it("masks a secret in an extension's own PluginError", async () => {
  registerSecret('hunter2');
  const error = new PluginError('RUN_FAILED', 'hunter2 is wrong.', { fix: 'Change hunter2.' });
  const fail = () => {
    throw error;
  };
  class Unmade {
    static extension = { plugs: [{ contract: 'Startup' }] };
    field = fail();
  }
  const { app } = recorder();
  const runtime = await started([
    Unmade,
    app('Throws', [], { start: fail }),
    app('Reports', [], { start: (context) => context.report(error) }),
  ]);
  expect(runtime.problems.map(({ message }) => message)).toEqual(
    Array(3).fill(expect.stringContaining('*** is wrong.\nChange ***.')),
  );
});
