import type { ConfigurationSource } from '../configuration/sources/source';
import type { Container } from '../container/container';
import { PluginError } from '../core/errors';
import type { Class } from '../core/values';
import { Composer } from './composer';
import type { RuntimeEvents } from './events';
import type { Explanation } from './explain';
import type { ExtensionNode } from './instance-nodes';
import type { ManualChanges } from './manual-changes';
import type {
  ElementKind,
  ElementOf,
  ExtensionInfo,
  ExtensionTypeInfo,
  PlugInfo,
  PlugTypeInfo,
  RuntimeInfo,
  SlotInfo,
} from './model';
import { readOptions, type RuntimeOptions, type Settings } from './options';
import { Registry } from './registry';
import { Services } from './services';
import { Session } from './session';
import type { RuntimeSnapshot } from './snapshot';
import { perform, type Step, wait } from './steps';

/** What is plugged or unplugged by hand: an element, a registered class, or an extension's name. */
export type Contributor =
  string | Class | ExtensionTypeInfo | PlugTypeInfo | ExtensionInfo | PlugInfo;

/**
 * Connects the plugs of extensions to the slots of their hosts, and keeps doing so as they come
 * and go. Changes run one at a time. Inside `start`, `stop` or a handler, which the runtime is
 * itself waiting for, its promises resolve as soon as the change is queued.
 */
export class Runtime {
  readonly #settings: Settings;
  readonly #composer: Composer;
  readonly #registry: Registry;
  #session: Session | undefined;
  #started: Promise<void> | undefined;
  #registering = false;

  constructor(options: RuntimeOptions = {}) {
    const settings = (this.#settings = readOptions(options));
    this.#composer = new Composer(this, settings);
    this.#registry = new Registry(this.#composer, (type, name) =>
      this.#session!.services.construct(type, name),
    );
  }

  get configuration(): ConfigurationSource | undefined {
    return this.#settings.configuration;
  }

  /** The root of the live model. */
  get info(): RuntimeInfo {
    return this.#composer.store.root;
  }

  /** What is wrong now. After `stop`, what was wrong by the end. */
  get problems(): readonly PluginError[] {
    return this.#composer.problems.all;
  }

