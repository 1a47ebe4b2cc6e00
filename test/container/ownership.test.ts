import 'reflect-metadata';
import fc from 'fast-check';
import { container, Lifecycle } from 'tsyringe';
import { until } from '../support/project';
import { classOf, failure, type Recorded, setUp } from './support';

const disposals = (log: string[]) => log.flatMap((line) => line.match(/(?<=^dispose ).*/) ?? []);

describe('disposal', () => {
  it('leaves a plugin what was made for it alone, and the container its singletons', async () => {
    const { plugin, factory, log } = setUp([
      'type: A, mapTo: ./s.js#A, arguments: [{ dependency: C }], properties: { b: { dependency: B } }',
      'type: B, mapTo: ./s.js#B, lifetime: scoped',
      'type: C, mapTo: ./s.js#C, lifetime: singleton, arguments: [{ dependency: D }]',
      'type: D, mapTo: ./s.js#D',
    ]);
    await plugin('A', 'B').remove();
    expect(disposals(log)).toEqual(['A', 'B']);
    await Promise.all([factory.dispose(), factory.dispose()]);
    expect(disposals(log)).toEqual(['A', 'B', 'C', 'D']);
  });

  it('awaits each, goes on past failures and reports them all', async () => {
    const files = {
      'f.js': `const { log } = require('./s.js');
        exports.Slow = class { async [Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose')]() { await new Promise(setImmediate); log.push('dispose Slow'); } };
        exports.Rejects = class { async dispose() { throw new Error('later'); } };
        exports.Throws = class { dispose() { throw new Error('at once'); } };`,
    };
    const { main, factory, log } = setUp(
      [
        'type: I, mapTo: ./s.js#A, lifetime: singleton',
        ...['Slow', 'Rejects', 'Throws'].map(
          (name) => `type: I, name: ${name}, mapTo: ./f.js#${name}`,
        ),
      ],
      { files },
    );
    main.resolveAll('I');
    const error = await factory.dispose().catch((thrown) => thrown);
    expect(error.errors.map(({ message }: Error) => message)).toEqual([
      expect.stringContaining('DISPOSE_FAILED\nDisposing of I[Throws] failed: at once'),
      expect.stringContaining('DISPOSE_FAILED\nDisposing of I[Rejects] failed: later'),
    ]);
    expect(disposals(log)).toEqual(['Slow', 'A']);
    expect(failure(() => main.resolve('I')).reason).toBe('Container "main" has been disposed of.');
  });

  it('happens once for an object that two constructors return', async () => {
    const { main, factory, log } = setUp(
      [
        'type: A, mapTo: ./s.js#A, lifetime: singleton',
        'type: Same, mapTo: ./same.js, arguments: [{ dependency: A }]',
      ],
      { files: { 'same.js': 'module.exports = class { constructor(a) { return a; } };' } },
    );
    expect(main.resolve('Same')).toBe(main.resolve('Same'));
    await factory.dispose();
    expect(disposals(log)).toEqual(['A']);
  });

  it('releases what a failed construction had made, and caches nothing of it', async () => {
    const { plugin, main, factory, log } = setUp([
      'type: A, mapTo: ./s.js#A',
      'type: Half, mapTo: ./s.js#B, lifetime: singleton, arguments: [{ dependency: D }], methods: [{ name: absent }]',
      'type: Whole, mapTo: ./s.js#C, lifetime: singleton',
      'type: D, mapTo: ./s.js#D',
    ]);
    failure(() => plugin('A', 'Whole', 'Half'));
    await until(() => disposals(log).length >= 3);
    expect(disposals(log)).toEqual(['B', 'D', 'A']);
    failure(() => main.resolve('Half'));
    main.resolve('Whole');
    await factory.dispose();
    expect(log.filter((line) => line.endsWith('C'))).toEqual(['new C', 'dispose C']);
  });
});

describe("the application's container", () => {
  it('serves what the file does not, comes first in a list, and is never disposed of by us', async () => {
    let disposed = 0;
    class Pool {
      dispose() {
        disposed++;
      }
    }
    const parent = container.createChildContainer();
    parent.register('IPool', Pool, { lifecycle: Lifecycle.Singleton });
    parent.register('ITransient', Pool);
    parent.register('I', { useValue: new Pool() });
    const { plugin, main, factory } = setUp(['type: I, mapTo: ./s.js#A'], {
      parent,
      aliases: { IPool: './s.js#D' },
    });

    const { args, remove } = plugin('IPool', { optional: 'ITransient' }, 'I');
    expect(args[0]).toBe(parent.resolve('IPool'));
    expect(args.map(classOf)).toEqual(['Pool', 'Pool', 'A']);
    expect(main.resolveAll('I').map(classOf)).toEqual(['Pool', 'A']);
    await remove();
    await factory.dispose();
    expect(disposed).toBe(0);
    await parent.dispose();
    expect(disposed).toBe(2);
  });

  it('is named when it fails', () => {
    const parent = container.createChildContainer();
    parent.register('IHost', {
      useFactory: () => {
        throw new Error('not yet');
      },
    });
    const { plugin } = setUp(['type: I, mapTo: ./s.js#A, arguments: [{ dependency: IHost }]'], {
      parent,
    });
    expect(failure(() => plugin('I')).reason).toContain(
      'the parent container could not provide IHost: not yet\nPath: Report → I → IHost',
    );
  });
});

