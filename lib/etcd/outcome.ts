import type { PluginError } from '../core/errors';
import type { Version } from './version';

/**
 * When a problem arose. One from a `change` counts against every version until it is gone, as a
 * plugin that was rolled back is still not the one asked for. One from a `start`, or an incident,
 * counts against that version only. Any other is not the configuration's doing.
 */
type Blame = 'change' | 'start' | 'none';

/** What one consumer has made of the version that it took last. */
export class Outcome {
  version: Version | undefined;
  hasLeft = false;
  /** What it is in the middle of. */
  #phase: Exclude<Blame, 'none'> | undefined = 'start';
  #problems = new Map<string, { problem: PluginError; blame: Blame }>();

  get isSettled(): boolean {
    return this.#phase === undefined;
  }

  /** The problems that count against its version. */
  get faults(): PluginError[] {
    return this.#blamedOn('change', 'start');
  }

  get otherProblems(): PluginError[] {
    return this.#blamedOn('none');
  }

  /** It has started, though perhaps without some plugin that is not required. */
  get isRunning(): boolean {
    return this.isSettled && this.#blamedOn('change').length === 0;
  }

  take(version: Version, isStart: boolean): void {
    if (this.version && version.text !== this.version.text) {
      this.#phase = 'change';
      for (const known of this.#problems.values())
        if (known.blame === 'start') known.blame = 'none';
    }
    if (isStart) this.#phase ??= 'start';
    this.version = version;
  }

  settle(standing: readonly PluginError[], incidents: readonly PluginError[]): void {
    const before = this.#problems;
    const now = new Map([...standing, ...incidents].map((each) => [identityOf(each), each]));
    // A mend that only turns one failure into another has mended nothing.
    const replaced = [...before].find(([id, { blame }]) => blame !== 'none' && !now.has(id));
    const ofStanding = this.#phase ?? replaced?.[1].blame ?? 'none';
    const ofIncident = this.#phase ? 'start' : 'none';
    const isIncident = new Set(incidents);
    this.#problems = new Map();
    for (const [id, problem] of now) {
      const blame = before.get(id)?.blame ?? (isIncident.has(problem) ? ofIncident : ofStanding);
      this.#problems.set(id, { problem, blame });
    }
    this.#phase = undefined;
  }

  /** It cannot start at all. */
  fail(problems: readonly PluginError[]): void {
    for (const problem of problems) {
      this.#problems.set(identityOf(problem), { problem, blame: 'change' });
    }
    this.#phase = undefined;
  }

  #blamedOn(...blames: Blame[]): PluginError[] {
    const all = [...this.#problems.values()];
    return all.filter(({ blame }) => blames.includes(blame)).map(({ problem }) => problem);
  }
}

/** Without the location, which an edit further up the text moves. */
function identityOf({ code, culprit, reason }: PluginError): string {
  return JSON.stringify([code, culprit, reason]);
}
