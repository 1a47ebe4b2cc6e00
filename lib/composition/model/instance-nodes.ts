import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import { asSet, type LazySet, withMember } from './lazy-set';
import { mapWith } from './map-with';
import type * as model from './model';
import { orderPlugs } from './ordering';
import type { Made, PlugTypeNode, SlotTypeNode, TypeNode } from './nodes';

/** What the runtime needs of the context that it gave to an extension. */
export interface Activity {
  abort(): void;
  /** Releases what was made through it, and gives the failures. */
  release(guard: (pending: PromiseLike<unknown>) => unknown): Promise<PluginError[]>;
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
  readonly plugs: readonly PlugNode[];
  slots: readonly SlotNode[] = NO_SLOTS;
  state: model.ExtensionState = 'waiting';
  startDuration: number | undefined;
  activity: Activity | undefined;
  /** Settles when its `run` returns; undefined unless that is going on. */
  running: Promise<void> | undefined;
  /** Kept alive whether or not a slot holds it. */
  pinned = false;
  /** Its slots are being filled, further up the current task. */
  rising = false;
  releasing = false;

  constructor(
    readonly parent: TypeNode,
    readonly owned: Made,
    readonly shared: boolean,
  ) {
    this.id = parent.parent.parent.nextId();
    this.name = parent.name;
    this.object = owned.value;
    this.plugs = mapWith(parent.plugTypes, this, makePlug);
  }

  get holders(): Set<Link> {
    return (this.#holders = asSet(this.#holders));
  }

  addHolder(member: Link): void {
    this.#holders = withMember(this.#holders, member);
  }
}

function makePlug(extension: ExtensionNode, type: PlugTypeNode): PlugNode {
  return new PlugNode(extension, type);
}

export class PlugNode implements model.PlugInfo {
  readonly kind = 'PlugInfo';
  readonly id: number;
  readonly name: string;
  #pluggedInto: LazySet<SlotNode>;

  constructor(
    readonly parent: ExtensionNode,
    readonly type: PlugTypeNode,
  ) {
    this.id = type.parent.parent.parent.nextId();
    this.name = type.name;
  }

  get pluggedInto(): Set<SlotNode> {
    return (this.#pluggedInto = asSet(this.#pluggedInto));
  }

  addSlot(member: SlotNode): void {
    this.#pluggedInto = withMember(this.#pluggedInto, member);
  }
}

export class SlotNode implements model.SlotInfo {
  readonly kind = 'SlotInfo';
  readonly id: number;
  readonly name: string;
  #registered: LazySet<PlugTypeNode>;
  #plugged: LazySet<PlugNode>;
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

  constructor(
    readonly parent: ExtensionNode,
    readonly type: SlotTypeNode,
  ) {
    this.id = type.parent.parent.parent.nextId();
    this.name = type.name;
    this.shouldBeOpen = type.autoOpen;
  }

  get plugged(): Set<PlugNode> {
    return (this.#plugged = asSet(this.#plugged));
  }

  addPlugged(member: PlugNode): void {
    this.#plugged = withMember(this.#plugged, member);
  }

  get registered(): Set<PlugTypeNode> {
    return (this.#registered = asSet(this.#registered));
  }

  addRegistered(member: PlugTypeNode): void {
    this.#registered = withMember(this.#registered, member);
  }

  get ordered(): readonly PlugNode[] {
    const { ordered } = orderPlugs([...this.registered]);
    return ordered.flatMap((plugType) => this.links.get(plugType)?.plug ?? []);
  }

  get fullName(): string {
    return `${this.parent.name}.${this.name}`;
  }
}

/** How things stand between one open slot and one plug type. */
export class Link {
  /** The contract that `params` were checked against. */
  contract: Contract | undefined;
  params: unknown;
  /** The slot takes it if it can. */
  wanted = false;
  /** The instance that it holds, which may not have started yet. */
  extension: ExtensionNode | undefined;
  /** Set while it is plugged. */
  plug: PlugNode | undefined;
  failure: PluginError | undefined;
  /** False once the slot has forgotten it. */
  live = true;

  constructor(
    readonly slot: SlotNode,
    readonly plugType: PlugTypeNode,
  ) {}
}
