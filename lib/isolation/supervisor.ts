import type { ProcessStatus } from '../block';
import type { Mapping } from '../core/data';
import { describeCause, PluginError, type SourceLocation } from '../core/errors';
import { Call, Callee, type Carrier } from './channel/call';
import { makeStandIn, setProperties } from './channel/stand-in';
import type { Death, PluginProcess } from './process/plugin-process';
import type { Lease, Placement, ProcessPool } from './process/pool';

/** All that a supervisor knows of the plugin that it keeps running. */
export interface Supervised {
  readonly placement: Placement;
  readonly location: SourceLocation | undefined;
  /** Whether a second instance may start while the first still runs. */
  readonly overlaps: boolean;
  /** Has the process serve the plugin under the number `id`. */
  start(process: PluginProcess, id: number): Promise<Started>;
  /** Gives its failures, and never rejects. */
  stop(process: PluginProcess, id: number): Promise<readonly PluginError[]>;
  /** Something went wrong that no caller is told of. */
  report(problem: PluginError): void;
  /** It is not started again. */
  lose(problem: PluginError): void;
}

export interface Started {
  readonly methods: readonly string[];
  readonly properties: Mapping;
}

/** So many deaths within so many ms end the restarts. The pause doubles with each. */
const MAX_DEATHS = 5;
const DEATH_WINDOW = 60_000;
const FIRST_PAUSE = 100;

let lastId = 0;

/** Keeps one version of one plugin running, in one process after another. */
export class Supervisor implements Carrier {
  /** The same object for as long as the supervisor lasts. There is one once `start` resolves. */
  standIn!: object;
  /** The number that each of its processes serves it under. */
  readonly id = ++lastId;
  readonly #callee: Callee;
  readonly #waiting = new Set<Call>();
  /** Where the plugin runs now. */
  #lease: Lease | undefined;
  #deaths: number[] = [];
  #restarts = 0;
  #pause: NodeJS.Timeout | undefined;
  /** Restarts, moves and the stop take turns. */
  #work: Promise<unknown> = Promise.resolve();
  /** Why calls are refused for good. */
  #refusal: string | undefined;

  constructor(
    private readonly pool: ProcessPool,
    private readonly plugin: Supervised,
  ) {
    this.#callee = new Callee(plugin.placement.name, plugin.placement.settings.callTimeout);
  }

  /** Undefined between a death and the restart. */
  get process(): PluginProcess | undefined {
    return this.#lease?.process;
  }

