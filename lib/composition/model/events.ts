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
  readonly slot: SlotInfo;
  readonly plugType: PlugTypeInfo;
  readonly extensionType: ExtensionTypeInfo;
  readonly params: ParamsOf<C>;
  /** Asks for it to be plugged into this slot. A failure is a problem of the runtime. */
  plug(): void;
}

/** An instance has been connected to a slot, or disconnected from it. */
export interface PlugEvent<C = string> {
  readonly slot: SlotInfo;
  readonly plug: PlugInfo;
  /** The contributor. */
  readonly extension: ExtensionInfo;
  /** The contributor's instance itself: there is no proxy. */
  readonly object: PluginOf<C>;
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
  created: { readonly extension: ExtensionInfo };
  released: { readonly extension: ExtensionInfo };
  started: { readonly extension: ExtensionInfo };
  stopped: { readonly extension: ExtensionInfo };
  opened: { readonly slot: SlotInfo };
  closed: { readonly slot: SlotInfo };
  registered: RegisterEvent;
  unregistered: RegisterEvent;
  plugged: PlugEvent;
  unplugged: PlugEvent;
  taskQueued: { readonly task: string };
  taskStarted: { readonly task: string };
  taskDone: { readonly task: string };
  problem: PluginError;
}
