import type { PlugEvent, RegisterEvent } from '../composition/model/events';
import type { ExtensionContext } from '../composition/extension-context';
import type { PlugTypeInfo, SlotInfo } from '../composition/model/model';
import { PluginError } from '../core/errors';
import { isThenable } from '../core/values';
import { byScopeAndName, figureKey } from './catalogue';
import { Figure, type FigureParams, figureTitle } from './figure';

/** Begins to use a figure, and may return what to do when it goes. */
export type FigureUser = (figure: Figure) => (() => void) | void;

interface Claim {
  readonly wants: (params: FigureParams) => boolean;
  readonly use: FigureUser | undefined;
  readonly served: Map<Offer, (() => void) | void>;
}

interface Offer {
  readonly registered: RegisterEvent<typeof Figure>;
  readonly claims: Set<Claim>;
  plugged?: PlugEvent<typeof Figure>;
}

/** Calls somebody else's callback, whose failure becomes a problem of the extension. */
export function attempt<T>(context: ExtensionContext, callback: () => T): T | undefined {
  try {
    const result = callback();
    if (isThenable(result)) result.then(undefined, context.report);
    return result;
  } catch (cause) {
    context.report(cause);
    return undefined;
  }
}

/** A Figure slot of one extension, in which a figure is plugged for as long as it is claimed. */
export class FigureSlot {
  readonly slot: SlotInfo;
  readonly #claims = new Set<Claim>();
  readonly #offers = new Map<PlugTypeInfo, Offer>();
  /** The offers under one name. The first is the figure; the next takes over when it leaves. */
  readonly #rivals = new Map<string, Offer[]>();

  constructor(private readonly context: ExtensionContext) {
    this.slot = context.addSlot(Figure, {
      multiple: true,
      autoPlug: false,
      onRegistered: (event) => this.#register(event),
      onUnregistered: ({ plugType }) => this.#unregister(plugType),
      onPlugged: (event) => this.#plug(event),
      onUnplugged: ({ plug }) => this.#unplug(plug.type),
    });
    context.onDispose(() => this.clear());
  }

  /** Holds the figures that it `wants`, present and future, until the result is called. */
  claim(wants: Claim['wants'], use?: FigureUser): () => void {
    const claim: Claim = { wants, use, served: new Map() };
    this.#claims.add(claim);
    for (const [offer] of this.#rivals.values()) this.#consider(claim, offer!);
    return () => this.#release(claim);
  }

  /** Asks again for claimed figures that were released by hand or have failed, and says why not. */
  async insist(wants: Claim['wants']): Promise<{ figures: Figure[]; failures: unknown[] }> {
    const figures: Figure[] = [];
    const failures: unknown[] = [];
    for (const offer of [...this.#offers.values()]) {
      const { plugType, params } = offer.registered;
      if (offer.claims.size === 0 || !wants(params)) continue;
      if (!offer.plugged) {
        await this.context.runtime.plug(this.slot, plugType).catch((it) => failures.push(it));
      }
      if (offer.plugged) figures.push(offer.plugged.object);
    }
    return { figures: figures.sort(byScopeAndName), failures };
  }

  clear(): void {
    for (const claim of this.#claims) this.#release(claim);
  }

  #consider(claim: Claim, offer: Offer): void {
    const { params } = offer.registered;
    if (offer.claims.has(claim) || !claim.wants(params)) return;
    offer.claims.add(claim);
    offer.registered.plug();
    if (offer.claims.size === 1) this.#reportRivals(this.#rivals.get(figureKey(params))!);
    this.#serve(claim, offer);
  }

  #serve(claim: Claim, offer: Offer): void {
    const { plugged } = offer;
    if (!plugged || claim.served.has(offer)) return;
    claim.served.set(offer, undefined);
    const undo = attempt(this.context, () => claim.use?.(plugged.object));
    // The user may have let go from inside its own callback.
    if (claim.served.has(offer)) claim.served.set(offer, undo);
    else if (undo) attempt(this.context, undo);
  }

  #withdraw(claim: Claim, offer: Offer): void {
    const undo = claim.served.get(offer);
    claim.served.delete(offer);
    if (undo) attempt(this.context, undo);
  }

  #release(claim: Claim): void {
    this.#claims.delete(claim);
    for (const offer of this.#offers.values()) {
      if (!offer.claims.delete(claim)) continue;
      this.#withdraw(claim, offer);
      // When the extension stops, the runtime empties the slot itself.
      if (offer.claims.size === 0 && !this.context.signal.aborted) offer.plugged?.unplug();
    }
  }

  #register(registered: Offer['registered']): void {
    const offer: Offer = { registered, claims: new Set() };
    const key = figureKey(registered.params);
    const rivals = [...(this.#rivals.get(key) ?? []), offer];
    this.#offers.set(registered.plugType, offer);
    this.#rivals.set(key, rivals);
    if (rivals[0]!.claims.size > 0) this.#reportRivals(rivals);
    if (rivals.length === 1) for (const claim of this.#claims) this.#consider(claim, offer);
  }

  #unregister(plugType: PlugTypeInfo): void {
    const offer = this.#offers.get(plugType);
    if (!offer) return;
    this.#offers.delete(plugType);
    const key = figureKey(offer.registered.params);
    const rivals = this.#rivals.get(key)!.filter((other) => other !== offer);
    if (rivals.length === 0) return void this.#rivals.delete(key);
    this.#rivals.set(key, rivals);
    for (const claim of this.#claims) this.#consider(claim, rivals[0]!);
  }

  #plug(event: PlugEvent<typeof Figure>): void {
    const offer = this.#offers.get(event.plug.type);
    if (!offer?.claims.size) return event.unplug();
    offer.plugged = event;
    for (const claim of offer.claims) this.#serve(claim, offer);
  }

  #unplug(plugType: PlugTypeInfo): void {
    const offer = this.#offers.get(plugType);
    if (!offer) return;
    offer.plugged = undefined;
    for (const claim of offer.claims) this.#withdraw(claim, offer);
  }

  #reportRivals([first, ...others]: readonly Offer[]): void {
    const winner = first!.registered.extensionType;
    for (const { registered } of others) {
      const { name, parent } = registered.extensionType;
      // While a plugin is replaced with overlap, its old and new code are both on offer.
      if (parent.file !== undefined && parent === winner.parent && name === winner.name) continue;
      const reason =
        `${parent.name} defines the figure ${figureTitle(registered.params)}, ` +
        `but ${winner.parent.name} has done so first.`;
      const fix = 'Give it another figureName.';
      this.context.report(new PluginError('EXTENSION_INVALID', reason, { culprit: name, fix }));
    }
  }
}
