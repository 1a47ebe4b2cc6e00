import type { PluginError } from '../core/errors';
import { Outcome } from './outcome';
import type { EtcdMember } from './report';
import type { Version } from './version';

/** Which version the managers and runtimes of one source have applied, from their outcomes. */
export class Progress {
  /** The latest that all of them took with no new problem. */
  applied: Version | undefined;
  /** The one before, which counts again if a manager that starts late fails on `applied`. */
  #earlier: Version | undefined;
  readonly #outcomes = new Set<Outcome>();
  #hadConsumer = false;

  /** The causes of a failure first. */
  get problems(): PluginError[] {
    const outcomes = [...this.#outcomes];
    const others = outcomes.flatMap((each) => (each.hasLeft ? [] : each.otherProblems));
    return [...outcomes.flatMap((each) => each.faults), ...others];
  }

  add(): Outcome {
    // It may be a second try at what one that has left failed at.
    for (const outcome of this.#outcomes) if (outcome.hasLeft) this.#outcomes.delete(outcome);
    const outcome = new Outcome();
    this.#outcomes.add(outcome);
    this.#hadConsumer = true;
    return outcome;
  }

  /** `version` is about to be tried by plugins that have not run on it, so it is not applied yet. */
  reopen(version: Version): void {
    if (this.applied?.text === version.text) this.applied = this.#earlier;
  }

  /** The source has gone back to `applied`, and there is no going back further. */
  keepApplied(): void {
    this.#earlier = this.applied;
  }

  /** Call it after each event. `inForce` is what the source hands out, if it has no mistake. */
  review(inForce: Version | undefined): void {
    // A failure outlasts its consumer, or shutting down would make a bad version an applied one.
    for (const outcome of this.#outcomes) {
      const isOutdated = inForce && outcome.version?.text !== inForce.text;
      if (outcome.hasLeft && (isOutdated || !outcome.version)) this.#outcomes.delete(outcome);
    }
    if (!inForce || this.stateOf(inForce) !== 'applied') return;
    if (this.applied?.text !== inForce.text) this.#earlier = this.applied;
    this.applied = inForce;
  }

  stateOf({ text }: Version): EtcdMember['state'] {
    const done = this.#settledOn(text);
    if (done.some(({ faults }) => faults.length > 0)) return 'failed';
    // A process that only reads sections has applied whatever is valid.
    if (!this.#hadConsumer) return 'applied';
    return done.length > 0 && done.length === this.#outcomes.size ? 'applied' : 'applying';
  }

  /** Whether all have started on `version`, with or without problems. */
  isRunningOn({ text }: Version): boolean {
    const running = this.#settledOn(text).filter(({ isRunning }) => isRunning);
    return running.length > 0 && running.length === this.#outcomes.size;
  }

  #settledOn(text: string): Outcome[] {
    return [...this.#outcomes].filter((each) => each.isSettled && each.version?.text === text);
  }
}
