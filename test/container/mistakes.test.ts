import { onTestEnd } from '../support/project';
import { classOf, failure, setUp } from './support';

const uses = (type: string, ...others: string[]) =>
  `type: ${type}, mapTo: ./s.js#A, arguments: [${others.map((other) => `{ dependency: ${other} }`)}]`;
const chain = (length: number, link = (next: string) => [next]) => [
  ...Array.from({ length }, (_, at) => uses(`S${at}`, ...link(`S${at + 1}`))),
  uses(`S${length}`),
];

const pathOf = ({ message }: { message: string }) => /^Path: (.*)/m.exec(message)?.[1];

describe('an error', () => {
  it('shows the whole path to a missing dependency, its position and the likely slip', () => {
    const { plugin, main } = setUp([
      uses('IMail', 'IQueue'),
      uses('IQueue', 'ILoger'),
      uses('ILogger'),
    ]);
    const error = failure(() => plugin('IMail'));
    expect(error.message).toMatch(/app\.config\.yaml:5:\d+ {2}DEPENDENCY_NOT_FOUND/);
    expect(error.reason).toContain(
      'container "main" has no registration of ILoger.\nPath: Report → IMail → IQueue → ILoger',
    );
    expect(error.fix).toBe('Did you mean ILogger?');
    expect(failure(() => main.resolve('IMail')).culprit).toBe('IQueue');
  });

  it('offers the names that a type has', () => {
    const { main } = setUp([`${uses('I')}, name: mail`, `${uses('I')}, name: chat`, uses('J')]);
    expect(failure(() => main.resolve('I')).fix).toBe('Ask for it by name: mail or chat.');
    expect(failure(() => main.resolve('I', 'mial')).fix).toBe('Did you mean mail?');
    expect(failure(() => main.resolve('J', 'mail')).fix).toMatch(/leave the name out/);
  });

  it('shows a cycle, also one through a property', () => {
    const { plugin } = setUp([
      uses('A', 'B'),
      `${uses('B', 'C')}, lifetime: singleton`,
      `${uses('C')}, properties: { a: { dependency: A } }`,
    ]);
    const error = failure(() => plugin('A'));
    expect(error.code).toBe('CYCLE');
    expect(error.reason).toContain('Report → A → B → C → A');
  });

  it('shows a cycle that a constructor makes by calling resolve', () => {
    const { main, load } = setUp(['type: ./again.js#Again, lifetime: singleton'], {
      files: {
        'again.js': `exports.Again = class Again { constructor() { Again.main.resolve(Again); } };`,
      },
    });
    Object.assign(load<object>('./again.js#Again'), { main });
    expect(failure(() => main.resolve('Again')).code).toBe('CYCLE');
  });

  it('masks a secret that a constructor repeats', () => {
    process.env.CONTAINER_TEST_PASSWORD = 'hunter-two';
    onTestEnd(() => delete process.env.CONTAINER_TEST_PASSWORD);
    const { plugin } = setUp([
      'type: IDb, mapTo: ./s.js#Throws, arguments: [{ value: "${CONTAINER_TEST_PASSWORD}" }]',
    ]);
    const error = failure(() => plugin('IDb'));
    expect(error.reason).toContain('constructing IDb failed: refused ***\nPath: Report → IDb');
    expect(error.stack).not.toContain('hunter-two');
  });

  it.each([
    [
      'type: I',
      /I maps to I, which is neither a type alias nor an installed package.\nAdd a mapTo/,
    ],
    ['type: I, mapTo: Mailr', /Did you mean Mailer\?/],
    ['type: I, mapTo: ./s.js#Recordd', /Did you mean Recorded\?/],
    ['type: ./c.js#I', /maps to a contract, which cannot be constructed/],
    ['type: ./c.js#plain.I', /neither a contract nor a class/],
    ['type: I, mapTo: ./c.js#plain, arguments: [{ value: 1 }]', /does not map to a class/],
    [
      'type: I, mapTo: ./s.js#A, methods: [{ name: dipsose }]',
      /no method dipsose.\nDid you mean dispose/,
    ],
    ['type: I, mapTo: ./c.js#Needy', /parameter 1 \(url\)[^]*static inject[^]*`arguments`/],
  ])('explains { %s }, when resolving and when validating', async (registration, message) => {
    const { main, validate } = setUp([registration], {
      aliases: { Mailer: './s.js#A' },
      files: {
        'c.js': `exports.I = require('plugin-block').defineContract('I');
          exports.plain = { I: {} };
          exports.Needy = class Needy { constructor(url) {} };`,
      },
    });
    const error = failure(() => main.resolve('I'));
    expect(error.message).toMatch(message);
    expect(error.location?.line).toBe(4);
    expect(await validate()).toMatchObject([
      { code: error.code, message: expect.stringContaining(`${error.reason}\n${error.fix}`) },
    ]);
  });

  it.each([
    ['ILogger', /a list was expected/],
    [['I', undefined], /item 2 .* is undefined[^]*circular/],
    [[{ optinal: 'I' }], /item 1 .* is not a dependency/],
    [[{ all: 'I', name: 'x' }], /item 1 .* is not a dependency/],
  ])('explains static inject = %j', (inject, message) => {
    const { construct } = setUp([uses('I')]);
    const Class = Object.assign(class Report {}, { inject });
    const error = failure(() => construct(Class));
    expect(error).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(message),
    });
  });

  it('names a wrong container, type or parent', () => {
    const { factory, main } = setUp([]);
    expect(failure(() => factory.getContainer('mian'))).toMatchObject({
      code: 'CONFIG_INVALID',
      fix: 'Did you mean main?',
    });
    expect(failure(() => main.resolve(undefined as never)).code).toBe('INVALID_ARGUMENT');
    expect(failure(() => setUp([], { parent: {} as never })).code).toBe('INVALID_ARGUMENT');
  });

  it('goes away when the missing module is copied in, and never hides other services', () => {
    const { main, project } = setUp(['type: ./late.js#Late', uses('I')]);
    expect(failure(() => main.resolveAll('Late')).code).toBe('PLUGIN_NOT_FOUND');
    expect(classOf(main.resolve('I'))).toBe('A');
    project.write({ 'late.js': 'exports.Late = class Late {};' });
    expect(main.resolveAll('Late').map(classOf)).toEqual(['Late']);
  });
});

