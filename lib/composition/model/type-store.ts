import { basename, sep } from 'node:path';
import { type Contract, contractFile } from '../../core/contract';
import { ownCode } from '../../core/files';
import type { Declared, DeclaredPlug, DeclaredSlot } from '../declarations/declaration';
import type { EventHub } from './event-hub';
import {
  type TypeSpec,
  ContractNode,
  SlotDefinitionNode,
  type PluginDetails,
  PluginNode,
  PlugTypeNode,
  RootNode,
  SlotTypeNode,
  TypeNode,
} from './nodes';

export const CORE = '(core)';
const BY_NAME = '(by name)';

/** Whether it is the extension that hosts the Discovery and Startup slots. */
export function isCore({ parent, plugTypes }: TypeNode): boolean {
  return parent.name === CORE && plugTypes.length === 0;
}

/** Modules that the index has described, and that have no elements until they are needed. */
export interface Unlisted {
  /** Adds those that offer the contract; with none, all. */
  add(contract?: string): void;
}

/** The static half of the model: what is known, as opposed to what runs. */
export class TypeStore {
  readonly definitions = new Map<string, SlotDefinitionNode>();
  readonly #contractModules = new Map<string, ContractNode>();

  readonly root: RootNode;
  /** The contracts that some slot has been declared for. */
  readonly wanted = new Set<string>();
  /** Set once anybody has looked at the whole model, which from then on has all its elements. */
  isObserved = false;
  unlisted: Unlisted | undefined;
  readonly #plugins = new Set<PluginNode>();
  readonly #contracts = new Set<ContractNode>();
  #isSorted = true;

  constructor(
    queue: { readonly length: number },
    private readonly events: EventHub,
  ) {
    this.root = new RootNode(queue, this);
  }

  /** The plugin modules that have elements now. */
  get listed(): ReadonlySet<PluginNode> {
    return this.#plugins;
  }

  observe(): void {
    if (this.isObserved) return;
    this.isObserved = true;
    this.unlisted?.add();
  }

