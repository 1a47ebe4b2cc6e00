import { z } from 'zod';
import { defineContract } from '../../lib';
import { makeRuntime, pluggedInto, problemsOf, recorder, slotOf, started } from './support';

const many = (contract, options = {}) => ({ contract, multiple: true, ...options });

describe('a slot', () => {
  it('gets contributors that have started, and lets go of them before they stop', async () => {
    const { make, app, take, log } = recorder();
    const App = app('App', [many('I')], { run: () => log.push('run') });
    const runtime = await started([App, make('A', { plugs: ['I'] }), make('B', { plugs: ['I'] })]);
    expect(take()).toEqual(['start A', 'App + A', 'start B', 'App + B', 'start App', 'run']);
    await runtime.stop();
    expect(take()).toEqual(['stop App', 'App - B', 'stop B', 'App - A', 'stop A']);
    expect(runtime.snapshot()).toMatchObject({ plugins: [], contracts: [], extensions: [] });
  });

  it('takes the first plug alone, and the next when that one leaves', async () => {
    const { make, app, take } = recorder();
    const [A, B] = ['A', 'B'].map((name) => make(name, { plugs: ['I'] }));
    const runtime = await started([app('App', ['I']), A, B]);
    expect(take()).toEqual(['start A', 'App + A', 'start App']);
    runtime.unregister(A);
    await runtime.idle();
    expect(take()).toEqual(['App - A', 'stop A', 'start B', 'App + B']);
  });

  it('lets its host choose from the parameters, and constructs nothing else', async () => {
    const { make, app, log } = recorder();
    const choose = (event) => event.params.kind === 'wanted' && event.plug();
    const slot = many('I', { autoPlug: false, required: true, onRegistered: 'choose' });
    const plug = (kind) => make(kind, { plugs: [{ contract: 'I', params: { kind } }] });
    const runtime = await started([app('App', [slot], { choose }), plug('other'), plug('wanted')]);
    expect(log).toEqual(['start wanted', 'App + wanted', 'start App']);
    expect(runtime.explain('other').reasons).toEqual([
      'other is registered in App.I, but the host has not chosen it.',
    ]);
  });

  it('acts on a choice that its host makes later', async () => {
    const { make, app } = recorder();
    const events = [];
    const keep = (event) => void events.push(event);
    const slot = { contract: 'I', autoPlug: false, onRegistered: 'keep', onPlugged: 'keep' };
    const runtime = await started([app('App', [slot], { keep }), make('A', { plugs: ['I'] })]);
    events[0].plug();
    await runtime.idle();
    expect(pluggedInto(runtime, 'App')).toEqual(['A']);
    events[1].unplug();
    await runtime.idle();
    expect(runtime.elements('ExtensionInfo').map(({ name }) => name)).toEqual(['Core', 'App']);
  });

  it('stays closed until it is opened, and empties when it is closed', async () => {
    const { make, app, take } = recorder();
    const App = app('App', [{ contract: 'I', autoOpen: false }]);
    const runtime = await started([App, make('A', { plugs: ['I'] })]);
    expect(take()).toEqual(['start App']);
    await runtime.open(slotOf(runtime, 'App'));
    expect(take()).toEqual(['start A', 'App + A']);
    await runtime.close(slotOf(runtime, 'App'));
    expect(take()).toEqual(['App - A', 'stop A']);
  });

  it('shares one instance until its last host lets go, unless it is unique', async () => {
    const { make, app, log } = recorder();
    const [One, Two] = [app('One', ['I']), app('Two', ['I'])];
    const Own = app('Own', [{ contract: 'I', unique: true }]);
    const runtime = await started([One, Two, Own, make('A', { plugs: ['I'] })]);
    const objectIn = (host) => [...slotOf(runtime, host).plugged][0].parent.object;
    expect(objectIn('One')).toBe(objectIn('Two'));
    expect(objectIn('Own')).not.toBe(objectIn('One'));
    const stops = [];
    for (const host of [One, Two, Own]) {
      runtime.unregister(host);
      await runtime.idle();
      stops.push(log.filter((line) => line === 'stop A').length);
    }
    expect(stops).toEqual([0, 1, 2]);
  });

  it('is told apart from another of its contract by name', async () => {
    const { make, app } = recorder();
    const App = app('App', [{ contract: 'I', name: 'first' }, many('I', { name: 'all' })]);
    const runtime = await started([App, make('A', { plugs: ['I'] }), make('B', { plugs: ['I'] })]);
    expect(pluggedInto(runtime, 'App', 'first')).toEqual(['A']);
    expect(pluggedInto(runtime, 'App', 'all')).toEqual(['A', 'B']);
  });

  it('never gets its own host, so an extension can wrap its contract', async () => {
    const { make, app } = recorder();
    const Cache = make('Cache', { plugs: ['I'], slots: [{ contract: 'I', required: true }] });
    const runtime = await started([app('App', ['I']), Cache, make('Disk', { plugs: ['I'] })]);
    expect([pluggedInto(runtime, 'App'), pluggedInto(runtime, 'Cache')]).toEqual([
      ['Cache'],
      ['Disk'],
    ]);
  });

  it('releases extensions that only hold each other', async () => {
    const { make, app } = recorder();
    const App = app('App', ['IA']);
    const A = make('A', { plugs: ['IA'], slots: ['IB'] });
    const runtime = await started([App, A, make('B', { plugs: ['IB'], slots: ['IA'] })]);
    expect([pluggedInto(runtime, 'A'), pluggedInto(runtime, 'B')]).toEqual([['B'], ['A']]);
    runtime.unregister(App);
    await runtime.idle();
    expect(runtime.elements('ExtensionInfo').map(({ name }) => name)).toEqual(['Core']);
  });
});

