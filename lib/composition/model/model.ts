import type { ProcessStatus } from '../../block';
import type { Contract, Params } from '../../core/contract';

/** What every element of the model has. Elements are live, read-only views of a runtime. */
export interface ElementInfo {
  /** Unique within one runtime, and never used again. */
  readonly id: number;
  /** Several elements may have the same one. */
  readonly name: string;
}

/** The root of the model. */
export interface RuntimeInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'Runtime';
  /** The root has none. */
  readonly parent: undefined;
  /** Milliseconds since the epoch; undefined while the runtime is not running. */
  readonly startedAt: number | undefined;
  /** The tasks that wait, not counting the one that runs. */
  readonly queueLength: number;
  /** Every plugin module, loaded or not. */
  readonly plugins: ReadonlySet<PluginInfo>;
  /** The modules that define the contracts in use. */
  readonly contracts: ReadonlySet<ContractInfo>;
}

/**
 * A plugin module, named after its file, folder or package. It stays the same element when its
 * code is replaced. The classes given to `register` share one, "(registered)", and the runtime's
 * own extensions another, "(core)".
 */
export interface PluginInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'PluginInfo';
  /** The root. */
  readonly parent: RuntimeInfo;
  /** The path of its entry file; undefined for "(registered)" and "(core)". */
  readonly file: string | undefined;
  /** The name of the provider that found it, if one did. */
  readonly provider: string | undefined;
  /** In bytes, over the files that it owns and imports. */
  readonly fileSize: number;
  /** Milliseconds that its last evaluation took; undefined while none of its code has run. */
  readonly loadDuration: number | undefined;
  /** How often new code has taken the place of old. */
  readonly reloads: number;
  /** How many problems it and its extensions have had. */
  readonly failures: number;
  /** Its classes that have a declaration. */
  readonly extensionTypes: ReadonlySet<ExtensionTypeInfo>;
}

/** A module that defines contracts. Those known only by name share one, "(by name)". */
export interface ContractInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'ContractInfo';
  /** The root. */
  readonly parent: RuntimeInfo;
  /** The module's path; undefined for "(by name)" and "(core)". */
  readonly file: string | undefined;
  /** In bytes. */
  readonly fileSize: number;
  /** Its contracts that are in use. */
  readonly slotDefinitions: ReadonlySet<SlotDefinition>;
}

/** One parameter that a contract's schema asks of its plugs. */
export interface ParamDefinition {
  /** Its key in a plug's `params`. */
  readonly name: string;
  /** As zod calls it: "string", "number", "enum" and so on. */
  readonly type: string;
  /** Whether every plug must give it. */
  readonly required: boolean;
}

/** One contract, for as long as some extension type has a slot or a plug for it. */
export interface SlotDefinition extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'SlotDefinition';
  /** Changes, with an `updated` event, when a contract known by name gets its definition. */
  readonly parent: ContractInfo;
  /** Undefined while it is known only by name. */
  readonly contract: Contract | undefined;
  /** What its schema asks of each plug. */
  readonly params: readonly ParamDefinition[];
  /** The plugs that are declared for this contract. */
  readonly plugTypes: ReadonlySet<PlugTypeInfo>;
  /** The live slots for this contract, open or closed. */
  readonly slots: ReadonlySet<SlotInfo>;
}

/** A class that declares plugs or slots. */
export interface ExtensionTypeInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'ExtensionTypeInfo';
  /** The module that holds it. */
  readonly parent: PluginInfo;
  /** The plugs that it declares. */
  readonly plugTypes: readonly PlugTypeInfo[];
  /** Those that it declares, then those that its live instances added through their context. */
  readonly slotTypes: readonly SlotTypeInfo[];
  /** Its live instances. */
  readonly extensions: ReadonlySet<ExtensionInfo>;
}

/** A plug as its class declares it, named after its contract. */
export interface PlugTypeInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'PlugTypeInfo';
  /** The class that declares it. */
  readonly parent: ExtensionTypeInfo;
  /** The contract that it offers. */
  readonly definition: SlotDefinition;
  /** As declared; a slot's events carry them as its contract's schema parsed them. */
  readonly params: Params;
  /** The versions of the contract that it works with, as a semver range. */
  readonly version: string | undefined;
  /** The open slots that it fits. */
  readonly registeredIn: ReadonlySet<SlotInfo>;
}

/** A slot as its class declares it. */
export interface SlotTypeInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'SlotTypeInfo';
  /** The class that declares it. */
  readonly parent: ExtensionTypeInfo;
  /** The contract that it takes. */
  readonly definition: SlotDefinition;
  /** It takes every fitting plug, and not only the first. */
  readonly multiple: boolean;
  /** It is filled without the host's choosing. */
  readonly autoPlug: boolean;
  /** It is opened along with its host. */
  readonly autoOpen: boolean;
  /** It gets instances of its own, instead of the shared ones. */
  readonly unique: boolean;
  /** The host runs only while it is filled. */
  readonly required: boolean;
}

/** `waiting` is an instance that has not been started because a required slot is empty. */
export type ExtensionState = 'waiting' | 'starting' | 'started' | 'stopping' | 'released';

/** A live instance of an extension type, named after it. */
export interface ExtensionInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'ExtensionInfo';
  /** Its type. */
  readonly parent: ExtensionTypeInfo;
  /** The instance itself. */
  readonly object: object;
  /** The one instance that hosts share, as opposed to one made for a single host. */
  readonly shared: boolean;
  /** Where it is in its life. */
  readonly state: ExtensionState;
  /** Milliseconds since the epoch. */
  readonly createdAt: number;
  /** Milliseconds that `start` took, 0 without one; undefined until it has started. */
  readonly startDuration: number | undefined;
  /** Where it runs, if it is isolated. Each read gives the figures of that moment. */
  readonly process: ProcessStatus | undefined;
  /** One for each plug of its type. */
  readonly plugs: readonly PlugInfo[];
  /** Its slots, with those that it added through its context. */
  readonly slots: readonly SlotInfo[];
}

/** A plug of a live instance. */
export interface PlugInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'PlugInfo';
  /** The instance. */
  readonly parent: ExtensionInfo;
  /** The plug as it is declared. */
  readonly type: PlugTypeInfo;
  /** The slots that hold it now. */
  readonly pluggedInto: ReadonlySet<SlotInfo>;
}

/** A slot of a live instance. */
export interface SlotInfo extends ElementInfo {
  /** Tells the kinds of element apart. */
  readonly kind: 'SlotInfo';
  /** The host. */
  readonly parent: ExtensionInfo;
  /** The slot as it is declared. */
  readonly type: SlotTypeInfo;
  /** A closed slot holds nothing, and has nothing registered. */
  readonly isOpen: boolean;
  /** When it was last opened, in milliseconds since the epoch. */
  readonly openedAt: number | undefined;
  /** The plug types that fit it, whether or not they are plugged. */
  readonly registered: ReadonlySet<PlugTypeInfo>;
  /** In the order of their arrival. */
  readonly plugged: ReadonlySet<PlugInfo>;
  /** The same plugs in the order of discovery, `before` and `after`, however late each arrived. */
  readonly ordered: readonly PlugInfo[];
}

/** Any element of the model. */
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

/** The name of a kind of element, which is also a scope of metrics. */
export type ElementKind = ModelElement['kind'];

/** The type of the elements of one kind. */
export type ElementOf<K extends ElementKind> = Extract<ModelElement, { kind: K }>;
