import { copyData } from '../../core/data';
import { describeCause, fixOf, PluginError } from '../../core/errors';
import { isSchema } from '../../core/schema';
import { type Class, isClass, isThenable } from '../../core/values';
import { listOf } from '../../core/wording';
import { selectExport } from '../../loading/describe/exports';
import { explainFailure } from '../../loading/failures';
import {
  forgetModule,
  type LoadedModule,
  loadModule,
  loadModuleAsync,
  type LoadOptions,
} from '../../loading/loader';
import { Attempt, isAsyncFunction } from '../inventory/attempt';
import { type Definition, type Description, exportedBy } from '../inventory/definition';
import { hasCode, kindOf } from '../inventory/failures';
import { type Item, itemFailure, mention, shownAs } from '../inventory/item';
import { construct, ConstructorThrew, NeedsContainer } from './construct';
import { Handle, wasDisposed } from './handle';

/** Evaluates the item's module, unless its files are unchanged. */
export function read(
  { location }: Item,
  options?: LoadOptions,
): Description | Attempt<Description> {
  try {
    return describe(loadModule(location, options));
  } catch (error) {
    if (!hasCode(error, 'ASYNC_REQUIRED')) throw error;
    return new Attempt(() => loadModuleAsync(location, options).then(describe), true, error);
  }
}

function describe(module: LoadedModule): Description {
  const { location, version, files, size } = module;
  return { location, version, files, size, module };
}

export function treatmentOf({ as }: Item, exported: unknown): NonNullable<Item['as']> {
  return as ?? (isClass(exported) ? 'class' : 'value');
}

/** Constructs the export, calls it or takes it as it is. `given` are options that were waited for. */
export function activate(definition: Definition, given?: unknown[]): Handle | Attempt<Handle> {
  const { item, name } = definition;
  const exported = exportedBy(definition);
  const treatment = treatmentOf(item, exported);
  if (treatment === 'value') return new Handle({ value: undisposed(definition, exported) }, name);

  const parameters = given ?? argumentsFor(item, exported);
  if (isThenable(parameters)) {
    const made = parameters.then((ready) => activate(definition, ready));
    const handle = made.then((each) => (each instanceof Attempt ? each.result() : each));
    return new Attempt(() => handle, false, asynchronous('options schema'));
  }
  if (treatment === 'factory') {
    const call = (): Handle | Promise<Handle> => callFactory(definition, exported, parameters);
    const attempt = new Attempt(call, isAsyncFunction(exported), asynchronous('factory'));
    const { outcome } = attempt;
    if (outcome.state === 'failed') throw outcome.error;
    return outcome.state === 'done' ? outcome.value : attempt;
  }
  try {
    return new Handle(construct(exported as Class, parameters, name, item.provider), name);
  } catch (error) {
    throw constructionFailure(definition, error);
  }
}

/** The options as the plugin gets them: one argument, or none. Also checks that it can take any. */
export function argumentsFor(item: Item, exported: unknown): unknown[] | Promise<unknown[]> {
  const as = item.as === 'factory' ? 'factory' : 'class';
  if (!canBe(as, exported)) throw wrongKind(item, exported, as);
  const fail = (cause: unknown): never => {
    throw cause instanceof PluginError ? cause : threw(item, 'its options schema', cause);
  };
  try {
    if (as === 'factory' && Reflect.get(exported, 'inject')?.length > 0)
      throw injectedFactory(item);
    const schema: unknown = Reflect.get(exported, 'options');
    const options = copyData(item.options);
    if (!isSchema(schema)) return options == null ? [] : [options];

    const { validateOptions } =
      require('../../configuration/validation/validate-value') as typeof import('../../configuration/validation/validate-value');
    const subject = `Options of ${shownAs(item)} in provider "${item.provider.name}"`;
    const valid = validateOptions(schema, options, item.origin.at('options'), subject);
    return isThenable(valid) ? Promise.resolve(valid).then((ready) => [ready], fail) : [valid];
  } catch (cause) {
    return fail(cause);
  }
}