describe('a required slot', () => {
  const needs = (contract, options = {}) => ({ contract, required: true, ...options });

  it('holds its host back, and stops it before it empties', async () => {
    const { make, app, take, log } = recorder();
    const Db = make('Db', { plugs: ['IDb'] });
    const runtime = await started([app('App', [needs('IDb')], { run: () => log.push('run') })]);
    expect(take()).toEqual([]);
    for (let round = 0; round < 2; round++) {
      runtime.register(Db);
      await runtime.idle();
      expect(take()).toEqual(['start Db', 'App + Db', 'start App', 'run']);
      runtime.unregister(Db);
      await runtime.idle();
      expect(take()).toEqual(['stop App', 'App - Db', 'stop Db']);
    }
  });

  it('reports a cycle with its path, until that is broken', async () => {
    const { make, app, log } = recorder();
    const ring = ['A', 'B', 'C'].map((name, index, all) =>
      make(name, { plugs: [`I${name}`], slots: [needs(`I${all[(index + 1) % 3]}`)] }),
    );
    const runtime = await started([app('App', ['IA']), ...ring]);
    expect(problemsOf(runtime)).toEqual([
      'CYCLE Required slots wait for each other: A → B → C → A.',
    ]);
    expect(log).toEqual(['start App']);
    runtime.register(make('Spare', { plugs: ['IA'] }));
    await runtime.idle();
    expect(runtime.problems).toEqual([]);
  });

  it('leaves nothing running when a spare plug breaks a cycle in the midst of starting', async () => {
    const { make, app } = recorder();
    const App = make('App', { plugs: ['I', 'Startup'], slots: [needs('J', { unique: true })] });
    const runtime = await started([App, make('D', { plugs: ['J'], slots: [needs('I')] })]);
    runtime.register(make('Spare', { plugs: ['I', 'J'] }), app('Other'));
    await runtime.idle();
    await runtime.close(slotOf(runtime, 'App'));
    expect(runtime.elements('ExtensionInfo').map(({ name }) => name)).toEqual([
      'Core',
      'App',
      'Other',
    ]);
  });

  it('reports unique slots that would make instances without end', async () => {
    const { make, app } = recorder();
    const A = make('A', { plugs: ['IA'], slots: [{ contract: 'IB', unique: true }] });
    const B = make('B', { plugs: ['IB'], slots: [{ contract: 'IA', unique: true }] });
    const runtime = await started([app('App', ['IA']), A, B]);
    expect(problemsOf(runtime)).toEqual([
      'CYCLE Unique slots would make instances without end: A → B → A.',
    ]);
  });

  it('composes and takes apart a chain of 10,000 without running out of stack', async () => {
    const { make, app, log } = recorder();
    const chain = Array.from({ length: 10_000 }, (_, index) =>
      make(`N${index}`, { plugs: [`I${index}`], slots: [needs(`I${index + 1}`)] }),
    );
    const Last = make('Last', { plugs: ['I10000'] });
    const runtime = await started([app('App', [needs('I0')]), ...chain, Last]);
    expect(log.at(-1)).toBe('start App');
    runtime.unregister(Last);
    await runtime.idle();
    expect(log.filter((line) => line.startsWith('stop'))).toHaveLength(10_002);
    expect(runtime.explain('App').reasons.at(-1)).toMatch(/^No extension offers I10000/);
  });
});

