import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import type { DisposalScope } from '../../core/disposal';
import type { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';

/** What `keepPlugin` is given to keep. */
export interface KeptPlugin<T> {
  /** The plugin. */
  readonly value: T;
  /** Shown by `plugin-block list`, as is `source`. */
  readonly name?: string;
  /** Where it comes from. */
  readonly source?: string;
  /** Once it is false, the plugin is disposed of and made again. */
  isCurrent?(): boolean;
  /** @internal Disposed of in place of the value. */
  readonly scope?: DisposalScope;
}

/**
 * All that the base class needs from whoever made it. The provider may extend another copy of this
 * package, so members may be added here but never changed.
 */
export interface ProviderLink {
  readonly name: string;
  readonly pluginType: Contract | undefined;
  readonly settings: unknown;
  readonly origin: Origin;
  readonly baseDirectory: string;
  readonly problems: readonly PluginError[];
  adopt(provider: object): void;
  getPlugins(): readonly unknown[];
  loadPlugins(): Promise<readonly unknown[]>;
  getContainer(): Container;
  report(problem: unknown): void;
  watch(path: string, recursive: boolean): void;
  keep(key: string, create: () => KeptPlugin<unknown>): unknown;
  dispose(): Promise<void>;
}

/** @internal */
export const linkKey = Symbol.for('plugin-block.provider');
/** Marks the base class's own methods, to tell them from overrides. @internal */
export const inheritedKey = Symbol.for('plugin-block.inherited');

/** The method by which the directory provider answers for one changed file. */
export const amendKey = Symbol('amend');

const expectedKey = Symbol.for('plugin-block.expected-provider');
const shared = globalThis as { [expectedKey]?: { type: object; link: ProviderLink } | undefined };

/**
 * Holds `link` ready for the constructor of `type` while `make` runs. That is how class fields see
 * `this.settings`, whatever a subclass or a container passes to `super`.
 * @internal
 */
export function offerLink<V>(type: object, link: ProviderLink, make: () => V): V {
  const outer = shared[expectedKey];
  shared[expectedKey] = { type, link };
  try {
    return make();
  } finally {
    if (outer) shared[expectedKey] = outer;
    else delete shared[expectedKey];
  }
}

/** @internal */
export function takeLink(type: object): ProviderLink | undefined {
  const offer = shared[expectedKey];
  if (!offer) return undefined;
  if (type !== offer.type && !Object.prototype.isPrototypeOf.call(offer.type, type)) return;
  shared[expectedKey] = undefined;
  return offer.link;
}
