import { type Culprit, failureIn, locationOf, type Stage } from '../../block';
import { maskedError, PluginError } from '../../core/errors';

export const CONSTRUCT: Stage = { name: 'its constructor', code: 'START_FAILED' };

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
