import 'reflect-metadata';
import { cpSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import {
  autoInjectable,
  container,
  delay,
  inject,
  injectable,
  injectAll,
  Lifecycle,
  registry,
  scoped,
  singleton,
} from 'tsyringe';
import { onTestEnd, packageRoot, Project } from '../support/project';
import { classOf, failure, type Recorded, setUp } from './support';

const logger = (level: number) =>
  `type: ILogger, mapTo: ./s.js#A, lifetime: singleton, arguments: [{ value: ${level} }]`;

beforeEach(() => onTestEnd(() => container.reset()));

describe('resolution scope', () => {
  it('is one instance for one plugin, whoever makes the classes that ask for it', () => {
    @scoped(Lifecycle.ResolutionScoped)
    class Transaction {}
    @injectable({ token: 'IUsers' })
    class Users {
      constructor(readonly transaction: Transaction) {}
    }
    @injectable()
    class Orders {
      constructor(readonly transaction: Transaction) {}
    }
    const { plugin, main } = setUp([]);
    const ofPlugin = () => {
      const [users, orders, direct] = plugin('IUsers', Orders, Transaction)
        .args as unknown as Users[];
      return new Set([users!.transaction, orders!.transaction, direct]);
    };
    const [first, second] = [ofPlugin(), ofPlugin()];
    expect([first.size, second.size, new Set([...first, ...second]).size]).toEqual([1, 1, 2]);
    expect(main.resolve(Transaction)).not.toBe(main.resolve(Transaction));
  });

  it('holds for a class that needs a service of the file, which ends with its plugin', async () => {
    const { plugin, log } = setUp([logger(1)]);
    @scoped(Lifecycle.ResolutionScoped)
    class Transaction {
      constructor(@inject('ILogger') readonly logger: Recorded) {}
      dispose() {
        log.push('dispose Transaction');
      }
    }
    const { args, remove } = plugin(Transaction, Transaction);
    expect(args[0]).toBe(args[1]);
    expect(plugin(Transaction).args[0]).not.toBe(args[0]);
    await remove();
    expect(log).toEqual(['new A', 'dispose Transaction']);
  });
});

describe.each([
  ['@singleton()', singleton()],
  ['container scope', scoped(Lifecycle.ContainerScoped)],
])('%s', (_, decorate) => {
  it('is one instance for plugins and the application, though it needs a service of the file', async () => {
    const { plugin, edit, factory, log } = setUp([logger(1)]);
    @injectable()
    class Sink {
      constructor(@inject('ILogger') readonly logger: Recorded) {}
    }
    @decorate
    class Cache {
      constructor(readonly sink: Sink) {}
      dispose() {
        log.push('dispose Cache');
      }
    }
    const [first, second] = [plugin(Cache), plugin(Cache)];
    expect(first.args[0]).toBe(second.args[0]);
    expect(container.resolve(Cache)).toBe(first.args[0]);

    edit([logger(2)]);
    await Promise.all([first.manager.refresh(), second.manager.refresh()]);
    expect([first.isReplaced(), second.isReplaced()]).toEqual([true, true]);
    expect(container.resolve(Cache).sink.logger.args).toEqual([2]);
    expect(log).toEqual(['new A', 'new A', 'dispose Cache', 'dispose A']);
    await factory.dispose();
    expect(() => container.resolve(Cache)).toThrow(/ILogger/);
  });

  it('is the lifetime of a registration that states none', () => {
    @decorate
    class Clock {}
    const { main, refer, edit } = setUp([]);
    const mapTo = refer(Clock);
    edit([`type: IClock, mapTo: ${mapTo}`, `type: IFresh, mapTo: ${mapTo}, lifetime: transient`]);
    expect(main.resolve('IClock')).toBe(container.resolve(Clock));
    expect(main.resolve('IFresh')).not.toBe(main.resolve('IFresh'));
  });
});

describe('a @singleton()', () => {
  it('with arguments in the file is made again when they are edited', () => {
    @singleton()
    class Clock {
      constructor(readonly zone: string) {}
    }
    const { main, refer, edit } = setUp([]);
    const type = refer(Clock);
    edit([`type: ${type}, arguments: [{ value: east }]`]);
    expect(main.resolve(Clock)).toBe(main.resolve(Clock));
    edit([`type: ${type}, arguments: [{ value: west }]`]);
    expect(main.resolve(Clock).zone).toBe('west');
  });

  it('may list its dependencies in static inject, and is made again after clearInstances()', () => {
    @singleton()
    class Cache {
      static inject = ['ILogger'];
      constructor(readonly logger: Recorded) {}
    }
    const { main } = setUp([logger(1)]);
    const cache = main.resolve(Cache);
    expect([classOf(cache.logger), main.resolve(Cache) === cache]).toEqual(['A', true]);
    container.clearInstances();
    expect(main.resolve(Cache)).not.toBe(cache);
  });

  it('that is a plugin is the instance that others receive, until the last of them goes', async () => {
    const { construct, plugin, log } = setUp([]);
    @singleton()
    class Audit {
      dispose() {
        log.push('dispose Audit');
      }
    }
    const [one, two, user] = [construct(Audit), construct(Audit), plugin(Audit)];
    expect(new Set([one.value, two.value, user.args[0], container.resolve(Audit)]).size).toBe(1);
    await one.remove();
    await two.remove();
    expect(log).toEqual([]);
    await user.remove();
    expect(log).toEqual(['dispose Audit']);
    expect(construct(Audit).value).not.toBe(one.value);
  });

  it('that is a plugin follows edits of its options and of its services', async () => {
    @singleton()
    class Audit {
      constructor(
        @inject('ILogger') readonly logger: Recorded,
        readonly options?: { days: number },
      ) {}
    }
    const { construct, edit } = setUp([logger(1)]);
    const { manager, setOptions } = construct(Audit, { days: 1 });
    for (const options of [{ days: 2 }, undefined]) {
      await setOptions(options);
      expect(manager.getPlugins()[0]!.options).toEqual(options);
      expect(container.resolve(Audit)).toBe(manager.getPlugins()[0]);
    }
    edit([logger(2)]);
    expect(manager.getPlugins()[0]!.logger.args).toEqual([2]);
  });

  it('that the application has made already is used as it is, and stays its own', async () => {
    const { construct, factory, log } = setUp([]);
    @singleton()
    class Audit {
      dispose() {
        log.push('dispose Audit');
      }
    }
    const audit = container.resolve(Audit);
    expect(construct(Audit).value).toBe(audit);
    await factory.dispose();
    expect([log, container.resolve(Audit) === audit]).toEqual([[], true]);
  });

  it("works from a plugin's own copy of tsyringe, as do its hooks and tokens", async () => {
    const project = new Project({
      'own/p.ts': `import { container, inject, injectable, singleton } from 'tsyringe';
        @singleton() class Cache { isReady = false; constructor(@inject('ILogger') readonly logger: object) {} }
        @injectable({ token: 'IOwn' }) class Own { constructor(readonly cache: Cache) {} }
        container.afterResolution(Cache, (_, cache) => { (cache as Cache).isReady = true; });
        @injectable() export class P { constructor(readonly cache: Cache, @inject('IOwn') readonly own: Own) {} }`,
      'logger.js': 'module.exports = class {};',
      'app.config.yaml': `containers: { main: { registrations: [{ type: ILogger, mapTo: ./logger.js }] } }
pluginConfiguration: { pluginProviders: [{ name: a, type: list, container: main, plugins: [./own/p.ts#P] }] }`,
    });
    const tsyringe = realpathSync(join(packageRoot, 'node_modules/tsyringe'));
    for (const part of ['package.json', 'dist/cjs']) {
      cpSync(join(tsyringe, part), project.path('own/node_modules/tsyringe', part), {
        recursive: true,
      });
    }
    project.link('tslib', join(require.resolve('tslib/package.json', { paths: [tsyringe] }), '..'));
    const code = `const [{ cache, own }] = require('plugin-block').PluginFactory.getManager().getPlugins();
      console.log(cache === own.cache, cache.isReady);`;
    expect(await project.node(['-e', code])).toMatchObject({ stderr: '', stdout: 'true true\n' });
  });
});

describe('resolution hooks', () => {
  it("run once around each resolution: of the file's services, the parent's, other classes and plugins", () => {
    class Helper {}
    class Report {
      static inject = ['ILogger', 'IHost', Helper, { all: 'ILogger' }, { optional: 'IAbsent' }];
    }
    const parent = container.createChildContainer();
    parent.register('IHost', { useValue: new Date() }).register('ILogger', { useValue: [] });
    const calls: string[] = [];
    for (const token of ['ILogger', 'IHost', 'IAbsent', Helper, Report]) {
      const name = typeof token === 'string' ? token : token.name;
      parent.beforeResolution(token, (_, kind) => calls.push(`before ${name} ${kind}`));
      parent.afterResolution(token, (_, result, kind) =>
        calls.push(`after ${kind === 'All' ? (result as object[]).map(classOf) : classOf(result)}`),
      );
    }
    setUp([logger(1)], { parent }).construct(Report);
    expect(calls).toEqual([
      'before Report Single',
      ...['before ILogger Single', 'after A'],
      ...['before IHost Single', 'after Date'],
      ...['before Helper Single', 'after Helper'],
      ...['before ILogger All', 'after Array,A'],
      'after Report',
    ]);
  });

  it('keep their frequency, and fail the resolution if they throw', () => {
    const { main, plugin } = setUp([logger(1), 'type: IDb, mapTo: ./s.js#B']);
    let count = 0;
    container.afterResolution('ILogger', () => count++, { frequency: 'Once' });
    container.beforeResolution('IDb', () => {
      throw new Error('not now');
    });
    plugin('ILogger', 'ILogger');
    expect(count).toBe(1);
    expect(failure(() => main.resolve('IDb')).reason).toBe(
      'A resolution hook of IDb failed: not now',
    );
  });
});

it('lets what @registry() and @injectable({ token }) register use the file, also in a cycle', () => {
  @injectable({ token: 'IRule' })
  class First {
    constructor(
      @inject('ILogger') readonly logger: Recorded,
      @inject('ISecond') readonly second: { first: First },
    ) {}
  }
  @injectable()
  @registry([
    { token: 'ISecond', useToken: delay(() => Second) },
    { token: 'IRule', useValue: 'plain' },
  ])
  class Second {
    constructor(
      @inject('IRule') readonly rule: unknown,
      readonly first: First,
    ) {}
  }
  const [first, plain] = setUp([logger(1)]).main.resolveAll<First>('IRule');
  expect([classOf(first!.second.first.logger), plain]).toEqual(['A', 'plain']);
});

it('gives @injectAll the class itself if that is injectable and nobody has registered it', () => {
  @injectable()
  class Rule {}
  abstract class Base {}
  @injectable()
  class Report {
    constructor(
      @injectAll(Rule) readonly itself: Rule[],
      @injectAll(Rule, { isOptional: true }) readonly optional: Rule[],
      @injectAll(Base as never) readonly none: Base[],
    ) {}
  }
  const { itself, optional, none } = setUp([]).construct(Report).value;
  expect([itself.map(classOf), optional, none]).toEqual([['Rule'], [], []]);
});

it('gives an @autoInjectable() plugin the services of the file', () => {
  @autoInjectable()
  class Report {
    constructor(@inject('ILogger') readonly logger?: Recorded) {}
  }
  expect(classOf(setUp([logger(1)]).construct(Report).value.logger)).toBe('A');
});

it('takes as a parent any object with the three public methods', () => {
  const parent = {
    isRegistered: (token: string) => token === 'IHost',
    resolve: () => 'last',
    resolveAll: () => ['first', 'last'],
  };
  const { plugin } = setUp([], { parent });
  expect(plugin('IHost', { all: 'IHost' }).args).toEqual(['last', ['first', 'last']]);
});

it('forgets what the decorators of a reloaded module registered before, and keeps the order', async () => {
  const project = new Project({
    'p.ts': `import { injectable, injectAll, singleton } from 'tsyringe';
      @singleton() class Cache {}
      @injectable({ token: 'IRule' }) class First { id = 'first 0'; }
      @injectable({ token: 'IRule' }) class Second { id = 'second'; }
      @injectable() export class P { constructor(@injectAll('IRule') readonly rules: object[], readonly cache: Cache) {} }`,
    'app.config.yaml': `containers: { main: {} }
pluginConfiguration: { pluginProviders: [{ name: a, type: list, container: main, plugins: [./p.ts#P] }] }`,
    'main.mjs': `import fs from 'node:fs';
      import { PluginFactory } from 'plugin-block';
      const manager = PluginFactory.getManager();
      manager.getPlugins();
      const { container } = (await import('tsyringe')).default;
      container.register('IRule', { useValue: { id: 'host' } });
      const caches = [];
      for (let round = 1; round <= 8; round++) {
        fs.writeFileSync('p.ts', fs.readFileSync('p.ts', 'utf8').replace(/first \\d/, 'first ' + round));
        await manager.refresh();
        caches.push(new WeakRef(manager.getPlugins()[0].cache));
      }
      await new Promise(setImmediate);
      gc();
      const [{ rules, cache }] = manager.getPlugins();
      const isShared = container.createChildContainer().resolve(cache.constructor) === cache;
      container.clearInstances();
      const isCleared = container.resolve(cache.constructor) !== cache;
      const alive = caches.slice(0, 6).filter((each) => each.deref()).length;
      console.log(JSON.stringify({ rules: rules.map(({ id }) => id), alive, isShared, isCleared }));`,
  }).link('tsyringe');
  const { stdout, stderr } = await project.node(['--expose-gc', 'main.mjs']);
  expect([stderr, JSON.parse(stdout || '0')]).toEqual([
    '',
    { rules: ['first 8', 'second', 'host'], alive: 0, isShared: true, isCleared: true },
  ]);
});
