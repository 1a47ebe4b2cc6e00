import { type Definition, Handle } from '../../block';
import { DisposalScope } from '../../core/disposal';
import { combineErrors, PluginError, type SourceLocation } from '../../core/errors';
import { type Members, setProperties } from '../channel/stand-in';
import { masked } from '../problems';
import type { PluginProcess } from '../process/plugin-process';
import type { Placement, ProcessPool } from '../process/pool';
import type { PluginData } from '../requests';
import { type Started, type Supervised, Supervisor } from '../supervisor';
import type { Asker } from './ask';
import { Services } from './services';

/** As much of the host's context as reaches into the child. */
interface Context {
  readonly signal: AbortSignal;
  report(error: unknown): void;
}

export interface Launch {
  readonly definition: Definition;
  readonly placement: Placement;
  readonly members: Members;
  readonly asker: Asker;
  data(): PluginData;
}

let lastId = 0;

/**
 * One version of an isolated plugin. Its stand-in has `start` and `stop`, so a manager and a
 * runtime take it through their ordinary lifecycle. After a death it is brought as far again.
 */
export class IsolatedPlugin implements Supervised {
  readonly placement: Placement;
  readonly overlaps: boolean;
  readonly #supervisor: Supervisor;
  readonly #asker: Asker;
  /** The numbers of what each process may call in the host. */
  readonly #offered = new WeakMap<PluginProcess, number[]>();
  #services: Services | undefined;
  #handle: Handle | undefined;
  /** Set from the end of its `start` to the call of its `stop`. */
  #context: Context | undefined;
  /** Of an item whose options go unused; it is told once there is a context to tell. */
  #warning: PluginError | undefined;

  constructor(
    pool: ProcessPool,
    private readonly launch: Launch,
  ) {
    const { declaration } = launch.definition;
    this.placement = launch.placement;
    this.overlaps = (declaration as { overlap: boolean } | undefined)?.overlap ?? true;
    this.#asker = launch.asker;
    this.#supervisor = new Supervisor(pool, this);
  }

  get location(): SourceLocation | undefined {
    return this.launch.definition.item.origin.location;
  }

  async activate(): Promise<Handle> {
    const supervisor = this.#supervisor;
    const { name } = this.launch.definition;
    const scope = new DisposalScope(name);
    scope.add(() => this.#services?.handle.releaseTo(scope));
    try {
      await supervisor.start();
    } catch (error) {
      await scope.dispose();
      throw error;
    }
    scope.add(async () => {
      const failures = await supervisor.stop();
      if (failures.length > 0) throw failures[0]!.cause ?? combineErrors(failures);
    });
    const value = Object.defineProperties(supervisor.standIn, {
      start: { value: (context: Context) => this.#start(context), configurable: true },
      stop: { value: () => this.#stop(), configurable: true },
    });
    const isCurrent = (): boolean => this.#services?.handle.isCurrent ?? true;
    this.#handle = new Handle({ value, scope, isCurrent }, name);
    this.#handle.process = () => supervisor.status;
    return this.#handle;
  }

  async start(process: PluginProcess, id: number): Promise<Started> {
    const { definition, members } = this.launch;
    const data = this.launch.data();
    if (!this.#handle) {
      const needs = await this.#asker.ask(process, 'needs', data);
      if (needs.length > 0) this.#services = new Services(definition, needs);
    }
    try {
      const services = this.#services?.offer(process.peer, () => this.#offer(process)) ?? [];
      const made = await this.#asker.ask(process, 'construct', id, data, members, services);
      this.#warning = made.warning;
      const context = this.#context;
      return context ? { ...made, properties: await this.#startIn(process, id, context) } : made;
    } catch (error) {
      await this.stop(process, id);
      throw error;
    }
  }

  async stop(process: PluginProcess, id: number): Promise<readonly PluginError[]> {
    // One that hangs in start() or stop() has been waited for already.
    const isWorthAsking = process.isAlive && !this.#asker.isStuck;
    try {
      const failures = isWorthAsking ? await this.#asker.ask(process, 'dispose', id) : [];
      return failures.map((each) => masked(each));
    } catch (error) {
      return [error as PluginError];
    } finally {
      // Calls that are still under way may need their services.
      void Promise.allSettled(this.#supervisor.openCalls(process)).then(() => {
        for (const served of this.#offered.get(process) ?? []) process.peer.served.delete(served);
      });
    }
  }

  report(problem: PluginError): void {
    // Without a context, it is the failure of the start or stop that is under way.
    this.#context?.report(problem);
  }

  lose(problem: PluginError): void {
    this.#handle?.lose(problem);
  }

  async #start(context: Context): Promise<void> {
    const { process, id, standIn } = this.#supervisor;
    if (!process) {
      const reason = `The process of ${this.placement.name} has died before its start.`;
      throw new PluginError('PLUGIN_UNAVAILABLE', reason, { culprit: this.placement.name });
    }
    context.signal.addEventListener('abort', () => this.#supervisor.process?.tell('abort', id));
    setProperties(standIn, await this.#startIn(process, id, context));
    this.#context = context;
    if (this.#warning) context.report(this.#warning);
  }

  #startIn(process: PluginProcess, id: number, context: Context): Promise<Started['properties']> {
    const listener = this.#offer(process);
    const invoke = (_: string, [error]: unknown[]): void => context.report(error);
    process.peer.served.set(listener, { name: 'context', invoke });
    return this.#asker.ask(process, 'start', id, listener);
  }

  async #stop(): Promise<void> {
    const { process, id } = this.#supervisor;
    this.#context = undefined;
    if (process?.isAlive) await this.#asker.ask(process, 'stop', id);
  }

  #offer(process: PluginProcess): number {
    this.#offered.set(process, [...(this.#offered.get(process) ?? []), ++lastId]);
    return lastId;
  }
}
