import type { PluginError } from '../../core/errors';

/** Those of plugins that are long gone must not pile up in a program that runs for months. */
const MOST = 100;

/** Failures that are over at once, such as a `stop` that threw, and stay listed for a while. */
export class Incidents {
  readonly #listed = new Map<string, { error: PluginError; source: string | undefined }>();

  get all(): PluginError[] {
    return [...this.#listed.values()].map(({ error }) => error);
  }

  /** `source` says whose it is. False if it was listed already. */
  add(error: PluginError, source: string | undefined): boolean {
    const isRepeated = this.#listed.delete(error.message);
    this.#listed.set(error.message, { error, source });
    if (this.#listed.size > MOST) this.#listed.delete(this.#listed.keys().next().value!);
    return !isRepeated;
  }

  of(source: string): PluginError[] {
    return [...this.#listed.values()].flatMap((each) => (each.source === source ? each.error : []));
  }

  /** Forgets those of a source, but for those that `stays`; with a `culprit`, only its own. */
  forget(
    source: string | undefined,
    culprit?: string,
    stays?: (error: PluginError) => boolean,
  ): void {
    if (this.#listed.size === 0) return;
    for (const [key, each] of this.#listed) {
      const isMeant = culprit === undefined || each.error.culprit === culprit;
      if (each.source === source && isMeant && !stays?.(each.error)) this.#listed.delete(key);
    }
  }

  clear(): void {
    this.#listed.clear();
  }
}
