import type { RuntimeEvents } from '../composition/model/events';
import type { ExtensionContext } from '../composition/extension-context';
import type { ElementKind, ElementOf, ModelElement } from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { type Contract, defineContract } from '../core/contract';
import type { Schema, SchemaIssue } from '../core/schema';
import { isRecord } from '../core/values';
import { listOf } from '../core/wording';

/** The kind of element that a figure measures. */
export type Scope = ElementKind;

export const SCOPES: readonly Scope[] = [
  'Runtime',
  'PluginInfo',
  'ContractInfo',
  'SlotDefinition',
  'ExtensionTypeInfo',
  'ExtensionInfo',
  'PlugTypeInfo',
  'PlugInfo',
  'SlotTypeInfo',
  'SlotInfo',
];

/** A `timestamp` is in milliseconds since the epoch. A unit of your own is shown as you spell it. */
export type Unit = 'count' | 'bytes' | 'milliseconds' | 'timestamp' | 'ratio' | (string & {});

/** The parameters of a Figure plug. They are known without creating the figure. */
export interface FigureParams<S extends Scope = Scope> {
  /** The kind of element that it measures. */
  readonly scope: S;
  /** Its name within that scope. */
  readonly figureName: string;
  /** What it measures, for lists and generated pages. */
  readonly description: string;
  /** Decides how its values are shown. */
  readonly unit: Unit;
  /** It counts something that comes and goes, so its measurements have a `total`. */
  readonly hasTotal: boolean;
  /** Releasing it would lose something, such as a total or a peak. */
  readonly hasHistory: boolean;
}

/** What a Figure plug must declare. The unit is `count` if left out. */
export type DeclaredFigure<S extends Scope = Scope> = Partial<FigureParams<S>> &
  Pick<FigureParams<S>, 'scope' | 'figureName' | 'description'>;

/** The value of one figure for one element. */
export interface Measurement<S extends Scope = Scope> {
  /** The figure that it belongs to. */
  readonly figure: Figure<S>;
  /** What it measures. */
  readonly element: ElementOf<S>;
  /** Undefined while there is nothing to measure, as for the load time of a module never loaded. */
  readonly current: number | undefined;
  /** The first `current` plus every rise since; undefined unless the figure `hasTotal`. */
  readonly total: number | undefined;
  /** Returns the function that unsubscribes. */
  on(event: 'change', listener: (measurement: Measurement<S>) => unknown): () => void;
}

/** One measurement for each element of a scope, following the elements as they come and go. */
export interface Figure<S extends Scope = Scope> extends FigureParams<S> {
  /** Oldest first. */
  readonly measurements: Iterable<Measurement<S>>;
  /** `null` means the runtime. Undefined for an element that is of another scope, or is gone. */
  measurementOf(element: ModelElement | null): Measurement<S> | undefined;
  /** Tells of measurements that come and go. Returns the function that unsubscribes. */
  on(event: 'added' | 'removed', listener: (measurement: Measurement<S>) => unknown): () => void;
}

/** How a figure keeps its measurements up to date. Elements of other scopes are ignored. */
export interface FigureTracker {
  /** The context of the figure's own extension, for timers and clean-ups. */
  readonly context: ExtensionContext;
  /** Listens to the runtime for as long as the figure is in use. */
  on<K extends keyof RuntimeEvents>(event: K, listener: (event: RuntimeEvents[K]) => void): void;
  /** Calls `measure` for the element again. */
  update(element: ModelElement): void;
  /** Gives the element's measurement this value. */
  set(element: ModelElement, value: number | undefined): void;
  /** Adds to the element's value; `amount` may be negative. */
  add(element: ModelElement, amount: number): void;
}

/** What `defineFigure` takes. */
export interface FigureDefinition<S extends Scope = Scope> extends DeclaredFigure<S> {
  /** Gives an element its first value, which is 0 without it. */
  measure?(element: ElementOf<S>, runtime: Runtime): number | undefined;
  /** Called when the figure is created, once the present elements have been measured. */
  follow?(tracker: FigureTracker): void;
  /**
   * For a value that changes with no event: `measure` runs at every read, and every so many
   * milliseconds to raise `change`.
   */
  sampleInterval?: number;
}

/** A figure as an extension: export it from a plugin, or give it to `runtime.register`. */
export type FigureClass<S extends Scope = Scope> = new () => Figure<S>;

function field(type: string, wanted: string, accepts: (value: unknown) => boolean): Schema {
  const failure = { success: false, error: { issues: [{ path: [], message: wanted }] } } as const;
  const safeParse: Schema['safeParse'] = (data) =>
    accepts(data) ? { success: true, data } : failure;
  return Object.assign({ safeParse }, { _def: { type } });
}

const isText = (value: unknown): boolean => typeof value === 'string' && value.trim() !== '';
const text = field('string', 'must be text', isText);
const flag = field('boolean', 'must be true or false', (value) =>
  ['boolean', 'undefined'].includes(typeof value),
);

// Shaped like a zod object, since loading zod takes as long as composing 10,000 extensions.
const shape: Record<keyof FigureParams, Schema> = {
  scope: field('enum', `must be ${listOf(SCOPES, 'or')}`, (value) => !!scopeNamed(value)),
  figureName: text,
  description: text,
  unit: field('string', 'must be text', (value) => value === undefined || isText(value)),
  hasTotal: flag,
  hasHistory: flag,
};
export const PARAMS = Object.keys(shape) as (keyof FigureParams)[];

export const figureParams: Schema<FigureParams, DeclaredFigure> & { shape: object } = {
  shape,
  safeParse(value) {
    const given: Partial<FigureParams> = isRecord(value) ? value : {};
    const issues: SchemaIssue[] = [];
    for (const key of PARAMS) {
      const result = shape[key].safeParse(given[key]);
      if (!result.success) issues.push({ path: [key], message: result.error.issues[0]!.message });
    }
    if (issues.length > 0) return { success: false, error: { issues } };
    const { figureName, description, unit = 'count', hasTotal = false } = given as DeclaredFigure;
    const scope = scopeNamed(given.scope)!;
    const hasHistory = hasTotal || given.hasHistory === true;
    return { success: true, data: { scope, figureName, description, unit, hasTotal, hasHistory } };
  },
};

export const Figure: Contract<Figure, FigureParams, DeclaredFigure> = defineContract<Figure>(
  'Figure',
  { methods: ['measurementOf', 'on'], properties: ['measurements', 'scope', 'figureName'] },
).withParams(figureParams);

/** The scope that `name` spells, in any letter case. */
export function scopeNamed(name: unknown): Scope | undefined {
  if (typeof name !== 'string') return undefined;
  if (SCOPES.includes(name as Scope)) return name as Scope;
  return SCOPES.find((scope) => scope.toLowerCase() === name.toLowerCase());
}

export function readFigureParams(declared: unknown): FigureParams | undefined {
  const result = figureParams.safeParse(declared);
  return result.success ? result.data : undefined;
}

/** `Scope.figureName`, which is also the name of its extension. */
export function figureTitle({
  scope,
  figureName,
}: Pick<FigureParams, 'scope' | 'figureName'>): string {
  return `${scope}.${figureName}`;
}

/** Node fires a timer at once if its delay does not fit 31 bits. */
export function isInterval(value: unknown): value is number {
  return typeof value === 'number' && value >= 1 && value < 2 ** 31;
}
