import type { PluginLoaderSettings } from '../../configuration/sections/plugin-loader-settings';
import type { TypeAliases } from '../../configuration/sections/type-aliases';
import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { WatchTarget } from '../../core/watch-plan';
import type { Attempt } from './attempt';

/** Where the services of a class come from. */
export interface Services {
  /** The container of the configuration that constructs it. */
  readonly containerName: string | undefined;
  /** Whether the application has given a container of its own. */
  readonly hasParent: boolean;
  /** Throws if the configuration does not have it. */
  getContainer(): Container;
  /** One without registrations, which passes every request on to the application's own. */
  getBareContainer(): Container;
}

/** How one changed file alters a provider's last answer. Without `type`, it does not. */
export interface Amendment {
  /** The reference that leads to the file. */
  readonly type?: string;
  /** The item as `discover()` would give it now; undefined if it would not. */
  readonly item?: unknown;
  /** The reference that follows it, if it is not the last. */
  readonly before?: string | undefined;
}

/** A provider, as the pipeline sees it: it says where plugins are. */
export interface Provider extends Services {
  readonly name: string;
  /** `Provider "name"`, to start a sentence. */
  readonly subject: string;
  readonly origin: Origin;
  /** What its references resolve from. */
  readonly directory: string;
  readonly settings: unknown;
  /** The contract of its entry. */
  readonly pluginType: Contract | undefined;
  readonly aliases: TypeAliases | undefined;
  /** What the providers of one factory or runtime share. */
  readonly host: {
    readonly settings: PluginLoaderSettings | undefined;
    readonly deadlines: { readonly [K in `${'start' | 'stop' | 'drain'}Timeout`]: number };
    /** Those that managers were asked for by. */
    readonly contracts: ReadonlyMap<string, Contract>;
  };
  /** What it has told of through `reportProblem` and `watchPath`. */
  readonly reported: readonly PluginError[];
  readonly watched: ReadonlyMap<string, WatchTarget>;
  /** Whether the edit that made it may yet be refused. */
  readonly isOnTrial: boolean;
  discover(): Attempt<unknown>;
  /** Undefined unless it can tell without looking at all of its files. */
  amend(path: string): Amendment | undefined;
  /** The problem for a throw from its own code. */
  failure(what: string, cause: unknown): PluginError;
}
