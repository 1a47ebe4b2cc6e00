import { isMissingImport } from '../../loading/failures';
import { type LoadedModule, loadModule, loadModuleAsync } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import { Attempt } from './attempt';
import type { Candidate } from './item';
import { hasCode } from './failures';

export interface ModuleRow {
  readonly location: ModuleLocation;
  readonly attempt: Attempt<LoadedModule>;
  /** Why it has to be waited for. */
  readonly delay?: unknown;
}

/** The module that each candidate was last loaded from. Edited code stays out until `clear()`. */
export class ModuleTable {
  #rows = new Map<string, ModuleRow>();

  load({ key, location }: Candidate): ModuleRow {
    let row = this.#rows.get(key);
    if (!row) this.#rows.set(key, (row = start(location)));
    return row;
  }

  keepOnly(candidates: readonly Candidate[]): void {
    if (this.#rows.size === candidates.length) return;
    const keys = new Set(candidates.map(({ key }) => key));
    for (const key of this.#rows.keys()) if (!keys.has(key)) this.#rows.delete(key);
  }

  clear(): void {
    this.#rows = new Map();
  }

  forgetFailures(): void {
    for (const [key, { attempt }] of this.#rows) {
      if (attempt.outcome.state === 'failed') this.#rows.delete(key);
    }
  }

  /**
   * Loads again a module that missed an import, or was empty as it is while being copied in. True if
   * it fares differently now.
   */
  retryIncomplete({ key }: Candidate): boolean {
    const before = this.#rows.get(key);
    if (!before) return false;
    const was = before.attempt.outcome;
    const isEmpty = was.state === 'done' && was.value.size === 0;
    if (!isEmpty && !(was.state === 'failed' && isMissingImport(was.error))) return false;
    const row = start(before.location);
    if (resultOf(row) === resultOf(before)) return false;
    this.#rows.set(key, row);
    return true;
  }
}

function resultOf({ attempt: { outcome } }: ModuleRow): unknown {
  if (outcome.state === 'waiting') return undefined;
  return outcome.state === 'done' ? outcome.value : outcome.error;
}

function start(location: ModuleLocation): ModuleRow {
  const attempt = new Attempt(() => loadModule(location));
  const { outcome } = attempt;
  if (outcome.state !== 'failed' || !hasCode(outcome.error, 'ASYNC_REQUIRED')) {
    return { location, attempt };
  }
  return {
    location,
    attempt: new Attempt(() => loadModuleAsync(location), true),
    delay: outcome.error,
  };
}
