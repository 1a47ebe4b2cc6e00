import { Lineup } from './lineup';
import { currentUse, findUse, insideHook, type Use } from './uses';

/** A manager's plugin whose `start` or `stop` is under way. `owner` is the host of its provider. */
class Hook {
  constructor(
    readonly owner: object,
    readonly provider: string,
  ) {}
}

/** Runs a `start` or a `stop` like a use that holds nothing, so that what it calls can tell. */
export function asHook(owner: object, provider: string, work: () => unknown): Promise<void> {
  const lineup = new Lineup([], [], new Set());
  return insideHook({ source: new Hook(owner, provider), lineup, outer: currentUse() }, work);
}

/** Whether the caller is such a hook, of a provider that `isMeant`. Its loading waits for the caller. */
export function isInsideHook(owner: object, isMeant: (provider: string) => boolean): boolean {
  const test = ({ source }: Use): boolean =>
    source instanceof Hook && source.owner === owner && isMeant(source.provider);
  return findUse(currentUse(), test) !== undefined;
}