  /** Adds classes that are known in code, before or after `start`. */
  register(...types: Class[]): void {
    requireClasses('register', types);
    types.forEach(this.#registry.add, this.#registry);
    this.#applyRegistrations();
  }

  unregister(...types: Class[]): void {
    requireClasses('unregister', types);
    for (const type of types) this.#registry.remove(type);
    this.#applyRegistrations();
  }

  /** Resolves when composition has settled. It rejects only for a broken configuration. */
  start(): Promise<void> {
    if (this.#composer.queue.insideHook && this.#started) return Promise.resolve();
    if (this.#started) return this.#started;
    const started: Promise<void> = this.#composer
      .change('start', () => this.#begin(() => this.#started === started))
      .then(
        () => this.idle(),
        (error: unknown) => {
          if (this.#started === started) this.#started = undefined;
          throw error;
        },
      );
    return (this.#started = started);
  }

  /** Resolves when the task queue is empty. */
  idle(): Promise<void> {
    return this.#composer.queue.idle();
  }

  /** Stops and releases every extension, hosts first. It can be started again. */
  stop(): Promise<void> {
    const { agenda, lifecycle, problems, queue } = this.#composer;
    if (!this.#started) return this.idle();
    this.#started = undefined;
    agenda.closing = problems.frozen = true;
    const stopped = this.#composer.change('stop', () => this.#end());
    if (queue.insideHook) return Promise.resolve();
    lifecycle.interrupt();
    return stopped;
  }

  /** Looks at the configuration, the folders and the code again, as the watcher would. */
  refresh(): Promise<void> {
    return this.#byHand('refresh', () => this.#session!.update(undefined, true));
  }

  /** Returns the function that removes the listener. */
  on<K extends keyof RuntimeEvents>(
    event: K,
    listener: (event: RuntimeEvents[K]) => unknown,
  ): () => void {
    return this.#composer.events.on(event, listener);
  }

  /** Why an extension is plugged or not. It takes `Name`, `module#Name` or a module's name. */
  explain(name: string): Explanation {
    const { explain } = require('./explain') as typeof import('./explain');
    return explain(this.#composer, String(name));
  }

  elements<K extends ElementKind>(kind: K): ElementOf<K>[] {
    return inspection().elementsOf(this.info, kind);
  }

  snapshot(): RuntimeSnapshot {
    return inspection().takeSnapshot(this.info, this.problems);
  }

  /** A container of the configuration: the one that this runtime's extensions get services from. */
  getContainer(name: string): Container {
    if (!this.#session) throw notRunning('get a container');
    return this.#session.services.container(name);
  }

  /** Starts an instance, and keeps it until `release`. A class is registered if it is not yet. */
  async create(
    type: string | Class | ExtensionTypeInfo,
    { unique = false }: { unique?: boolean } = {},
  ): Promise<ExtensionInfo> {
    const manual = this.#manual();
    const composer = this.#composer;
    const name = `create ${nameOf(type)}`;
    const construct = (): Step<ExtensionNode> =>
      manual.construct(
        typeof type === 'function' ? this.#registry.addNow(type) : manual.type(type),
        unique,
      );
    if (!composer.queue.insideHook) {
      return this.#change(name, function* () {
        return yield* manual.start(yield* construct());
      });
    }
    if (!this.#started) throw notRunning(name);
    const extension = await perform(construct());
    composer.request(name, () => manual.start(extension));
    return extension;
  }

  /** Unplugs an instance from every host, and stops it. Those slots do not take its type back. */
  release(extension: ExtensionInfo): Promise<void> {
    return this.#byHand(`release ${nameOf(extension)}`, (manual) => manual.release(extension));
  }

  /** Plugs what is registered in a slot. A single slot gives up what it holds. */
  plug(slot: SlotInfo, contributor: Contributor): Promise<void> {
    return this.#byHand(`plug ${nameOf(contributor)}`, (manual) =>
      manual.plug(slot, this.#known(contributor)),
    );
  }

  /** The slot does not take it back, or new versions of it, until it is plugged by hand. */
  unplug(slot: SlotInfo, contributor: Contributor): Promise<void> {
    return this.#byHand(`unplug ${nameOf(contributor)}`, (manual) =>
      manual.unplug(slot, this.#known(contributor)),
    );
  }

  open(slot: SlotInfo): Promise<void> {
    return this.#byHand(`open ${nameOf(slot)}`, (manual) => manual.open(slot));
  }

  close(slot: SlotInfo): Promise<void> {
    return this.#byHand(`close ${nameOf(slot)}`, (manual) => manual.close(slot));
  }

  /** @internal For commands that only look: applications are started, but not run. */
  withholdRuns(): void {
    this.#composer.lifecycle.callsRun = false;
  }

  *#begin(stillWanted: () => boolean): Step {
    const { agenda, problems } = this.#composer;
    const services = new Services(this.#settings);
    yield* wait(services.open());
    problems.reset();
    agenda.closing = !stillWanted();
    this.#session = new Session(this.#composer, this.#settings, this.#registry, services);
    yield this.#session.begin();
  }

  *#end(): Step {
    if (this.#session) yield this.#session.end();
    this.#session = undefined;
    this.#registry.reset();
  }

  #applyRegistrations(): void {
    if (!this.#started || this.#registering) return;
    this.#registering = true;
    this.#composer.request('register', () => this.#register());
  }

  *#register(): Step {
    this.#registering = false;
    if (this.#session) yield this.#registry.apply();
  }

  #known(contributor: Contributor): unknown {
    if (typeof contributor !== 'function') return contributor;
    return this.#registry.typeOf(contributor) ?? contributor.name;
  }

  #manual(): ManualChanges {
    const { ManualChanges } = require('./manual-changes') as typeof import('./manual-changes');
    return new ManualChanges(this.#composer);
  }

  #byHand(name: string, work: (manual: ManualChanges) => Step): Promise<void> {
    const step = (): Step => work(this.#manual());
    if (!this.#composer.queue.insideHook) return this.#change(name, step);
    // While the runtime stops, an extension that tidies up after itself has nothing left to do.
    if (this.#started) this.#composer.request(name, step);
    return Promise.resolve();
  }

  #change<T>(name: string, work: () => Step<T>): Promise<T> {
    if (!this.#started) return Promise.reject(notRunning(name));
    return this.#composer.change(name, () => {
      if (!this.#session) throw notRunning(name);
      return work();
    });
  }
}

function inspection(): typeof import('./inspection') {
  return require('./inspection') as typeof import('./inspection');
}

function nameOf(target: unknown): string {
  return String(typeof target === 'string' ? target : Object(target).name);
}

function notRunning(what: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', `Cannot ${what}: the runtime is not running.`, {
    culprit: 'Runtime',
    fix: 'Call `await runtime.start()` first.',
  });
}

function isNoClass(value: unknown): boolean {
  return typeof value !== 'function' || !value.prototype;
}

function requireClasses(method: string, types: readonly unknown[]): void {
  const index = types.findIndex(isNoClass);
  if (index < 0) return;
  const reason = `Argument ${index + 1} of ${method} is not a class.`;
  throw new PluginError('INVALID_ARGUMENT', reason, {
    culprit: 'Runtime',
    fix: `Pass the classes themselves, as in runtime.${method}(App, Csv).`,
  });
}
