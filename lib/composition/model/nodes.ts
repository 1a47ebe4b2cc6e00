import type { Calls, Handle, Lifetime } from '../../block';
import type { Contract, Params } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import { statOrNothing } from '../../core/watch-plan';
import { fieldsOf } from '../../core/schema-fields';
import type { Declared, DeclaredPlug, DeclaredSlot } from '../declarations/declaration';
import { asSet, type LazySet, listOfMembers, withMember } from './lazy-set';
import type * as model from './model';
import { orderPlugs } from './ordering';
import { nextChange, show, viewOf } from './views';

/** All that it takes to make an extension type. It outlives the type, for a rollback. */
export interface TypeSpec {
  readonly declared: Declared;
  /** Its place in the order of discovery: that of its item, and its own among that item's. */
  readonly rank: number;
  readonly position: number;
  /**
   * Present if it was described without its code. Evaluates that, and gives the declaration with
   * its contracts, or nothing if the file has changed since.
   */
  load?: () => Promise<Declared | undefined>;
  /** The same for every version of its code and options. */
  readonly lineage: string;
  /** Whether the application must not run without it. */
  readonly isRequired?: boolean;
  /** In what it differs from the latest that was written: its module's code, or its item. */
  pendingEdit?(): { readonly code: boolean; readonly item: boolean };
  /** Hears that an instance has started. */
  started?(): void;
  /** Makes an instance. Throws, or rejects with, the reason why it cannot. */
  activate(type: TypeNode): Handle | Promise<Handle>;
  /** Why an instance does not fit the contract of the entry that lists it. */
  check?(object: object): PluginError | undefined;
}

const NONE: readonly never[] = [];

export class RootNode implements model.RuntimeInfo {
  readonly kind = 'Runtime';
  readonly id = 0;
  readonly name = 'Runtime';
  readonly parent = undefined;
  startedAt: number | undefined;
  /** Makes what the methods of a slot stand on. */
  callsFor!: (slot: SlotNode) => Calls;
  #lastId = 0;

  constructor(
    private readonly queue: { readonly length: number },
    private readonly store: { plugins(): Set<PluginNode>; contracts(): Set<ContractNode> },
  ) {}

  get plugins(): Set<PluginNode> {
    return this.store.plugins();
  }

  get contracts(): Set<ContractNode> {
    return this.store.contracts();
  }

  get queueLength(): number {
    return this.queue.length;
  }

  /** Gives the first of `count` ids in a row. The others are for parts that are made later. */
  nextId(count = 1): number {
    return (this.#lastId += count) - count + 1;
  }
}

export type PluginDetails = Partial<
  Pick<PluginNode, 'name' | 'file' | 'provider' | 'fileSize' | 'loadDuration' | 'rank'>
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
    public name: string,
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
  readonly slotDefinitions = new Set<SlotDefinitionNode>();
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

export class SlotDefinitionNode implements model.SlotDefinition {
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
    // Plugs for a contract that has no slot may not be in the model until somebody looks at it.
    void this.parent.parent.plugins;
    return (this.#plugTypes = asSet(this.#plugTypes));
  }

