import { isDeepStrictEqual } from 'node:util';
import type { PluginError } from '../../core/errors';
import type { Composer } from '../wiring/composer';
import type {
  ExtensionNode,
  Link,
  PluginNode,
  PlugTypeNode,
  TypeNode,
  TypeSpec,
} from '../model/nodes';
import { checkMembers, fit } from '../wiring/matching';
import { isGrounded } from '../wiring/reachability';
import type { Step } from '../queue/steps';

/** An instance that was created by hand, and is created again from the code that takes over. */
interface Pin {
  readonly name: string;
  readonly shared: boolean;
}

/**
 * Why new code could not take the places that the old code has, as far as its declarations
 * tell. A slot of the same module is about to be replaced too, and has no say.
 */
export function misfitsOf(
  outgoing: readonly TypeNode[],
  incoming: readonly TypeSpec[],
): PluginError[] {
  const misfits: PluginError[] = [];
  for (const old of outgoing) {
    const successor = incoming.find(({ declared }) => declared.name === old.name);
    for (const { holders } of successor ? old.extensions : []) {
      for (const { slot, plugged, plugType } of holders) {
        if (!plugged || slot.type.parent.parent === old.parent) continue;
        const offers = successor!.declared.plugs.filter(
          (each) => each.contractName === plugType.name,
        );
        const failures = offers.flatMap((offer) => fit(slot, offer, old).failure ?? []);
        if (failures.length === offers.length) misfits.push(...failures);
      }
    }
  }
  return misfits;
}

/** Exchanges types of one plugin module for new ones, all or none. */
export class Replacement {
  readonly #running: ReadonlySet<string>;
  /** Old types that go on serving until their successors have started. */
  readonly #overlapped = new Map<TypeSpec, TypeNode>();
  /** For each instance of those, the one that is to take its place. */
  readonly #standbys = new Map<ExtensionNode, ExtensionNode>();

  constructor(
    private readonly composer: Composer,
    private readonly plugin: PluginNode,
    private readonly outgoing: readonly TypeNode[],
    private readonly incoming: readonly TypeSpec[],
  ) {
    const running = outgoing.filter((type) => startedOf(type).length > 0);
    this.#running = new Set(running.map(({ name }) => name));
    for (const spec of incoming) {
      const old =
        running.find((type) => type.spec.lineage === spec.lineage) ??
        running.find(({ name }) => name === spec.declared.name);
      if (old && spec.declared.overlap) this.#overlapped.set(spec, old);
    }
  }

  /** Gives the reasons if the old code had to be put back. */
  run(): Step<PluginError[]> {
    const overlapped = new Set(this.#overlapped.values());
    const restarted = this.outgoing.filter((type) => !overlapped.has(type));
    return this.composer.seamless(restarted, this.#exchange(restarted));
  }

  *#exchange(restarted: readonly TypeNode[]): Step<PluginError[]> {
    const { composer, plugin } = this;
    const { work, connector, disconnector, store } = composer;
    const pins = restarted.flatMap(({ name, extensions }) =>
      [...extensions].filter(({ pinned }) => pinned).map(({ shared }) => ({ name, shared })),
    );
    const chosen = restarted.flatMap(chosenLinks);

    work.reserved = new Set();
    yield disconnector.retire(restarted);
    this.#followRenaming(restarted);
    const fresh = this.incoming.map((spec) =>
      this.#overlapped.has(spec) ? store.addType(plugin, spec) : composer.introduce(plugin, spec),
    );
    yield this.#restore(pins, fresh);
    for (const type of fresh) if (this.#overlapped.has(type.spec)) yield this.#prepare(type);
    yield this.#plugAgain(chosen, fresh);

    const failures = this.#regressions(fresh);
    if (failures.length > 0) {
      yield disconnector.retire(fresh);
      const restored = restarted.map(({ parent, spec }) => composer.introduce(parent, spec));
      yield this.#restore(pins, restored);
      yield this.#plugAgain(chosen, restored);
    } else {
      for (const type of fresh) if (this.#overlapped.has(type.spec)) yield this.#takeOver(type);
    }
    yield connector.fillSlots();
    work.endReservations();
    return failures;
  }

  /** A class that was renamed, or moved to another module, gets the places that were kept for it. */
  #followRenaming(retired: readonly TypeNode[]): void {
    const lineageOf = ({ declared }: TypeSpec): string => `${this.plugin.id}#${declared.name}`;
    const lineages = new Set(this.incoming.map(lineageOf));
    for (const old of retired.filter(({ lineage }) => !lineages.has(lineage))) {
      for (const slot of this.composer.work.reserved ?? []) {
        if (slot.reservedFor !== old.lineage) continue;
        const heir = this.incoming.find(({ declared }) =>
          declared.plugs.some(({ contractName }) => contractName === slot.type.definition.name),
        );
        if (heir) slot.reservedFor = lineageOf(heir);
      }
    }
  }

  /** Only what worked before, or is new, can make the new code worse than the old. */
  #regressions(fresh: readonly TypeNode[]): PluginError[] {
    const idle = this.outgoing.map(({ name }) => name).filter((name) => !this.#running.has(name));
    const decisive = this.#running.size > 0 ? fresh.filter(({ name }) => !idle.includes(name)) : [];
    return decisive.flatMap(failuresOf);
  }

  *#restore(pins: readonly Pin[], types: readonly TypeNode[]): Step {
    for (const { name, shared } of pins) {
      const type = types.find((candidate) => candidate.name === name);
      if (type && !type.loaded) yield this.composer.lifecycle.load(type);
      const extension = type && !type.failure && (yield* this.composer.instantiate(type, shared));
      if (extension && extension.state === 'waiting')
        yield this.composer.connector.bringUp(extension);
    }
  }

  /** A host may have chosen long after `onRegistered`, say from a menu, and will not do so again. */
  *#plugAgain(chosen: readonly Link[], types: readonly TypeNode[]): Step {
    const { work, connector } = this.composer;
    yield connector.fillSlots();
    for (const old of chosen) {
      const successor = types.find(({ name }) => name === old.plugType.parent.name);
      const plugType = successor?.plugTypes.find((each) => keepsChoice(old, each));
      const link = plugType && old.slot.links.get(plugType);
      if (!link || link.wanted || link.failure) continue;
      link.wanted = true;
      work.retry(link);
    }
    yield connector.fillSlots();
  }

