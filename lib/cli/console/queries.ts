import type { ExtensionContext } from '../../composition/extension-context';
import { combineErrors, type PluginError } from '../../core/errors';
import { figureKey } from '../../metrics/catalogue';
import type { Figure, FigureParams } from '../../metrics/figure';
import { FigureSlot } from '../../metrics/figure-slot';

const ofConsole = new WeakMap<ExtensionContext, Queries>();

/** The figures that one console is using. */
export class Queries {
  readonly #slot: FigureSlot;
  readonly #kept = new Map<string, () => void>();

  private constructor(private readonly context: ExtensionContext) {
    this.#slot = new FigureSlot(context);
  }

  static of(context: ExtensionContext): Queries {
    if (!ofConsole.has(context)) ofConsole.set(context, new Queries(context));
    return ofConsole.get(context)!;
  }

  /** Holds figures until `signal` aborts, and those with a history until they are freed. */
  async use(wanted: readonly FigureParams[], signal: AbortSignal): Promise<Figure[]> {
    signal.throwIfAborted();
    const keys = new Set(wanted.map(figureKey));
    const wants = (params: FigureParams): boolean => keys.has(figureKey(params));
    signal.addEventListener('abort', this.#slot.claim(wants), { once: true });
    await this.context.runtime.idle();
    const { figures, failures } = await this.#slot.insist(wants);
    for (const figure of wanted) {
      const key = figureKey(figure);
      if (!figure.hasHistory || this.#kept.has(key)) continue;
      this.#kept.set(
        key,
        this.#slot.claim((params) => figureKey(params) === key),
      );
    }
    if (failures.length > 0) throw combineErrors(failures as PluginError[]);
    return figures;
  }

  /** All of them if none are named, those whose plugin has gone included. */
  free(figures?: readonly FigureParams[]): void {
    for (const key of figures?.map(figureKey) ?? [...this.#kept.keys()]) {
      this.#kept.get(key)?.();
      this.#kept.delete(key);
    }
  }
}
