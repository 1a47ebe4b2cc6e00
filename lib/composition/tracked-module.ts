import { PluginError, splitErrors } from '../core/errors';
import { isThenable, type Class } from '../core/values';
import { statOrNothing } from '../core/watch-plan';
import { forgetModule, type LoadedModule, moduleFiles } from '../loading/loader';
import type { ModuleLocation } from '../loading/resolution';
import type { Composer } from './composer';
import type { Declared } from './declaration';
import {
  type Description,
  type Found,
  type ModuleReader,
  resolveFound,
  selectorKey,
} from './module-reader';
import type { Use } from './module-search';
import { misfitsOf, Replacement } from './replacement';
import { type Step, wait } from './steps';
import type { Blueprint, PluginNode, TypeNode } from './type-nodes';

/** A blueprint that remembers the code and the entry that it was made from. */
interface ModuleBlueprint extends Blueprint {
  readonly key: string;
  readonly description: Description;
  readonly found: Found;
  use: Use;
}

export interface ModuleServices {
  readonly composer: Composer;
  readonly reader: ModuleReader;
  /** Its description has turned out not to tell the whole story. */
  lookAgain(module: TrackedModule): void;
}

/** One plugin module: what the disk says of it, and which of its code is in force. */
export class TrackedModule {
  uses: readonly Use[] = [];
  /** The paths where a change matters to it. */
  files: readonly string[] = [];
  /** The newest that could be read, which a rollback may have kept from being in force. */
  description: Description | undefined;
  /** Exports that only repeat another module's. */
  borrowed: readonly Found[] = [];
  /** Its new code suits no slot as things are, but might once a host has been replaced too. */
  heldBack = false;
  #plugin: PluginNode | undefined;
  #rank = 0;
  #failure: PluginError | undefined;
  /** What was last put into force, or tried and taken back. */
  #attempted: { description: Description; keys: string } | undefined;
  #rejections: readonly PluginError[] = [];

  constructor(
    readonly location: ModuleLocation,
    private readonly services: ModuleServices,
  ) {}

  get types(): TypeNode[] {
    return this.#plugin?.listTypes() ?? [];
  }

  set rank(rank: number) {
    this.#rank = rank;
    if (this.#plugin) this.#plugin.rank = rank;
  }

  /** Looks at the disk. Nothing is plugged or unplugged yet. */
  *read({ evaluate = false } = {}): Step {
    const { reader } = this.services;
    const selectors = this.uses.map(({ selector }) => selector);
    const { description: known, types } = this;
    const stillValid = (version: string): boolean =>
      version === known?.version && selectors.every((each) => selectorKey(each) in known.found);
    try {
      // New code must be known to load before old code that is at work is touched.
      const inUse = types.some(({ extensions }) => extensions.size > 0);
      const peeked = evaluate || inUse ? undefined : reader.peek(this.location, selectors);
      if (peeked) {
        if (!stillValid(peeked.version)) this.#describeAs(peeked);
      } else {
        const loading = reader.load(this.location);
        const module = isThenable(loading) ? yield* wait(loading) : loading;
        if (stillValid(module.version)) this.#noteLoaded(known!, module);
        else this.#describeAs(reader.describe(module, selectors));
      }
      this.#failure = undefined;
      const unloadable = types.filter(({ loaded, failure }) => !loaded && failure);
      if (unloadable.length > 0) yield this.#retryLoading(unloadable);
      const { module, files } = this.description!;
      this.files = module || unloadable.length > 0 ? moduleFiles(this.location) : files;
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      this.#failure = error;
      this.files = moduleFiles(this.location);
    }
  }

  /** What a module lacked when it was first needed, such as a package, may be there now. */
  *#retryLoading(types: readonly TypeNode[]): Step {
    const { composer, reader } = this.services;
    if (this.description?.module) return;
    try {
      yield Promise.resolve(reader.load(this.location));
      composer.assembly.retry(types);
    } catch {
      // The problem stands as it is.
    }
  }