describe('the order of plugs', () => {
  it('follows before and after, and otherwise the order of registration', async () => {
    const { make, app } = recorder();
    const plug = (name, order = {}) => make(name, { plugs: ['I'], ...order });
    const runtime = await started([
      app('App', [many('I')]),
      plug('A', { after: ['B', 'Absent'] }),
      plug('B'),
      plug('C'),
      plug('D', { before: ['B'] }),
    ]);
    expect(pluggedInto(runtime, 'App')).toEqual(['D', 'B', 'A', 'C']);
    runtime.register(plug('Late', { before: ['D'] }));
    await runtime.idle();
    const ordered = slotOf(runtime, 'App').ordered.map(({ parent }) => parent.name);
    expect(ordered).toEqual(['Late', 'D', 'B', 'A', 'C']);
    const slot = slotOf(runtime, 'App');
    expect(runtime.snapshot().slots.find(({ id }) => id === slot.id).plugged).toEqual(
      slot.ordered.map(({ id }) => id),
    );
  });

  it('reports a cycle with its path, and still plugs everything', async () => {
    const { make, app } = recorder();
    const plug = (name, next) => make(name, { plugs: ['I'], before: [next] });
    const C = plug('C', 'A');
    const runtime = await started([app('App', [many('I')]), plug('A', 'B'), plug('B', 'C'), C]);
    expect(problemsOf(runtime)).toEqual([
      'CYCLE In App.I, `before` and `after` form a cycle: A → B → C → A.',
    ]);
    expect(pluggedInto(runtime, 'App')).toHaveLength(3);
    runtime.unregister(C);
    await runtime.idle();
    expect(runtime.problems).toEqual([]);
  });
});

describe('a plug', () => {
  const IExporter = defineContract('IExporter', {
    methods: ['write'],
    version: '1.2.0',
  }).withParams(z.object({ fileType: z.string(), margin: z.number().default(2) }));
  const offer = (options) => ({ plugs: [{ contract: 'IExporter', ...options }] });

  it('is checked for version, parameters and members before it starts', async () => {
    const { make, app, log } = recorder();
    const params = { fileType: 'csv' };
    const write = () => '';
    const runtime = await started([
      app('App', [many(IExporter)], { add: (event) => log.push(event.params) }),
      make('Old', offer({ params, version: '^2.0.0' }), { write }),
      make('Odd', offer({ params: { fileType: 3 } }), { write }),
      make('Typo', offer({ params }), { wirte: write }),
      make('Csv', offer({ params, version: '^1.0.0' }), { write }),
    ]);
    expect(log).toEqual(['start Csv', { fileType: 'csv', margin: 2 }, 'start App']);
    expect(problemsOf(runtime)).toEqual([
      'CONTRACT_MISMATCH Old needs version ^2.0.0 of IExporter, but the slot App.IExporter has version 1.2.0.',
      expect.stringMatching(/^CONTRACT_MISMATCH Odd has a bad parameter .* fileType: .*string/),
      'CONTRACT_MISMATCH Typo does not fit IExporter: it has no method write.',
    ]);
    expect(slotOf(runtime, 'App').type.definition.params).toEqual([
      { name: 'fileType', type: 'string', required: true },
      { name: 'margin', type: 'number', required: false },
    ]);
  });

  it.each([
    [{ plug: [] }, 'unknown key "plug"', 'Did you mean plugs?'],
    [{ plugs: 'I' }, 'plugs must be a list', 'Write plugs: [ … ].'],
    [{ plugs: ['I'] }, 'a plug must be an object', "Write { contract: 'IExporter' }."],
    [{ plugs: [{ contract: undefined }] }, 'a plug has no contract', 'cycle of imports'],
    [{ plugs: [{ contract: 'I', version: 'new' }] }, 'must be a range', ''],
    [{ slots: [{ contract: 'I', multiple: 'yes' }] }, 'must be true or false', ''],
    [{ slots: [{ contract: 'I' }, { contract: 'I' }] }, 'two slots named I', 'Give each a `name`.'],
    [{ after: 'A' }, 'after must be a list', ''],
    [{ replace: 'overlapp' }, "replace must be 'restart' or 'overlap'", ''],
    [
      { plugs: [{ contract: 'Startup' }], slots: [{ contract: 'I', onPlugged: 'ad' }] },
      'names "ad" as onPlugged',
      'Did you mean add?',
    ],
  ])('that is declared as %j is a named problem', async (extension, reason, fix) => {
    class Wrong {
      static extension = extension;
      add() {}
      run() {}
    }
    const { problems } = await started([Wrong]);
    expect(problems).toMatchObject([{ code: 'EXTENSION_INVALID', culprit: 'Wrong' }]);
    expect(problems[0].reason).toContain(reason);
    expect(problems[0].fix).toContain(fix);
  });

  it('is not inherited by a subclass', async () => {
    class Child extends recorder().app('Parent') {}
    expect(problemsOf(await started([Child]))).toEqual([
      'EXTENSION_INVALID Child declares no plug and no slot.',
    ]);
  });
});

