// Compiled by the server and by the page, so that all consoles use the same words.
import type { GraphNode, Managed, ManagedPlugin, Problem } from './protocol';

const longNames: Partial<Record<GraphNode['state'], string>> = {
  idle: 'no instance',
  plain: 'no plugs or slots',
  waiting: 'waiting for a required slot',
};

export function describeState({ state, isRefused, calls }: GraphNode): string {
  return withRemarks(longNames[state] ?? state, isRefused, calls);
}

export function describeManagedState({ state, isRefused, calls }: ManagedPlugin): string {
  if (state === 'draining') return describeDraining(calls ?? 0);
  return withRemarks(state === 'waiting' ? 'loading' : state, isRefused);
}

function withRemarks(state: string, isRefused?: boolean, calls?: number): string {
  const draining = calls !== undefined && `a version ${describeDraining(calls)}`;
  return [state, isRefused && 'edit refused', draining].filter(Boolean).join(', ');
}

export function describeDraining(calls: number): string {
  return `draining for ${calls} ${calls === 1 ? 'call' : 'calls'}`;
}

export const EDIT_REFUSED = 'Its latest edit was refused, so the version from before still runs.';

/** Each once, although one problem may stand with several plugins. */
export function problemsOf({ problems, providers }: Managed): Problem[] {
  const owners = providers.flatMap((provider) => [provider, ...provider.plugins]);
  const all = [...problems, ...owners.flatMap((owner) => owner.problems)];
  return [...new Map(all.map((one) => [`${one.where} ${one.reason}`, one])).values()];
}

export const CODE_IS_UNKNOWN =
  'Services and hosts that the application registers in its code are unknown here.';

/** For a problem that a command may have only because it is not the application itself. */
export function outsideRemarkOn({
  code,
  reason,
}: Pick<Problem, 'code' | 'reason'>): string | undefined {
  if (code === 'DEPENDENCY_NOT_FOUND') {
    return 'If the application registers it in its code, all is well: such services are unknown here.';
  }
  if (reason.includes('EADDRINUSE')) {
    return 'This is a second copy of the plugin, so the application itself may have the port.';
  }
  return undefined;
}
