import type { Declared, ExtensionDeclaration } from '../composition/declarations/declaration';
import { ownDeclaration, readDeclaration } from '../composition/declarations/declaration-reader';
import type { PlugEvent, RegisterEvent } from '../composition/model/events';
import type { RuntimeOptions } from '../composition/options';
import { REGISTERED } from '../composition/upgrade/registry';
import { Runtime } from '../composition/runtime';
import { validateOptions } from '../configuration/validation/validate-value';
import { type Contract, isContract, type Params } from '../core/contract';
import { copyData } from '../core/data';
import { combineErrors, PluginError, splitErrors } from '../core/errors';
import { originIn } from '../core/origin';
import { isSchema } from '../core/schema';
import { type Class, isRecord } from '../core/values';
import { didYouMean, listOf } from '../core/wording';

/** What the extension under test is given. */
export interface TestHostOptions extends Pick<
  RuntimeOptions,
  'startTimeout' | 'stopTimeout' | 'parentContainer'
> {
  /** What its entry would give it as `options`. They are checked by its `static options`. */
  options?: unknown;
  /** Definitions for the contracts that the extension gives by name, so that they are checked. */
  contracts?: readonly Contract[];
  /** Stand-ins for what its slots take, each with the plug that it is offered through. */
  fakes?: readonly { contract: Contract | string; object: object; params?: Params }[];
  /** Real extensions to register beside it. */
  with?: readonly Class[];
}

/** One extension, running under a host that was made for it. */
export interface TestHost<T> {
  /** The extension's instance, started and plugged. */
  readonly object: T;
  /** The parameters of its first plug, as a host receives them. */
  readonly params: Params;
  /** The runtime of this host alone. */
  readonly runtime: Runtime;
  /** Unplugs and stops it, and throws if it has had any problem. */
  stop(): Promise<void>;
}

/** Starts one extension under a host that has a slot for each of its plugs. Throws if it cannot. */
export async function plugIntoTestHost<T extends object>(
  type: Class<T>,
  options: TestHostOptions = {},
): Promise<TestHost<T>> {
  const declared = declarationOf(type);
  checkOptions(options);
  const {
    contracts = [],
    fakes = [],
    with: others = [],
    options: given,
    ...runtimeOptions
  } = options;
  const parameters = await parametersFor(type, declared.name, given);
  const runtime = new Runtime(runtimeOptions);
  // Problems are thrown, so they need no warning too.
  runtime.on('problem', () => {});

  const events: PlugEvent[] = [];
  // Neither a name nor `instanceof` tells it from the others, but its place does: it is the first.
  const subject = (): unknown =>
    runtime.elements('ExtensionTypeInfo').find(({ parent }) => parent.name === REGISTERED);
  runtime.on('plugged', (event) => event.extension.parent === subject() && events.push(event));
  const host = hostFor(declared, contracts, subject);
  runtime.registerWith(type, parameters);
  runtime.register(host, ...fakeClasses(declared, fakes), ...others);
  await runtime.start();

  const stop = async (): Promise<void> => {
    await runtime.stop();
    if (runtime.problems.length > 0) throw combineErrors(runtime.problems);
  };
  try {
    const untried = declared.plugs.length === 0 && runtime.problems.length === 0;
    const extension = untried ? await runtime.create(type) : events[0]?.extension;
    if (runtime.problems.length > 0) throw combineErrors(runtime.problems);
    if (extension?.state !== 'started') {
      throw new PluginError('START_FAILED', runtime.explain(declared.name).reasons.join('\n'), {
        culprit: declared.name,
        fix: 'Fill its required slots with the option `fakes` or `with`.',
      });
    }
    return { object: extension.object as T, params: events[0]?.params ?? {}, runtime, stop };
  } catch (error) {
    await runtime.stop();
    throw error;
  }
}

/** As a provider would pass them. Throws what is wrong with them. */
async function parametersFor(type: Class, name: string, given: unknown): Promise<unknown[]> {
  const schema: unknown = Reflect.get(type, 'options');
  const options = copyData(given);
  if (!isSchema(schema)) return options == null ? [] : [options];
  try {
    return [await validateOptions(schema, options, originIn(process.cwd()), `Options of ${name}`)];
  } catch (error) {
    if (options != null || !(error instanceof PluginError)) throw error;
    const reasons = splitErrors(error).map(({ reason }) => reason);
    throw new PluginError('START_FAILED', `${name} is given no options.\n${reasons.join('\n')}`, {
      culprit: name,
      fix: 'Pass them to the test host, as in { options: { port: 80 } }.',
    });
  }
}

const OPTIONS = [
  'options',
  'contracts',
  'fakes',
  'with',
  'parentContainer',
  'startTimeout',
  'stopTimeout',
];

function checkOptions(options: TestHostOptions): void {
  if (!isRecord(options as unknown))
    throw invalid('The second argument must be an object of options.');
  const stray = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (stray !== undefined) {
    const fix = didYouMean(stray, OPTIONS) ?? `The options are ${listOf(OPTIONS)}.`;
    throw invalid(`A test host has no option "${stray}".`, fix);
  }
  const isListOf = (list: unknown = [], test: (item: unknown) => boolean): boolean =>
    Array.isArray(list) && list.every(test);
  const isFake = (fake: unknown): boolean => isRecord(fake) && Object(fake.object) === fake.object;
  if (!isListOf(options.contracts, isContract)) throw invalid('`contracts` must list contracts.');
  const isFunction = (each: unknown): boolean => typeof each === 'function';
  if (!isListOf(options.with, isFunction)) throw invalid('`with` must list classes.');
  if (!isListOf(options.fakes, isFake)) {
    throw invalid(
      '`fakes` must list stand-ins.',
      "Write [{ contract: 'ILogger', object: { … } }].",
    );
  }
}

function declarationOf(type: Class): Declared {
  const raw = ownDeclaration(type);
  if (raw) return readDeclaration(raw, type);
  throw invalid('The first argument must be a class that declares plugs or slots.');
}

function hostFor(
  { plugs }: Declared,
  contracts: readonly Contract[],
  subject: () => unknown,
): Class {
  const wanted = new Map(plugs.map((plug) => [plug.contractName, plug.contract]));
  for (const contract of contracts) wanted.set(contract.name, contract);
  // The core has these slots already.
  for (const core of ['Startup', 'Discovery']) wanted.delete(core);
  const slots = [...wanted].map(([contractName, contract]) => ({
    contract: contract ?? contractName,
    multiple: true,
    autoPlug: false,
    onRegistered: 'choose',
  }));
  return class TestHost {
    static extension: ExtensionDeclaration = { plugs: [{ contract: 'Startup' }], slots };
    choose(event: RegisterEvent): void {
      if (event.extensionType === subject()) event.plug();
    }
    run(): void {}
  };
}

function fakeClasses(
  { slots, name }: Declared,
  fakes: NonNullable<TestHostOptions['fakes']>,
): Class[] {
  const known = slots.map(({ contractName }) => contractName);
  return fakes.map(({ object, ...plug }) => {
    const contract = isContract(plug.contract) ? plug.contract.name : plug.contract;
    if (!known.includes(contract)) {
      throw invalid(`${name} has no slot for ${contract}.`, didYouMean(String(contract), known));
    }
    return class {
      static extension: ExtensionDeclaration = { name: `Fake${contract}`, plugs: [plug] };
      constructor() {
        return object;
      }
    };
  });
}

function invalid(reason: string, fix?: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', reason, { culprit: 'plugIntoTestHost', fix });
}
