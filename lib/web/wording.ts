// Compiled by the server and by the page, so that all consoles use the same words.
import type { GraphNode } from './protocol';

const longNames: Partial<Record<GraphNode['state'], string>> = {
  idle: 'no instance',
  plain: 'no plugs or slots',
  waiting: 'waiting for a required slot',
};

export function describeState({ state }: GraphNode): string {
  return longNames[state] ?? state;
}
