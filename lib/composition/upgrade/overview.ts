import {
  type Overview,
  type PluginOverview,
  pluginOverview,
  type Row,
  rowOverview,
} from '../../block';
import type { PluginError } from '../../core/errors';
import type { TypeNode } from '../model/nodes';
import type { Composer } from '../wiring/composer';
import { DefinedSpec } from './defined-spec';
import type { PluginModules } from './plugin-modules';
import type { Services } from './services';

/** A runtime's plugins by provider, as a factory gives those of its managers. */
export function overviewOf(
  { store, problems }: Composer,
  { providers: entries }: Services,
  modules: PluginModules | undefined,
): Overview {
  const providers = new Map<
    string,
    { name: string; problems: PluginError[]; plugins: PluginOverview[] }
  >();
  const providerNamed = (name: string): PluginOverview[] => {
    if (!providers.has(name)) providers.set(name, { name, problems: [], plugins: [] });
    return providers.get(name)!.plugins;
  };
  for (const { data, knownFailures } of entries?.entries.values() ?? []) {
    providers.set(data.name, { name: data.name, problems: [...knownFailures], plugins: [] });
  }

  const shown = new Set<Row>();
  for (const type of store.types()) {
    const { spec, parent } = type;
    const row = spec instanceof DefinedSpec ? spec.row : undefined;
    const name = row?.item.provider.name ?? parent.provider;
    if (row) shown.add(row);
    const incidents = parent.file ? problems.incidents.of(parent.file) : [];
    if (name !== undefined)
      providerNamed(name).push(...instancesOf(type, problems.of(parent), incidents));
  }
  for (const row of modules?.sources.rows ?? []) {
    if (shown.has(row) || row.problems.length === 0) continue;
    providerNamed(row.item.provider.name).push(rowOverview(row, row.problems));
  }
  const known = [...providers.values()].flatMap((each) => each.problems);
  const others = (modules?.sources.problems ?? []).filter((problem) => !known.includes(problem));
  return { source: entries?.source, problems: others, providers: [...providers.values()] };
}

function instancesOf(
  { name, spec, failure, extensions }: TypeNode,
  refusals: readonly PluginError[],
  incidents: readonly PluginError[],
): PluginOverview[] {
  const definition = spec instanceof DefinedSpec ? spec.definition : undefined;
  const own = typeof failure === 'object' ? [failure] : [];
  const problems = [...new Set([...own, ...refusals, ...incidents])];
  if (extensions.size === 0) {
    return [pluginOverview({ name, definition }, own.length > 0 ? 'failed' : 'idle', problems)];
  }
  return [...extensions].map(({ handle, state }) => {
    const shown = state === 'started' ? 'running' : 'waiting';
    return pluginOverview({ name, definition, handle }, shown, problems, refusals.length > 0);
  });
}
