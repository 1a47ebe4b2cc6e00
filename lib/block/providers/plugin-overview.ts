import type { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { Handle } from '../activation/handle';
import { type Definition, sourceOf } from '../inventory/definition';
import { shownAs } from '../inventory/item';
import type { Row } from '../inventory/row';
import { needsAwait } from '../inventory/failures';

/** One plugin, or one item that gives none, as the consoles show it. */
export interface PluginOverview {
  readonly name: string;
  readonly source: string;
  readonly file: string | undefined;
  /** Where its item was written. */
  readonly origin: Origin | undefined;
  /** `idle` is a plugin of a runtime that no slot has taken. */
  readonly state: 'running' | 'draining' | 'waiting' | 'failed' | 'idle';
  /** Whether it runs as it was, because its latest change has failed. */
  readonly isRefused: boolean;
  /** How many calls of `use` hold it now. */
  readonly calls: number;
  readonly problems: readonly PluginError[];
  readonly handle: Handle | undefined;
}

export function pluginOverview(
  plugin: {
    name?: string;
    source?: string;
    definition?: Definition | undefined;
    handle?: Handle | undefined;
  },
  state: PluginOverview['state'],
  problems: readonly PluginError[] = [],
  isRefused = false,
): PluginOverview {
  const { definition, handle } = plugin;
  return {
    name: plugin.name ?? definition?.name ?? handle!.name,
    source: definition ? sourceOf(definition) : (plugin.source ?? ''),
    file: definition?.description.location.file,
    origin: definition?.item.origin,
    state: handle?.isDraining ? 'draining' : state,
    calls: handle?.calls ?? 0,
    isRefused,
    problems,
    handle,
  };
}

/** For an item that gives no plugin. */
export function rowOverview(
  { item, found }: Row,
  problems: readonly PluginError[],
): PluginOverview {
  const source = shownAs(item);
  const isWaiting = problems.every(needsAwait);
  const name = item.name ?? found?.location.name ?? source;
  const plain = pluginOverview({ name, source }, isWaiting ? 'waiting' : 'failed', problems);
  return { ...plain, file: found?.location.file, origin: item.origin };
}
