import type { Contract } from '../../core/contract';
import type { SlotOptions } from '../declarations/declaration';
import type { PlugEvent, RegisterEvent } from './events';
import type { ExtensionInfo, SlotInfo } from './model';

/** An EventEmitter, an EventTarget, or anything whose `on` returns the way to unsubscribe. */
export type Emitter =
  | { on(event: never, listener: never): unknown }
  | { addEventListener(event: never, listener: never): unknown };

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
export interface HostContext {
  /** Aborts when the extension is about to stop. */
  readonly signal: AbortSignal;
  /** The runtime that it runs in. */
  readonly runtime: unknown;
  /** The extension's own element in the model. */
  readonly extension: ExtensionInfo;
  /** Runs `cleanup` after `stop()`, or after a failed `start`. The last one added runs first. */
  onDispose(cleanup: () => unknown): void;
  /** Returns the function that cancels it, as do `setTimeout` and `on`. */
  setInterval(callback: () => unknown, milliseconds: number): () => void;
  /** A timer that ends with the extension. */
  setTimeout(callback: () => unknown, milliseconds: number): () => void;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the emitter decides
  /** Listens to `emitter` until the extension stops. */
  on(emitter: Emitter, event: string | symbol, listener: (...args: any[]) => unknown): () => void;
  /** One of the extension's own slots, by name. */
  slot(name: string): SlotInfo;
  /** A slot of this instance alone. It is filled once the current change is done. */
  addSlot<C extends Contract | string>(contract: C, options?: AddedSlotOptions<C>): SlotInfo;
  /** Empties and removes a slot that `addSlot` gave. */
  removeSlot(slot: SlotInfo): void;
  /** Makes an error that the extension has caught one of the runtime's problems. */
  report(error: unknown): void;
}