describe('the model', () => {
  it('tells of every change, and of its opposite', async () => {
    const { make, app } = recorder();
    const runtime = await started([app('App', ['I'])]);
    const events = [];
    const names =
      'taskQueued taskStarted taskDone registered unregistered created released started stopped opened closed plugged unplugged';
    for (const name of names.split(' ')) runtime.on(name, () => events.push(name));
    const A = make('A', { plugs: ['I'], slots: ['J'] });
    runtime.register(A);
    await runtime.idle();
    runtime.unregister(A);
    await runtime.idle();
    expect(events.join(' ')).toBe(
      'taskQueued taskStarted registered created opened started plugged taskDone ' +
        'taskQueued taskStarted unplugged stopped closed released unregistered taskDone',
    );
  });

  it('gives each element an id, a name and a parent, as plain data too', async () => {
    const { make, app } = recorder();
    const I = defineContract('I');
    const runtime = await started([app('App', [I]), make('A', { plugs: ['I'] })]);
    const [plug] = slotOf(runtime, 'App').plugged;
    const lineOf = (element) => (element ? [element.name, ...lineOf(element.parent)] : []);
    expect(lineOf(plug)).toEqual(['I', 'A', 'A', '(registered)', 'Runtime']);
    expect(lineOf(plug.type.definition)).toEqual(['I', 'slots.test.ts', 'Runtime']);

    const { problems, ...lists } = JSON.parse(JSON.stringify(runtime.snapshot()));
    const all = Object.values(lists).flat();
    const ids = new Set([0, ...all.map(({ id }) => id)]);
    expect(ids.size).toBe(all.length + 1);
    expect(all.filter(({ parent }) => !ids.has(parent))).toEqual([]);
    expect(problems).toEqual([]);
  });

  it('rejects wrong arguments with a likely fix', () => {
    expect(() => makeRuntime({ directory: './x' })).toThrow('Did you mean directories?');
    expect(() => makeRuntime({ directories: './x' })).toThrow('must be a list of paths');
    expect(() => makeRuntime({ startTimeout: -1 })).toThrow('must be milliseconds');
    expect(() => makeRuntime().on('pluged', () => {})).toThrow('Did you mean plugged?');
    expect(() => makeRuntime().register({})).toThrow('Argument 1 of register is not a class');
    expect(() => makeRuntime().elements('Slotinfo')).toThrow('Did you mean SlotInfo?');
  });
});

it('empties a required slot of 20,000 plugs without looking at the others for each', async () => {
  const { make, app, log } = recorder();
  const needy = { plugs: ['I'], slots: [{ contract: 'J', required: true }] };
  const many = Array.from({ length: 20_000 }, (_, index) => make(`E${index}`, needy));
  const host = app('App', [{ contract: 'I', multiple: true, required: true }]);
  const runtime = await started([host, make('Base', { plugs: ['J'] }), ...many]);
  runtime.unregister(...many);
  await runtime.idle();
  expect(log.filter((line) => line === 'stop App')).toHaveLength(1);
  expect(pluggedInto(runtime, 'App')).toEqual([]);
});
