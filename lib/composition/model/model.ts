import type { Contract, Params } from '../../core/contract';

/** What every element of the model has. Elements are live, read-only views of a runtime. */
export interface ElementInfo {
  /** Unique within one runtime, and never used again. */
  readonly id: number;
  readonly name: string;
}

/** The root of the model. */
export interface RuntimeInfo extends ElementInfo {
  readonly kind: 'Runtime';
  readonly parent: undefined;
  /** Milliseconds since the epoch; undefined while the runtime is not running. */
  readonly startedAt: number | undefined;
  /** The tasks that wait, not counting the one that runs. */
  readonly queueLength: number;
  readonly plugins: ReadonlySet<PluginInfo>;
  readonly contracts: ReadonlySet<ContractInfo>;
}

/**
 * A plugin module, named after its file, folder or package. It stays the same element when its
 * code is replaced. The classes given to `register` share one, "(registered)", and the runtime's
 * own extensions another, "(core)".
 */
export interface PluginInfo extends ElementInfo {
  readonly kind: 'PluginInfo';
  readonly parent: RuntimeInfo;
  readonly file: string | undefined;
  readonly provider: string | undefined;
  /** In bytes, over the files that it owns and imports. */
  readonly fileSize: number;
  /** Milliseconds that its last evaluation took; undefined while none of its code has run. */
  readonly loadDuration: number | undefined;
  /** How often new code has taken the place of old. */
  readonly reloads: number;
  /** How many problems it and its extensions have had. */
  readonly failures: number;
  readonly extensionTypes: ReadonlySet<ExtensionTypeInfo>;
}

/** A module that defines contracts. Those known only by name share one, "(by name)". */
export interface ContractInfo extends ElementInfo {
  readonly kind: 'ContractInfo';
  readonly parent: RuntimeInfo;
  readonly file: string | undefined;
  readonly fileSize: number;
  readonly slotDefinitions: ReadonlySet<SlotDefinition>;
}

export interface ParamDefinition {
  readonly name: string;
  /** As zod calls it: "string", "number", "enum" and so on. */
  readonly type: string;
  readonly required: boolean;
}

/** One contract, for as long as some extension type has a slot or a plug for it. */
export interface SlotDefinition extends ElementInfo {
  readonly kind: 'SlotDefinition';
  /** Changes, with an `updated` event, when a contract known by name gets its definition. */
  readonly parent: ContractInfo;
  readonly contract: Contract | undefined;
  readonly params: readonly ParamDefinition[];
  readonly plugTypes: ReadonlySet<PlugTypeInfo>;
  /** The live slots for this contract, open or closed. */
  readonly slots: ReadonlySet<SlotInfo>;
}

/** A class that declares plugs or slots. */
export interface ExtensionTypeInfo extends ElementInfo {
  readonly kind: 'ExtensionTypeInfo';
  readonly parent: PluginInfo;
  readonly plugTypes: readonly PlugTypeInfo[];
  /** Those that it declares, then those that its live instances added through their context. */
  readonly slotTypes: readonly SlotTypeInfo[];
  readonly extensions: ReadonlySet<ExtensionInfo>;
}

/** A plug as its class declares it, named after its contract. */
export interface PlugTypeInfo extends ElementInfo {
  readonly kind: 'PlugTypeInfo';
  readonly parent: ExtensionTypeInfo;
  readonly definition: SlotDefinition;
  /** As declared; a slot's events carry them as its contract's schema parsed them. */
  readonly params: Params;
  readonly version: string | undefined;
  readonly registeredIn: ReadonlySet<SlotInfo>;
}

/** A slot as its class declares it. */
export interface SlotTypeInfo extends ElementInfo {
  readonly kind: 'SlotTypeInfo';
  readonly parent: ExtensionTypeInfo;
  readonly definition: SlotDefinition;
  readonly multiple: boolean;
  readonly autoPlug: boolean;
  readonly autoOpen: boolean;
  readonly unique: boolean;
  readonly required: boolean;
}

/** `waiting` is an instance that has not been started because a required slot is empty. */
export type ExtensionState = 'waiting' | 'starting' | 'started' | 'stopping' | 'released';

/** A live instance of an extension type, named after it. */
export interface ExtensionInfo extends ElementInfo {
  readonly kind: 'ExtensionInfo';
  readonly parent: ExtensionTypeInfo;
  readonly object: object;
  /** The one instance that hosts share, as opposed to one made for a single host. */
  readonly shared: boolean;
  readonly state: ExtensionState;
  /** Milliseconds since the epoch. */
  readonly createdAt: number;
  /** Milliseconds that `start` took, 0 without one; undefined until it has started. */
  readonly startDuration: number | undefined;
  readonly plugs: readonly PlugInfo[];
  readonly slots: readonly SlotInfo[];
}

export interface PlugInfo extends ElementInfo {
  readonly kind: 'PlugInfo';
  readonly parent: ExtensionInfo;
  readonly type: PlugTypeInfo;
  readonly pluggedInto: ReadonlySet<SlotInfo>;
}

export interface SlotInfo extends ElementInfo {
  readonly kind: 'SlotInfo';
  readonly parent: ExtensionInfo;
  readonly type: SlotTypeInfo;
  readonly isOpen: boolean;
  /** When it was last opened, in milliseconds since the epoch. */
  readonly openedAt: number | undefined;
  readonly registered: ReadonlySet<PlugTypeInfo>;
  /** In the order of their arrival. */
  readonly plugged: ReadonlySet<PlugInfo>;
  /** The same plugs in the order of discovery, `before` and `after`, however late each arrived. */
  readonly ordered: readonly PlugInfo[];
}

export type ModelElement =
  | RuntimeInfo
  | PluginInfo
  | ContractInfo
  | SlotDefinition
  | ExtensionTypeInfo
  | PlugTypeInfo
  | SlotTypeInfo
  | ExtensionInfo
  | PlugInfo
  | SlotInfo;

export type ElementKind = ModelElement['kind'];

export type ElementOf<K extends ElementKind> = Extract<ModelElement, { kind: K }>;
