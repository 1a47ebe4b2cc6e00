import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import type { LoadOptions } from '../../loading/loader';
import type { Attempt } from '../inventory/attempt';
import type { Definition, Description } from '../inventory/definition';
import type { Item } from '../inventory/item';
import { activate, read } from './activate';
import { checkNeeds } from './check';
import { forgetSuspects, suspect } from './culprit';
import type { Handle } from './handle';
import type { Deadlines } from './stages';

/** Beyond `cache`, these are for an activator in another process. */
export interface ReadOptions extends LoadOptions {
  /** In place of those of the configuration. */
  readonly deadlines?: Deadlines;
  /** Set by a runtime, which wants the plugs and slots of the exports. */
  readonly declarations?: { readonly wasPlugin: boolean };
}

/** Runs plugins' code, in this process or in another. An `Attempt` says that it has to wait. */
export interface Activator {
  /** Describes the item's module as it is on disk. Throws if that does not load. */
  read(item: Item, options?: ReadOptions): Description | Attempt<Description>;
  /** What would keep it from being activated, as far as that shows without constructing anything. */
  check(definition: Definition): Promise<PluginError[]>;
  /**
   * Makes the plugin. Throws, or fails with, a problem that names its item. `contracts` are those
   * that it will be called by, beside its entry's.
   */
  activate(definition: Definition, contracts?: readonly Contract[]): Handle | Attempt<Handle>;
}

export interface ProcessActivator extends Activator {
  /** Ends the processes that are left. */
  dispose(): Promise<void>;
}

export const inThisProcess: Activator = {
  read,
  check: checkNeeds,
  activate: (definition) => activate(definition),
};

/** A plugin here can end the host, and is then named. */
const inTheHost: Activator = {
  check: checkNeeds,
  read(item, options) {
    suspect(item.provider.host, item.location);
    return read(item, options);
  },
  activate(definition) {
    suspect(definition.item.provider.host, definition.description.location, definition.name);
    return activate(definition);
  },
};

/** By what the providers of one factory or runtime share. */
const inChildren = new WeakMap<object, ProcessActivator>();

export function activatorFor({ isolate, provider: { host } }: Item): Activator {
  if (!isolate) return inTheHost;
  let activator = inChildren.get(host);
  if (!activator) {
    const { ChildActivator } = require('../../isolation/activator') as {
      ChildActivator: new () => ProcessActivator;
    };
    inChildren.set(host, (activator = new ChildActivator()));
  }
  return activator;
}

/** Call once the plugins of a factory or a runtime are gone. */
export async function closeActivators(host: object): Promise<void> {
  forgetSuspects(host);
  const activator = inChildren.get(host);
  inChildren.delete(host);
  await activator?.dispose();
}