describe('an edit', () => {
  const a = 'type: A, mapTo: ./s.js#A, lifetime: singleton, arguments: [{ dependency: B }]';
  const b = (value: number) =>
    `type: B, mapTo: ./s.js#B, lifetime: singleton, arguments: [{ value: ${value} }]`;
  const c = 'type: C, mapTo: Third, lifetime: singleton';
  const aliases = { Third: './s.js#C' };

  it('retires a changed service and its users, and nothing else', async () => {
    const { plugin, main, edit, settle, log } = setUp([a, b(1), c], { aliases });
    const [user, bystander] = [plugin('A'), plugin('C')];
    edit([c, b(2), a]);
    expect(main.resolve('C')).toBe(bystander.args[0]);
    expect(main.resolve<Recorded>('A').args[0]!.args).toEqual([2]);
    expect(disposals(log)).toEqual([]);
    expect([user.isReplaced(), bystander.isReplaced()]).toEqual([true, false]);
    await settle();
    expect(disposals(log)).toEqual(['A', 'B']);
  });

  it('counts a changed alias, and a new registration that optional or all would now find', () => {
    const { plugin, edit } = setUp([c], { aliases });
    const plugins = [
      plugin('C'),
      plugin({ optional: 'B' }),
      plugin({ all: 'B' }),
      plugin({ optional: 'X' }),
    ];
    edit([c, b(1)], { Third: './s.js#D' });
    expect(plugins.map((each) => each.isReplaced())).toEqual([true, true, true, false]);
  });

  it('may take a container away and bring it back', async () => {
    const { main, edit, settle, log } = setUp([b(1)]);
    const first = main.resolve('B');
    edit();
    expect(failure(() => main.resolve('B')).reason).toMatch(/^There is no container "main"/);
    await settle();
    edit([b(1)]);
    expect(main.resolve('B')).not.toBe(first);
    expect(log).toEqual(['new B', 'dispose B', 'new B']);
  });

  it('replaces exactly the singletons that reach the edited one, in any graph', () => {
    const { main, edit } = setUp([]);
    const graphs = fc.array(fc.array(fc.nat(), { maxLength: 2 }), { minLength: 1, maxLength: 8 });
    const property = fc.property(graphs, fc.nat(), (graph, pick) => {
      const edited = pick % graph.length;
      const uses = graph.map((picks, at) => (at === 0 ? [] : picks.map((each) => each % at)));
      const lines = (value: number) =>
        uses.map((used, at) => {
          const values = [
            `{ value: ${at === edited ? value : 0} }`,
            ...used.map((each) => `{ dependency: S${each} }`),
          ];
          return `type: S${at}, mapTo: ./s.js#A, lifetime: singleton, arguments: [${values}]`;
        });
      const reaches = (at: number): boolean => at === edited || uses[at]!.some(reaches);
      const instances = () => uses.map((_, at) => main.resolve(`S${at}`));

      edit(lines(0));
      const before = instances();
      edit(lines(100).reverse());
      expect(instances().map((each, at) => each !== before[at])).toEqual(
        uses.map((_, at) => reaches(at)),
      );
    });
    fc.assert(property, { seed: 3, numRuns: 40 });
  });
});

describe('edits in quick succession', () => {
  const registrations = (a: number, b: number) => [
    `type: A, mapTo: ./s.js#A, lifetime: singleton, arguments: [{ dependency: B }, { value: ${a} }]`,
    `type: B, mapTo: ./s.js#B, lifetime: singleton, arguments: [{ value: ${b} }]`,
  ];

  it('dispose of a user before what it uses, though that was replaced later', async () => {
    const { main, settle, edit, log } = setUp(registrations(1, 1));
    main.resolve('A');
    edit(registrations(2, 1));
    edit(registrations(2, 2));
    await settle();
    expect(disposals(log)).toEqual(['A', 'B']);
  });

  it('keep a replaced service for as long as a plugin still has it', async () => {
    const { plugin, edit, log } = setUp(registrations(1, 1));
    const [early, late] = [plugin('A'), plugin('B')];
    edit(registrations(2, 1));
    await early.manager.refresh();
    expect(disposals(log)).toEqual(['A']);
    edit(registrations(2, 2));
    expect(disposals(log)).toEqual(['A']);
    await Promise.all([early.manager.refresh(), late.manager.refresh()]);
    expect(disposals(log)).toEqual(['A', 'A', 'B']);
  });
});
