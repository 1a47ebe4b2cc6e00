import type { PlugTypeInfo } from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { Figure, type FigureParams, figureTitle, readFigureParams, SCOPES } from './figure';

type FigureName = Pick<FigureParams, 'scope' | 'figureName'>;

/** The same for every spelling of one figure's name. */
export function figureKey(figure: FigureName): string {
  return figureTitle(figure).toLowerCase();
}

export function byScopeAndName(a: FigureName, b: FigureName): number {
  const [first, second] = [figureKey(a), figureKey(b)];
  const scopes = SCOPES.indexOf(a.scope) - SCOPES.indexOf(b.scope);
  return scopes || Number(first > second) - Number(first < second);
}

export function plugTypesFor(runtime: Runtime, contractName: string): PlugTypeInfo[] {
  const definition = runtime.elements('SlotDefinition').find(({ name }) => name === contractName);
  return [...(definition?.plugTypes ?? [])];
}

/** The figures that a runtime knows, users' own included, by scope and name. None is created. */
export function listFigures(runtime: Runtime): FigureParams[] {
  const figures = new Map<string, FigureParams>();
  for (const plugType of plugTypesFor(runtime, Figure.name)) {
    const params = readFigureParams(plugType.params);
    if (params && !figures.has(figureKey(params))) figures.set(figureKey(params), params);
  }
  return [...figures.values()].sort(byScopeAndName);
}

/** A figure that somebody is using already. It may be released at any time. */
export function figureInUse(runtime: Runtime, wanted: FigureName): Figure | undefined {
  for (const { params, parent } of plugTypesFor(runtime, Figure.name)) {
    const declared = readFigureParams(params);
    if (!declared || figureKey(declared) !== figureKey(wanted)) continue;
    for (const { shared, state, object } of parent.extensions) {
      if (shared && state === 'started') return object as Figure;
    }
  }
  return undefined;
}
