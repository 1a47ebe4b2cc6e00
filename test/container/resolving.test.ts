import { defineContract } from '../../lib';
import { classOf, failure, needing, type Recorded, setUp } from './support';

const contracts = `
const { defineContract } = require('plugin-block');
exports.Store = defineContract('IStore', { methods: ['dispose'] });
exports.Writer = defineContract('IWriter', { methods: ['dispse'] });
`;

describe('a type', () => {
  it('may be a name, an alias, a contract or a class, and is found by any of them', () => {
    const { main, load } = setUp(
      [
        'type: IName, mapTo: First',
        'type: Second, lifetime: singleton',
        'type: ./contracts.js#Store, mapTo: ./s.js#C, lifetime: singleton',
        'type: "D, ./s.js", lifetime: singleton',
      ],
      {
        files: { 'contracts.js': contracts },
        aliases: { First: './s.js#A', Second: './s.js#B', Storage: './contracts.js#Store' },
      },
    );
    expect(classOf(main.resolve('IName'))).toBe('A');
    expect(main.resolve(load('./s.js#B'))).toBe(main.resolve('Second'));
    const store = main.resolve('IStore');
    expect(classOf(store)).toBe('C');
    expect(main.resolve('Storage')).toBe(store);
    expect(main.resolve(defineContract('IStore'))).toBe(store);
    expect(main.resolve(load('./s.js#D'))).toBe(main.resolve('D'));
  });

  it('serves a class from the registration of its name, if that maps to it or a subclass', () => {
    const { main, load } = setUp([
      'type: Recorded, mapTo: ./s.js#A, lifetime: singleton',
      'type: B, mapTo: ./s.js#C',
    ]);
    expect(main.resolve(load('./s.js#Recorded'))).toBe(main.resolve('Recorded'));
    expect(classOf(main.resolve(load('./s.js#B')))).toBe('B');
  });

  it('maps to the default export of a package, or to an object as it is', async () => {
    const files = {
      'node_modules/clock/index.js': 'module.exports = class Clock {};',
      'pool.js': 'exports.pool = { open: true, dispose() { this.open = false; } };',
    };
    const { main, load, factory } = setUp(['type: clock', 'type: IPool, mapTo: ./pool.js#pool'], {
      files,
    });
    expect(classOf(main.resolve('clock'))).toBe('Clock');
    expect(main.resolve('IPool')).toBe(load('./pool.js#pool'));
    await factory.dispose();
    expect(load('./pool.js#pool')).toMatchObject({ open: true });
  });

  it('checks a service against the contract that it is registered or asked for by', () => {
    const { main } = setUp(
      ['type: ./contracts.js#Writer, mapTo: ./s.js#A', 'type: IPlain, mapTo: ./s.js#B'],
      { files: { 'contracts.js': contracts } },
    );
    const mismatch = failure(() => main.resolve('IWriter'));
    expect(mismatch).toMatchObject({ code: 'CONTRACT_MISMATCH', location: { line: 4 } });
    expect(mismatch.message).toMatch(/s\.js#A does not fit IWriter: it has no method dispse/);
    const IPlain = defineContract('IPlain', { methods: ['write'] });
    expect(failure(() => main.resolve(IPlain)).code).toBe('CONTRACT_MISMATCH');
  });
});

describe('lifetimes', () => {
  const lifetimes = () =>
    setUp([
      'type: Transient, mapTo: ./s.js#A',
      'type: Singleton, mapTo: ./s.js#A, lifetime: singleton',
      'type: Scoped, mapTo: ./s.js#A, lifetime: scoped',
      'type: Resolution, mapTo: ./s.js#A, lifetime: resolution',
      'type: Pair, mapTo: ./s.js#B, arguments: [{ dependency: Resolution }, { dependency: Resolution }, { dependency: Scoped }]',
      'type: Keeper, mapTo: ./s.js#C, lifetime: singleton, arguments: [{ dependency: Scoped }]',
    ]);

  it.each([
    ['Transient', 4],
    ['Singleton', 1],
    ['Scoped', 2],
    ['Resolution', 2],
  ])('give two plugins that each ask twice for a %s service %i instances', (type, count) => {
    const { plugin } = lifetimes();
    expect(new Set([...plugin(type, type).args, ...plugin(type, type).args]).size).toBe(count);
  });

  it('give an application one scoped instance, and one for each call under resolution', () => {
    const { main } = lifetimes();
    const [first, second] = [main.resolve<Recorded>('Pair'), main.resolve<Recorded>('Pair')];
    expect(first.args[0]).toBe(first.args[1]);
    expect(first.args[0]).not.toBe(second.args[0]);
    expect(first.args[2]).toBe(second.args[2]);
  });

  it("never let a singleton hold a plugin's scoped service", async () => {
    const { plugin, log } = lifetimes();
    const { args, remove } = plugin('Scoped', 'Keeper');
    expect(args[1]!.args[0]).not.toBe(args[0]);
    await remove();
    expect(log.filter((line) => line.startsWith('dispose'))).toEqual(['dispose A']);
  });
});

describe('injection', () => {
  const files = {
    'mail.js': `exports.Mail = class Mail {
      steps = [];
      constructor(...args) { this.steps.push(['constructor', ...args]); }
      set retries(value) { this.steps.push(['retries', value]); }
      connect(...args) { this.steps.push(['connect', ...args]); }
      async open() { throw new Error('no route'); }
    };`,
  };

  it('fills the constructor, then properties, then methods', () => {
    const { main } = setUp(
      [
        'type: IMail, mapTo: ./mail.js#Mail, ' +
          'methods: [{ name: connect, arguments: [{ optional: ICache }, { value: null }] }, { name: connect }], ' +
          'properties: { retries: { value: 3 } }, arguments: [{ value: Nightly report }]',
      ],
      { files },
    );
    expect(main.resolve<{ steps: unknown }>('IMail').steps).toEqual([
      ['constructor', 'Nightly report'],
      ['retries', 3],
      ['connect', undefined, null],
      ['connect'],
    ]);
  });

  it('takes dependencies by type, by name, optionally and all together', () => {
    const { plugin, main } = setUp([
      'type: I, mapTo: ./s.js#A',
      'type: I, mapTo: ./s.js#B, name: b',
      'type: I, mapTo: ./s.js#C',
      'type: User, mapTo: ./s.js#D, arguments: [{ dependency: I, name: b }, { optional: I, name: x }, { all: I }]',
    ]);
    const [last, named, absent, all, none, value] = plugin(
      'I',
      { dependency: defineContract('I'), name: 'b' },
      { optional: 'J' },
      { all: 'I' },
      { all: 'J' },
      { value: 7 },
    ).args as unknown[];
    expect([classOf(last), classOf(named), absent, none, value]).toEqual([
      'C',
      'B',
      undefined,
      [],
      7,
    ]);
    expect((all as unknown[]).map(classOf)).toEqual(['A', 'B', 'C']);
    const { args } = main.resolve<{ args: [unknown, unknown, unknown[]] }>('User');
    expect([classOf(args[0]), args[1], args[2].length]).toEqual(['B', undefined, 3]);
    expect(main.resolveAll('I').map(classOf)).toEqual(['A', 'B', 'C']);
    expect(main.resolveAll('J')).toEqual([]);
  });

  it('lets optional cover a missing registration, and nothing else', () => {
    const { plugin } = setUp([
      'type: Failing, mapTo: ./s.js#Throws',
      'type: Needy, mapTo: ./s.js#A, arguments: [{ dependency: Absent }]',
      'type: ./missing.js#ICache, mapTo: ./s.js#A',
    ]);
    expect(failure(() => plugin({ optional: 'Failing' })).code).toBe('PLUGIN_LOAD_FAILED');
    expect(failure(() => plugin({ optional: 'Needy' })).code).toBe('DEPENDENCY_NOT_FOUND');
    expect(failure(() => plugin({ optional: 'ICache' })).code).toBe('PLUGIN_NOT_FOUND');
  });

  it('puts dependencies first and options last', () => {
    const { construct } = setUp(['type: I, mapTo: ./s.js#A']);
    const { args } = construct(needing('I'), { margin: 3 }).value;
    expect([classOf(args[0]), args[1]]).toEqual(['A', { margin: 3 }]);
  });

  it('lets arguments replace what a class declares, position by position', () => {
    const { main } = setUp(
      ['type: I, mapTo: ./s.js#A', 'type: ./two.js, arguments: [{ value: 1 }]'],
      {
        files: {
          'two.js': `module.exports = class Two extends require('./s.js').Recorded { static inject = ['Absent', 'I']; };`,
        },
      },
    );
    const { args } = main.resolve<Recorded>('Two');
    expect([args[0], classOf(args[1])]).toEqual([1, 'A']);
  });

  it('gives each instance its own copy of a value, in which __proto__ is only data', () => {
    const { main } = setUp([
      'type: I, mapTo: ./s.js#A, arguments: [{ value: { list: [1], __proto__: { x: 1 } } }], properties: { __proto__: { value: { y: 1 } } }',
    ]);
    const first = main.resolve<{ args: [{ list: number[] }] }>('I');
    first.args[0].list.push(2);
    expect(JSON.stringify(main.resolve<Recorded>('I').args)).toBe(
      '[{"list":[1],"__proto__":{"x":1}}]',
    );
    expect(classOf(first)).toBe('A');
  });

  it('warns of a method that rejects later, rather than ending the process', async () => {
    const { project } = setUp(['type: IMail, mapTo: ./mail.js#Mail, methods: [{ name: open }]'], {
      files,
    });
    const code = `require('plugin-block').PluginFactory.getContainer('main').resolve('IMail')`;
    expect(await project.node(['-e', code])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Calling open of IMail failed: no route'),
    });
  });
});
