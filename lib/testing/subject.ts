import type { Runtime } from '../composition/runtime';
import type { Params } from '../core/contract';
import type { PluginError } from '../core/errors';
import type { Class } from '../core/values';

/** Code, and what its constructor gets after its dependencies. */
export interface Version {
  readonly type: Class;
  readonly parameters: readonly unknown[];
}

/** The plugin under test, as an extension or under a manager. */
export interface Subject {
  readonly object: object;
  readonly params: Params;
  readonly runtime: Runtime;
  /** Rejects if `next` fails, and then leaves `old` running. */
  replace(old: Version, next: Version): Promise<void>;
  /** Gives every problem that it has had. */
  stop(): Promise<readonly PluginError[]>;
}
