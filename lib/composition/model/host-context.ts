import type { PluginCalls, PluginContext } from '../../block';
import type { Contract, PluginOf } from '../../core/contract';
import type { SlotOptions } from '../declarations/declaration';
import type { PlugEvent, RegisterEvent } from './events';
import type { ExtensionInfo, SlotInfo } from './model';

/** The options of `context.addSlot`, whose handlers are functions. */
export interface AddedSlotOptions<C = string> extends Omit<SlotOptions, 'required'> {
  /** A plug's type that fits has become known. */
  onRegistered?(event: RegisterEvent<C>): unknown;
  /** A plug's type is no longer known. */
  onUnregistered?(event: RegisterEvent<C>): unknown;
  /** An instance has been connected. */
  onPlugged?(event: PlugEvent<C>): unknown;
  /** An instance has been disconnected. */
  onUnplugged?(event: PlugEvent<C>): unknown;
}

/** An extension's context, for the code that stands below the `Runtime` and so cannot name it. */
export interface HostContext extends PluginContext {
  /** The runtime that it runs in. */
  readonly runtime: unknown;
  /** The extension's own element in the model. */
  readonly extension: ExtensionInfo;
  /** Its slot for a contract, with the typed ways to call its plugins. `name` picks one of several. */
  slot<T>(contract: Contract<T>, name?: string): SlotInfo & PluginCalls<T>;
  /** One of the extension's own slots, by name. */
  slot(name: string): SlotInfo & PluginCalls;
  /** A slot of this instance alone. It is filled once the current change is done. */
  addSlot<C extends Contract | string>(
    contract: C,
    options?: AddedSlotOptions<C>,
  ): SlotInfo & PluginCalls<PluginOf<C>>;
  /** Empties and removes a slot that `addSlot` gave. */
  removeSlot(slot: SlotInfo): void;
}