  removePlugType(member: PlugTypeNode): void {
    (this.#plugTypes = asSet(this.#plugTypes)).delete(member);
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
    readonly spec: TypeSpec,
  ) {
    this.id = parent.parent.nextId();
    this.name = spec.declared.name;
    this.loaded = !spec.load;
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
    for (const { handle } of this.extensions) if (!handle.isCurrent) return true;
    return false;
  }

  isVersionOf(other: TypeNode): boolean {
    if (this === other) return true;
    return this.parent === other.parent && this.name === other.name && Boolean(this.parent.file);
  }

  /** What a slot's choices go by, the same for every version of its code. */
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
  #registeredIn: Set<SlotNode> | undefined;
  contract: Contract | undefined;

  constructor(
    readonly parent: TypeNode,
    readonly definition: SlotDefinitionNode,
    declared: DeclaredPlug,
  ) {
    this.id = parent.parent.parent.nextId();
    this.name = declared.contractName;
    this.params = declared.params;
    this.version = declared.version;
  }

  get registeredIn(): Set<SlotNode> {
    if (this.#registeredIn) return this.#registeredIn;
    const links = [...this.definition.slots].flatMap((slot) => slot.links.get(this) ?? []);
    return (this.#registeredIn = viewOf(links, 'registeredAt', ({ slot }) => slot));
  }

  showRegistration({ slot, registeredAt }: Link): void {
    if (this.#registeredIn) show(this.#registeredIn, slot, registeredAt);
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
    readonly definition: SlotDefinitionNode,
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

const NO_SLOTS: readonly SlotNode[] = [];

export class ExtensionNode implements model.ExtensionInfo {
  readonly kind = 'ExtensionInfo';
  readonly id: number;
  readonly name: string;
  readonly object: object;
  readonly createdAt = Date.now();
  /** The links that keep it alive: those it is plugged through, and those that wait for it. */
  #holders: LazySet<Link>;
  #plugs: readonly PlugNode[] | undefined;
  slots: readonly SlotNode[] = NO_SLOTS;
  state: model.ExtensionState = 'waiting';
  startDuration: number | undefined;
  lifetime: Lifetime | undefined;
  /** Settles when its `run` returns; undefined unless that is going on. */
  running: Promise<void> | undefined;
  /** Kept alive whether or not a slot holds it. */
  pinned = false;
  /** Its slots are being filled, further up the current task. */
  isComingUp = false;
  releasing = false;
  /** It has stopped for good, and its slots take no new calls. */
  isEmptying = false;

  constructor(
    readonly parent: TypeNode,
    readonly handle: Handle,
    readonly shared: boolean,
  ) {
    this.id = parent.parent.parent.nextId(1 + parent.plugTypes.length);
    this.name = parent.name;
    this.object = handle.value as object;
  }

  get plugs(): readonly PlugNode[] {
    return (this.#plugs ??= this.parent.plugTypes.map(
      (type, index) => new PlugNode(this, type, this.id + 1 + index),
    ));
  }

  plugOf(type: PlugTypeNode): PlugNode {
    return this.plugs[this.parent.plugTypes.indexOf(type)]!;
  }

  showPlugging(link: Link): void {
    if (this.#plugs) this.plugOf(link.plugType).showPlugging(link);
  }

  get process(): model.ExtensionInfo['process'] {
    return this.handle.process?.();
  }

  get holders(): Set<Link> {
    return (this.#holders = asSet(this.#holders));
  }

  addHolder(member: Link): void {
    this.#holders = withMember(this.#holders, member);
  }
}

export class PlugNode implements model.PlugInfo {
  readonly kind = 'PlugInfo';
  readonly name: string;
  #pluggedInto: Set<SlotNode> | undefined;

  constructor(
    readonly parent: ExtensionNode,
    readonly type: PlugTypeNode,
    readonly id: number,
  ) {
    this.name = type.name;
  }

  get pluggedInto(): Set<SlotNode> {
    if (this.#pluggedInto) return this.#pluggedInto;
    const links = [...this.parent.holders].filter(({ plugType }) => plugType === this.type);
    return (this.#pluggedInto = viewOf(links, 'pluggedAt', ({ slot }) => slot));
  }

  showPlugging({ slot, pluggedAt }: Link): void {
    if (this.#pluggedInto) show(this.#pluggedInto, slot, pluggedAt);
  }
}

export class SlotNode implements model.SlotInfo {
  readonly kind = 'SlotInfo';
  readonly id: number;
  readonly name: string;
  #registered: Set<PlugTypeNode> | undefined;
  #plugged: Set<PlugNode> | undefined;
  pluggedCount = 0;
  /** One for each plug type that it has looked at, whether or not that fits. */
  readonly links = new Map<PlugTypeNode, Link>();
  isOpen = false;
  openedAt: number | undefined;
  /** A slot that should be open is still closed while its host waits for a required one. */
  shouldBeOpen: boolean;
  /** Plug types that it has not looked at yet. */
  arrivals: PlugTypeNode[] = [];
  /** Links that are worth another try. */
  due: Link[] = [];
  /** How many of its links have a `before` or an `after`. */
  constrained = 0;
  /** What was plugged (true) or unplugged (false) by hand, by lineage. */
  choices: Map<string, boolean> | undefined;
  /** The one lineage that may fill it for now, so that a runner-up does not slip in. */
  reservedFor: string | undefined;
  filling = false;
  closing = false;
  /** Made at the first call of one of its methods. */
  calls: Calls | undefined;
  /** The handles of `ordered`, for as long as that stays the same. */
  members: readonly Handle[] | undefined;

  constructor(
    readonly parent: ExtensionNode,
    readonly type: SlotTypeNode,
  ) {
    this.id = type.parent.parent.parent.nextId();
    this.name = type.name;
    this.shouldBeOpen = type.autoOpen;
  }

  get plugged(): Set<PlugNode> {
    return (this.#plugged ??= viewOf(this.links.values(), 'pluggedAt', plugOf));
  }

  get registered(): Set<PlugTypeNode> {
    return (this.#registered ??= viewOf(this.links.values(), 'registeredAt', (it) => it.plugType));
  }

  get ordered(): readonly PlugNode[] {
    return this.orderedLinks().map(plugOf);
  }

  /** Those that are plugged. */
  orderedLinks(): Link[] {
    const { ordered } = orderPlugs([...this.registered]);
    return ordered.map((type) => this.links.get(type)!).filter(({ plugged }) => plugged);
  }

  setRegistered(link: Link, isRegistered: boolean): void {
    link.registeredAt = isRegistered ? nextChange() : 0;
    if (this.#registered) show(this.#registered, link.plugType, link.registeredAt);
    link.plugType.showRegistration(link);
  }

  setPlugged(link: Link, extension: ExtensionNode, isPlugged: boolean): void {
    link.plugged = isPlugged ? extension : undefined;
    link.pluggedAt = isPlugged ? nextChange() : 0;
    this.pluggedCount += isPlugged ? 1 : -1;
    if (this.#plugged) show(this.#plugged, extension.plugOf(link.plugType), link.pluggedAt);
    extension.showPlugging(link);
    if (this.calls) this.forgetMembers();
  }

  get fullName(): string {
    return `${this.parent.name}.${this.name}`;
  }

  getPlugins(): readonly unknown[] {
    return this.#calls.lineup.plugins;
  }

  use(callback: (plugins: readonly unknown[]) => unknown): Promise<unknown> {
    return this.#calls.use(callback);
  }

  callAll(method: string, ...args: unknown[]): Promise<unknown> {
    return this.#calls.callAll(method, args);
  }

  callFirst(method: string, ...args: unknown[]): Promise<unknown> {
    return this.#calls.callFirst(method, args);
  }

  callChain(method: string, input: unknown, last: unknown): Promise<unknown> {
    return this.#calls.callChain(method, input, last);
  }

  /** Its plugs have changed. */
  forgetMembers(): void {
    this.members = undefined;
    this.calls?.forget();
  }

  get #calls(): Calls {
    return (this.calls ??= this.type.parent.parent.parent.callsFor(this));
  }
}

/**
 * How things stand between one open slot and one plug type. The sets that say what is registered or
 * plugged where are views of the links: each is made when it is first read, and kept up from then on.
 */
export class Link {
  /** The contract that `params` were checked against. */
  contract: Contract | undefined;
  params: unknown;
  /** The slot takes it if it can. */
  wanted = false;
  /** The instance that it holds, which may not have started yet. */
  extension: ExtensionNode | undefined;
  /** That instance, while it is plugged. */
  plugged: ExtensionNode | undefined;
  /** They count up, and give the views their order. 0 while it is not. */
  registeredAt = 0;
  pluggedAt = 0;
  failure: PluginError | undefined;
  /** False once the slot has forgotten it. */
  live = true;

  constructor(
    readonly slot: SlotNode,
    readonly plugType: PlugTypeNode,
  ) {}
}

function plugOf({ plugged, plugType }: Link): PlugNode {
  return plugged!.plugOf(plugType);
}
