import type { WatchTarget } from '../../core/watch-plan';
import { Discovery, type DiscoveryReporter, Startup } from '../core-contracts';
import { readDeclaration } from '../declarations/declaration-reader';
import type { PlugEvent } from '../model/events';
import type { PlugInfo } from '../model/model';
import type { Blueprint } from '../model/nodes';

/** What the reports of discoverers are passed on to. */
export interface DiscoveryTarget {
  readonly targets: readonly WatchTarget[];
  changed(paths: readonly string[] | undefined): void;
  /** The modules that all discoverers together have added. */
  setModules(modules: readonly string[]): void;
  /** A listener of this discoverer's has failed. */
  report(event: PlugEvent<typeof Discovery>, cause: unknown): void;
}

interface Session {
  readonly event: PlugEvent<typeof Discovery>;
  readonly modules: Set<string>;
  readonly listeners: (() => void)[];
}

/** The extension that hosts the Discovery and Startup slots. Everything else hangs from it. */
export class CoreHost {
  readonly #sessions = new Map<PlugInfo, Session>();

  constructor(private readonly target: DiscoveryTarget) {}

  get isWatched(): boolean {
    return [...this.#sessions.values()].some(({ listeners }) => listeners.length > 0);
  }

  blueprint(): Blueprint {
    const slots = [
      { contract: Discovery, multiple: true, onPlugged: 'attach', onUnplugged: 'detach' },
      { contract: Startup, multiple: true },
    ];
    return {
      declared: readDeclaration({ slots }, { name: 'Core' }),
      position: 0,
      construct: () => ({ value: this }),
    };
  }

  attach(event: PlugEvent<typeof Discovery>): unknown {
    const session: Session = { event, modules: new Set(), listeners: [] };
    const { target } = this;
    const plugged = (): boolean => this.#sessions.get(event.plug) === session;
    const reporter: DiscoveryReporter = {
      get targets() {
        return target.targets;
      },
      onTargetsChanged: (listener) => void session.listeners.push(listener),
      changed: (paths) => {
        if (plugged()) target.changed(typeof paths === 'string' ? [paths] : paths && [...paths]);
      },
      add: (module) => {
        if (plugged() && session.modules.add(String(module))) this.#publishModules();
      },
      remove: (module) => {
        if (plugged() && session.modules.delete(String(module))) this.#publishModules();
      },
    };
    this.#sessions.set(event.plug, session);
    return event.object.watch(reporter);
  }

  detach({ plug }: PlugEvent<typeof Discovery>): void {
    const added = this.#sessions.get(plug)?.modules.size;
    this.#sessions.delete(plug);
    if (added) this.#publishModules();
  }

  targetsChanged(): void {
    for (const { event, listeners } of this.#sessions.values()) {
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
    this.target.setModules([...this.#sessions.values()].flatMap(({ modules }) => [...modules]));
  }
}
