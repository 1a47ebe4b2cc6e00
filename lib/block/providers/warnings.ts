import { type PluginError, warn } from '../../core/errors';

// Not the message: its position moves whenever a line is added above.
function identify(problem: PluginError): string {
  return `${problem.code}\0${problem.culprit}\0${problem.reason}`;
}

/** Warns of a problem once for as long as it stands, and again if it comes back. */
export class Warnings {
  #given = new Set<string>();

  give(problems: Iterable<PluginError>): void {
    for (const problem of problems) {
      const id = identify(problem);
      if (!this.#given.has(id)) warn(problem);
      this.#given.add(id);
    }
  }

  keepOnly(standing: readonly PluginError[]): void {
    if (this.#given.size === 0) return;
    this.#given = new Set(standing.map(identify).filter((id) => this.#given.has(id)));
  }
}
