import {
  describeCause,
  fixOf,
  maskedError,
  PluginError,
  type PluginErrorCode,
  type SourceLocation,
} from '../../core/errors';

/** An extension type, as far as a message needs it. */
export interface Culprit {
  readonly name: string;
  readonly parent?: { readonly file: string | undefined };
}

/** A part of an extension's life, and the code for a failure in it. */
export interface Stage {
  readonly name: string;
  readonly code: PluginErrorCode;
}

export const CONSTRUCT: Stage = { name: 'its constructor', code: 'START_FAILED' };

export function locationOf(plugin: Culprit['parent']): SourceLocation | undefined {
  return plugin?.file === undefined ? undefined : { file: plugin.file };
}

/** The problem of an extension whose own code has failed. */
export function failureIn(type: Culprit, stage: Stage, cause: unknown): PluginError {
  const reason = `${type.name} failed in ${stage.name}: ${describeCause(cause)}`;
  return new PluginError(stage.code, reason, {
    culprit: type.name,
    location: thrownAt(cause) ?? locationOf(type.parent),
    fix: fixOf(cause),
    cause,
  });
}

/** A constructor that throws is a failure to start, whichever provider or container called it. */
export function constructionFailure(type: Culprit, cause: unknown): PluginError {
  if (!(cause instanceof PluginError)) return failureIn(type, CONSTRUCT, cause);
  const threw = cause.code === 'PLUGIN_LOAD_FAILED';
  const shown = maskedError(cause);
  if (!threw && (cause.location || !type.parent?.file)) return shown;
  return new PluginError(threw ? CONSTRUCT.code : cause.code, shown.reason, {
    culprit: type.name,
    location: cause.location ?? locationOf(type.parent),
    fix: shown.fix,
    cause: cause.cause,
  });
}

/** Ending with the signal's own error is the usual way to obey it. */
export function isAbort(signal: AbortSignal, cause: unknown): boolean {
  return signal.aborted && (cause as { name?: unknown } | undefined)?.name === 'AbortError';
}

function thrownAt(cause: unknown): SourceLocation | undefined {
  const { explainFailure } =
    require('../../loading/failures') as typeof import('../../loading/failures');
  const { location } = explainFailure({ file: '', name: '' }, cause).error;
  return location?.line === undefined ? undefined : location;
}
