import type { ConfigurationSource } from '../../configuration/sources/source';
import type { PluginError } from '../../core/errors';
import type { ProviderSet } from '../entries/provider-set';
import type { PluginOverview } from '../providers/plugin-overview';

export interface ProviderOverview {
  readonly name: string;
  /** Those that belong to none of its plugins. */
  readonly problems: readonly PluginError[];
  readonly plugins: readonly PluginOverview[];
}

/** The plugins of a factory or a runtime by provider, for the consoles. Reading it loads nothing. */
export interface Overview {
  readonly source: ConfigurationSource | undefined;
  /** Those of the configuration itself. */
  readonly problems: readonly PluginError[];
  readonly providers: readonly ProviderOverview[];
}

export function overviewOf({ source, sourceProblems, entries }: ProviderSet): Overview {
  const providers = [...entries.values()].map(({ data, knownFailures, plugins: own }) => {
    const plugins = own.overview();
    const shown = new Set(
      plugins.flatMap(({ problems }) => problems).map(({ message }) => message),
    );
    const all = [...knownFailures, ...own.problems, ...own.incidents];
    return { name: data.name, plugins, problems: all.filter(({ message }) => !shown.has(message)) };
  });
  return { source, problems: sourceProblems, providers };
}
