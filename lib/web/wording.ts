// Compiled by the server and by the page, so that all consoles use the same words.
import type { GraphNode, Problem } from './protocol';

const longNames: Partial<Record<GraphNode['state'], string>> = {
  idle: 'no instance',
  plain: 'no plugs or slots',
  waiting: 'waiting for a required slot',
};

export function describeState({ state }: GraphNode): string {
  return longNames[state] ?? state;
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
