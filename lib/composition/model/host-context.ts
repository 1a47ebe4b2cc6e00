import type { Contract } from '../../core/contract';
import type { SlotOptions } from '../declarations/declaration';
import type { PlugEvent, RegisterEvent } from './events';
import type { ExtensionInfo, SlotInfo } from './model';

/** An EventEmitter, an EventTarget, or anything whose `on` returns the way to unsubscribe. */
export type Emitter =
  | { on(event: never, listener: never): unknown }
  | { addEventListener(event: never, listener: never): unknown };

export interface AddedSlotOptions<C = string> extends Omit<SlotOptions, 'required'> {
  onRegistered?(event: RegisterEvent<C>): unknown;
  onUnregistered?(event: RegisterEvent<C>): unknown;
  onPlugged?(event: PlugEvent<C>): unknown;
  onUnplugged?(event: PlugEvent<C>): unknown;
}

/** An extension's context, for the code that stands below the `Runtime` and so cannot name it. */
export interface HostContext {
  /** Aborts when the extension is about to stop. */
  readonly signal: AbortSignal;
  readonly runtime: unknown;
  readonly extension: ExtensionInfo;
  onDispose(cleanup: () => unknown): void;
  /** Returns the function that cancels it, as do `setTimeout` and `on`. */
  setInterval(callback: () => unknown, milliseconds: number): () => void;
  setTimeout(callback: () => unknown, milliseconds: number): () => void;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the emitter decides
  on(emitter: Emitter, event: string | symbol, listener: (...args: any[]) => unknown): () => void;
  /** One of the extension's own slots, by name. */
  slot(name: string): SlotInfo;
  /** A slot of this instance alone. It is filled once the current change is done. */
  addSlot<C extends Contract | string>(contract: C, options?: AddedSlotOptions<C>): SlotInfo;
  removeSlot(slot: SlotInfo): void;
  /** Makes an error that the extension has caught one of the runtime's problems. */
  report(error: unknown): void;
}
