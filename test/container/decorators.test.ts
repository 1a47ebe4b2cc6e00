import 'reflect-metadata';
import {
  delay,
  inject,
  injectable,
  injectAll,
  injectAllWithTransform,
  injectWithTransform,
  singleton,
} from 'tsyringe';
import { defineContract } from '../../lib';
import { classOf, failure, type Recorded, setUp } from './support';

const registrations = ['type: I, mapTo: ./s.js#A', 'type: I, mapTo: ./s.js#B'];

function build<T extends object>(Plugin: new (...args: never[]) => T, options?: object) {
  return setUp(registrations).construct(Plugin, options).value;
}

@injectable()
class Helper {
  constructor(@inject('I') readonly service: Recorded) {}
}

describe("tsyringe's decorators", () => {
  it('inject by token, by contract, optionally, all together and by the type of a parameter', () => {
    @injectable()
    class Report {
      constructor(
        @inject('I') readonly one: Recorded,
        @inject(defineContract('I').name) readonly byContract: Recorded,
        @inject('J', { isOptional: true }) readonly absent: unknown,
        @injectAll('I') readonly all: Recorded[],
        @injectAll('J') readonly none: Recorded[],
        readonly helper: Helper,
      ) {}
    }
    const { one, byContract, absent, all, none, helper } = build(Report);
    expect([one, byContract, ...all, helper.service].map(classOf)).toEqual([
      'B',
      'B',
      'A',
      'B',
      'B',
    ]);
    expect([absent, none]).toEqual([undefined, []]);
  });

  it('leave the last parameter to the options, however it is typed, and whether or not there are any', () => {
    class Margins {
      top = 0;
    }
    @injectable()
    class ByInterface {
      constructor(
        readonly helper: Helper,
        readonly options?: { top: number },
      ) {}
    }
    @injectable()
    class ByClass {
      constructor(
        readonly helper: Helper,
        readonly options: Margins,
      ) {}
    }
    @injectable()
    class WithDefault {
      constructor(
        readonly helper: Helper,
        readonly options = { top: 1 },
      ) {}
    }
    class Inherits extends ByInterface {}

    for (const Plugin of [ByInterface, ByClass, WithDefault, Inherits]) {
      const { helper, options } = build<ByInterface>(Plugin, { top: 3 });
      expect([classOf(helper), options]).toEqual(['Helper', { top: 3 }]);
      expect(build<ByInterface>(Plugin).options).toEqual(
        Plugin === WithDefault ? { top: 1 } : undefined,
      );
    }
  });

  it('say so when an interface has no @inject', () => {
    @injectable()
    class Report {
      constructor(
        readonly helper: Helper,
        readonly logger: Recorded,
      ) {}
    }
    expect(failure(() => build(Report)).reason).toMatch(
      /parameter 2 \(logger\) is: its decorator metadata names no class/,
    );
  });

  it('keep a @singleton() class one instance', () => {
    @singleton()
    class Clock {}
    @injectable()
    class Report {
      constructor(readonly clock: Clock) {}
    }
    expect(build(Report).clock).toBe(build(Report).clock);
  });

  it('transform what they inject', () => {
    class Names {
      transform(value: unknown, separator: string) {
        return [value].flat().map(classOf).join(separator);
      }
    }
    @injectable()
    class Report {
      constructor(
        @injectWithTransform('I', Names, '') readonly one: string,
        @injectAllWithTransform('I', Names, '+') readonly all: string,
      ) {}
    }
    expect(build(Report)).toMatchObject({ one: 'B', all: 'A+B' });
  });

  it('delay a dependency until it is used, and still dispose of it after its user', async () => {
    const { construct, log } = setUp(registrations);
    @injectable()
    class Report {
      constructor(@inject(delay(() => Helper)) readonly helper: Helper) {}
      dispose() {
        log.push('dispose Report');
      }
    }
    const { value, remove } = construct(Report);
    expect(log).toEqual([]);
    expect(classOf(value.helper.service)).toBe('B');
    await remove();
    expect(log).toEqual(['new B', 'dispose Report', 'dispose B']);
  });
});

describe('a class that declares nothing', () => {
  it('may take options alone, as it would without a container', () => {
    class Named {
      constructor(readonly options?: unknown) {}
    }
    class Destructured {
      size: number;
      constructor({ size }: { size: number }) {
        this.size = size;
      }
    }
    expect(build(Named).options).toBeUndefined();
    expect(build(Destructured, { size: 2 }).size).toBe(2);
  });

  it('is not constructed with a dependency left out, even one that its base class takes', () => {
    class Base {
      constructor(
        readonly logger: unknown,
        readonly options: unknown,
      ) {}
    }
    class Report extends Base {}
    const error = failure(() => build(Report, {}));
    expect(error.reason).toMatch(
      /Report does not say what its constructor's parameter 1 \(logger\) is/,
    );
    expect(error.fix).toContain("static inject = ['ILogger']");
  });
});
