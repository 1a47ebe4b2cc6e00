import type { PluginError } from '../../core/errors';
import { statOrNothing } from '../../core/watch-plan';
import { forgetModule } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { Composer } from '../wiring/composer';
import { type Blueprints, blueprintsOf, type ModuleBlueprint } from './module-blueprints';
import { type Description, isSameCode, type ModuleReader } from './extension-reader';
import { ModuleSource } from './module-source';
import { misfitsOf, Replacement } from './replacement';
import type { Step } from '../queue/steps';
import { watchSuppliers } from './suppliers';
import type { PluginNode, TypeNode } from '../model/nodes';

export interface ModuleServices {
  readonly composer: Composer;
  readonly reader: ModuleReader;
  lookAgain(path: string): void;
}

/** One plugin module in the runtime: which of its code is in force, given what the disk says. */
export class TrackedModule {
  readonly source: ModuleSource;
  /** Set while its new code is not in force. Tells whether that is worth another try. */
  mayRetry: (() => boolean) | undefined;
  readonly #composer: Composer;
  #plugin: PluginNode | undefined;
  #rank = 0;
  /** What was last put into force, or tried and taken back. */
  #attempted: { description: Description; keys: string } | undefined;
  #rejections: readonly PluginError[] = [];

  constructor(location: ModuleLocation, { composer, reader, lookAgain }: ModuleServices) {
    this.#composer = composer;
    this.source = new ModuleSource(location, reader, {
      lookAgain: () => lookAgain(this.source.location.file),
      evaluated: ({ loadDuration }) => this.#update({ loadDuration }),
    });
  }

  get types(): TypeNode[] {
    return this.#plugin?.listTypes() ?? [];
  }

  set rank(rank: number) {
    this.#rank = rank;
    if (this.#plugin) this.#plugin.rank = rank;
  }

  /** Its name leads to another file now, as when a link is pointed at a new release. */
  moveTo(location: ModuleLocation): void {
    this.#composer.problems.forgetIncidents(this.source.location.file);
    this.source.moveTo(location);
    this.#update({ file: location.file });
  }

  /** Looks at the disk. Nothing is plugged or unplugged yet. */
  *read(): Step {
    const { source, types } = this;
    // New code must be known to load before old code that is at work is touched.
    yield* source.read(types.some(({ extensions }) => extensions.size > 0));
    const unloadable = types.filter(({ loaded, failure }) => !loaded && failure);
    if (unloadable.length > 0 && (yield* source.loadsByNow())) {
      this.#composer.assembly.retry(unloadable);
    }
  }

  /** The configuration's services have changed, which may cure what has failed. */
  servicesChanged(): void {
    if (!this.source.uses.some(({ hasContainer }) => hasContainer)) return;
    this.#composer.assembly.retry(this.types.filter(({ loaded, failure }) => loaded && failure));
    this.#attempted = undefined;
  }

  /** Brings the runtime into line with what was read. A module that is new leaves nothing to do. */
  apply(): Step | undefined {
    if (this.#plugin) return this.#revise(this.#plugin);
    const composer = this.#composer;
    const { description, location, uses, failure } = this.source;
    const plugin = composer.store.addPlugin(location.name, {
      file: location.file,
      provider: uses[0]?.provider,
      rank: this.#rank,
      fileSize: description?.size ?? statOrNothing(location.file)?.size ?? 0,
      loadDuration: description?.module?.loadDuration,
    });
    this.#plugin = plugin;
    composer.problems.forgetIncidents(plugin.file);
    if (description && !failure) {
      blueprintsOf(this.source, description).forEach((each) => composer.introduce(plugin, each));
    }
    this.#report(plugin);
    return undefined;
  }

  /** Its types have been withdrawn. `forget` also lets go of its code. */
  remove({ forget }: { forget: boolean }): void {
    if (forget) forgetModule(this.source.location);
    if (!this.#plugin) return;
    this.#composer.problems.clear(this.#plugin);
    this.#composer.store.removePlugin(this.#plugin);
  }

  *#revise(plugin: PluginNode): Step {
    const { source, types } = this;
    const running = types[0] && blueprintIn(types[0]).description;

    // A broken edit leaves the old code in force, if that is in memory.
    const keepsOld = source.problems.length > 0 && running?.module;
    const basis = keepsOld ? running : source.failure ? undefined : source.description;
    const wanted: Blueprints = basis ? blueprintsOf(source, basis) : new Map();
    const keys = [...wanted.keys()].join('\n');
    const tried = this.#attempted?.description === basis && this.#attempted?.keys === keys;
    if (tried && !(this.mayRetry?.() ?? types.some((type) => type.hasRetiredServices))) {
      for (const type of types) follow(type, wanted);
    } else {
      this.#attempted = basis && { description: basis, keys };
      yield this.#exchange(plugin, wanted, basis ?? source.description, running);
    }
    this.#report(plugin);
  }

  *#exchange(
    plugin: PluginNode,
    wanted: Blueprints,
    next: Description | undefined,
    running: Description | undefined,
  ): Step {
    const composer = this.#composer;
    const outgoing: TypeNode[] = [];
    const lacking = new Map(wanted);
    for (const type of this.types) {
      if (type.hasRetiredServices || !follow(type, wanted)) outgoing.push(type);
      else lacking.delete(blueprintIn(type).key);
    }
    const incoming = [...lacking.values()];
    const isNewCode = next !== undefined && !(running && isSameCode(running, next));

    // Code that suits no slot as things are might do so once a host has been replaced too.
    this.#rejections = misfitsOf(outgoing, incoming);
    this.mayRetry = this.#rejections.length > 0 ? () => true : undefined;
    if (this.mayRetry) return;
    if (isNewCode) composer.problems.forgetIncidents(plugin.file);

    if (outgoing.length === 0) for (const each of incoming) composer.introduce(plugin, each);
    else if (incoming.length === 0) yield composer.withdraw(outgoing);
    else {
      this.#rejections = yield* new Replacement(composer, plugin, outgoing, incoming).run();
      // They were announced when the new code failed.
      composer.problems.carryOver(plugin, this.#rejections);
      if (this.#rejections.length > 0) {
        this.mayRetry = watchSuppliers(composer.store, incoming);
        return;
      }
    }
    const details = { fileSize: next?.size ?? 0, loadDuration: next?.module?.loadDuration };
    if (running && isNewCode) this.#update({ ...details, reloads: plugin.reloads + 1 });
    else if (plugin.fileSize !== details.fileSize || plugin.loadDuration !== details.loadDuration) {
      this.#update(details);
    }
  }

  #report(plugin: PluginNode): void {
    const { problems } = this.source;
    this.#composer.problems.set(plugin, problems.length > 0 ? problems : this.#rejections, plugin);
  }

  #update(details: Partial<PluginNode>): void {
    if (!this.#plugin) return;
    this.#composer.events.emit('updated', { element: Object.assign(this.#plugin, details) });
  }
}

function blueprintIn(type: TypeNode): ModuleBlueprint {
  return type.blueprint as ModuleBlueprint;
}

/** Whether a type is still wanted as it is; if so, it goes by the entry's newest form. */
function follow(type: TypeNode, wanted: Blueprints): boolean {
  const current = blueprintIn(type);
  const same = wanted.get(current.key);
  if (!same || !isSameCode(same.description, current.description)) return false;
  current.use = same.use;
  return type.failure !== 'outdated';
}
