import type { IsolateSettings, Item } from '../../block';
import { isMapping } from '../../core/data';
import type { ProcessSettings } from '../process/environment';

const CALL_TIMEOUT = 30_000;

export function settingsOf(written: IsolateSettings): ProcessSettings {
  const { group, memory, callTimeout = CALL_TIMEOUT, env = [] } = written;
  return { group, memory, callTimeout, env: [...new Set(env)].sort() };
}

/**
 * The first setting in which the item differs from the first member of its group. It goes by the
 * configuration and not by what runs, so that one edit can change all members.
 */
export function disagreement({ isolate, provider }: Item): keyof ProcessSettings | undefined {
  if (isolate?.group === undefined) return undefined;
  const entries = [...(provider.host.settings?.pluginProviders ?? [])];
  const [first] = entries
    .filter(({ enabled }) => enabled)
    .flatMap(({ settings }) => writtenIn(settings))
    .filter(({ group }) => group === isolate.group);
  if (!first) return undefined;
  const [own, agreed] = [settingsOf(isolate), settingsOf(first)];
  // A variable gives a number as text, which only the provider's schema converts.
  const differs = (key: keyof ProcessSettings): boolean => String(own[key]) !== String(agreed[key]);
  return (['memory', 'callTimeout', 'env'] as const).find(differs);
}

/** Those of an entry, of its items and of its overrides. */
function writtenIn(holder: unknown): IsolateSettings[] {
  if (!isMapping(holder) || holder.enabled === false) return [];
  const { isolate, plugins, overrides } = holder;
  const parts = [plugins, overrides].flatMap((each) => Object.values(Object(each) as object));
  const isSound = isMapping(isolate) && Array.isArray(isolate.env ?? []);
  return [...(isSound ? [isolate] : []), ...parts.flatMap(writtenIn)];
}
