import type { RuntimeOptions } from '../composition/options';
import { validateOptions } from '../configuration/validation/validate-value';
import { type Contract, isContract, type Params } from '../core/contract';
import { copyData } from '../core/data';
import { PluginError, splitErrors } from '../core/errors';
import { originIn } from '../core/origin';
import { isSchema } from '../core/schema';
import { type Class, isRecord } from '../core/values';
import { didYouMean, listOf } from '../core/wording';

/** What the plugin under test is given. */
export interface TestHostOptions extends Pick<
  RuntimeOptions,
  'startTimeout' | 'stopTimeout' | 'drainTimeout' | 'parentContainer'
> {
  /** What its entry would give it as `options`. They are checked by its `static options`. */
  options?: unknown;
  /** Makes it a plugin of a manager, with this key on its entry: `true` has it started and stopped. */
  lifecycle?: boolean;
  /** Definitions for the contracts that the extension gives by name, so that they are checked. */
  contracts?: readonly Contract[];
  /** Stand-ins for what its slots take, each with the plug that it is offered through. */
  fakes?: readonly {
    contract: Contract | string;
    object: object;
    params?: Params;
    name?: string;
  }[];
  /** Real extensions to register beside it. */
  with?: readonly Class[];
}

const OPTIONS = [
  'options',
  'lifecycle',
  'contracts',
  'fakes',
  'with',
  'parentContainer',
  'startTimeout',
  'stopTimeout',
  'drainTimeout',
];

export function checkOptions(options: TestHostOptions): void {
  if (!isRecord(options as unknown))
    throw invalid('The second argument must be an object of options.');
  checkKeys('A test host', options, OPTIONS);
  if (options.lifecycle !== undefined) {
    if (typeof options.lifecycle !== 'boolean') throw invalid('`lifecycle` must be true or false.');
    if (options.fakes ?? options.with) {
      const fix = 'Give it its services through `parentContainer`, or leave `lifecycle` out.';
      throw invalid('A plugin of a manager has no slots for `fakes` or `with` to fill.', fix);
    }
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

export function checkKeys(subject: string, given: object, known: readonly string[]): void {
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray === undefined) return;
  const fix = didYouMean(stray, known) ?? `The options are ${listOf(known)}.`;
  throw invalid(`${subject} has no option "${stray}".`, fix);
}

/** As a provider would pass them. Throws what is wrong with them. */
export async function parametersFor(type: Class, given: unknown): Promise<unknown[]> {
  const name = type.name || 'the plugin';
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

export function invalid(reason: string, fix?: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', reason, { culprit: 'plugIntoTestHost', fix });
}
