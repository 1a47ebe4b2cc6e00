import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError, splitErrors } from '../../core/errors';
import type { MetrixSettings } from './settings';

/**
 * The loggers of the `metrix` section, or its mistakes. Once a good version has been read, the
 * source keeps that, and lists later mistakes among its own problems.
 */
export function readLoggers(source: ConfigurationSource): {
  loggers?: MetrixSettings['loggers'];
  mistakes: readonly PluginError[];
} {
  try {
    // Without the section there is no need to load zod.
    if (source.getSection('metrix') == null) return { loggers: [], mistakes: [] };
    const { MetrixSettings } = require('./settings') as typeof import('./settings');
    return { loggers: source.getSection(MetrixSettings).loggers, mistakes: [] };
  } catch (error) {
    if (!(error instanceof PluginError)) throw error;
    return { mistakes: splitErrors(error) };
  }
}
