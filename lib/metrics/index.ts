export { addMetrics, exportMetrics } from './add-metrics';
export type { ExportOptions, OpenTelemetryMeter } from './telemetry';

export { defineFigure } from './define-figure';
export { listFigures } from './catalogue';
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

export { formatDescriptor, parseDescriptor } from './descriptor';
export type { Descriptor } from './descriptor';
export type { FollowedValue } from './following';

export { MetrixLogger } from './logging/logger';
export type { LoggerOptions } from './logging/options';
export { LogWriter } from './logging/log-writer';
export type { LogColumn, LogLayout, LogRow } from './logging/log-writer';
export { CSVLogWriter, DebugLogWriter, HTMLLogWriter } from './logging/writers';
export { MetrixDocBuilder } from './doc-builder';