  /** All of them, in the order that a restart would give. */
  plugins(): Set<PluginNode> {
    this.observe();
    if (this.#isSorted) return this.#plugins;
    this.#isSorted = true;
    const all = [...this.#plugins];
    if (all.every(({ rank }, index) => index === 0 || all[index - 1]!.rank <= rank)) {
      return this.#plugins;
    }
    this.#plugins.clear();
    for (const plugin of all.sort((a, b) => a.rank - b.rank)) this.#plugins.add(plugin);
    return this.#plugins;
  }

  contracts(): Set<ContractNode> {
    this.observe();
    return this.#contracts;
  }

  *types(): Generator<TypeNode> {
    for (const plugin of this.plugins()) yield* plugin.extensionTypes;
  }

  addPlugin(name: string, details: PluginDetails = {}): PluginNode {
    const plugin = new PluginNode(this.root, name, details);
    this.#plugins.add(plugin);
    this.#isSorted = false;
    this.events.emit('added', { element: plugin });
    return plugin;
  }

  /** Tells the listeners, if that changes anything that they can see. */
  updatePlugin(
    plugin: PluginNode,
    { rank, ...details }: PluginDetails & { reloads?: number },
  ): void {
    if (rank !== undefined && rank !== plugin.rank) [plugin.rank, this.#isSorted] = [rank, false];
    if (Object.entries(details).every(([key, value]) => Reflect.get(plugin, key) === value)) return;
    this.events.emit('updated', { element: Object.assign(plugin, details) });
  }

  /** Items may have changed places, though nothing was plugged or unplugged. */
  forgetOrder(): void {
    for (const { slots } of this.definitions.values())
      for (const slot of slots) slot.forgetMembers();
  }

  removePlugin(plugin: PluginNode): void {
    plugin.removed = true;
    this.#plugins.delete(plugin);
    this.events.emit('removed', { element: plugin });
  }

  addType(plugin: PluginNode, spec: TypeSpec): TypeNode {
    const { plugs, slots } = spec.declared;
    const type = new TypeNode(plugin, spec);
    if (slots.length > 0)
      type.slotTypes = slots.map((slot) => this.#makeSlotType(type, slot, false));
    type.plugTypes = plugs.map((plug) => this.#makePlugType(type, plug));
    plugin.addType(type);
    if (this.events.isHeard.added) {
      for (const element of [type, ...type.plugTypes, ...type.slotTypes]) {
        this.events.emit('added', { element });
      }
    }
    if (slots.length > 0) for (const { contractName } of slots) this.#want(contractName);
    return type;
  }

  removeType(type: TypeNode): void {
    type.parent.extensionTypes.delete(type);
    const parts = [...type.plugTypes, ...type.slotTypes];
    for (const element of [...parts, type]) this.events.emit('removed', { element });
    for (const part of parts) this.#release(part);
  }

  addSlotType(type: TypeNode, declared: DeclaredSlot): SlotTypeNode {
    const slotType = this.#makeSlotType(type, declared, true);
    type.slotTypes = [...type.slotTypes, slotType];
    this.events.emit('added', { element: slotType });
    this.#want(declared.contractName);
    return slotType;
  }

  removeSlotType(slotType: SlotTypeNode): void {
    slotType.parent.slotTypes = slotType.parent.slotTypes.filter((other) => other !== slotType);
    this.events.emit('removed', { element: slotType });
    this.#release(slotType);
  }

  /** The index knows contracts by name only; their definitions come with the module's code. */
  bindContracts(type: TypeNode, { plugs, slots }: Declared): void {
    const known = new Map<string, Contract>();
    for (const { contract } of [...plugs, ...slots]) {
      if (contract) known.set(contract.name, contract);
    }
    for (const part of [...type.slotTypes, ...type.plugTypes]) {
      if (!part.contract) this.#bind(part, known.get(part.definition.name));
    }
  }

  #makePlugType(type: TypeNode, declared: DeclaredPlug): PlugTypeNode {
    const definition = this.#use(declared.contractName, declared.contract);
    const plugType = new PlugTypeNode(type, definition, declared);
    if (declared.contract) this.#bind(plugType, declared.contract);
    return plugType;
  }

  #makeSlotType(type: TypeNode, declared: DeclaredSlot, added: boolean): SlotTypeNode {
    const definition = this.#use(declared.contractName, declared.contract);
    const slotType = new SlotTypeNode(type, definition, declared, added);
    definition.slotTypes.add(slotType);
    this.#bind(slotType, declared.contract);
    return slotType;
  }

  #want(contract: string): void {
    if (this.wanted.size < this.wanted.add(contract).size) this.unlisted?.add(contract);
  }

  #use(name: string, contract: Contract | undefined): SlotDefinitionNode {
    let definition = this.definitions.get(name);
    if (!definition) {
      definition = new SlotDefinitionNode(this.#moduleOf(contract), name);
      definition.contract = contract;
      definition.parent.slotDefinitions.add(definition);
      this.definitions.set(name, definition);
      this.events.emit('added', { element: definition });
    }
    definition.users++;
    return definition;
  }

  #release(part: PlugTypeNode | SlotTypeNode): void {
    const { definition } = part;
    if (part.kind === 'SlotTypeInfo') definition.slotTypes.delete(part);
    if (--definition.users > 0) return this.#count(part, -1);
    this.definitions.delete(definition.name);
    definition.parent.slotDefinitions.delete(definition);
    this.events.emit('removed', { element: definition });
    this.#dropIfEmpty(definition.parent);
  }

  #bind(part: PlugTypeNode | SlotTypeNode, contract: Contract | undefined): void {
    part.contract = contract;
    this.#count(part, 1);
  }

  #count({ kind, contract, definition }: PlugTypeNode | SlotTypeNode, change: number): void {
    if (!contract) return;
    const holders = kind === 'SlotTypeInfo' ? definition.ofSlots : definition.ofPlugs;
    const count = (holders.get(contract) ?? 0) + change;
    if (count > 0) holders.set(contract, count);
    else holders.delete(contract);
    if (count === 0 || count === change) this.#redefine(definition);
  }

  /** A host's idea of the contract goes before a contributor's. */
  #redefine(definition: SlotDefinitionNode): void {
    const { ofSlots, ofPlugs, parent: previous } = definition;
    const contract = ofSlots.keys().next().value ?? ofPlugs.keys().next().value;
    if (contract === definition.contract) return;
    const module = this.#moduleOf(contract);
    previous.slotDefinitions.delete(definition);
    module.slotDefinitions.add(definition);
    Object.assign(definition, { contract, parent: module });
    this.events.emit('updated', { element: definition });
    this.#dropIfEmpty(previous);
  }

  #moduleOf(contract: Contract | undefined): ContractNode {
    const definedIn = contract && contractFile(contract);
    const core = definedIn?.startsWith(ownCode + sep);
    const file = core ? undefined : definedIn;
    const key = file ?? (core ? CORE : BY_NAME);
    let module = this.#contractModules.get(key);
    if (!module) {
      module = new ContractNode(this.root, basename(key), file);
      this.#contractModules.set(key, module);
      this.#contracts.add(module);
      this.events.emit('added', { element: module });
    }
    return module;
  }

  #dropIfEmpty(module: ContractNode): void {
    if (module.slotDefinitions.size > 0) return;
    this.#contractModules.delete(module.file ?? module.name);
    this.#contracts.delete(module);
    this.events.emit('removed', { element: module });
  }
}
