// What the host asks of a child about a plugin, as plain data.
import type { Export, Item } from '../block';
import type { Mapping } from '../core/data';
import type { PluginError } from '../core/errors';
import type { LoadOptions } from '../loading/loader';
import type { Members } from './channel/stand-in';
import type { OriginData } from './origin';

export interface ContractData extends Members {
  readonly name: string;
  readonly remote: boolean;
}

export function contractData(contract: Members & { name: string; remote?: boolean }): ContractData {
  const { name, methods, properties, remote = false } = contract;
  return { name, methods, properties, remote };
}

// prettier-ignore
type Copied = 'reference' | 'name' | 'specifier' | 'directory' | 'location' | 'selector' | 'options' | 'as' | 'variant' | 'key';

/** An item, with as much of its provider as messages and construction depend on. */
export interface ItemData extends Pick<Item, Copied> {
  readonly origin: OriginData;
  readonly provider: {
    readonly name: string;
    readonly subject: string;
    readonly origin: OriginData;
    readonly pluginType: ContractData | undefined;
    readonly containerName: string | undefined;
    readonly hasParent: boolean;
  };
}

export interface ReadRequest extends LoadOptions {
  readonly item: ItemData;
  /** Set by a runtime, which wants the plugs and slots. `wasPlugin` is as for `declaredExports`. */
  readonly declarations: { readonly wasPlugin: boolean } | undefined;
}

/** The files that a module owns, by path. */
export type Sources = ReadonlyMap<string, Buffer>;

export interface Reading {
  /** The paths where a change matters, each with the stamp that it had. */
  readonly stamps: ReadonlyMap<string, string | undefined>;
  readonly error?: PluginError;
  readonly module?: {
    readonly version: string;
    readonly size: number;
    readonly loadDuration: number;
    readonly sources: Sources | undefined;
    readonly imports: readonly string[];
    readonly exports: readonly Export[];
    readonly problems: readonly PluginError[];
  };
}

/** One version of one plugin. */
export interface PluginData extends LoadOptions {
  readonly item: ItemData;
  readonly name: string;
  readonly exportPath: readonly string[];
  readonly sources: Sources | undefined;
}

/** A parameter of its constructor that the host's container has to fill. */
export interface Need {
  readonly kind: 'dependency' | 'optional' | 'all';
  /** A contract, or the name of a service. */
  readonly type: ContractData | string;
  readonly name: string | undefined;
}

/** A service of the host's, which it serves under the number `id`. */
export interface ServiceData {
  readonly id: number;
  readonly name: string;
  readonly methods: readonly string[];
  readonly properties: Mapping;
}

export type Supplied = ServiceData | readonly ServiceData[] | undefined;

export interface Constructed {
  readonly methods: readonly string[];
  readonly properties: Mapping;
  /** A problem that does not keep it from running. */
  readonly warning: PluginError | undefined;
}

/** The methods of a child. `id` is the number that it serves a plugin under. */
export interface Requests {
  read(request: ReadRequest): Promise<Reading>;
  /** Constructs nothing. */
  check(plugin: PluginData): Promise<{ problems: PluginError[]; needs: Need[] }>;
  needs(plugin: PluginData): Promise<Need[]>;
  construct(
    id: number,
    plugin: PluginData,
    members: Members,
    services: readonly Supplied[],
  ): Promise<Constructed>;
  /** What goes wrong later goes to `report` of the host's object `listener`. Gives the properties. */
  start(id: number, listener: number): Promise<Mapping>;
  abort(id: number): void;
  stop(id: number): Promise<void>;
  /** Stops it if it still runs. Gives the failures. */
  dispose(id: number): Promise<PluginError[]>;
}