/** The problem of a listed object or function that is given options, which nothing would receive. */
export function unusedOptions(definition: Definition): PluginError | undefined {
  const { item } = definition;
  if (item.options == null || item.selector === '*' || !definition.description.module) return;
  if (treatmentOf(item, exportedBy(definition)) !== 'value') return undefined;
  const reason = `${mention(item)} with options, but they go unused: it is no class, so it is taken as it is.`;
  return new PluginError('CONFIG_INVALID', reason, {
    culprit: shownAs(item),
    location: item.origin.at('options').location,
    fix: 'Add `as: factory` to call it with the options, or remove them.',
  });
}

function canBe(as: 'class' | 'factory', exported: unknown): exported is object {
  if (typeof exported !== 'function') return false;
  const prototype = Object.getOwnPropertyDescriptor(exported, 'prototype');
  // Only the prototype of a `class` is read-only, and only a `class` cannot be called.
  return as === 'class'
    ? Boolean(prototype?.value)
    : prototype?.writable !== false || Object.isFrozen(exported);
}

function callFactory(
  { item, name }: Definition,
  factory: unknown,
  parameters: unknown[],
): Handle | Promise<Handle> {
  const fail = (cause: unknown): never => {
    throw threw(item, 'its factory', cause);
  };
  const hold = (value: unknown): Handle => {
    if (value != null) return new Handle({ value }, name);
    const reason = `its factory returned ${String(value)}.`;
    const fix = 'Return the plugin from it, or remove `as: factory` if the function is the plugin.';
    throw itemFailure(item, new PluginError('PLUGIN_LOAD_FAILED', reason, { fix }));
  };
  let result: unknown;
  try {
    result = (factory as (...given: unknown[]) => unknown)(...parameters);
  } catch (cause) {
    fail(cause);
  }
  return isThenable(result) ? Promise.resolve(result).then(hold, fail) : hold(result);
}

/** Only evaluating its module again replaces an exported object that has been disposed of. */
function undisposed(
  { description: { location }, exportPath }: Definition,
  value: unknown,
): unknown {
  if (!wasDisposed(value)) return value;
  forgetModule(location);
  return selectExport(loadModule(location), exportPath).value;
}

function asynchronous(what: string): PluginError {
  return new PluginError('ASYNC_REQUIRED', `its ${what} is asynchronous.`);
}

function constructionFailure({ item, name }: Definition, error: unknown): PluginError {
  if (error instanceof ConstructorThrew)
    return threw(item, `the constructor of ${name}`, error.cause);
  if (error instanceof NeedsContainer) {
    const reason = `${mention(item)}, but ${name} asks for ${listOf(error.names)}, and the entry names no container.`;
    return new PluginError('DEPENDENCY_NOT_FOUND', reason, {
      culprit: shownAs(item),
      location: item.provider.origin.location,
      fix: 'Add `container: main` to the entry, and register them under containers.main.',
    });
  }
  // A container places the faults of its registrations, but not a throw from the plugin itself.
  if (!(error instanceof PluginError) || error.location || error.cause === undefined) {
    return itemFailure(item, error);
  }
  const { location } = explainFailure(item.location, error.cause).error;
  const options = { ...error, cause: error.cause, location };
  return itemFailure(item, new PluginError(error.code, error.reason, options));
}

function threw(item: Item, what: string, cause: unknown): PluginError {
  const { location } = explainFailure(item.location, cause).error;
  const reason = `${mention(item)}, but ${what} threw: ${describeCause(cause)}`;
  const options = { culprit: shownAs(item), location, cause, fix: fixOf(cause) };
  return new PluginError('PLUGIN_LOAD_FAILED', reason, options);
}

function injectedFactory(item: Item): PluginError {
  const reason = `${mention(item)} as a factory, which is given only its options, but it has \`inject\`.`;
  return new PluginError('PLUGIN_LOAD_FAILED', reason, {
    culprit: shownAs(item),
    location: item.origin.at('as').location,
    fix: 'Make it a class with `static inject`, in an entry that has `container`.',
  });
}

function wrongKind(item: Item, exported: unknown, as: 'class' | 'factory'): PluginError {
  const kind = isClass(exported) ? 'a class' : kindOf(exported);
  const verb = as === 'class' ? 'constructed' : 'called';
  const reason = `${mention(item)} as a ${as}, but it is ${kind} that cannot be ${verb}.`;
  return new PluginError('PLUGIN_LOAD_FAILED', reason, {
    culprit: shownAs(item),
    location: item.origin.at('as').location,
    fix: `Remove \`as: ${as}\`, or name another export.`,
  });
}
