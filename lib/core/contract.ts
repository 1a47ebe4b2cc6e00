import { callerFiles } from './call-stack';
import { PluginError } from './errors';
import { type AnySchema, isSchema, type Schema, withSafeParse } from './schema';

/** What a plug declares about itself. */
export type Params = Readonly<Record<string, unknown>>;

/**
 * An interface, as a value at run time. Its identity is its name.
 * `P` is the parameters as a host receives them, and `Declared` as a plug writes them.
 */
export interface Contract<T = unknown, P = unknown, Declared = unknown> {
  /** Two contracts of one name are the same, whichever copy of a module defined them. */
  readonly name: string;
  /**
   * A semantic version, which plugs match with a range. Ranges admit prereleases. Without a
   * version it accepts every range.
   */
  readonly version: string | undefined;
  /** The members that must be functions. A class field counts. */
  readonly methods: readonly string[];
  /** The members that must exist. */
  readonly properties: readonly string[];
  /** Whether it can be called across processes, as `isolate` needs. */
  readonly remote?: boolean;
  /** The schema that `withParams` was given. */
  readonly params: Schema | undefined;
  /** Carries the types for the compiler; it never has a value. */
  readonly '~types'?: { readonly plugin: T; readonly params: P; readonly declared: Declared };
  /** The same contract, with a schema for what each of its plugs must declare. */
  withParams<Output, Input = Output>(schema: AnySchema<Output, Input>): Contract<T, Output, Input>;
}

/** The interface that a contract stands for. */
export type PluginOf<C> = C extends Contract<infer T> ? T : unknown;

export type MethodName<T> = {
  [K in keyof T & string]-?: NonNullable<T[K]> extends (...args: never[]) => unknown ? K : never;
}[keyof T & string];

/** The options of `defineContract`. */
export interface ContractOptions<T> {
  /** The members that must be functions. A class field counts. */
  methods?: readonly (unknown extends T ? string : MethodName<T>)[];
  /** The members that must exist. */
  properties?: readonly (unknown extends T ? string : keyof T & string)[];
  /** A semantic version, which plugs match with a range. */
  version?: string;
  /** `true` lets it be called across processes. Its methods must then return promises. */
  remote?: false;
}

/** The methods of `T` that return promises. */
type AsyncMethodName<T> = {
  [K in keyof T & string]-?: NonNullable<T[K]> extends (...args: never[]) => PromiseLike<unknown>
    ? K
    : never;
}[keyof T & string];

/** The options of a contract that can be called across processes. */
interface RemoteContractOptions<T> {
  /** Each must return a promise. */
  methods?: readonly (unknown extends T ? string : AsyncMethodName<T>)[];
  /** They cross once, as values, so none may be a method. */
  properties?: readonly (unknown extends T ? string : Exclude<keyof T & string, MethodName<T>>)[];
  /** A semantic version, which plugs match with a range. */
  version?: string;
  /** Lets it be called across processes. */
  remote: boolean;
}

// Holds the defining file, and marks a contract whichever copy of this package made it.
const definedIn = Symbol.for('plugin-block.contract');

const OPTIONS = ['methods', 'properties', 'version', 'remote'];

/**
 * Makes the value that stands for the interface `T` at run time. The compiler checks the members
 * that `options` names against `T`, and each plugin is checked for them.
 */
export function defineContract<T = unknown>(
  name: string,
  options: ContractOptions<T> | RemoteContractOptions<T> = {},
): Contract<T, Params, Params> {
  const { methods = [], properties = [], version, remote = false } = options;
  const reject = (reason: string): never => {
    throw new PluginError('INVALID_ARGUMENT', `defineContract(${String(name)}): ${reason}.`, {
      culprit: String(name),
      fix: "Write defineContract('IExporter', { methods: ['write'], version: '1.0.0' }).",
    });
  };
  if (typeof name !== 'string' || name === '') reject('the first argument must be a name');
  for (const key of Object.keys(options)) {
    if (!OPTIONS.includes(key)) reject(`there is no option "${key}"`);
  }
  for (const members of [methods, properties]) {
    if (!Array.isArray(members) || members.some((member) => typeof member !== 'string')) {
      reject('methods and properties must be lists of names');
    }
  }
  if (version !== undefined && !/^\d+\.\d+\.\d+([-+][\w.+-]+)?$/.test(version)) {
    reject(`"${version}" is not a semantic version`);
  }
  if (typeof remote !== 'boolean') reject('remote must be true or false');

  const [file] = callerFiles(defineContract, 1);
  const make = (params: Schema | undefined): Contract<T, never, never> =>
    Object.freeze({
      [definedIn]: file,
      name,
      version,
      methods: Object.freeze([...methods]),
      properties: Object.freeze([...properties]),
      remote,
      params,
      withParams: (schema: AnySchema) =>
        isSchema(schema)
          ? make(withSafeParse(schema))
          : reject('withParams takes a Standard Schema, such as one of zod or valibot'),
    });
  return make(undefined);
}

export function isContract(value: unknown): value is Contract {
  return typeof value === 'object' && value !== null && definedIn in value;
}

/** The module that called `defineContract`, where that is a file. */
export function contractFile(contract: Contract): string | undefined {
  return (contract as { [definedIn]?: string })[definedIn];
}

/** The members that `plugin` lacks, as "method write" or "property title". */
export function missingMembers(contract: Contract, plugin: unknown): string[] {
  const target = Object(plugin) as Record<string, unknown>;
  const missing: string[] = [];
  for (const name of contract.methods) {
    if (typeof target[name] !== 'function') missing.push(`method ${name}`);
  }
  for (const name of contract.properties) {
    if (!(name in target)) missing.push(`property ${name}`);
  }
  return missing;
}
