import type { Overview } from '../block';
import type { ConfigurationSource } from '../configuration/sources/source';
import type { Container } from '../container/container';
import { PluginError } from '../core/errors';
import type { Class } from '../core/values';
import type { Composer } from './wiring/composer';
import type { Controller } from './control/controller';
import type { RuntimeEvents } from './model/events';
import type { Explanation } from './diagnostics/explain';
import type { ManualChanges } from './control/manual-changes';
import type {
  ElementKind,
  ElementOf,
  ExtensionInfo,
  ExtensionTypeInfo,
  PlugInfo,
  PlugTypeInfo,
  RuntimeInfo,
  SlotInfo,
} from './model/model';
import type { RuntimeOptions } from './options';
import type { Registry } from './upgrade/registry';
import type { RuntimeSnapshot } from './diagnostics/snapshot';
import type { Step } from './queue/steps';
import type { TypeNode } from './model/nodes';

/** What is plugged or unplugged by hand: an element, a registered class, or an extension's name. */
export type Contributor =
  string | Class | ExtensionTypeInfo | PlugTypeInfo | ExtensionInfo | PlugInfo;

/**
 * Connects the plugs of extensions to the slots of their hosts, and keeps doing so as they come
 * and go. Changes run one at a time. Inside `start`, `stop` or a handler, which the runtime is
 * itself waiting for, and inside a slot's `use`, its promises resolve as soon as the change is queued.
 */
export class Runtime {
  readonly #controller: Controller;
  readonly #composer: Composer;
  readonly #registry: Registry;

  constructor(options: RuntimeOptions = {}) {
    // Importing the package loads this file, and nothing behind it until a runtime is made.
    const { Controller } = require('./control/controller') as typeof import('./control/controller');
    this.#controller = new Controller(this, options);
    this.#composer = this.#controller.composer;
    this.#registry = this.#controller.registry;
  }

  /** The source that it was given, if any. */
  get configuration(): ConfigurationSource | undefined {
    return this.#controller.settings.configuration;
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
    this.#controller.applyRegistrations();
  }

  /** Takes away classes that `register` was given, and releases their instances. */
  unregister(...types: Class[]): void {
    requireClasses('unregister', types);
    for (const type of types) this.#registry.remove(type);
    this.#controller.applyRegistrations();
  }

  /** Resolves when composition has settled. It rejects for a broken configuration, or a required plugin that fails. */
  start(): Promise<void> {
    return this.#controller.start();
  }

  /** Resolves when the task queue is empty. */
  idle(): Promise<void> {
    return this.#composer.queue.idle();
  }

  /** Stops and releases every extension, hosts first. It can be started again. */
  stop(): Promise<void> {
    return this.#controller.stop();
  }

  /** Looks at the configuration, the folders and the code again, as the watcher would. */
  refresh(): Promise<void> {
    return this.#controller.ask('refresh', (run) => run.update(undefined, true));
  }

  /** Returns the function that removes the listener. */
  on<K extends keyof RuntimeEvents>(
    event: K,
    listener: (event: RuntimeEvents[K]) => unknown,
  ): () => void {
    // Whoever follows the elements must not miss those that were made late.
    if (['added', 'removed', 'updated'].includes(event)) this.#composer.store.observe();
    return this.#composer.events.on(event, listener);
  }

  /** Why an extension is plugged or not. It takes `Name`, `module#Name` or a module's name. */
  explain(name: string): Explanation {
    const { explain } = require('./diagnostics/explain') as typeof import('./diagnostics/explain');
    return explain(this.#composer, String(name));
  }

  /** The live elements of one kind. */
  elements<K extends ElementKind>(kind: K): ElementOf<K>[] {
    return inspection().elementsOf(this.info, kind);
  }

  /** A copy of the whole model, as plain data. */
  snapshot(): RuntimeSnapshot {
    return inspection().takeSnapshot(this.info, this.problems);
  }

  /** A container of the configuration: the one that this runtime's extensions get services from. */
  getContainer(name: string): Container {
    return this.#controller.run('get a container').services.getContainer(name);
  }

  /** Starts an instance, and keeps it until `release`. A class is registered if it is not yet. */
  async create(
    type: string | Class | ExtensionTypeInfo,
    { unique = false }: { unique?: boolean } = {},
  ): Promise<ExtensionInfo> {
    const manual = this.#manual();
    const name = `create ${nameOf(type)}`;
    const find = (): TypeNode =>
      typeof type === 'function' ? this.#registry.addNow(type) : manual.type(type);
    if (!this.#composer.queue.mustNotWait) {
      return this.#controller.change(name, () => manual.create(find(), unique));
    }
    const extension = await this.#controller.performNow(name, () =>
      manual.construct(find(), unique),
    );
    this.#controller.request(name, () => manual.start(extension));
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

  /** Opens a slot, which is then filled as its options say. */
  open(slot: SlotInfo): Promise<void> {
    return this.#byHand(`open ${nameOf(slot)}`, (manual) => manual.open(slot));
  }

  /** Empties and closes a slot. Closing a required slot stops its host. */
  close(slot: SlotInfo): Promise<void> {
    return this.#byHand(`close ${nameOf(slot)}`, (manual) => manual.close(slot));
  }

  /** @internal For the test host: its constructor gets `parameters` in place of default options. */
  registerWith(type: Class, parameters: readonly unknown[]): void {
    this.#registry.parameters.set(type, parameters);
    this.register(type);
  }

  /** @internal */
  overview(): Overview {
    return this.#controller.overview();
  }

  /** @internal For the test host. Gives the reasons if the old version had to stay. */
  replaceWith(old: Class, next: Class, parameters: readonly unknown[]): Promise<PluginError[]> {
    return this.#controller.change('replace', () => this.#registry.replace(old, next, parameters));
  }

  /** @internal For commands that only look: applications are started, but not run. */
  withholdRuns(): void {
    this.#composer.lifecycle.callsRun = false;
  }

  /** @internal For commands that only look: what other providers require is their managers' concern. */
  answerOnlyFor(providers: () => ReadonlySet<string | undefined>): void {
    this.#controller.settings.answersFor = providers;
  }

  #known(contributor: Contributor): unknown {
    if (typeof contributor !== 'function') return contributor;
    return this.#registry.typeOf(contributor) ?? contributor.name;
  }

  #manual(): ManualChanges {
    const { ManualChanges } =
      require('./control/manual-changes') as typeof import('./control/manual-changes');
    return new ManualChanges(this.#composer, (file) =>
      this.#controller.run('read a module').update([file]),
    );
  }

  #byHand(name: string, work: (manual: ManualChanges) => Step): Promise<void> {
    return this.#controller.ask(name, () => work(this.#manual()));
  }
}

function inspection(): typeof import('./diagnostics/elements') {
  return require('./diagnostics/elements') as typeof import('./diagnostics/elements');
}

function nameOf(target: unknown): string {
  return String(typeof target === 'string' ? target : Object(target).name);
}

function isNoClass(value: unknown): boolean {
  // Unlike `.prototype`, this does not build an inline cache for each of thousands of classes.
  return typeof value !== 'function' || !Reflect.get(value, 'prototype');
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
