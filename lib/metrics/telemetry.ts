import type { ExtensionDeclaration } from '../composition/declarations/declaration';
import type { ExtensionContext } from '../composition/extension-context';
import type { ModelElement } from '../composition/model/model';
import type { Runtime } from '../composition/runtime';
import { STOPS_LAST } from '../composition/stops-last';
import { PluginError } from '../core/errors';
import { didYouMean, listOf } from '../core/wording';
import { figureKey } from './catalogue';
import { type Figure, figureTitle, type Measurement, SCOPES } from './figure';
import { FigureSlot } from './figure-slot';
import { createInstance } from './instances';
import { instrumentName } from './instrument-names';
import { printable, wildcard } from './text';

type Labels = Record<string, string | boolean>;
type Callback = (result: { observe(value: number, attributes?: Labels): void }) => void;

interface Instrument {
  /** Has `callback` called at each collection. */
  addCallback(callback: Callback): void;
  /** Undoes `addCallback`. */
  removeCallback(callback: Callback): void;
}

/** What is used of a `Meter` from @opentelemetry/api, which this package does not depend on. */
export interface OpenTelemetryMeter {
  /** For current values. */
  createObservableGauge(
    name: string,
    options?: { description?: string; unit?: string },
  ): Instrument;
  /** For totals. */
  createObservableCounter(
    name: string,
    options?: { description?: string; unit?: string },
  ): Instrument;
}

/** The options of `exportMetrics`. */
export interface ExportOptions {
  /** `Scope.figureName`, with `*` for any text. The default is `Runtime.*` and `PluginInfo.*`. */
  figures?: readonly string[];
  /** How many sets of labels a figure may ever have; further elements share one more. Default 100. */
  maxSeries?: number;
}

const UNITS = new Map([
  ['count', ''],
  ['bytes', 'By'],
  ['milliseconds', 'ms'],
  ['timestamp', 'ms'],
  ['ratio', '1'],
]);
const OVERFLOW: Labels = { 'otel.metric.overflow': true };
const MAX_LABEL_LENGTH = 120;

interface Series {
  readonly labels: Labels;
  /** The totals of elements that are gone, without which the counter would fall. */
  retired: number;
}

/** The series of one figure. They outlive its instance, since the SDK never forgets a series. */
class SeriesSet {
  readonly #series = new Map<string, Series>();

  constructor(private readonly limit: number) {}

  retire(measurement: Measurement): void {
    if (measurement.total) this.#of(measurement.element).retired += measurement.total;
  }

  observer(figure: Figure, part: 'current' | 'total'): Callback {
    const additive = part === 'total' || figure.unit === 'count' || figure.unit === 'bytes';
    return (result) => {
      const values = new Map<Series, number>();
      for (const measurement of figure.measurements) {
        const value = measurement[part];
        if (value === undefined) continue;
        const series = this.#of(measurement.element);
        const before = values.get(series);
        values.set(
          series,
          before === undefined ? value : additive ? before + value : Math.max(before, value),
        );
      }
      // A series that is left out would go on showing its last value.
      for (const series of this.#series.values()) {
        result.observe(
          (values.get(series) ?? 0) + (part === 'total' ? series.retired : 0),
          series.labels,
        );
      }
    };
  }

  #of(element: ModelElement): Series {
    let labels = labelsOf(element);
    let key = JSON.stringify(labels);
    if (!this.#series.has(key) && this.#series.size >= this.limit) [labels, key] = [OVERFLOW, ''];
    if (!this.#series.has(key)) this.#series.set(key, { labels, retired: 0 });
    return this.#series.get(key)!;
  }
}

/** Names and never ids, since each replacement of a plugin brings new ids. */
function labelsOf(element: ModelElement): Labels {
  if (element.kind === 'Runtime') return {};
  const label = ({ name }: ModelElement): string => printable(name).slice(0, MAX_LABEL_LENGTH);
  const isPart = 'type' in element || 'definition' in element;
  return isPart
    ? { name: label(element), parent: label(element.parent) }
    : { name: label(element) };
}

/** Holds the exported figures. */
class MetrixExporter {
  static readonly extension: ExtensionDeclaration = { name: 'MetrixExporter' };
  /** An application may flush its metrics in its own `stop`. */
  readonly [STOPS_LAST] = true;
  #context: ExtensionContext | undefined;

  start(context: ExtensionContext): void {
    this.#context = context;
  }

  begin(meter: OpenTelemetryMeter, { figures, maxSeries }: Required<ExportOptions>): void {
    const patterns = figures.map(wildcard);
    const sets = new Map<string, SeriesSet>();
    new FigureSlot(this.#context!).claim(
      (params) => patterns.some((fits) => fits(figureTitle(params))),
      (figure) => {
        const set = sets.get(figureKey(figure)) ?? new SeriesSet(maxSeries);
        sets.set(figureKey(figure), set);
        return publish(meter, instrumentName(meter, figure, this.#context!.runtime), figure, set);
      },
    );
  }
}

function publish(
  meter: OpenTelemetryMeter,
  name: string,
  figure: Figure,
  set: SeriesSet,
): () => void {
  const { description, unit } = figure;
  const options = { description, unit: UNITS.get(unit) ?? unit };
  const observers: [Instrument, Callback][] = [
    [meter.createObservableGauge(`${name}.current`, options), set.observer(figure, 'current')],
  ];
  if (figure.hasTotal) {
    observers.push([
      meter.createObservableCounter(`${name}.total`, options),
      set.observer(figure, 'total'),
    ]);
  }
  for (const [instrument, callback] of observers) instrument.addCallback(callback);
  const stop = figure.on('removed', (measurement) => set.retire(measurement));
  return () => {
    stop();
    for (const [instrument, callback] of observers) instrument.removeCallback(callback);
    for (const measurement of figure.measurements) set.retire(measurement);
  };
}

export async function startExport(
  runtime: Runtime,
  meter: OpenTelemetryMeter,
  options: ExportOptions,
): Promise<{ stop(): Promise<void> }> {
  const reject = (reason: string, fix?: string): never => {
    throw new PluginError('INVALID_ARGUMENT', `exportMetrics ${reason}.`, { fix });
  };
  const { figures = ['Runtime.*', 'PluginInfo.*'], maxSeries = 100, ...others } = options;
  if (typeof meter?.createObservableGauge !== 'function') {
    reject('needs a Meter', "Pass the result of getMeter('plugin-block').");
  }
  for (const key of Object.keys(others)) {
    reject(`has no option "${key}"`, 'The options are figures and maxSeries.');
  }
  if (!Number.isInteger(maxSeries) || maxSeries < 1)
    reject('takes a whole number from 1 as maxSeries');
  if (!Array.isArray(figures)) reject('takes a list as figures', "Write figures: ['Runtime.*'].");
  for (const pattern of figures) {
    const [scope = '', name] = String(pattern).split('.');
    const complete = typeof pattern === 'string' && (name !== undefined || scope.includes('*'));
    if (complete && (name === undefined || SCOPES.some(wildcard(scope)))) continue;
    reject(
      `can find no figure for "${String(pattern)}"`,
      (complete && didYouMean(scope, SCOPES)) ||
        `Write Scope.figureName, where Scope is ${listOf(SCOPES, 'or')}.`,
    );
  }
  const { release } = await createInstance(runtime, MetrixExporter, (exporter) =>
    exporter.begin(meter, { figures, maxSeries }),
  );
  return { stop: release };
}
