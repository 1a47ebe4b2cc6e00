import { type Deadlines, type Item, timeoutIn } from '../../block';
import { PluginError } from '../../core/errors';
import { Callee } from '../channel/call';
import { masked } from '../problems';
import type { PluginProcess } from '../process/plugin-process';
import type { Requests } from '../requests';
import { deathProblem } from '../supervisor';

/** Where a manager or a runtime keeps the same deadline, its own problem comes first by so many ms. */
const MARGIN = 250;

const STAGES: Record<keyof Requests, [doing: string, deadline: keyof Deadlines]> = {
  read: ['loading', 'startTimeout'],
  check: ['loading', 'startTimeout'],
  needs: ['loading', 'startTimeout'],
  construct: ['being made', 'startTimeout'],
  start: ['starting', 'startTimeout'],
  abort: ['stopping', 'stopTimeout'],
  stop: ['stopping', 'stopTimeout'],
  dispose: ['being disposed of', 'stopTimeout'],
};

/** Makes the requests about one plugin or module, and turns what goes wrong into problems. */
export class Asker {
  #open = 0;
  /** Whether its latest request ran out of time. */
  #hasHung = false;

  constructor(
    private readonly name: string,
    private readonly item: () => Item,
    private readonly deadlines: Deadlines | undefined,
  ) {}

  /** True while a request has no answer, and after one that never got any. */
  get isStuck(): boolean {
    return this.#open > 0 || this.#hasHung;
  }

  async ask<K extends keyof Requests>(
    process: PluginProcess,
    request: K,
    ...args: Parameters<Requests[K]>
  ): Promise<Awaited<ReturnType<Requests[K]>>> {
    const { name: culprit } = this;
    const [doing, deadline] = STAGES[request];
    const limit = (this.deadlines ?? this.item().provider.host.deadlines)[deadline];
    const callee = new Callee(culprit, limit + MARGIN);
    callee.overdue = () => {
      this.#hasHung = true;
      return timeoutIn({ name: culprit }, { name: doing, deadline }, limit);
    };
    this.#open++;
    this.#hasHung = false;
    try {
      return (await process.request(callee, request, ...args)) as Awaited<ReturnType<Requests[K]>>;
    } catch (error) {
      const { location } = this.item().origin;
      if (!process.death) throw error instanceof PluginError ? masked(error, location) : error;
      throw deathProblem(culprit, location, process.death, ` while it was ${doing}`);
    } finally {
      this.#open--;
    }
  }
}
