import { resolve } from 'node:path';
import { failureIn, Handle, type Overview } from '../../block';
import { PluginError } from '../../core/errors';
import type { WatchTarget } from '../../core/watch-plan';
import type { PluginModules } from '../upgrade/plugin-modules';
import type { Composer } from '../wiring/composer';
import { CoreHost, type DiscoveryTarget } from '../built-in/core-host';
import type { Settings } from '../options';
import { STOPS_LAST } from '../stops-last';
import { ClassSpec, type Registry } from '../upgrade/registry';
import type { Services } from '../upgrade/services';
import { type Step, wait } from '../queue/steps';
import type { PluginNode, TypeNode } from '../model/nodes';
import { CORE } from '../model/type-store';

/** One run of a runtime, from its start to its stop: the core, and where plugins come from. */
export class Run implements DiscoveryTarget {
  readonly #host = new CoreHost(this);
  #corePlugin: PluginNode | undefined;
  #watcher: { mode: true | 'poll'; type: TypeNode } | undefined;
  /** It does not exist, nor is its code loaded, while there is nothing but registered classes. */
  #modules: PluginModules | undefined;
  #unsubscribe: (() => void) | undefined;
  /** What the update that waits in the queue is to look at. */
  #pending: Set<string> | 'everything' | undefined;
  #published = '[]';
  #ended = false;

  constructor(
    private readonly composer: Composer,
    private readonly settings: Settings,
    private readonly registry: Registry,
    readonly services: Services,
  ) {}

  get targets(): readonly WatchTarget[] {
    return this.#modules?.sources.targets ?? [];
  }

