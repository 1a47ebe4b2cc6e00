import type { Runtime } from '../composition/runtime';
import { PluginError } from '../core/errors';
import type { Class } from '../core/values';
import { builtInFigures } from './built-in-figures';
import { MetrixDocBuilder } from './doc-builder';
import { MetrixLogger } from './logging/logger';
import { CSVLogWriter, DebugLogWriter, HTMLLogWriter } from './logging/writers';
import type { ExportOptions, OpenTelemetryMeter } from './telemetry';

const equipped = new WeakSet<Runtime>();

/**
 * Gives a runtime the built-in figures, the logger with its writers, and the doc builder, and has
 * it run the loggers of its configuration. Call it before or after `start`, as often as you like.
 */
export function addMetrics(runtime: Runtime): void {
  if (typeof runtime?.register !== 'function') {
    throw new PluginError('INVALID_ARGUMENT', 'addMetrics needs a Runtime.');
  }
  if (equipped.has(runtime)) return;
  equipped.add(runtime);
  const types: Class[] = [
    MetrixLogger,
    CSVLogWriter,
    HTMLLogWriter,
    DebugLogWriter,
    MetrixDocBuilder,
  ];
  if (runtime.configuration) {
    const configured = require('./logging/configured') as typeof import('./logging/configured');
    types.push(configured.MetrixConfiguration);
  }
  runtime.register(...builtInFigures, ...types);
}

/** Offers figures to OpenTelemetry as observable instruments, until `stop()` or the runtime's end. */
export async function exportMetrics(
  runtime: Runtime,
  meter: OpenTelemetryMeter,
  options: ExportOptions = {},
): Promise<{ stop(): Promise<void> }> {
  const { startExport } = require('./telemetry') as typeof import('./telemetry');
  addMetrics(runtime);
  return startExport(runtime, meter, options);
}
