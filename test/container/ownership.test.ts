import 'reflect-metadata';
import fc from 'fast-check';
import { container, Lifecycle } from 'tsyringe';
import { classOf, failure, type Recorded, setUp } from './support';

const disposals = (log: string[]) => log.flatMap((line) => line.match(/(?<=^dispose ).*/) ?? []);

describe('disposal', () => {
  it('leaves a plugin what was made for it alone, and the container its singletons', async () => {
    const { plugin, containers, log } = setUp([
      'type: A, mapTo: ./s.js#A, arguments: [{ dependency: C }], properties: { b: { dependency: B } }',
      'type: B, mapTo: ./s.js#B, lifetime: scoped',
      'type: C, mapTo: ./s.js#C, lifetime: singleton, arguments: [{ dependency: D }]',
      'type: D, mapTo: ./s.js#D',
    ]);
    await plugin('A', 'B').scope.dispose();
    expect(disposals(log)).toEqual(['A', 'B']);
    await Promise.all([containers.dispose(), containers.dispose()]);
    expect(disposals(log)).toEqual(['A', 'B', 'C', 'D']);
  });

  it('awaits each, goes on past failures and reports them all', async () => {
    const files = {
      'f.js': `const { log } = require('./s.js');
        exports.Slow = class { async [Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose')]() { await new Promise(setImmediate); log.push('dispose Slow'); } };
        exports.Rejects = class { async dispose() { throw new Error('later'); } };
        exports.Throws = class { dispose() { throw new Error('at once'); } };`,
    };
    const { main, containers, log } = setUp(
      [
        'type: I, mapTo: ./s.js#A, lifetime: singleton',
        ...['Slow', 'Rejects', 'Throws'].map(
          (name) => `type: I, name: ${name}, mapTo: ./f.js#${name}`,
        ),
      ],
      { files },
    );
    main.resolveAll('I');
    expect((await containers.dispose()).map(({ code, reason }) => [code, reason])).toEqual([
      ['DISPOSE_FAILED', 'Disposing of I[Throws] failed: at once'],
      ['DISPOSE_FAILED', 'Disposing of I[Rejects] failed: later'],
    ]);
    expect(disposals(log)).toEqual(['Slow', 'A']);
    expect(failure(() => main.resolve('I')).reason).toBe('Container "main" has been disposed of.');
  });

  it('happens once for an object that two constructors return', async () => {
    const { main, containers, log } = setUp(
      [
        'type: A, mapTo: ./s.js#A, lifetime: singleton',
        'type: Same, mapTo: ./same.js, arguments: [{ dependency: A }]',
      ],
      { files: { 'same.js': 'module.exports = class { constructor(a) { return a; } };' } },
    );
    expect(main.resolve('Same')).toBe(main.resolve('Same'));
    await containers.dispose();
    expect(disposals(log)).toEqual(['A']);
  });

  it('releases what a failed construction had made, and caches nothing of it', async () => {
    const { plugin, main, containers, log } = setUp([
      'type: A, mapTo: ./s.js#A',
      'type: Half, mapTo: ./s.js#B, lifetime: singleton, arguments: [{ dependency: D }], methods: [{ name: absent }]',
      'type: Whole, mapTo: ./s.js#C, lifetime: singleton',
      'type: D, mapTo: ./s.js#D',
    ]);
    failure(() => plugin('A', 'Whole', 'Half'));
    await containers.disposeRetired();
    expect(disposals(log)).toEqual(['B', 'D', 'A']);
    failure(() => main.resolve('Half'));
    main.resolve('Whole');
    await containers.dispose();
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
    const { plugin, main, containers } = setUp(['type: I, mapTo: ./s.js#A'], {
      parent,
      aliases: { IPool: './s.js#D' },
    });

    const { args, scope } = plugin('IPool', { optional: 'ITransient' }, 'I');
    expect(args[0]).toBe(parent.resolve('IPool'));
    expect(args.map(classOf)).toEqual(['Pool', 'Pool', 'A']);
    expect(main.resolveAll('I').map(classOf)).toEqual(['Pool', 'A']);
    expect(args.every((service) => containers.owns(service))).toBe(true);
    await scope.dispose();
    await containers.dispose();
    expect(disposed).toBe(0);
    await parent.dispose();
    expect(disposed).toBe(2);
  });

  it('counts when checking, and is named when it fails', () => {
    const parent = container.createChildContainer();
    parent.register('IHost', {
      useFactory: () => {
        throw new Error('not yet');
      },
    });
    const { plugin, containers } = setUp(
      ['type: I, mapTo: ./s.js#A, arguments: [{ dependency: IHost }]'],
      { parent },
    );
    expect(containers.check()).toEqual([]);
    expect(failure(() => plugin('I')).reason).toBe(
      'The parent container could not provide IHost: not yet\nPath: Report → I → IHost',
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
    const { plugin, main, edit, containers, log } = setUp([a, b(1), c], { aliases });
    const [user, bystander] = [plugin('A'), plugin('C')];
    edit([c, b(2), a]);
    expect([user.isCurrent!(), bystander.isCurrent!()]).toEqual([false, true]);
    expect(main.resolve('C')).toBe(bystander.args[0]);
    expect(main.resolve<Recorded>('A').args[0]!.args).toEqual([2]);
    expect(disposals(log)).toEqual([]);
    await containers.disposeRetired();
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
    expect(plugins.map((each) => each.isCurrent!())).toEqual([false, false, false, true]);
  });

  it('may take a container away and bring it back', async () => {
    const { plugin, main, edit, rewrite, containers, log } = setUp([b(1)]);
    const user = plugin('B');
    rewrite('containers: {}');
    expect(user.isCurrent!()).toBe(false);
    expect(failure(() => main.resolve('B')).reason).toBe('There is no container "main".');
    await containers.disposeRetired();
    edit([b(1)]);
    expect(main.resolve('B')).not.toBe(user.args[0]);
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
    const { main, containers, edit, log } = setUp(registrations(1, 1));
    main.resolve('A');
    edit(registrations(2, 1));
    edit(registrations(2, 2));
    await containers.disposeRetired();
    expect(disposals(log)).toEqual(['A', 'B']);
  });

  it('leave what is retired during a disposal to the next, since it may still have users', async () => {
    const { main, containers, edit, log } = setUp(registrations(1, 1));
    main.resolve('A');
    edit(registrations(2, 1));
    const disposal = containers.disposeRetired();
    edit(registrations(2, 2));
    await disposal;
    expect(disposals(log)).toEqual(['A']);
  });
});
