import type { Contract, Params } from '../../core/contract';
import type { Owned } from '../../core/disposal';
import type { PluginError } from '../../core/errors';
import { statOrNothing } from '../../core/watch-plan';
import { fieldsOf } from '../../core/schema-fields';
import type { Declared, DeclaredPlug, DeclaredSlot } from '../declarations/declaration';
import type { ExtensionNode, SlotNode } from './instance-nodes';
import { asSet, type LazySet, listOfMembers, withMember } from './lazy-set';
import type * as model from './model';

/** A new instance. Without a `scope`, its own `dispose` method is all that there is to call. */
export type Made = Pick<Owned<object>, 'value' | 'isCurrent'> & Partial<Pick<Owned, 'scope'>>;

/** All that it takes to make an extension type. It outlives the type, for a rollback. */
export interface Blueprint {
  readonly declared: Declared;
  /** Its place among the extensions of its plugin module. */
  readonly position: number;
  /**
   * Present if it was described without its code. Evaluates that, and gives the declaration with
   * its contracts, or nothing if the file has changed since.
   */
  load?: () => Promise<Declared | undefined>;
  construct(): Made;
}

const NONE: readonly never[] = [];

export class RootNode implements model.RuntimeInfo {
  readonly kind = 'Runtime';
  readonly id = 0;
  readonly name = 'Runtime';
  readonly parent = undefined;
  readonly plugins = new Set<PluginNode>();
  readonly contracts = new Set<ContractNode>();
  startedAt: number | undefined;
  #lastId = 0;

  constructor(private readonly queue: { readonly length: number }) {}

  get queueLength(): number {
    return this.queue.length;
  }

  nextId(): number {
    return ++this.#lastId;
  }
}

export type PluginDetails = Partial<
  Pick<PluginNode, 'file' | 'provider' | 'fileSize' | 'loadDuration' | 'rank'>
>;

export class PluginNode implements model.PluginInfo {
  readonly kind = 'PluginInfo';
  readonly id: number;
  #extensionTypes: LazySet<TypeNode>;
  provider: string | undefined;
  file: string | undefined;
  fileSize: number;
  loadDuration: number | undefined;
  reloads = 0;
  failures = 0;
  /** Its place in the order of discovery. */
  rank: number;
  removed = false;

  constructor(
    readonly parent: RootNode,
    readonly name: string,
    details: PluginDetails,
  ) {
    this.id = parent.nextId();
    this.file = details.file;
    this.provider = details.provider;
    this.fileSize = details.fileSize ?? 0;
    this.loadDuration = details.loadDuration;
    this.rank = details.rank ?? -1;
  }

