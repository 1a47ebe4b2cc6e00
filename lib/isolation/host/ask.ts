import type { Item } from '../../block';
import { PluginError } from '../../core/errors';
import { type Call, Callee } from '../channel/call';
import { masked } from '../problems';
import type { PluginProcess } from '../process/plugin-process';
import type { Requests } from '../requests';
import { deathProblem } from '../supervisor';

/** A runtime's usual startTimeout. Loading may take longer than any call is meant to. */
const LEAST_DEADLINE = 10_000;

const DOING: Record<keyof Requests, string> = {
  read: 'loading',
  check: 'loading',
  needs: 'loading',
  construct: 'being made',
  start: 'starting',
  abort: 'stopping',
  stop: 'stopping',
  dispose: 'being disposed of',
};

/** Makes the requests about one plugin or module, and turns what goes wrong into problems. */
export class Asker extends Callee {
  /** Whether its latest request ran out of time. */
  hasHung = false;

  constructor(
    name: string,
    private readonly item: () => Item,
    ...deadlines: (number | undefined)[]
  ) {
    super(name, Math.max(LEAST_DEADLINE, ...deadlines.map((each) => each ?? 0)));
  }

  async ask<K extends keyof Requests>(
    process: PluginProcess,
    request: K,
    ...args: Parameters<Requests[K]>
  ): Promise<Awaited<ReturnType<Requests[K]>>> {
    this.hasHung = false;
    try {
      return (await process.request(this, request, ...args)) as Awaited<ReturnType<Requests[K]>>;
    } catch (error) {
      const { location } = this.item().origin;
      if (!process.death) throw error instanceof PluginError ? masked(error, location) : error;
      throw deathProblem(this.name, location, process.death, ` while it was ${DOING[request]}`);
    }
  }

  override overdue({ member }: Call): PluginError {
    this.hasHung = true;
    const reason = `${this.name} did not finish ${DOING[member as keyof Requests]} within ${this.timeout} ms.`;
    const fix = 'Make it finish sooner, or raise isolate.callTimeout.';
    return new PluginError('TIMEOUT', reason, { culprit: this.name, fix });
  }
}
