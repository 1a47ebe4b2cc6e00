import type { Params } from '../../core/contract';
import type { ExtensionState, ParamDefinition } from '../model/model';

export interface ElementSnapshot {
  /** Unique within one runtime. */
  id: number;
  /** The element's name. */
  name: string;
  /** The id of its parent; the runtime's is 0. */
  parent: number;
}

/** The whole model as plain data. Elements refer to each other by id. */
export interface RuntimeSnapshot {
  /** Each `PluginInfo`. */
  plugins: (ElementSnapshot & {
    file?: string;
    provider?: string;
    fileSize: number;
    loadDuration?: number;
    reloads: number;
    failures: number;
  })[];
  /** Each `ContractInfo`. */
  contracts: (ElementSnapshot & { file?: string; fileSize: number })[];
  /** Each `SlotDefinition`. */
  slotDefinitions: (ElementSnapshot & { version?: string; params: ParamDefinition[] })[];
  /** Each `ExtensionTypeInfo`. */
  extensionTypes: ElementSnapshot[];
  /** Each `PlugTypeInfo`. */
  plugTypes: (ElementSnapshot & { definition: number; params: Params; version?: string })[];
  /** Each `SlotTypeInfo`. */
  slotTypes: (ElementSnapshot & {
    definition: number;
    multiple: boolean;
    autoPlug: boolean;
    autoOpen: boolean;
    unique: boolean;
    required: boolean;
  })[];
  /** Each `ExtensionInfo`. */
  extensions: (ElementSnapshot & {
    shared: boolean;
    state: ExtensionState;
    createdAt: number;
    startDuration?: number;
  })[];
  /** Each `PlugInfo`. */
  plugs: (ElementSnapshot & { type: number })[];
  /** Each `SlotInfo`. */
  slots: (ElementSnapshot & {
    type: number;
    isOpen: boolean;
    openedAt?: number;
    /** Ids of plug types. */
    registered: number[];
    /** Ids of plugs, in the order of `SlotInfo.ordered`. */
    plugged: number[];
  })[];
  /** Each of `runtime.problems`. */
  problems: { code: string; culprit?: string; message: string }[];
}
