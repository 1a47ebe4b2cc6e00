import { makeRuntime, pluggedInto, recorder, slotOf, started } from './support';

describe('by hand', () => {
  it('creates an instance that lives until it is released', async () => {
    const { make, take } = recorder();
    const runtime = await started([make('A', { plugs: ['I'] })]);
    const tool = await runtime.create(make('Tool', { slots: ['I'] }));
    expect(take()).toEqual(['start A', 'Tool + A', 'start Tool']);
    expect(await runtime.create('Tool')).toBe(tool);
    expect(await runtime.create('Tool', { unique: true })).toMatchObject({ shared: false });
    take();
    await runtime.release(tool);
    expect(take()).toEqual(['stop Tool', 'Tool - A']);
    expect(tool.state).toBe('released');
  });

  it('settles the promise of a change after its taskDone event', async () => {
    const { app } = recorder();
    const runtime = await started([app('App', ['I'])]);
    const done = [];
    runtime.on('taskDone', ({ task }) => done.push(task));
    await runtime.stop();
    expect(done).toEqual(['stop']);
  });

  it('unplugs for good, and plugs in the place of what a single slot holds', async () => {
    const { make, app, take } = recorder();
    const [A, B] = ['A', 'B'].map((name) => make(name, { plugs: ['I'] }));
    const runtime = await started([app('App', ['I']), A, B]);
    const slot = slotOf(runtime, 'App');
    take();
    await runtime.unplug(slot, 'A');
    expect(take()).toEqual(['App - A', 'stop A', 'start B', 'App + B']);
    expect(runtime.explain('A').reasons).toEqual(['A was unplugged from App.I by hand.']);
    await runtime.plug(slot, A);
    expect(take()).toEqual(['App - B', 'stop B', 'start A', 'App + A']);
  });

  it('puts back what a slot held if the newcomer does not start', async () => {
    const { make, app } = recorder();
    const Bad = make('Bad', { plugs: ['I'] }, { start: () => Promise.reject(new Error('no')) });
    const runtime = await started([app('App', ['I']), make('A', { plugs: ['I'] }), Bad]);
    await expect(runtime.plug(slotOf(runtime, 'App'), 'Bad')).rejects.toThrow(
      'Bad failed in start: no',
    );
    expect(pluggedInto(runtime, 'App')).toEqual(['A']);
  });

  it('plugs one given instance, and releasing that unplugs it', async () => {
    const { make, app } = recorder();
    const App = app('App', [{ contract: 'I', autoPlug: false }]);
    const runtime = await started([App, make('A', { plugs: ['I'] })]);
    const instance = await runtime.create('A', { unique: true });
    await runtime.plug(slotOf(runtime, 'App'), instance);
    expect([...slotOf(runtime, 'App').plugged]).toEqual(instance.plugs);
    await runtime.release(instance);
    expect(pluggedInto(runtime, 'App')).toEqual([]);
  });

  it('rejects what cannot be done, and says why', async () => {
    const { make, app } = recorder();
    await expect(makeRuntime().create('A')).rejects.toThrow('the runtime is not running');
    const runtime = await started([app('App', ['I']), make('Other', { plugs: ['J'] })]);
    await expect(runtime.create('Ap')).rejects.toThrow('Did you mean App?');
    await expect(runtime.plug(slotOf(runtime, 'App'), 'Other')).rejects.toThrow(
      'Other has no plug that is registered in App.I.',
    );
    await expect(runtime.open('App')).rejects.toThrow('not a slot of this runtime');
    await expect(runtime.release(slotOf(runtime, 'Core').parent)).rejects.toThrow('runtime.stop()');
  });
});

describe('asking for changes from inside', () => {
  it('does not deadlock in a handler or in start, even after an await', async () => {
    const { make, app, log } = recorder();
    const runtime = makeRuntime();
    const App = app('App', ['I', { contract: 'J', autoOpen: false }], {
      async add(event) {
        await new Promise(setImmediate);
        if (event.extension.name === 'A') runtime.register(make('B', { plugs: ['J'] }));
        await runtime.idle();
        log.push(`got ${event.extension.name}`);
      },
      async start({ slot }) {
        await new Promise(setImmediate);
        await runtime.open(slot('J'));
        log.push((await runtime.create(make('Tool'))).name);
      },
    });
    runtime.register(App, make('A', { plugs: ['I'] }));
    await runtime.start();
    expect(log.toSorted()).toEqual(['Tool', 'got A', 'got B', 'start A', 'start B', 'start Tool']);
    expect(runtime.problems).toEqual([]);
  });

  it('does not deadlock in a handler that a compiler has made of an async one', async () => {
    const { make, app } = recorder();
    const App = app('App', ['I'], {
      add() {
        return new Promise(setImmediate).then(() => runtime.idle());
      },
    });
    const runtime = makeRuntime();
    runtime.register(App, make('A', { plugs: ['I'] }));
    await runtime.start();
    expect(runtime.problems).toEqual([]);
  });

  it('lets run stop the runtime, which can then be started again', async () => {
    const { app, log } = recorder();
    let finished;
    const App = app('App', [], { run: ({ runtime }) => (finished = runtime.stop()) });
    const runtime = await started([App]);
    await finished;
    await runtime.start();
    await finished;
    expect(log).toEqual(['start App', 'stop App', 'start App', 'stop App']);
    expect(runtime.problems).toEqual([]);
  });

  it('fills a slot that start adds before run, and takes it away at the stop', async () => {
    const { make, app, log } = recorder();
    const App = app('App', [], {
      start: (context) =>
        context.addSlot('I', {
          onPlugged: (event) => log.push(`+ ${event.extension.name}`),
          onUnplugged: (event) => log.push(`- ${event.extension.name}`),
        }),
      run: () => log.push('run'),
    });
    const runtime = await started([App, make('A', { plugs: ['I'] })]);
    runtime.unregister(App);
    await runtime.idle();
    expect(log).toEqual(['start A', '+ A', 'run', 'stop App', '- A', 'stop A']);
  });
});

describe('a listener', () => {
  it('that a hook sets off waits for the stop that it asks for', async () => {
    const { app, log } = recorder();
    const start = async (context) => {
      context.report(new Error('fatal'));
      await new Promise(setImmediate);
    };
    const runtime = makeRuntime();
    const seen = new Promise((resolve) =>
      runtime.on('problem', () => runtime.stop().then(() => resolve([...log]))),
    );
    runtime.register(app('App', [], { start }));
    await runtime.start();
    expect(await seen).toEqual(['stop App']);
  });

  it('cannot start the runtime twice', async () => {
    const runtime = makeRuntime();
    const off = runtime.on('taskQueued', () => (off(), runtime.start()));
    await runtime.start();
    await expect(runtime.create('Core', { unique: true })).rejects.toThrow('cannot be created');
    expect(runtime.elements('ExtensionInfo').map(({ name }) => name)).toEqual(['Core']);
  });
});

it('says so when a stop overtakes a change', async () => {
  const { make, app } = recorder();
  const slot = { contract: 'I', autoPlug: false };
  const runtime = await started([app('App', [slot]), make('A', { plugs: ['I'] })]);
  const changes = Promise.allSettled([
    runtime.plug(slotOf(runtime, 'App'), 'A'),
    runtime.create('A'),
  ]);
  await runtime.stop();
  const reason = { reason: 'The runtime was stopped before A could start.' };
  expect(await changes).toMatchObject([{ reason }, { reason }]);
});