  get extensionTypes(): Set<TypeNode> {
    return (this.#extensionTypes = asSet(this.#extensionTypes));
  }

  listTypes(): TypeNode[] {
    return listOfMembers(this.#extensionTypes);
  }

  addType(member: TypeNode): void {
    this.#extensionTypes = withMember(this.#extensionTypes, member);
  }
}

export class ContractNode implements model.ContractInfo {
  readonly kind = 'ContractInfo';
  readonly id: number;
  readonly slotDefinitions = new Set<DefinitionNode>();
  #fileSize: number | undefined;

  constructor(
    readonly parent: RootNode,
    readonly name: string,
    readonly file: string | undefined,
  ) {
    this.id = parent.nextId();
  }

  get fileSize(): number {
    return (this.#fileSize ??= (this.file && statOrNothing(this.file)?.size) || 0);
  }
}

export class DefinitionNode implements model.SlotDefinition {
  readonly kind = 'SlotDefinition';
  readonly id: number;
  /** The plugs on offer. Those of new code that waits to be swapped in are not, yet. */
  #plugTypes: LazySet<PlugTypeNode>;
  readonly slotTypes = new Set<SlotTypeNode>();
  readonly slots = new Set<SlotNode>();
  /** The contracts that slots and plugs hold under this name, with the number of holders. */
  readonly ofSlots = new Map<Contract, number>();
  readonly ofPlugs = new Map<Contract, number>();
  contract: Contract | undefined;
  users = 0;

  constructor(
    public parent: ContractNode,
    readonly name: string,
  ) {
    this.id = parent.parent.nextId();
  }

  get plugTypes(): Set<PlugTypeNode> {
    return (this.#plugTypes = asSet(this.#plugTypes));
  }

  addPlugType(member: PlugTypeNode): void {
    this.#plugTypes = withMember(this.#plugTypes, member);
  }

  listPlugTypes(): PlugTypeNode[] {
    return listOfMembers(this.#plugTypes);
  }

  get params(): readonly model.ParamDefinition[] {
    return fieldsOf(this.contract?.params);
  }
}

export class TypeNode implements model.ExtensionTypeInfo {
  readonly kind = 'ExtensionTypeInfo';
  readonly id: number;
  readonly name: string;
  #extensions: LazySet<ExtensionNode>;
  plugTypes: readonly PlugTypeNode[] = NONE;
  slotTypes: readonly SlotTypeNode[] = NONE;
  shared: ExtensionNode | undefined;
  /** Why it is not tried again. `outdated` is no fault: its new code is about to be read. */
  failure: PluginError | 'outdated' | undefined;
  loaded: boolean;
  removed = false;

  constructor(
    readonly parent: PluginNode,
    readonly blueprint: Blueprint,
  ) {
    this.id = parent.parent.nextId();
    this.name = blueprint.declared.name;
    this.loaded = !blueprint.load;
  }

  get extensions(): Set<ExtensionNode> {
    return (this.#extensions = asSet(this.#extensions));
  }

  addExtension(member: ExtensionNode): void {
    this.#extensions = withMember(this.#extensions, member);
  }

  /** Tells it from an extension of the same name in another module. */
  get fullName(): string {
    return `${this.parent.name}#${this.name}`;
  }

  get hasRetiredServices(): boolean {
    for (const { owned } of this.extensions) if (owned.isCurrent?.() === false) return true;
    return false;
  }

  isVersionOf(other: TypeNode): boolean {
    if (this === other) return true;
    return this.parent === other.parent && this.name === other.name && Boolean(this.parent.file);
  }

  /** The same for every version of its code. */
  get lineage(): string {
    return `${this.parent.id}#${this.name}`;
  }
}

export class PlugTypeNode implements model.PlugTypeInfo {
  readonly kind = 'PlugTypeInfo';
  readonly id: number;
  readonly name: string;
  readonly params: Params;
  readonly version: string | undefined;
  #registeredIn: LazySet<SlotNode>;
  contract: Contract | undefined;

  constructor(
    readonly parent: TypeNode,
    readonly definition: DefinitionNode,
    declared: DeclaredPlug,
  ) {
    this.id = parent.parent.parent.nextId();
    this.name = declared.contractName;
    this.params = declared.params;
    this.version = declared.version;
  }

  get registeredIn(): Set<SlotNode> {
    return (this.#registeredIn = asSet(this.#registeredIn));
  }

  addSlot(member: SlotNode): void {
    this.#registeredIn = withMember(this.#registeredIn, member);
  }
}

export class SlotTypeNode implements model.SlotTypeInfo {
  readonly kind = 'SlotTypeInfo';
  readonly id: number;
  readonly name: string;
  readonly multiple: boolean;
  readonly autoPlug: boolean;
  readonly autoOpen: boolean;
  readonly unique: boolean;
  readonly required: boolean;
  readonly handlers: DeclaredSlot['handlers'];
  contract: Contract | undefined;

  constructor(
    readonly parent: TypeNode,
    readonly definition: DefinitionNode,
    declared: DeclaredSlot,
    /** Made through the context of one instance, and not declared by the class. */
    readonly added: boolean,
  ) {
    this.id = parent.parent.parent.nextId();
    this.name = declared.name;
    this.multiple = declared.multiple;
    this.autoPlug = declared.autoPlug;
    this.autoOpen = declared.autoOpen;
    this.unique = declared.unique;
    this.required = declared.required;
    this.handlers = declared.handlers;
  }
}
