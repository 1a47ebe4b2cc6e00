import type { HostContext } from './model/host-context';
import type { Runtime } from './runtime';

export type { AddedSlotOptions } from './model/host-context';

/**
 * Given to `start` and `run`, anew each time the extension starts. What is made through it is
 * released when the extension stops, last first. A callback that fails becomes a problem.
 */
export interface ExtensionContext extends HostContext {
  /** The runtime that it runs in. */
  readonly runtime: Runtime;
}
