import {
  describeCause,
  fixOf,
  maskedError,
  PluginError,
  type PluginErrorCode,
} from '../../core/errors';
import type { Origin } from '../../core/origin';
import { didYouMean, listOf } from '../../core/wording';

/**
 * Puts the entry in front of what went wrong: `lead`, "but", and the reason. A place in somebody's
 * code says more than one in the configuration, so it wins.
 */
export function blame(lead: string, culprit: string, origin: Origin, cause: unknown): PluginError {
  const known = cause instanceof PluginError ? cause : undefined;
  const reason = (known?.reason ?? describeCause(cause)).replace(
    // A sentence that starts with the name of a class, which may be Item or Package, keeps its capital.
    /^(There|The|(?:Package|Container|Item|One|A)(?! (?:depends|does|has|maps) )|Its?|Dependencies|(?:Construct|Load|Sett|Call|Transform)ing)(?= )/,
    (word) => word.toLowerCase(),
  );
  return new PluginError(known?.code ?? 'PLUGIN_LOAD_FAILED', `${lead}, but ${reason}`, {
    culprit,
    location: known?.location ?? origin.location,
    fix: known?.fix,
    cause: known?.cause ?? cause,
  });
}

/** For a throw from a provider's own code. A PluginError already says what it has to. */
export function providerFailure(
  lead: string,
  culprit: string,
  origin: Origin,
  cause: unknown,
): PluginError {
  if (cause instanceof PluginError) return maskedError(cause);
  const options = { culprit, cause, location: origin.location, fix: fixOf(cause) };
  return new PluginError('PROVIDER_FAILED', `${lead}: ${describeCause(cause)}`, options);
}

export function noSuchEntry(
  noun: string,
  name: string,
  entries: { readonly names: readonly string[]; readonly origin: Origin },
): PluginError {
  const { names, origin } = entries;
  const known = names.length > 0 ? `, only ${listOf(names.map((each) => `"${each}"`))}` : '';
  return new PluginError('PROVIDER_NOT_FOUND', `There is no ${noun} "${name}"${known}.`, {
    culprit: name,
    location: origin.location,
    fix: didYouMean(name, names) ?? `Add the entry \`- { name: ${name}, type: … }\`.`,
  });
}

export function sameProblems(a: readonly PluginError[], b: readonly PluginError[]): boolean {
  return a.length === b.length && a.every(({ message }, index) => message === b[index]!.message);
}

export function hasCode(error: unknown, code: PluginErrorCode): boolean {
  return error instanceof PluginError && error.code === code;
}

/** Whether the problem says only that something has to be waited for. */
export function needsAwait({ code }: PluginError): boolean {
  return code === 'ASYNC_REQUIRED';
}

/** Whether waiting would leave the problem as it is. */
export function isFinal(problem: PluginError): boolean {
  return !needsAwait(problem);
}

/** What kind of thing a value is, without showing what it holds. */
export function kindOf(value: unknown): string {
  if (value == null) return String(value);
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
