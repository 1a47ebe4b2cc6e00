import type { Contract, Params } from '../core/contract';
import { startupContract } from './declarations/core-slots';
import type { ExtensionContext } from './extension-context';

/** An application. `run` is called once composition has settled, and is not waited for. */
export type Startup =
  { run(context: ExtensionContext): unknown } | { start(context: ExtensionContext): unknown };
export const Startup = startupContract as Contract<Startup, Params, Params>;
