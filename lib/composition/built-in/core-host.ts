import { Handle } from '../../block';
import type { WatchTarget } from '../../core/watch-plan';
import { Discovery, type DiscoveryReporter, startupContract } from '../declarations/core-slots';
import { readDeclaration } from '../declarations/declaration-reader';
import type { PlugEvent } from '../model/events';
import type { PlugInfo } from '../model/model';
import type { TypeSpec } from '../model/nodes';

/** What the reports of discoverers are passed on to. */
export interface DiscoveryTarget {
  readonly targets: readonly WatchTarget[];
  changed(paths: readonly string[] | undefined): void;
  /** The modules that all discoverers together have added. */
  setModules(modules: readonly string[]): void;
  /** A listener of this discoverer's has failed. */
  report(event: PlugEvent<typeof Discovery>, cause: unknown): void;
}

interface Subscription {
  readonly event: PlugEvent<typeof Discovery>;
  readonly modules: Set<string>;
  readonly listeners: (() => void)[];
}

/** The extension that hosts the Discovery and Startup slots. Everything else hangs from it. */
export class CoreHost {
  readonly #subscriptions = new Map<PlugInfo, Subscription>();

  constructor(private readonly target: DiscoveryTarget) {}

  get isWatched(): boolean {
    return [...this.#subscriptions.values()].some(({ listeners }) => listeners.length > 0);
  }

  spec(): TypeSpec {
    const slots = [
      { contract: Discovery, multiple: true, onPlugged: 'attach', onUnplugged: 'detach' },
      { contract: startupContract, multiple: true },
    ];
    return {
      declared: readDeclaration({ slots }, { name: 'Core' }),
      lineage: 'Core',
      rank: -2,
      position: 0,
      activate: () => new Handle({ value: this }, 'Core', true),
    };
  }

  attach(event: PlugEvent<typeof Discovery>): unknown {
    const subscription: Subscription = { event, modules: new Set(), listeners: [] };
    const { target } = this;
    const plugged = (): boolean => this.#subscriptions.get(event.plug) === subscription;
    const reporter: DiscoveryReporter = {
      get targets() {
        return target.targets;
      },
      onTargetsChanged: (listener) => void subscription.listeners.push(listener),
      changed: (paths) => {
        if (plugged()) target.changed(typeof paths === 'string' ? [paths] : paths && [...paths]);
      },
      add: (module) => {
        if (plugged() && subscription.modules.add(String(module))) this.#publishModules();
      },
      remove: (module) => {
        if (plugged() && subscription.modules.delete(String(module))) this.#publishModules();
      },
    };
    this.#subscriptions.set(event.plug, subscription);
    return event.object.watch(reporter);
  }

  detach({ plug }: PlugEvent<typeof Discovery>): void {
    const added = this.#subscriptions.get(plug)?.modules.size;
    this.#subscriptions.delete(plug);
    if (added) this.#publishModules();
  }

  targetsChanged(): void {
    for (const { event, listeners } of this.#subscriptions.values()) {
      for (const listener of listeners) {
        try {
          listener();
        } catch (cause) {
          this.target.report(event, cause);
        }
      }
    }
  }

  #publishModules(): void {
    this.target.setModules(
      [...this.#subscriptions.values()].flatMap(({ modules }) => [...modules]),
    );
  }
}