  get status(): ProcessStatus {
    const { process } = this;
    const { group } = this.plugin.placement.settings;
    return { pid: process?.pid, memory: process?.memory, restarts: this.#restarts, group };
  }

  /** Rejects with the plugin's problem, and then nothing is left to stop. */
  async start(): Promise<void> {
    await this.#inTurn(async () => this.#serveFrom(await this.#launch()));
  }

  /** Gives the failures of the plugin's own stop. */
  stop(): Promise<readonly PluginError[]> {
    this.#refuseCalls('it has been stopped');
    return this.#inTurn(async () => {
      const lease = this.#withdraw();
      return lease ? this.#retire(lease) : [];
    });
  }

  /** The results of its calls that `process` has yet to answer. */
  openCalls(process: PluginProcess): Promise<unknown>[] {
    return process.peer.openCalls(this.#callee);
  }

  aborted(call: Call, _index: number, reason: unknown): void {
    call.reject(reason);
  }

  release(call: Call): void {
    this.#waiting.delete(call);
  }

  readonly #call = (method: string, args: unknown[]): Promise<unknown> => {
    if (this.#refusal !== undefined) throw this.#unavailable();
    const call = new Call(this.#callee, this.id, method, args);
    const { process } = this;
    if (process?.isAnswering && this.#waiting.size === 0) return process.peer.send(call);
    call.carrier = this;
    this.#waiting.add(call);
    return call.result;
  };

  readonly #sendWaiting = (): void => {
    const { process } = this;
    if (!process?.isAnswering) return;
    for (const call of this.#waiting) void process.peer.send(call);
    this.#waiting.clear();
  };

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#work.then(task);
    this.#work = result.catch(() => {});
    return result;
  }

  async #launch(): Promise<Lease> {
    const { plugin, pool } = this;
    const lease: Lease = pool.acquire(plugin.placement, () => this.#move(lease));
    try {
      const { methods, properties } = await plugin.start(lease.process, this.id);
      this.standIn ??= makeStandIn(plugin.placement.name, methods, this.#call);
      setProperties(this.standIn, properties);
      return lease;
    } catch (error) {
      await lease.release();
      throw error;
    }
  }

  #serveFrom(lease: Lease): void {
    const { process } = lease;
    this.#withdraw();
    this.#lease = lease;
    process.onAnswer.add(this.#sendWaiting);
    process.onDeath.add(this.#died);
    if (process.death) return this.#died(process.death);
    this.#sendWaiting();
    this.pool.gather(process);
  }

  /** From now on calls wait, and the death of that process is not this plugin's. */
  #withdraw(): Lease | undefined {
    const lease = this.#lease;
    this.#lease = undefined;
    lease?.process.onAnswer.delete(this.#sendWaiting);
    lease?.process.onDeath.delete(this.#died);
    return lease;
  }

  async #retire(lease: Lease): Promise<readonly PluginError[]> {
    const { process } = lease;
    const failures = await this.plugin.stop(process, this.id);
    // In the host, a call that is under way outlasts stop(). So it does here.
    const open = this.openCalls(process);
    if (open.length > 0) void Promise.allSettled(open).then(() => lease.release());
    else await lease.release();
    return failures;
  }

  readonly #died = (death: Death): void => {
    void this.#withdraw()?.release();
    const { placement, location } = this.plugin;
    this.#recover(deathProblem(placement.name, location, death));
  };

  #recover(problem: PluginError): void {
    this.plugin.report(problem);
    if (this.#refusal !== undefined) return;
    const now = performance.now();
    this.#deaths = [...this.#deaths.filter((time) => now - time < DEATH_WINDOW), now];
    if (this.#deaths.length >= MAX_DEATHS) return this.#giveUp(problem);
    const pause = FIRST_PAUSE * 2 ** (this.#deaths.length - 1);
    this.#pause = setTimeout(() => void this.#inTurn(() => this.#restart()), pause).unref();
  }

  async #restart(isAfterDeath = true): Promise<void> {
    if (this.#refusal !== undefined || this.#lease) return;
    try {
      const lease = await this.#launch();
      if (isAfterDeath) this.#restarts++;
      this.#serveFrom(lease);
    } catch (error) {
      this.#recover(this.#asProblem(error));
    }
  }

  /** Another plugin of the group has a new version, and so the group has a new process. */
  #move(from: Lease): void {
    const leave = async (): Promise<void> => {
      await Promise.allSettled(this.openCalls(from.process));
      for (const failure of await this.#retire(from)) this.plugin.report(failure);
    };
    void this.#inTurn(async () => {
      if (this.#lease !== from || this.#refusal !== undefined) return;
      if (!this.plugin.overlaps) {
        this.#withdraw();
        await leave();
        return this.#restart(false);
      }
      try {
        this.#serveFrom(await this.#launch());
      } catch (error) {
        // It stays where it is, and goes on serving.
        return this.plugin.report(this.#asProblem(error));
      }
      await leave();
    });
  }

  #giveUp(last: PluginError): void {
    const { placement, location } = this.plugin;
    const why = `its process died ${MAX_DEATHS} times within a minute`;
    this.#refuseCalls(why);
    const reason = `${placement.name} is not started again: ${why}. The last time:\n${last.reason}`;
    const fix = 'Correct the plugin. It comes back when its code or item changes, or at refresh().';
    this.plugin.lose(
      new PluginError('PLUGIN_UNAVAILABLE', reason, { culprit: placement.name, location, fix }),
    );
  }

  #refuseCalls(why: string): void {
    this.#refusal ??= why;
    clearTimeout(this.#pause);
    for (const call of this.#waiting) call.reject(this.#unavailable());
  }

  #unavailable(): PluginError {
    const culprit = this.plugin.placement.name;
    const reason = `${culprit} cannot be called: ${this.#refusal}.`;
    const fix =
      'Get the plugins anew for each piece of work, with use(), and look at the problems.';
    return new PluginError('PLUGIN_UNAVAILABLE', reason, { culprit, fix });
  }

  #asProblem(error: unknown): PluginError {
    if (error instanceof PluginError) return error;
    const { placement, location } = this.plugin;
    const reason = `${placement.name} could not be started again: ${describeCause(error)}`;
    return new PluginError('START_FAILED', reason, { culprit: placement.name, location });
  }
}

/** `when` is such as " while it was starting". */
export function deathProblem(
  culprit: string,
  location: SourceLocation | undefined,
  { pid, how, lastLines, fix }: Death,
  when = '',
): PluginError {
  const said = lastLines.length > 0 ? ' Its last lines of standard error:' : '';
  // With the number no two deaths read alike, and so each is announced.
  const lines = [`Process ${pid} of ${culprit} ${how}${when}.${said}`, ...lastLines];
  return new PluginError('PLUGIN_UNAVAILABLE', lines.join('\n    '), { culprit, location, fix });
}