  /** Brings the runtime into line with what was read. A module that is new leaves nothing to do. */
  apply(): Step | undefined {
    if (this.#plugin) return this.#revise(this.#plugin);
    const { composer } = this.services;
    const { description, location } = this;
    const plugin = composer.store.addPlugin(location.name, {
      file: location.file,
      provider: this.uses[0]?.provider,
      rank: this.#rank,
      fileSize: description?.size ?? statOrNothing(location.file)?.size ?? 0,
      loadDuration: description?.module?.loadDuration,
    });
    this.#plugin = plugin;
    composer.problems.forgetIncidents(plugin.file);
    if (description && !this.#failure) {
      for (const blueprint of this.#blueprints(description)) composer.introduce(plugin, blueprint);
    }
    this.#report(plugin);
    return undefined;
  }

  *#revise(plugin: PluginNode): Step {
    const { description, types } = this;
    const flawed = this.#failure !== undefined || this.#declarationProblems().length > 0;
    const running = types[0] && blueprintIn(types[0]).description;

    // A broken edit leaves the old code in force, if that is in memory.
    const basis = flawed && running?.module ? running : this.#failure ? undefined : description;
    const wanted = basis ? this.#blueprints(basis) : [];
    const keys = wanted.map(({ key }) => key).join('\n');
    const tried = this.#attempted?.description === basis && this.#attempted?.keys === keys;
    if (tried && !this.heldBack && !types.some((type) => type.hasRetiredServices)) {
      for (const type of types) this.#follow(type, wanted);
    } else {
      this.#attempted = basis && { description: basis, keys };
      yield this.#exchange(plugin, wanted, running);
    }
    this.#report(plugin);
  }

  /** Its types have been withdrawn. `forget` also lets go of its code. */
  remove({ forget }: { forget: boolean }): void {
    const { problems, store } = this.services.composer;
    if (forget) forgetModule(this.location);
    if (!this.#plugin) return;
    problems.clear(this.#plugin);
    store.removePlugin(this.#plugin);
  }

  *#exchange(
    plugin: PluginNode,
    wanted: ModuleBlueprint[],
    running: Description | undefined,
  ): Step {
    const { composer } = this.services;
    const stays = (type: TypeNode): boolean =>
      !type.hasRetiredServices && this.#follow(type, wanted);
    const outgoing = this.types.filter((type) => !stays(type));
    const kept = new Set(this.types.filter((type) => !outgoing.includes(type)).map(keyOf));
    const incoming = wanted.filter(({ key }) => !kept.has(key));
    const next = wanted[0]?.description ?? this.description;
    const isNewCode = next !== undefined && running?.version !== next.version;

    this.#rejections = misfitsOf(outgoing, incoming);
    this.heldBack = this.#rejections.length > 0;
    if (this.heldBack) return;
    if (isNewCode) composer.problems.forgetIncidents(plugin.file);

    if (outgoing.length === 0) for (const each of incoming) composer.introduce(plugin, each);
    else if (incoming.length === 0) yield composer.withdraw(outgoing);
    else {
      this.#rejections = (yield new Replacement(
        composer,
        plugin,
        outgoing,
        incoming,
      ).run()) as PluginError[];
      // They were announced when the new code failed.
      composer.problems.carryOver(plugin, this.#rejections);
      if (this.#rejections.length > 0) return;
    }
    const details = { fileSize: next?.size ?? 0, loadDuration: next?.module?.loadDuration };
    if (running && isNewCode) plugin.reloads++;
    else if (plugin.fileSize === details.fileSize && plugin.loadDuration === details.loadDuration)
      return;
    composer.events.emit('updated', { element: Object.assign(plugin, details) });
  }

  /** Whether a type is still wanted as it is; if so, it goes by the entry's newest form. */
  #follow(type: TypeNode, wanted: readonly ModuleBlueprint[]): boolean {
    const current = blueprintIn(type);
    const same = wanted.find(({ key }) => key === current.key);
    if (same?.description.version !== current.description.version) return false;
    current.use = same.use;
    return type.failure !== 'outdated';
  }

  #report(plugin: PluginNode): void {
    const failure = this.#failure && this.uses[0]!.blame(this.#failure);
    const problems = failure ? splitErrors(failure) : this.#declarationProblems();
    this.services.composer.problems.set(
      plugin,
      problems.length > 0 ? problems : this.#rejections,
      plugin,
    );
  }

  #declarationProblems(): PluginError[] {
    return (this.description?.problems ?? []).flatMap(([key, error]) => {
      if (error.code === 'EXTENSION_INVALID') return error;
      return this.uses.find(({ selector }) => selectorKey(selector) === key)?.blame(error) ?? [];
    });
  }

  #describeAs(description: Description): void {
    this.description = description;
    this.borrowed = [];
  }

  #noteLoaded(description: Description, module: LoadedModule): void {
    if (description.module) return;
    description.module = module;
    if (!this.#plugin) return;
    this.#plugin.loadDuration = module.loadDuration;
    this.services.composer.events.emit('updated', { element: this.#plugin });
  }

  /** One for each export, own name and options, however many entries lead to it. */
  #blueprints(description: Description): ModuleBlueprint[] {
    const blueprints: ModuleBlueprint[] = [];
    for (const use of this.uses) {
      for (const found of description.found[selectorKey(use.selector)] ?? []) {
        const key = `${found.exportPath.join('.')} ${use.variant}`;
        if (blueprints.some((each) => each.key === key) || this.borrowed.includes(found)) continue;
        blueprints.push(this.#blueprint(key, description, found, use, blueprints.length));
      }
    }
    return blueprints;
  }

  #blueprint(
    key: string,
    description: Description,
    found: Found,
    use: Use,
    position: number,
  ): ModuleBlueprint {
    let type: Class | undefined;
    const blueprint: ModuleBlueprint = {
      key,
      description,
      found,
      use,
      position,
      declared: use.name === undefined ? found.declared : { ...found.declared, name: use.name },
      construct: () =>
        blueprint.use.construct(
          (type ??= resolveFound(description.module!, found)[0]),
          blueprint.declared.name,
        ),
    };
    if (!description.module) blueprint.load = () => this.#load(blueprint);
    return blueprint;
  }

  async #load({ description, found, use }: ModuleBlueprint): Promise<Declared | undefined> {
    try {
      const module = description.module ?? (await this.services.reader.load(this.location));
      if (module.version !== description.version) return void this.services.lookAgain(this);
      this.#noteLoaded(description, module);
      return resolveFound(module, found)[1];
    } catch (error) {
      // What could cure it has to be watched from now on.
      this.services.lookAgain(this);
      throw error instanceof PluginError ? use.blame(error) : error;
    }
  }
}

function blueprintIn(type: TypeNode): ModuleBlueprint {
  return type.blueprint as ModuleBlueprint;
}

function keyOf(type: TypeNode): string {
  return blueprintIn(type).key;
}