  /** Gives the problems of required plugins that have failed, with which it must not go on. */
  *begin(): Step<PluginError[]> {
    const { composer } = this;
    const { configuration, directories, watch } = this.settings;
    composer.store.root.startedAt = Date.now();
    this.#corePlugin = composer.store.addPlugin(CORE, { rank: -2 });
    const coreType = composer.introduce(this.#corePlugin, this.#host.spec());
    // A file is the watcher's business; any other source tells of its changes by itself, also of
    // one that comes while the first plugins are loading.
    if (configuration && watch !== false && configuration.watchTargets.length === 0) {
      this.#unsubscribe = configuration.onChange(() => this.changed(undefined));
    }
    yield this.registry.apply();
    if (configuration || directories.length > 0) yield this.#openModules().update(undefined, false);
    const foreseen = this.#modules ? yield* this.#modules.required.foreseen() : [];
    if (foreseen.length > 0) return foreseen;
    yield this.#matchWatcher();
    yield composer.connector.bringUp((yield* composer.instantiate(coreType, true))!);
    yield composer.connector.fillSlots();
    const unmet = this.#modules?.required.found() ?? [];
    if (unmet.length > 0) return unmet;
    this.services.providers?.startServing();
    yield this.#publishTargets();
    return [];
  }

  overview(): Overview {
    const { overviewOf } = require('../upgrade/overview') as typeof import('../upgrade/overview');
    return overviewOf(this.composer, this.services, this.#modules);
  }

  *register(): Step {
    yield this.registry.apply();
    if (this.#modules) yield this.#modules.retryHeldBack();
  }

  *update(paths: Iterable<string> | undefined, thorough = false): Step {
    if (this.#ended || this.composer.work.closing || !this.#modules) return;
    const scanned = yield* this.#modules.update(paths, thorough);
    // What an interrupted scan has left in place still needs its services.
    if (this.composer.work.closing) return;
    if (scanned) {
      yield this.registry.renew(
        this.#modules.sources.servicesChanged && this.settings.container !== undefined,
      );
      yield* this.#cleanUp(this.#modules.ownObjects.releaseFormer());
      if (!this.#usesRetiredServices()) yield* this.#cleanUp(this.services.disposeRetired());
    }
    yield this.#matchWatcher();
    yield this.composer.connector.fillSlots();
    yield this.#publishTargets();
  }

  *end(): Step {
    const { disconnector, store } = this.composer;
    this.#ended = true;
    this.services.providers?.consumer?.leave();
    this.#unsubscribe?.();
    store.unlisted = undefined;
    const types = (): TypeNode[] => [...store.listed].flatMap((plugin) => plugin.listTypes());
    // Each of these roots takes along what it alone holds, and stops before that does.
    const extensions = types().flatMap((type) => [...type.extensions]);
    const isLast = ({ object }: { object: object }): number => Number(STOPS_LAST in object);
    const roots = extensions
      .filter(({ pinned }) => pinned)
      .sort((a, b) => isLast(a) - isLast(b) || b.id - a.id);
    for (const root of roots) {
      if (isLast(root)) yield disconnector.finishStops();
      root.pinned = false;
      if (root.holders.size === 0) yield disconnector.release(root);
    }
    yield disconnector.finishStops();
    yield disconnector.retire(types());
    yield this.composer.lifecycle.sweep();
    this.#modules?.dispose();
    for (const plugin of store.listed) store.removePlugin(plugin);
    store.root.startedAt = undefined;
    if (this.#modules) yield* this.#cleanUp(this.#modules.ownObjects.releaseAll());
    yield* this.#cleanUp(this.services.dispose());
  }

  changed(paths: readonly string[] | undefined): void {
    const queued = this.#pending !== undefined;
    const pending = (this.#pending = paths ? (this.#pending ?? new Set()) : 'everything');
    if (pending !== 'everything') {
      for (const path of paths ?? []) pending.add(resolve(this.settings.baseDirectory, path));
    }
    if (queued) return;
    this.composer.request('look for changes', () => {
      const due = this.#pending;
      this.#pending = undefined;
      return this.update(due === 'everything' ? undefined : due);
    });
  }

  setModules(modules: readonly string[]): void {
    if (this.#ended) return;
    this.#openModules().sources.setAdded(modules);
    this.changed(undefined);
  }

  report(...[{ extension }, cause]: Parameters<DiscoveryTarget['report']>): void {
    const type = extension.parent as TypeNode;
    const phase = { name: 'its onTargetsChanged listener', code: 'HANDLER_FAILED' } as const;
    this.composer.problems.incident(failureIn(type, phase, cause), type.parent);
  }

  /** An old version that goes on, since its successor did not start, keeps its services too. */
  #usesRetiredServices(): boolean {
    return this.#modules!.heldBack.some(({ types }) =>
      types.some((type) => type.hasRetiredServices),
    );
  }

  #openModules(): PluginModules {
    if (this.#modules) return this.#modules;
    const { PluginModules } =
      require('../upgrade/plugin-modules') as typeof import('../upgrade/plugin-modules');
    const lookAt = (path: string): void => this.changed([path]);
    return (this.#modules = new PluginModules(this.composer, this.settings, this.services, lookAt));
  }

  *#cleanUp(pending: Promise<PluginError[]>): Step {
    const { hooks, problems } = this.composer;
    const late = (limit: number): PluginError[] => {
      const reason = `Providers and services were not disposed of within ${limit} ms.`;
      return [new PluginError('TIMEOUT', reason, { culprit: 'a provider or a service' })];
    };
    for (const failure of yield* wait(hooks.within('stopTimeout', pending, late))) {
      problems.incident(failure);
    }
  }

  /** The configuration can turn watching on or off while the program runs. */
  *#matchWatcher(): Step {
    const mode = this.settings.watch ?? this.services.configuredWatch;
    if (mode === (this.#watcher?.mode ?? false)) return;
    if (this.#watcher) yield this.composer.withdraw([this.#watcher.type]);
    this.#watcher = undefined;
    if (!mode) return;
    const { FileSystemWatcher } =
      require('../built-in/file-system-watcher') as typeof import('../built-in/file-system-watcher');
    const make = (_: unknown, name: string): Handle =>
      new Handle({ value: new FileSystemWatcher(mode === 'poll') }, name, true);
    const spec = new ClassSpec(FileSystemWatcher, -2, 1, make);
    this.#watcher = { mode, type: this.composer.introduce(this.#corePlugin!, spec) };
  }

  *#publishTargets(): Step {
    if (!this.#host.isWatched || !this.#modules?.sources.takeTargetsChanged()) return;
    const targets = JSON.stringify(this.targets);
    if (targets === this.#published) return;
    this.#published = targets;
    this.#host.targetsChanged();
    // What changed between reading a file and watching it would otherwise go unseen.
    yield this.update(undefined);
  }
}
