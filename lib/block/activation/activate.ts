import { DisposalScope, type Owned } from '../../core/disposal';
import { describeCause, fixOf, PluginError } from '../../core/errors';
import { isSchema, parseWith } from '../../core/schema';
import { type Class, isClass, isRecord, isThenable } from '../../core/values';
import { listOf } from '../../core/wording';
import { explainFailure } from '../../loading/failures';
import { type Candidate, candidateFailure, mention, shownAs } from '../inventory/item';
import { kindOf } from '../inventory/failures';
import { copyData } from '../../core/data';
import { contextOf, type ProviderContext } from '../providers/provider-context';

export function treatmentOf(candidate: Candidate, exported: unknown): NonNullable<Candidate['as']> {
  return candidate.as ?? (isClass(exported) ? 'class' : 'value');
}

/** The options as the plugin gets them: one argument, or none. */
export function argumentsFor(
  context: ProviderContext,
  candidate: Candidate,
  exported: unknown,
): unknown[] {
  const { options: schema, inject } = exported as { options?: unknown; inject?: unknown };
  if (candidate.as === 'factory' && Array.isArray(inject) && inject.length > 0) {
    throw injectedFactory(context, candidate);
  }
  const options = copyData(candidate.options);
  if (!isSchema(schema)) return options == null ? [] : [options];

  const { validateValue } =
    require('../../configuration/validation/validate-value') as typeof import('../../configuration/validation/validate-value');
  // Options that were left out still get the schema's defaults, and miss what it requires.
  const given = options ?? (parseWith(schema, undefined).success ? undefined : {});
  const subject = `Options of ${shownAs(candidate)} in provider "${context.name}"`;
  return [validateValue(schema, given, candidate.origin.at('options'), subject)];
}

/** A new instance. It has a scope only if a container made it. Throws a finished problem. */
export function construct(
  context: ProviderContext,
  candidate: Candidate,
  exported: unknown,
  name: string,
): Partial<Owned<object>> {
  if (typeof exported !== 'function' || !exported.prototype) {
    throw wrongKind(context, candidate, exported, 'class');
  }
  const Plugin = exported as Class;
  const parameters = guarded(context, candidate, 'options schema', () =>
    argumentsFor(context, candidate, Plugin),
  );
  if (context.containerName !== undefined) {
    try {
      return context.getContainer().construct(Plugin, parameters, name);
    } catch (error) {
      throw candidateFailure(context, candidate, withThrower(candidate, error));
    }
  }
  const wanted = declaredDependencies(Plugin);
  if (wanted.length > 0) throw needsContainer(context, candidate, name, wanted);
  try {
    return { value: new Plugin(...(parameters as never[])) };
  } catch (cause) {
    throw threw(context, candidate, `the constructor of ${name}`, cause);
  }
}

/** What the factory returns, which may be a promise. Throws, or rejects with, a finished problem. */
export function callFactory(
  context: ProviderContext,
  candidate: Candidate,
  exported: unknown,
): unknown {
  if (
    typeof exported !== 'function' ||
    /^class\b/.test(Function.prototype.toString.call(exported))
  ) {
    throw wrongKind(context, candidate, exported, 'factory');
  }
  const parameters = guarded(context, candidate, 'options schema', () =>
    argumentsFor(context, candidate, exported),
  );
  const fail = (cause: unknown): never => {
    throw threw(context, candidate, 'its factory', cause);
  };
  const present = (value: unknown): unknown => {
    if (value != null) return value;
    const reason = `its factory returned ${String(value)}.`;
    const fix = 'Return the plugin from it, or remove `as: factory` if the function is the plugin.';
    throw candidateFailure(
      context,
      candidate,
      new PluginError('PLUGIN_LOAD_FAILED', reason, { fix }),
    );
  };
  let result: unknown;
  try {
    result = exported(...parameters);
  } catch (cause) {
    fail(cause);
  }
  return isThenable(result) ? Promise.resolve(result).then(present, fail) : present(result);
}

