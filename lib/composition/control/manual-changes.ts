import { PluginError } from '../../core/errors';
import type { Composer } from '../wiring/composer';
import { explainLink } from '../diagnostics/explain';
import { ExtensionNode, type Link, type PlugTypeNode, SlotNode, TypeNode } from '../model/nodes';
import { requireType } from '../diagnostics/lookup';
import type { ModelElement } from '../model/model';
import type { Step } from '../queue/steps';
import { isCore } from '../model/type-store';

function invalid(reason: string, fix?: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', reason, { fix });
}

/** The changes that an application, an extension or an operator makes by hand. */
export class ManualChanges {
  constructor(
    private readonly composer: Composer,
    /** Brings the runtime into line with one file of a plugin module. */
    private readonly reread: (file: string) => Step,
  ) {}

  type(target: unknown): TypeNode {
    const { store } = this.composer;
    if (typeof target === 'string') return requireType(store, target);
    if (target instanceof TypeNode && this.#owns(target) && !target.removed) return target;
    throw invalid('That is not an extension type of this runtime, or no longer is.');
  }

  *create(type: TypeNode, unique: boolean): Step<ExtensionNode> {
    return yield* this.start(yield* this.construct(yield* this.#newest(type), unique));
  }

  /** Asking by hand counts as a change, so a type that has failed gets another try. */
  *construct(type: TypeNode, unique: boolean): Step<ExtensionNode> {
    const { connector, lifecycle } = this.composer;
    if (isCore(type)) throw invalid('The core cannot be created: a runtime has one.');
    if (type.failure) connector.retry([type]);
    if (!type.loaded) yield lifecycle.load(type);
    const extension = type.failure ? undefined : yield* this.composer.instantiate(type, !unique);
    if (!extension) throw failureOf(type);
    return extension;
  }

  *start(extension: ExtensionNode): Step<ExtensionNode> {
    if (extension.state === 'waiting') yield this.composer.connector.bringUp(extension);
    if (extension.state !== 'started' && this.composer.work.closing) throw stopped(extension);
    if (extension.state === 'released') throw failureOf(extension.parent);
    return extension;
  }

  *release(extension: unknown): Step {
    if (!(extension instanceof ExtensionNode) || !this.#owns(extension.parent)) {
      throw invalid('That is not an extension of this runtime.');
    }
    if (isCore(extension.parent)) {
      throw invalid('The core cannot be released.', 'Call runtime.stop().');
    }
    for (const link of extension.holders) this.#choose(link, false);
    yield this.composer.disconnector.release(extension);
  }

  *plug(target: unknown, contributor: unknown): Step {
    const slot = this.#slot(target);
    if (!slot.isOpen) throw invalid(`The slot ${slot.fullName} is closed.`, 'Open it first.');
    const [link, instance] = this.#link(slot, contributor);
    const type = link.plugType.parent;
    if (link.failure) throw link.failure;
    if (link.plugged && (!instance || instance === link.extension)) return this.#choose(link, true);

    const newest = yield* this.#newest(type);
    if (newest !== type) {
      const named = (each: PlugTypeNode): boolean => each.name === link.plugType.name;
      const position = type.plugTypes.filter(named).indexOf(link.plugType);
      return void (yield this.plug(slot, newest.plugTypes.filter(named)[position] ?? newest));
    }

    // A single slot makes room, and goes back to what it had if the newcomer does not start.
    const displaced = slot.type.multiple ? undefined : [...slot.plugged][0]?.type;
    const leaving = displaced ? [displaced.parent] : instance && link.plugged ? [type] : [];
    yield this.composer.seamless(leaving, this.#plug(link, instance, displaced));
  }

  *#plug(
    link: Link,
    instance: ExtensionNode | undefined,
    displaced: PlugTypeNode | undefined,
  ): Step {
    const { work, connector, disconnector } = this.composer;
    const { slot } = link;
    const type = link.plugType.parent;
    const previous = { choice: slot.choices?.get(type.lineage), wanted: link.wanted };
    work.reserved = new Set();
    if (displaced) yield disconnector.dropInstance(slot.links.get(displaced)!);
    if (instance) {
      yield disconnector.dropInstance(link);
      if (!connector.hold(link, instance)) yield disconnector.dropInstance(link);
    }
    if (type.failure) connector.retry([type]);
    this.#choose(link, true);
    work.reserve(slot, type.lineage);
    work.retry(link);
    yield connector.fillSlots();

    const failure = link.plugged ? undefined : this.#whyNot(link);
    if (failure) {
      link.wanted = previous.wanted;
      if (previous.choice === undefined) slot.choices?.delete(type.lineage);
      else slot.choices?.set(type.lineage, previous.choice);
      if (!link.wanted) yield disconnector.dropInstance(link);
      if (displaced) work.reserve(slot, displaced.parent.lineage);
      work.reconsider(slot);
      yield connector.fillSlots();
    }
    work.endReservations();
    if (failure) throw failure;
  }

  *unplug(target: unknown, contributor: unknown): Step {
    const [link] = this.#link(this.#slot(target), contributor, true);
    this.#choose(link, false);
    yield this.composer.disconnector.dropInstance(link);
  }

  *open(target: unknown): Step {
    const slot = this.#slot(target);
    slot.shouldBeOpen = true;
    this.composer.work.slots.add(slot);
    yield this.composer.connector.fillSlots();
    for (const { parent } of [...slot.registered]) yield this.#rereadIfOutdated(parent);
  }

  *close(target: unknown): Step {
    const slot = this.#slot(target);
    slot.shouldBeOpen = false;
    yield this.composer.disconnector.close(slot);
  }

  /** A type that came from the index may turn out, once it is loaded, to have been edited since. */
  *#newest(type: TypeNode): Step<TypeNode> {
    if (type.loaded) return type;
    if (!type.failure) yield this.composer.lifecycle.load(type);
    yield this.#rereadIfOutdated(type);
    if (!type.removed) return type;
    const successor = type.parent.listTypes().find(({ name }) => name === type.name);
    if (!successor) throw failureOf(type);
    return successor;
  }

  *#rereadIfOutdated({ failure, removed, parent }: TypeNode): Step {
    if (failure === 'outdated' && !removed && parent.file) yield this.reread(parent.file);
  }

  #choose(link: Link, wanted: boolean): void {
    link.wanted = wanted;
    (link.slot.choices ??= new Map()).set(link.plugType.parent.lineage, wanted);
  }