  *#prepare(type: TypeNode): Step {
    const { connector, lifecycle } = this.composer;
    for (const old of startedOf(this.#overlapped.get(type.spec)!)) {
      const standby = yield* this.composer.instantiate(type, old.shared);
      if (!standby) return;
      for (const link of old.holders) {
        const stillOffered = type.plugTypes.some(({ name }) => name === link.plugType.name);
        const mismatch = stillOffered && checkMembers(link, standby.object);
        if (mismatch) return lifecycle.fail(type, mismatch);
      }
      this.#standbys.set(old, standby);
      yield connector.bringUp(standby);
      if (type.failure) return;
    }
  }

  *#takeOver(type: TypeNode): Step {
    const { disconnector } = this.composer;
    const oldType = this.#overlapped.get(type.spec)!;
    const pairs = [...this.#standbys].filter(([old]) => old.parent === oldType);
    for (const [old, standby] of pairs)
      if (standby.state === 'started') yield this.#swap(old, standby);
    this.composer.publish(type);
    yield disconnector.retire([oldType]);
    yield this.composer.connector.fillSlots();
    for (const [old, standby] of pairs) {
      standby.pinned = old.pinned;
      yield disconnector.releaseIfUnneeded(standby);
    }
  }

  /**
   * No other code runs between the first host's unplugging and the last one's plugging. The old is
   * unplugged first, since a host that keeps one object would otherwise clear the new one.
   */
  *#swap(old: ExtensionNode, standby: ExtensionNode): Step {
    const { connector, changes, disconnector } = this.composer;
    const handlers = [];
    const slots = [];
    // A listener may make a call between the one and the other.
    this.composer.work.gap.open();
    for (const link of [...old.holders]) {
      const { slot } = link;
      const offers = standby.parent.plugTypes.filter((each) => each.name === link.plugType.name);
      const peers = old.parent.plugTypes.filter((each) => each.name === link.plugType.name);
      const plugType = offers[peers.indexOf(link.plugType)];
      if (!link.plugged || !plugType || slot.links.has(plugType)) continue;

      slots.push(slot);
      handlers.push(changes.unplug(link));
      link.extension = undefined;
      old.holders.delete(link);
      handlers.push(changes.unregister(link), changes.register(slot, plugType));
      const next = slot.links.get(plugType)!;
      next.wanted ||= !next.failure && keepsChoice(link, plugType);
      if (next.wanted && connector.hold(next, standby)) handlers.push(changes.plug(next));
    }
    this.composer.work.gap.close();
    yield Promise.all(handlers);
    // It may require something that ran only thanks to the old version.
    if (!isGrounded(standby)) yield disconnector.suspend(standby);
    for (const slot of slots.filter(({ pluggedCount }) => pluggedCount === 0)) {
      if (slot.type.required) yield disconnector.suspend(slot.parent);
      this.composer.work.reconsider(slot);
    }
  }
}

/** The links that hosts have asked for with `event.plug()`. */
function chosenLinks({ plugTypes }: TypeNode): Link[] {
  return plugTypes
    .flatMap((plugType) => [...plugType.registeredIn].map((slot) => slot.links.get(plugType)!))
    .filter(({ slot, wanted }) => wanted && !slot.type.autoPlug);
}

/** A host chooses from the parameters, so its choice stands for as long as they do. */
function keepsChoice({ wanted, plugType }: Link, { name, params }: PlugTypeNode): boolean {
  return wanted && name === plugType.name && isDeepStrictEqual(params, plugType.params);
}

export function startedOf(type: TypeNode): ExtensionNode[] {
  return [...type.extensions].filter(({ state }) => state === 'started');
}

/** A plug that does not suit one slot is no failure while its extension works in another. */
function failuresOf(type: TypeNode): PluginError[] {
  if (type.failure) return type.failure === 'outdated' ? [] : [type.failure];
  if (startedOf(type).length > 0) return [];
  return type.plugTypes.flatMap((plugType) =>
    [...plugType.registeredIn].flatMap((slot) => slot.links.get(plugType)?.failure ?? []),
  );
}