/** For a Runtime: a new instance, whose scope disposes of it. */
export function constructPlugin(
  provider: object,
  candidate: Candidate,
  Plugin: Class,
): Owned<object> {
  const name = candidate.name ?? (Plugin.name || candidate.location.name);
  const made = construct(contextOf(provider), candidate, Plugin, name);
  if (made.scope) return made as Owned<object>;
  const scope = new DisposalScope(name);
  return { value: scope.own(made.value as object), scope };
}

export function unusedOptions(context: ProviderContext, candidate: Candidate): PluginError {
  const reason = `${mention(context, candidate)} with options, but they go unused: it is no class, so it is taken as it is.`;
  return new PluginError('CONFIG_INVALID', reason, {
    culprit: shownAs(candidate),
    location: candidate.origin.at('options').location,
    fix: 'Add `as: factory` to call it with the options, or remove them.',
  });
}

function injectedFactory(context: ProviderContext, candidate: Candidate): PluginError {
  const reason = `${mention(context, candidate)} as a factory, which is given only its options, but it has \`inject\`.`;
  return new PluginError('PLUGIN_LOAD_FAILED', reason, {
    culprit: shownAs(candidate),
    location: candidate.origin.at('as').location,
    fix: 'Make it a class with `static inject`, in an entry that has `container`.',
  });
}

function guarded<V>(context: ProviderContext, candidate: Candidate, what: string, run: () => V): V {
  try {
    return run();
  } catch (cause) {
    if (cause instanceof PluginError) throw cause;
    throw threw(context, candidate, `its ${what}`, cause);
  }
}

function threw(
  context: ProviderContext,
  candidate: Candidate,
  what: string,
  cause: unknown,
): PluginError {
  const { location } = explainFailure(candidate.location, cause).error;
  const reason = `${mention(context, candidate)}, but ${what} threw: ${describeCause(cause)}`;
  const fix = fixOf(cause);
  const culprit = shownAs(candidate);
  return new PluginError('PLUGIN_LOAD_FAILED', reason, { culprit, location, cause, fix });
}

/** A container places the faults of its registrations, but not a throw from the plugin itself. */
function withThrower(candidate: Candidate, error: unknown): unknown {
  if (!(error instanceof PluginError) || error.location || error.cause === undefined) return error;
  const { location } = explainFailure(candidate.location, error.cause).error;
  return new PluginError(error.code, error.reason, { ...error, cause: error.cause, location });
}

function wrongKind(
  context: ProviderContext,
  candidate: Candidate,
  exported: unknown,
  as: 'class' | 'factory',
): PluginError {
  const kind = isClass(exported) ? 'a class' : kindOf(exported);
  const verb = as === 'class' ? 'constructed' : 'called';
  const reason = `${mention(context, candidate)} as a ${as}, but it is ${kind} that cannot be ${verb}.`;
  return new PluginError('PLUGIN_LOAD_FAILED', reason, {
    culprit: shownAs(candidate),
    location: candidate.origin.at('as').location,
    fix: `Remove \`as: ${as}\`, or name another export.`,
  });
}

/** Those of `static inject`, or of tsyringe's `@inject`, which it notes under this metadata key. */
function declaredDependencies(Plugin: Class & { inject?: unknown }): readonly unknown[] {
  if (Array.isArray(Plugin.inject)) return Plugin.inject;
  const { getOwnMetadata } = Reflect as { getOwnMetadata?(key: string, target: object): unknown };
  return Object.values(getOwnMetadata?.('injectionTokens', Plugin) ?? {});
}

function needsContainer(
  context: ProviderContext,
  candidate: Candidate,
  name: string,
  inject: readonly unknown[],
): PluginError {
  const names = inject.map((each) => {
    const token = isRecord(each)
      ? (each.dependency ?? each.optional ?? each.all ?? each.token ?? each)
      : each;
    return typeof token === 'string' ? token : String((Object(token) as Class).name ?? 'a value');
  });
  const reason = `${mention(context, candidate)}, but ${name} asks for ${listOf(names)}, and the entry names no container.`;
  return new PluginError('DEPENDENCY_NOT_FOUND', reason, {
    culprit: shownAs(candidate),
    location: context.origin.location,
    fix: 'Add `container: main` to the entry, and register them under containers.main.',
  });
}
