import type { Params } from '../../core/contract';
import type { ExtensionState, ParamDefinition } from '../model/model';

export interface ElementSnapshot {
  id: number;
  name: string;
  /** The id of its parent; the runtime's is 0. */
  parent: number;
}

/** The whole model as plain data. Elements refer to each other by id. */
export interface RuntimeSnapshot {
  plugins: (ElementSnapshot & {
    file?: string;
    provider?: string;
    fileSize: number;
    loadDuration?: number;
    reloads: number;
    failures: number;
  })[];
  contracts: (ElementSnapshot & { file?: string; fileSize: number })[];
  slotDefinitions: (ElementSnapshot & { version?: string; params: ParamDefinition[] })[];
  extensionTypes: ElementSnapshot[];
  plugTypes: (ElementSnapshot & { definition: number; params: Params; version?: string })[];
  slotTypes: (ElementSnapshot & {
    definition: number;
    multiple: boolean;
    autoPlug: boolean;
    autoOpen: boolean;
    unique: boolean;
    required: boolean;
  })[];
  extensions: (ElementSnapshot & {
    shared: boolean;
    state: ExtensionState;
    createdAt: number;
    startDuration?: number;
  })[];
  plugs: (ElementSnapshot & { type: number })[];
  slots: (ElementSnapshot & {
    type: number;
    isOpen: boolean;
    openedAt?: number;
    /** Ids of plug types. */
    registered: number[];
    /** Ids of plugs, in the order of `SlotInfo.ordered`. */
    plugged: number[];
  })[];
  problems: { code: string; culprit?: string; message: string }[];
}
