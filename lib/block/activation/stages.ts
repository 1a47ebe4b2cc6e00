import {
  describeCause,
  fixOf,
  PluginError,
  type PluginErrorCode,
  type SourceLocation,
} from '../../core/errors';

/** A plugin, as far as a message needs it. */
export interface Culprit {
  readonly name: string;
  /** Its module. */
  readonly parent?: { readonly file: string | undefined };
}

/** A part of a plugin's life, and the code for a failure in it. */
export interface Stage {
  readonly name: string;
  readonly code: PluginErrorCode;
}

/** In milliseconds. */
export interface Deadlines {
  readonly startTimeout: number;
  readonly stopTimeout: number;
  readonly drainTimeout: number;
}

export const usualDeadlines: Deadlines = {
  startTimeout: 10_000,
  stopTimeout: 5_000,
  drainTimeout: 10_000,
};

export const START = { name: 'start', code: 'START_FAILED', deadline: 'startTimeout' } as const;
export const STOP = { name: 'stop', code: 'STOP_FAILED', deadline: 'stopTimeout' } as const;
export const CLEAN_UP = { name: 'a clean-up', deadline: 'stopTimeout' } as const;

export function locationOf(module: Culprit['parent']): SourceLocation | undefined {
  return module?.file === undefined ? undefined : { file: module.file };
}

/** The problem of a plugin whose own code has failed. */
export function failureIn(plugin: Culprit, stage: Stage, cause: unknown): PluginError {
  const reason = `${plugin.name} failed in ${stage.name}: ${describeCause(cause)}`;
  return new PluginError(stage.code, reason, {
    culprit: plugin.name,
    location: thrownAt(cause) ?? locationOf(plugin.parent),
    fix: fixOf(cause),
    cause,
  });
}

export function timeoutIn(
  plugin: Culprit,
  { name, deadline }: { readonly name: string; readonly deadline: keyof Deadlines },
  milliseconds: number,
  fix = `Make it finish sooner, or raise ${deadline}.`,
): PluginError {
  const reason = `${plugin.name} did not finish ${name} within ${milliseconds} ms.`;
  return new PluginError('TIMEOUT', reason, {
    culprit: plugin.name,
    location: locationOf(plugin.parent),
    fix,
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
