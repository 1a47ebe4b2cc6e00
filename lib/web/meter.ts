import type { Runtime } from '../composition/runtime';
import { PluginError } from '../core/errors';
import { maskSecrets } from '../core/secrets';
import { figureKey } from '../metrics/catalogue';
import { measurementsFor, parseDescriptor } from '../metrics/descriptor';
import { figureTitle } from '../metrics/figure';
import { holdFigure, knownFigures, requireFigure, type HeldFigure } from './figures';
import { toProblem } from './masking';
import type { FigureChoice, Reading } from './protocol';

/** A browser wakes a hidden tab only once a minute. */
const LEASE = 150_000;

/** Answers descriptors, and keeps each figure for as long as some page asks for it. */
export class Meter {
  readonly #held = new Map<string, HeldFigure>();
  readonly #pages = new Map<string, { figures: Set<string>; timer: NodeJS.Timeout }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly readOnly: boolean,
  ) {}

  figures(): FigureChoice[] {
    return knownFigures(this.runtime).map(({ scope, figureName, description, hasTotal }) => ({
      scope,
      name: figureName,
      description: maskSecrets(description),
      total: hasTotal,
    }));
  }

  /** `descriptors` are all that `page` wants: figures that it no longer names are let go. */
  read(page: string, descriptors: readonly string[]): Reading[] {
    const figures = new Set<string>();
    const readings = descriptors.map((text): Reading => {
      try {
        return this.#readOne(text, figures);
      } catch (error) {
        if (error instanceof PluginError) return { problem: toProblem(error) };
        throw error;
      }
    });
    clearTimeout(this.#pages.get(page)?.timer);
    const forget = (): void => void (this.#pages.delete(page), this.#releaseUnused());
    this.#pages.set(page, { figures, timer: setTimeout(forget, LEASE).unref() });
    void this.#releaseUnused();
    return readings;
  }

  async close(): Promise<void> {
    for (const { timer } of this.#pages.values()) clearTimeout(timer);
    this.#pages.clear();
    await this.#releaseUnused();
  }

  #readOne(text: string, used: Set<string>): Reading {
    const descriptor = parseDescriptor(text);
    const params = requireFigure(this.runtime, descriptor);
    if (descriptor.part === 'total' && !params.hasTotal) {
      throw new PluginError('INVALID_ARGUMENT', `${figureTitle(params)} has no total.`, {
        fix: 'Leave out .Total.',
      });
    }
    const key = figureKey(params);
    used.add(key);
    const held = this.#held.get(key) ?? holdFigure(this.runtime, params, this.readOnly);
    this.#held.set(key, held);

    const figure = held.current();
    if (!figure && this.readOnly) {
      const reason = `Nothing uses ${figureTitle(params)}, and a read-only console starts no plugin.`;
      throw new PluginError('INVALID_ARGUMENT', reason, { fix: 'Use it in the application.' });
    }
    const [measurement] = measurementsFor(descriptor, figure?.measurements ?? []);
    return { value: measurement?.[descriptor.part] ?? null, unit: params.unit };
  }

  #releaseUnused(): Promise<unknown> {
    const pages = [...this.#pages.values()];
    const unused = [...this.#held].filter(([key]) => !pages.some((page) => page.figures.has(key)));
    for (const [key] of unused) this.#held.delete(key);
    return Promise.all(unused.map(([, held]) => held.release()));
  }
}