  #whyNot(link: Link): PluginError {
    const type = link.plugType.parent;
    const failure = link.failure ?? type.failure;
    if (failure instanceof PluginError) return failure;
    if (this.composer.work.closing) return stopped(type);
    return new PluginError('START_FAILED', explainLink(this.composer, link).join(' '), {
      culprit: type.name,
      fix: 'Fill its required slots first.',
    });
  }

  #slot(slot: unknown): SlotNode {
    const live = slot instanceof SlotNode && slot.type.definition.slots.has(slot);
    if (live && this.#owns(slot.type.parent)) return slot;
    throw invalid(
      'That is not a slot of this runtime, or no longer is.',
      "Take one from runtime.elements('SlotInfo'), or from context.slot(name).",
    );
  }

  #link(slot: SlotNode, contributor: unknown, plugged = false): [Link, ExtensionNode?] {
    const element = Object(contributor) as ModelElement;
    let instance: ExtensionNode | undefined;
    let offers: readonly PlugTypeNode[];
    if (element.kind === 'PlugTypeInfo') offers = [element as PlugTypeNode];
    else if (element.kind === 'PlugInfo') {
      [instance, offers] = [element.parent as ExtensionNode, [element.type as PlugTypeNode]];
    } else if (element.kind === 'ExtensionInfo') {
      instance = element as ExtensionNode;
      offers = instance.parent.plugTypes;
    } else offers = this.type(contributor).plugTypes;

    const links = offers.flatMap((offer) => slot.links.get(offer) ?? []);
    const link =
      links.find((each) => !each.failure && Boolean(each.plugged) === plugged) ?? links[0];
    if (link && (plugged || !instance?.releasing)) return [link, instance];
    const name = typeof contributor === 'string' ? contributor : element.name;
    if (link) throw invalid(`That instance of ${name} has been released.`);
    throw invalid(`${name} has no plug that is registered in ${slot.fullName}.`);
  }

  #owns(type: TypeNode): boolean {
    return type.parent.parent === this.composer.store.root;
  }
}

function failureOf({ failure, name }: TypeNode): PluginError {
  if (failure instanceof PluginError) return failure;
  const reason = `${name} was replaced or released before it could start.`;
  return new PluginError('START_FAILED', reason, { culprit: name, fix: 'Ask for it again.' });
}

function stopped({ name }: { readonly name: string }): PluginError {
  const reason = `The runtime was stopped before ${name} could start.`;
  return new PluginError('START_FAILED', reason, { culprit: name, fix: 'Await it before stop().' });
}
