import { type CallSource, findUse, type Handle, unavailable, type Use } from '../../block';
import type { PlugTypeNode, SlotNode } from '../model/nodes';
import type { TaskQueue } from '../queue/task-queue';
import type { Gap } from './gap';

/** Says when a call on a slot may go ahead, and with which plugins. */
export class SlotCalls implements CallSource {
  #checked: readonly Handle[] | undefined;

  constructor(
    private readonly slot: SlotNode,
    readonly owner: TaskQueue,
    private readonly gap: Gap,
  ) {}

  admit(outer: Use | undefined): Promise<unknown> | undefined {
    const { slot, owner } = this;
    // Waiting would be for ever where the change itself waits for the caller.
    const isAwaited = (): boolean =>
      owner.insideHook || findUse(outer, ({ lineup }) => lineup!.isAwaited) !== undefined;
    if (slot.parent.isEmptying && !(slot.isOpen && !slot.closing && isAwaited())) {
      throw unavailable(`${slot.parent.name} has stopped, and its slot ${slot.name} with it.`);
    }
    if (this.gap.isUnfilled(slot) && !isAwaited()) {
      throw unavailable(
        `The runtime was stopped while a plugin of ${slot.fullName} was being replaced.`,
      );
    }
    if (this.gap.isPaused(slot) && !isAwaited()) return this.gap.next();
    if (this.#checked !== this.members()) this.#requireAll();
    return undefined;
  }

  members(): readonly Handle[] {
    return (this.slot.members ??= this.slot.orderedLinks().map(({ plugged }) => plugged!.handle));
  }

  #requireAll(): void {
    const { slot } = this;
    const lost = slot.type.definition.listPlugTypes().find((each) => this.#isLost(each));
    if (!lost) return void (this.#checked = slot.members);
    const { name, failure } = lost.parent;
    const cause =
      slot.links.get(lost)?.failure ?? (typeof failure === 'object' ? failure : undefined);
    const reason = `${name} is required, and is not plugged into ${slot.fullName}.`;
    throw unavailable(reason, name, cause, `runtime.explain('${name}') says why.`);
  }

  /** A host that has not chosen a plug, or has room for one only, does not miss it. */
  #isLost(plugType: PlugTypeNode): boolean {
    const { slot } = this;
    const type = plugType.parent;
    if (!type.spec.isRequired || type.isVersionOf(slot.type.parent)) return false;
    const link = slot.links.get(plugType);
    if (link?.plugged) return false;
    if (!slot.type.multiple && slot.pluggedCount > 0) return false;
    return slot.type.autoPlug || link?.wanted === true;
  }
}
