import type { ExtensionContext } from '../composition/extension-context';
import type { ModelElement } from '../composition/model/model';
import { PluginError } from '../core/errors';
import { didYouMean, listOf } from '../core/wording';
import {
  Figure,
  type FigureClass,
  type FigureDefinition,
  type FigureParams,
  figureParams,
  figureTitle,
  isInterval,
  type Measurement,
  PARAMS,
  type Scope,
  type Unit,
} from './figure';
import type { MeasurementSet } from './measurements';

/** Makes the extension class of a figure. */
export function defineFigure<S extends Scope>(definition: FigureDefinition<S>): FigureClass<S> {
  const params = checkDefinition(definition) as FigureParams<S>;
  return class extends DefinedFigure<S> {
    static readonly extension = {
      name: figureTitle(params),
      plugs: [{ contract: Figure, params }],
    };

    constructor() {
      super(params, definition);
    }
  };
}

const DEFINITION_KEYS = [...PARAMS, 'measure', 'follow', 'sampleInterval'];

function checkDefinition<S extends Scope>(definition: FigureDefinition<S>): FigureParams {
  const reject = (reason: string, fix?: string): never => {
    const culprit = String(definition?.figureName ?? 'a figure');
    throw new PluginError('INVALID_ARGUMENT', `defineFigure(${culprit}): ${reason}.`, {
      culprit,
      fix,
    });
  };
  for (const key in definition) {
    if (DEFINITION_KEYS.includes(key)) continue;
    const fix = didYouMean(key, DEFINITION_KEYS) ?? `The keys are ${listOf(DEFINITION_KEYS)}.`;
    reject(`there is no key "${key}"`, fix);
  }
  const result = figureParams.safeParse(definition);
  if (!result.success) {
    const mistakes = result.error.issues.map(
      ({ path, message }) => `${String(path[0])} ${message}`,
    );
    return reject(mistakes.join('; '));
  }
  const { measure, follow, sampleInterval } = definition;
  if (!(measure ?? follow) || [measure, follow].some((it) => it && typeof it !== 'function')) {
    reject('it needs a function as measure, as follow, or as both');
  }
  if (sampleInterval !== undefined && !(measure && isInterval(sampleInterval))) {
    reject('sampleInterval takes a number of milliseconds, and needs measure');
  }
  return result.data;
}

class DefinedFigure<S extends Scope> implements Figure<S> {
  declare readonly scope: S;
  declare readonly figureName: string;
  declare readonly description: string;
  declare readonly unit: Unit;
  declare readonly hasTotal: boolean;
  declare readonly hasHistory: boolean;
  readonly #set: MeasurementSet<S>;

  constructor(params: FigureParams<S>, definition: FigureDefinition<S>) {
    Object.assign(this, params);
    const { MeasurementSet } = require('./measurements') as typeof import('./measurements');
    this.#set = new MeasurementSet(this, definition);
  }

  get measurements(): Iterable<Measurement<S>> {
    return [...this.#set.byElement.values()];
  }

  measurementOf(element: ModelElement | null): Measurement<S> | undefined {
    const { byElement } = this.#set;
    if (element !== null) return byElement.get(element);
    return this.scope === 'Runtime' ? byElement.values().next().value : undefined;
  }

  on(event: 'added' | 'removed', listener: (measurement: Measurement<S>) => unknown): () => void {
    return this.#set.on(event, listener);
  }

  start(context: ExtensionContext): void {
    this.#set.start(context);
  }
}
