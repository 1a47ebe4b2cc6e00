import type { Contract, Params } from '../../core/contract';

/** The options of `@extension`. */
export interface ExtensionOptions {
  /** The class's name if left out. */
  name?: string;
  /** Names of extensions that come earlier than this one, among the plugs of one slot. */
  after?: readonly string[];
  /** Names of extensions that come later than this one. Unknown names are ignored. */
  before?: readonly string[];
  /** `overlap` starts new code before it stops the old, so that hosts never see a gap. */
  replace?: 'restart' | 'overlap';
}

/** The options of `@plug`. */
export interface PlugOptions<P = Params> {
  /** What hosts can learn of it without creating it. The contract's schema checks them. */
  params?: P;
  /** The versions of the contract that it works with, as a semver range. */
  version?: string;
}

/** The options of a slot, its handlers aside. */
export interface SlotOptions {
  /** Tells two slots of one contract apart; the contract's name if left out. */
  name?: string;
  /** Take every fitting plug. Otherwise the first, and the next when that one leaves. */
  multiple?: boolean;
  /** `false`: the host chooses in `onRegistered`, with `event.plug()`. */
  autoPlug?: boolean;
  /** `false`: closed until it is opened by hand. */
  autoOpen?: boolean;
  /** Instances for this slot alone, instead of the shared ones. */
  unique?: boolean;
  /** The host starts only once the slot is filled, and stops when it empties. */
  required?: boolean;
}

export const HANDLERS = ['onRegistered', 'onUnregistered', 'onPlugged', 'onUnplugged'] as const;
export type HandlerName = (typeof HANDLERS)[number];

/** The value of an extension's `static extension` field. */
export interface ExtensionDeclaration extends ExtensionOptions {
  /** The contracts that it offers. */
  plugs?: readonly (PlugOptions & { contract: Contract | string })[];
  /** The contracts that it takes. A handler is given as the name of a method. */
  slots?: readonly (SlotOptions & { contract: Contract | string } & {
    [K in HandlerName]?: string;
  })[];
}

interface ContractUse {
  readonly contractName: string;
  /** Missing where it was given by name, or comes from the index. */
  readonly contract?: Contract;
}

export interface DeclaredPlug extends ContractUse {
  readonly params: Params;
  readonly version?: string;
}

export interface DeclaredSlot extends ContractUse, Readonly<Required<SlotOptions>> {
  /** Names of the host's methods; or functions, for a slot that was added through a context. */
  readonly handlers: { readonly [K in HandlerName]?: string | ((event: never) => unknown) };
}

/** A declaration that has been checked, with its defaults filled in. */
export interface Declared {
  readonly name: string;
  readonly plugs: readonly DeclaredPlug[];
  readonly slots: readonly DeclaredSlot[];
  readonly after: readonly string[];
  readonly before: readonly string[];
  readonly overlap: boolean;
}
