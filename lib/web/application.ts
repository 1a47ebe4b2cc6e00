import type { Overview } from '../block';
import type { Runtime } from '../composition/runtime';
import type { ConfigurationSource } from '../configuration/sources/source';

/** What a console shows: a runtime, the managers of one factory, or both. */
export interface Application {
  readonly configuration: ConfigurationSource | undefined;
  readonly runtime?: Runtime;
  /** Gives undefined while there are no managers. */
  readonly managers?: () => Overview | undefined;
  /** A command hosts the plugins, without the application's own code. */
  readonly isCopy: boolean;
}