describe('limits', () => {
  it('allow a chain of 256, and refuse a longer one without overflowing the stack', async () => {
    const { main, validate } = setUp(chain(2000));
    expect(classOf(main.resolve('S1745'))).toBe('A');
    const error = failure(() => main.resolve('S0'));
    expect(error.code).toBe('LIMIT_EXCEEDED');
    expect(error.reason).toContain('S0 → S1 → S2 → S3 → S4 → S5 → … → S254 → S255 → S256');
    expect((await validate()).map(({ code }) => code)).toEqual(['LIMIT_EXCEEDED']);
  });

  it('stop transients that double at every level, which checking walks once', async () => {
    const { main, validate } = setUp(chain(60, (next) => [next, next]));
    expect(await validate()).toEqual([]);
    expect(failure(() => main.resolve('S0')).reason).toMatch(/more than 100000 instances/);
  });
});

describe('checking', () => {
  it('finds each missing dependency and cycle once, from the start of its path, and constructs nothing', async () => {
    const { validate } = setUp([
      uses('C', 'Absent'),
      uses('B', 'C'),
      uses('A', 'B', 'C'),
      uses('X', 'Y'),
      uses('Y', 'X'),
      'type: Fine, mapTo: ./s.js#Throws, arguments: [{ optional: Absent }, { all: Absent }]',
    ]);
    expect((await validate()).map((problem) => [problem.code, pathOf(problem)])).toEqual([
      ['DEPENDENCY_NOT_FOUND', 'A → B → C → Absent'],
      ['CYCLE', 'X → Y → X'],
    ]);
  });

  it('follows what a plugin class declares', async () => {
    const { project, validate } = setUp([uses('A', 'Deep'), uses('B')], {
      files: {
        'p.js': `const { container, singleton } = require('tsyringe');
          container.register('IHost', { useFactory: () => process.exit(9) });
          class Cache { static inject = ['B', 'Far']; }
          singleton()(Cache);
          exports.Fine = class Fine { static inject = ['B', 'IHost']; };
          exports.Report = class Report { static inject = ['A', 'B', 'Near', Cache]; };`,
      },
    });
    const entry = '{ name: a, type: list, container: main, plugins: [./p.js#Fine, ./p.js#Report] }';
    const text = project.link('tsyringe').read('app.config.yaml');
    project.write({ 'app.config.yaml': text.replace('"pluginProviders":[', `$&${entry}`) });
    const paths = (await validate()).map(pathOf);
    expect(paths.filter((path) => path !== 'A → Deep').sort()).toEqual([
      'Report → A → Deep',
      'Report → Cache → Far',
      'Report → Near',
    ]);
  });

  it('takes a field for a method that a registration calls, but not a comment', async () => {
    const calling = (name: string) => `type: ./m.js#${name}, methods: [{ name: open }]`;
    const files = {
      'm.js': `exports.Field = class Field { open = () => {}; };
        exports.Comment = class Comment { /* open() is still to come */ };`,
    };
    expect(await setUp([calling('Field'), calling('Comment')], { files }).validate()).toMatchObject(
      [{ message: expect.stringContaining('Comment has no method open.') }],
    );
  });
});
