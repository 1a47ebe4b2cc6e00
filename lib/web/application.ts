import type { Runtime } from '../composition/runtime';

/** What a console shows. */
export interface Application {
  readonly runtime: Runtime;
  /** A command hosts the plugins, without the application's own code. */
  readonly isCopy: boolean;
}
