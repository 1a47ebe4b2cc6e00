import type { Runtime } from '../composition/runtime';
import type { Descriptor } from './descriptor';
import type { FigureParams } from './figure';

export { addMetrics, exportMetrics } from './add-metrics';
export type { ExportOptions, OpenTelemetryMeter } from './telemetry';

export { defineFigure } from './define-figure';
export { Figure } from './figure';
export type {
  DeclaredFigure,
  FigureClass,
  FigureDefinition,
  FigureParams,
  FigureTracker,
  Measurement,
  Scope,
  Unit,
} from './figure';

export { MetrixHelper, setFigure } from './helper';
export type { FigureDecorator } from './helper';

export type { Descriptor } from './descriptor';
export type { FollowedValue } from './following';

export { MetrixLogger } from './logging/logger';
export type { LoggerOptions } from './logging/options';
export { LogWriter } from './logging/log-writer';
export type { LogColumn, LogLayout, LogRow } from './logging/log-writer';
export { CSVLogWriter, DebugLogWriter, HTMLLogWriter } from './logging/writers';
export { MetrixDocBuilder } from './doc-builder';

// These load on first use: a program with no figure in use should pay for as few modules as it can.

/** The figures that a runtime knows, users' own included, by scope and name. None is created. */
export function listFigures(runtime: Runtime): FigureParams[] {
  return (require('./catalogue') as typeof import('./catalogue')).listFigures(runtime);
}

/** Reads `Scope[NameOrId;parent=Name].Figure.Current|Total`. A mistake shows its position. */
export function parseDescriptor(text: string): Descriptor {
  return (require('./descriptor') as typeof import('./descriptor')).parseDescriptor(text);
}

/** The text that `parseDescriptor` reads back as the same descriptor, whatever the names hold. */
export function formatDescriptor(descriptor: Descriptor): string {
  return (require('./descriptor') as typeof import('./descriptor')).formatDescriptor(descriptor);
}
