import { combineErrors, PluginError, splitErrors, type SourceLocation } from '../core/errors';
import { MAX_MISTAKES } from './limits';

type Fix = string | undefined;

/** Gathers what is wrong with a configuration, so that one run shows all of it. */
export class Mistakes {
  private readonly found = new Map<string, PluginError>();
  private truncated = false;

  get size(): number {
    return this.found.size;
  }

  /** Positions and suggestions cost a search each, so they are not asked for past the limit. */
  add(
    where: { readonly location: SourceLocation | undefined },
    reason: string,
    fix?: Fix | (() => Fix),
  ): void {
    if (this.isFull()) return;
    this.include(
      new PluginError('CONFIG_INVALID', reason, {
        location: where.location,
        fix: typeof fix === 'function' ? fix() : fix,
      }),
    );
  }

  include(error: PluginError): void {
    for (const one of splitErrors(error)) if (!this.isFull()) this.found.set(one.message, one);
  }

  /** Undefined if `work` threw a PluginError, which is kept. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      this.include(error);
      return undefined;
    }
  }

  /** In the order of the files, and of the lines in each. */
  list(): PluginError[] {
    const errors = [...this.found.values()];
    const files = [...new Set(errors.map((error) => error.location?.file))];
    errors.sort(
      ({ location: a }, { location: b }) =>
        files.indexOf(a?.file) - files.indexOf(b?.file) ||
        (a?.line ?? 0) - (b?.line ?? 0) ||
        (a?.column ?? 0) - (b?.column ?? 0),
    );
    if (this.truncated) {
      const reason = `There are more mistakes than these ${MAX_MISTAKES}.`;
      errors.push(new PluginError('CONFIG_INVALID', reason, { fix: 'Correct these first.' }));
    }
    return errors;
  }

  toError(): PluginError {
    return combineErrors(this.list());
  }

  throwIfAny(): void {
    if (this.size > 0) throw this.toError();
  }

  /** Call it only with a further mistake in hand. */
  isFull(): boolean {
    return (this.truncated ||= this.size >= MAX_MISTAKES);
  }
}
