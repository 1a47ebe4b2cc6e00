import type { ExtensionContext } from '../composition/extension-context';
import type { Runtime } from '../composition/runtime';
import { DisposalScope } from '../core/disposal';
import { PluginError } from '../core/errors';
import { didYouMean } from '../core/wording';
import { builtInFigures } from '../metrics/built-in-figures';
import { byScopeAndName, figureInUse, figureKey, listFigures } from '../metrics/catalogue';
import { type Figure, type FigureParams } from '../metrics/figure';
import { FigureSlot } from '../metrics/figure-slot';
import { createInstance } from '../metrics/instances';
import { countAsBuiltIn } from './built-in';

export interface HeldFigure {
  /** Undefined while a plugin's figure is not there, as during a reload. */
  current(): Figure | undefined;
  release(): unknown;
}

type FigureName = Pick<FigureParams, 'scope' | 'figureName'>;

/** Holds a plugin's figure for as long as it is plotted. */
class WebConsolePlot {
  static readonly extension = {};
  figures: FigureSlot | undefined;

  start(context: ExtensionContext): void {
    this.figures = new FigureSlot(context);
  }
}
countAsBuiltIn(WebConsolePlot.name);

const builtInParams: FigureParams[] = builtInFigures.map((Class) => new Class());
const builtIn = new Map(builtInParams.map((it, index) => [figureKey(it), builtInFigures[index]]));

export function knownFigures(runtime: Runtime): FigureParams[] {
  const own = listFigures(runtime).filter((figure) => !builtIn.has(figureKey(figure)));
  return [...builtInParams, ...own].sort(byScopeAndName);
}

export function requireFigure(runtime: Runtime, wanted: FigureName): FigureParams {
  const inScope = knownFigures(runtime).filter(({ scope }) => scope === wanted.scope);
  const figure = inScope.find((one) => figureKey(one) === figureKey(wanted));
  if (figure) return figure;
  const names = inScope.map(({ figureName }) => figureName);
  throw new PluginError('INVALID_ARGUMENT', `${wanted.scope} has no figure ${wanted.figureName}.`, {
    fix: didYouMean(wanted.figureName, names) ?? `Its figures are ${names.join(', ')}.`,
  });
}

export function holdFigure(runtime: Runtime, wanted: FigureName, readOnly: boolean): HeldFigure {
  const Class = builtIn.get(figureKey(wanted));
  if (Class) return runApart(runtime, new Class());
  const current = (): Figure | undefined => figureInUse(runtime, wanted);
  if (readOnly) return { current, release: () => {} };

  const holder = createInstance(runtime, WebConsolePlot, ({ figures }) => {
    figures?.claim((params) => figureKey(params) === figureKey(wanted));
  }).catch(() => undefined);
  return { current, release: async () => (await holder)?.release().catch(() => {}) };
}

/**
 * A built-in figure only listens, so the console keeps a copy outside the composition. Plotting
 * then does not add to the counts that it plots, and changes nothing under `readOnly`.
 */
function runApart(runtime: Runtime, figure: Figure): HeldFigure {
  const scope = new DisposalScope('the web console');
  const context: Pick<ExtensionContext, 'runtime' | 'onDispose' | 'report'> = {
    runtime,
    onDispose: (cleanup) => void scope.add(cleanup),
    report: (error) => process.emitWarning(error as Error),
  };
  (figure as Figure & { start(given: typeof context): void }).start(context);
  return { current: () => figure, release: () => scope.dispose() };
}
