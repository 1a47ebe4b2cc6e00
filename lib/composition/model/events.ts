import type { Contract, Params, PluginOf } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import type {
  ExtensionInfo,
  ExtensionTypeInfo,
  ModelElement,
  PlugInfo,
  PlugTypeInfo,
  SlotInfo,
} from './model';

export type ParamsOf<C> = C extends Contract<unknown, infer P> ? P : Params;

/** A plug's type has become known to an open slot that it fits, or is no longer. */
export interface RegisterEvent<C = string> {
  /** The host's slot. */
  readonly slot: SlotInfo;
  /** The plug as its class declares it. */
  readonly plugType: PlugTypeInfo;
  /** That class. It need not have been loaded. */
  readonly extensionType: ExtensionTypeInfo;
  /** The plug's parameters, as the contract's schema parsed them. */
  readonly params: ParamsOf<C>;
  /** Asks for it to be plugged into this slot. A failure is a problem of the runtime. */
  plug(): void;
}

/** An instance has been connected to a slot, or disconnected from it. */
export interface PlugEvent<C = string> {
  /** The host's slot. */
  readonly slot: SlotInfo;
  /** The contributor's plug. */
  readonly plug: PlugInfo;
  /** The contributor. */
  readonly extension: ExtensionInfo;
  /** The contributor's instance itself: there is no proxy. */
  readonly object: PluginOf<C>;
  /** The plug's parameters, as the contract's schema parsed them. */
  readonly params: ParamsOf<C>;
  /** Asks for it to be unplugged from this slot. */
  unplug(): void;
}

/** Listeners are called synchronously, once the model shows the change. */
export interface RuntimeEvents {
  /** Any element has joined the model, parents before children. */
  added: { readonly element: ModelElement };
  /** Any element has left the model, children before parents. */
  removed: { readonly element: ModelElement };
  /** A plugin module's counts, or a slot definition's contract, have changed. */
  updated: { readonly element: ModelElement };
  /** An instance has been constructed. */
  created: { readonly extension: ExtensionInfo };
  /** An instance has been let go of for good. */
  released: { readonly extension: ExtensionInfo };
  /** An instance has started. */
  started: { readonly extension: ExtensionInfo };
  /** An instance has stopped. A host whose required slot emptied may start again. */
  stopped: { readonly extension: ExtensionInfo };
  /** A slot has been opened. */
  opened: { readonly slot: SlotInfo };
  /** A slot has been closed. */
  closed: { readonly slot: SlotInfo };
  /** A plug's type has become known to an open slot that it fits. */
  registered: RegisterEvent;
  /** A plug's type is no longer known to a slot. */
  unregistered: RegisterEvent;
  /** An instance has been connected to a slot. */
  plugged: PlugEvent;
  /** An instance has been disconnected from a slot. */
  unplugged: PlugEvent;
  /** A change waits for its turn; `task` describes it. */
  taskQueued: { readonly task: string };
  /** A change has begun. */
  taskStarted: { readonly task: string };
  /** A change has ended, whether or not it worked. */
  taskDone: { readonly task: string };
  /** There is a new problem. With no listener it is a process warning. */
  problem: PluginError;
}
