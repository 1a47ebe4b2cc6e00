import { type Mapping, setOwn } from '../../core/data';
import { PluginError } from '../../core/errors';
import type { Served } from './peer';
import { requireCrossing } from './values';

/** The members of a contract, or of several taken together. */
export interface Members {
  readonly methods: readonly string[];
  readonly properties: readonly string[];
}

/** An ordinary object that passes on the calls of `methods`. None of them ever throws. */
export function makeStandIn(
  name: string,
  methods: readonly string[],
  call: (method: string, args: unknown[]) => Promise<unknown>,
): object {
  // The class gives it the name that logs and `constructor.name` show.
  const StandIn = Object.defineProperty(class {}, 'name', { value: name });
  for (const method of methods) {
    const value = (...args: unknown[]): Promise<unknown> => {
      try {
        return call(method, args);
      } catch (error) {
        return Promise.reject(error as Error);
      }
    };
    Object.defineProperty(StandIn.prototype, method, { value, writable: true, configurable: true });
  }
  return new StandIn();
}

/** Throws if one cannot cross. */
export function readProperties(owner: string, object: unknown, { properties }: Members): Mapping {
  const entries = properties.map((name) => [name, (object as Mapping)[name]] as const);
  for (const [name, value] of entries) requireCrossing(value, owner, `${owner}.${name}`);
  return Object.fromEntries(entries);
}

export function setProperties(standIn: object, properties: Mapping): void {
  for (const [name, value] of Object.entries(properties)) setOwn(standIn, name, value);
}

/** Offers the other side the methods of a contract, and no others. */
export function serve(name: string, object: unknown, methods: readonly string[]): Served {
  return {
    name,
    invoke(method, args) {
      const member = methods.includes(method) ? (object as Mapping)[method] : undefined;
      if (typeof member === 'function') return Reflect.apply(member, object, args) as unknown;
      const reason = `${name} has no method ${method} that another process may call.`;
      const fix = 'List it among the methods of the contract, and implement it.';
      throw new PluginError('CONTRACT_MISMATCH', reason, { culprit: name, fix });
    },
  };
}
