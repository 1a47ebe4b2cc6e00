import { PluginError } from '../../core/errors';
import { isThenable } from '../../core/values';
import { Lineup, type Member } from './lineup';
import type { CallResult } from './plugin-calls';
import { currentUse, findUse, inside, type Use } from './uses';

type Method = (...args: unknown[]) => unknown;

/** A manager or a slot. */
export interface CallSource {
  /** The factory or runtime that it belongs to. */
  readonly owner: object;
  /**
   * Whether a call may go ahead now: if not, what to wait for before asking again. Throws to
   * refuse it. `outer` is the use that it is made from.
   */
  admit(outer: Use | undefined): Promise<unknown> | undefined;
  /** The same array until the plugins change. */
  members(): readonly Member[];
}

/** `use` and the three calls that stand on it, for a manager and a slot alike. */
export class Calls {
  /** The current one, and those that calls still hold. */
  readonly lineups = new Set<Lineup>();
  #current: Lineup | undefined;

  constructor(private readonly source: CallSource) {}

  get lineup(): Lineup {
    const members = this.source.members();
    if (members === this.#current?.members) return this.#current;
    this.forget();
    const plugins = Object.freeze(members.map(({ value }) => value));
    return (this.#current = new Lineup(members, plugins, this.lineups));
  }

  /** The plugins have changed, and those that have left must be free to be collected. */
  forget(): void {
    this.#current?.outdate();
    this.#current = undefined;
  }

  use(callback: (plugins: readonly never[]) => unknown): Promise<never> {
    if (typeof callback !== 'function') return refuse('use takes a function.');
    return this.#hold(({ plugins }) => callback(plugins as never[]));
  }

  callAll(method: string, args: unknown[]): Promise<never> {
    if (typeof method !== 'string') return refuse('callAll takes the name of a method.');
    return this.#hold(({ members }) => callAll(members, method, args));
  }

  callFirst(method: string, args: unknown[]): Promise<never> {
    if (typeof method !== 'string') return refuse('callFirst takes the name of a method.');
    return this.#hold(async ({ members }) => {
      for (const member of members) {
        const value: unknown = await methodOf(member, method).apply(member.value, args);
        if (value !== undefined) return value;
      }
      return undefined;
    });
  }

  callChain(method: string, input: unknown, last: unknown): Promise<never> {
    if (typeof method !== 'string' || typeof last !== 'function') {
      return refuse('callChain takes the name of a method, its input, and a function to end in.');
    }
    return this.#hold(({ members }) => {
      const from = (index: number, given: unknown): unknown => {
        const member = members[index];
        if (!member) return (last as Method)(given);
        const next = (...passed: unknown[]): unknown =>
          from(index + 1, passed.length > 0 ? passed[0] : given);
        return methodOf(member, method).call(member.value, given, next);
      };
      return from(0, input);
    });
  }

  #hold(work: (lineup: Lineup) => unknown): Promise<never> {
    const { source } = this;
    const outer = currentUse();
    let lineup = outer && findUse(outer, (use) => use.source === source)?.lineup;
    try {
      if (!lineup || lineup.gaveUpAt !== undefined) {
        const delay = source.admit(outer);
        if (delay) return delay.then(() => this.#hold(work));
        lineup = this.lineup;
      }
    } catch (error) {
      return Promise.reject(error);
    }

    const use: Use = { source, lineup, outer };
    lineup.calls++;
    let result: unknown;
    try {
      result = inside(use, work, lineup);
    } catch (error) {
      result = Promise.reject(error);
    }
    const end = (): void => {
      use.lineup!.leave();
      use.lineup = undefined;
    };
    return Promise.resolve(result).then(
      (value) => (end(), value as never),
      (error: unknown) => {
        end();
        throw error;
      },
    );
  }
}

function callAll(members: readonly Member[], method: string, args: unknown[]): Promise<unknown> {
  return new Promise((resolve) => {
    const results = new Array<CallResult<unknown>>(members.length);
    let left = members.length + 1;
    const note = (index: number, result: CallResult<unknown>): void => {
      results[index] = result;
      if (--left === 0) resolve(results);
    };
    members.forEach((member, index) => {
      const plugin = member.name;
      try {
        const value = methodOf(member, method).apply(member.value, args);
        if (!isThenable(value)) return note(index, { plugin, value });
        Promise.resolve(value).then(
          (ready) => note(index, { plugin, value: ready }),
          (error: unknown) => note(index, { plugin, error }),
        );
      } catch (error) {
        note(index, { plugin, error });
      }
    });
    if (--left === 0) resolve(results);
  });
}

/** A plugin without the method is never skipped: it might be the one that authenticates. */
function methodOf({ name, value }: Member, method: string): Method {
  const found = (value as Record<string, unknown>)[method];
  if (typeof found === 'function') return found as Method;
  throw new PluginError('CONTRACT_MISMATCH', `${name} has no method ${method}.`, {
    culprit: name,
    fix: 'Check the spelling. For a method that only some plugins have, call them in use().',
  });
}

function refuse(reason: string): Promise<never> {
  return Promise.reject(new PluginError('INVALID_ARGUMENT', reason));
}

/** Why a call is refused although it was made correctly. */
export function unavailable(
  reason: string,
  culprit?: string,
  cause?: PluginError,
  otherwise = 'Stop making calls first.',
): PluginError {
  const options = { culprit, cause, location: cause?.location, fix: cause?.fix ?? otherwise };
  return new PluginError(
    'PLUGIN_UNAVAILABLE',
    cause ? `${reason} ${cause.reason}` : reason,
    options,
  );
}
