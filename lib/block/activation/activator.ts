import type { PluginError } from '../../core/errors';
import type { LoadOptions } from '../../loading/loader';
import type { Attempt } from '../inventory/attempt';
import type { Definition, Description } from '../inventory/definition';
import type { Item } from '../inventory/item';
import { activate, read } from './activate';
import { checkNeeds } from './check';
import type { Handle } from './handle';

/** Runs plugins' code, in this process or in another. An `Attempt` says that it has to wait. */
export interface Activator {
  /** Describes the item's module as it is on disk. Throws if that does not load. */
  read(item: Item, options?: LoadOptions): Description | Attempt<Description>;
  /** What would keep it from being activated, as far as that shows without constructing anything. */
  check(definition: Definition): Promise<PluginError[]>;
  /** Makes the plugin. Throws, or fails with, a problem that names its item. */
  activate(definition: Definition): Handle | Attempt<Handle>;
}

const inThisProcess: Activator = { read, check: checkNeeds, activate };

export function activatorFor(_item: Item): Activator {
  return inThisProcess;
}
