import {
  describeCause,
  fixOf,
  PluginError,
  type PluginErrorCode,
  type SourceLocation,
} from '../core/errors';
import type { Origin } from '../core/origin';

/** Far above real use, and far below the depth at which Node's stack runs out. */
export const MAX_DEPTH = 256;

/** One service or plugin on the way to the one being made. */
export interface Step {
  /** The registration or class: meeting it twice is a cycle. */
  readonly identity: object;
  readonly label: string;
  readonly origin?: Origin | undefined;
}

interface Details {
  /** The last link of the path, where that was never entered. */
  next?: string;
  location?: SourceLocation | undefined;
  fix?: string | undefined;
  cause?: unknown;
}

/** The path from what was asked for to what is being made now. Every error shows it. */
export class Trail {
  readonly #steps: Step[] = [];

  within<T>(step: Step, work: () => T): T {
    if (this.#steps.some(({ identity }) => identity === step.identity)) {
      throw this.error('CYCLE', `${step.label} depends on itself.`, { next: step.label });
    }
    if (this.#steps.length >= MAX_DEPTH) {
      throw this.error('LIMIT_EXCEEDED', `Dependencies are nested more than ${MAX_DEPTH} deep.`, {
        next: step.label,
        fix: 'Shorten the chain.',
      });
    }
    this.#steps.push(step);
    try {
      return work();
    } finally {
      this.#steps.pop();
    }
  }

  /** `module.exports = class {}` has no name, so it goes by what it is being made for. */
  nameOf({ name }: { readonly name: string }): string {
    return name || (this.#steps.at(-1)?.label ?? 'A class');
  }

  error(code: PluginErrorCode, reason: string, details: Details = {}): PluginError {
    const { next, fix, cause } = details;
    const labels = this.#steps.map(({ label }) => label);
    const culprit = labels.at(-1) ?? next;
    if (next !== undefined) labels.push(next);
    if (code === 'LIMIT_EXCEEDED' && labels.length > 12) labels.splice(6, labels.length - 9, '…');
    const path = labels.length > 1 ? `\nPath: ${labels.join(' → ')}` : '';
    const location =
      details.location ?? this.#steps.findLast(({ origin }) => origin)?.origin?.location;
    return new PluginError(code, reason + path, { culprit, location, fix, cause });
  }

  /** Runs code that is not ours, or that loads some. `doing` starts the message if it throws. */
  attempt<T>(doing: string, work: () => T, origin?: Origin): T {
    try {
      return work();
    } catch (cause) {
      throw this.failure(doing, cause, origin);
    }
  }

  failure(doing: string, cause: unknown, origin?: Origin): PluginError {
    const reason = `${doing} failed: ${describeCause(cause)}`;
    if (cause instanceof PluginError) {
      const location = cause.location ?? origin?.location;
      return this.error(cause.code, reason, { cause, location, fix: fixOf(cause) });
    }
    const fix = fixOf(cause) ?? 'Correct the class, or what the container gives it.';
    return this.error('PLUGIN_LOAD_FAILED', reason, { cause, location: origin?.location, fix });
  }
}
