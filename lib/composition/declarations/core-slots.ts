import { type Contract, defineContract, type Params } from '../../core/contract';
import type { WatchTarget } from '../../core/watch-plan';

/** The package exports it with the type of an application, which names the `Runtime` above this. */
export const startupContract: Contract = defineContract('Startup', { methods: ['run'] });

/** How an extension in the Discovery slot tells the runtime of plugins. */
export interface DiscoveryReporter {
  /** The files and folders that the runtime's plugins and configuration come from. */
  readonly targets: readonly WatchTarget[];
  /** Calls `listener` whenever `targets` is different. */
  onTargetsChanged(listener: () => void): void;
  /** Something at these paths may have changed; with none, anything may have. */
  changed(paths?: Iterable<string>): void;
  /** Adds a plugin module, by path or package name, for as long as the reporter is plugged. */
  add(module: string): void;
  /** Takes away a module that `add` was given. */
  remove(module: string): void;
}

/** Reports plugins coming and going. */
export interface Discovery {
  /** Called when it is plugged; the reporter works until it is unplugged. */
  watch(reporter: DiscoveryReporter): unknown;
}
export const Discovery: Contract<Discovery, Params, Params> = defineContract<Discovery>(
  'Discovery',
  { methods: ['watch'] },
);
