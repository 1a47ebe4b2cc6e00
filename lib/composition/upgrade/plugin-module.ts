import { activatorFor, type Definition, isSameCode, type Row } from '../../block';
import { sameItems } from '../../core/data';
import type { PluginError } from '../../core/errors';
import { statOrNothing } from '../../core/watch-plan';
import { forgetModule } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { PluginDetails, PluginNode, TypeNode } from '../model/nodes';
import { type Step, wait } from '../queue/steps';
import type { Composer } from '../wiring/composer';
import { DefinedSpec, specOf, type SpecServices } from './defined-spec';
import { misfitsOf, Replacement, startedOf } from './replacement';
import { droppedPlugsOf } from './required-rows';
import { watchSuppliers } from './suppliers';

export interface ModuleServices extends SpecServices {
  readonly composer: Composer;
  isRepeat(definition: Definition): boolean;
  /** The module that a row leads to now; undefined once it is no longer listed. */
  moduleOf(row: Row): PluginModule | undefined;
}

type Specs = Map<string, DefinedSpec>;

/** One plugin module in the runtime: which of its code is in force, given what its rows say. */
export class PluginModule {
  /** The items that lead to it, of whatever provider. */
  readonly rows = new Set<Row>();
  /** Modules whose running types belong to items that have since been pointed at this one. */
  readonly predecessors = new Set<PluginModule>();
  /** Set while its new code is not in force. Tells whether that is worth another try. */
  mayRetry: (() => boolean) | undefined;
  #plugin: PluginNode | undefined;
  /** What was last put into force, or tried and taken back. */
  #attempted: readonly Definition[] | undefined;
  #rejections: readonly PluginError[] = [];

  constructor(
    public location: ModuleLocation,
    private readonly parts: ModuleServices,
  ) {}

  /** The types that it answers for, wherever their code came from. */
  get types(): TypeNode[] {
    const homes = this.predecessors.size > 0 ? [this, ...this.predecessors] : [this];
    return homes.flatMap((home) =>
      home.ownTypes.filter((type) => (this.parts.moduleOf(specOf(type).row) ?? home) === this),
    );
  }

  get ownTypes(): TypeNode[] {
    return this.#plugin?.listTypes() ?? [];
  }

  /** New code must be known to load before such a module is touched. */
  get isAtWork(): boolean {
    return this.types.some(({ extensions }) => extensions.size > 0);
  }

  /** Its items lead to another file now, as when a link is pointed at a new release. */
  moveTo(location: ModuleLocation): void {
    this.parts.composer.problems.forgetIncidents(this.location.file);
    forgetModule(this.location);
    this.location = location;
    this.update({ file: location.file, name: location.name });
  }

  /** The configuration's services have changed, which may cure what has failed. */
  servicesChanged(): void {
    if (![...this.rows].some(({ item }) => item.provider.containerName !== undefined)) return;
    this.parts.composer.connector.retry(this.types.filter((type) => type.loaded && type.failure));
    this.#attempted = undefined;
  }

  /** Brings the runtime into line with its rows. Where it had no types, that leaves nothing to do. */
  apply(): Step | undefined {
    if (this.#plugin && this.types.length > 0) return this.#revise(this.#plugin);
    const { composer } = this.parts;
    if (!this.#plugin) {
      this.#plugin = composer.store.addPlugin(this.location.name, this.#details());
      composer.problems.forgetIncidents(this.location.file);
      if (this.types.length > 0) return this.#revise(this.#plugin);
    } else this.update(this.#details());
    this.#rejections = [];
    this.mayRetry = undefined;
    for (const spec of this.#wanted([]).values()) composer.introduce(this.#plugin, spec);
    this.#report(this.#plugin);
    return undefined;
  }

  /** Adds the types of a row that was left out of the model until now. */
  introduce(row: Row): void {
    this.rows.add(row);
    if (!this.#plugin) return void this.apply();
    const keys = new Set(this.ownTypes.map((type) => specOf(type).definition.key));
    for (const [key, spec] of this.#wanted([])) {
      if (spec.row === row && !keys.has(key)) this.parts.composer.introduce(this.#plugin, spec);
    }
  }

  /** Its types have been withdrawn. `forget` also lets go of its code. */
  remove({ forget }: { forget: boolean }): void {
    if (forget) forgetModule(this.location);
    if (!this.#plugin) return;
    this.parts.composer.problems.clear(this.#plugin);
    this.parts.composer.store.removePlugin(this.#plugin);
  }

  update(details: PluginDetails & { reloads?: number }): void {
    if (this.#plugin) this.parts.composer.store.updatePlugin(this.#plugin, details);
  }

  *#revise(plugin: PluginNode): Step {
    const { provider, rank } = this.#details();
    this.update({ provider, rank });
    yield* this.#retryUnloadable();
    const { types } = this;
    const wanted = this.#wanted(types);
    const definitions = [...wanted.values()].map(({ definition }) => definition);
    const isTried = this.#attempted !== undefined && sameItems(this.#attempted, definitions);
    const outgoing = types.filter(
      (type) => !specOf(type).follow(type, wanted.get(specOf(type).definition.key)),
    );
    const outdated = types.filter((type) => outgoing.includes(type) || type.hasRetiredServices);
    if (!isTried || (this.mayRetry?.() ?? outdated.length > outgoing.length)) {
      this.#attempted = definitions;
      for (const type of types)
        if (!outdated.includes(type)) wanted.delete(specOf(type).definition.key);
      yield this.#exchange(plugin, outdated, [...wanted.values()]);
    }
    for (const other of this.predecessors) {
      if (!this.types.some((type) => other.ownTypes.includes(type)))
        this.predecessors.delete(other);
    }
    this.#report(plugin);
  }

  *#exchange(plugin: PluginNode, outgoing: TypeNode[], incoming: DefinedSpec[]): Step {
    const { composer } = this.parts;
    const running = this.types[0] && specOf(this.types[0]).definition.description;
    const next = incoming[0]?.definition.description ?? this.#first.description;
    const isChanged = outgoing.length > 0 && !(running && next && isSameCode(running, next));

    // Code that suits no slot as things are might do so once a host has been replaced too.
    this.#rejections = [...droppedPlugsOf(outgoing, this.rows), ...misfitsOf(outgoing, incoming)];
    this.mayRetry = this.#rejections.length > 0 ? () => true : undefined;
    if (!this.mayRetry) this.#rejections = yield* unmetNeedsOf(outgoing, incoming);
    if (this.#rejections.length > 0) return void (this.mayRetry ??= () => false);
    if (isChanged) composer.problems.forgetIncidents(plugin.file);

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
    if (!isChanged) return;
    const [fileSize, loadDuration] = [
      next?.size ?? 0,
      (next?.module ?? next?.remote)?.loadDuration,
    ];
    this.update({ fileSize, loadDuration, reloads: plugin.reloads + (next ? 1 : 0) });
  }

  /** By key: one for each export, own name and options, however many items lead to it. */
  #wanted(types: readonly TypeNode[]): Specs {
    const wanted: Specs = new Map();
    const rows = [...this.rows].sort((a, b) => a.order - b.order);
    // A module's extensions are replaced together, so one that is broken holds back the others.
    const isBroken = types.length > 0 && rows.some(({ problems }) => problems.length > 0);
    for (const row of rows) {
      const running = isBroken ? types.map(specOf).filter((each) => each.row === row) : [];
      const [first] = running;
      const isFine = (): boolean =>
        row.problems.length === 0 && isSameCode(first!.definition.description, row.description!);
      const specs =
        first?.isInMemory && !isFine()
          ? running
          : row
              .definitions()
              .filter((definition) => !this.parts.isRepeat(definition))
              .map((definition, index) => new DefinedSpec(row, definition, index, this.parts));
      for (const spec of specs) {
        if (!wanted.has(spec.definition.key)) wanted.set(spec.definition.key, spec);
      }
    }
    return wanted;
  }

  /** Code that did not load when it was first needed may do so by now, say with a new package. */
  *#retryUnloadable(): Step {
    for (const type of this.types.filter(({ loaded, failure }) => !loaded && failure)) {
      const { description, item } = specOf(type).definition;
      if (description.module) continue;
      const loads = yield* wait(this.parts.reader.evaluate(description, item).catch(() => false));
      const unloaded = this.types.filter(({ loaded }) => !loaded);
      if (loads) this.parts.composer.connector.retry(unloaded);
    }
  }

  get #first(): Row {
    let first: Row | undefined;
    for (const row of this.rows) if (!first || row.order < first.order) first = row;
    return first!;
  }

  #details(): PluginDetails {
    const { item, order: rank, description } = this.#first;
    const { file } = this.location;
    return {
      file,
      rank,
      provider: item.provider.name,
      fileSize: description?.size ?? statOrNothing(file)?.size ?? 0,
      loadDuration: (description?.module ?? description?.remote)?.loadDuration,
    };
  }

  #report(plugin: PluginNode): void {
    const problems = [...this.rows].flatMap((row) => row.problems);
    const shown = problems.length > 0 ? problems : this.#rejections;
    this.parts.composer.problems.set(plugin, shown, plugin);
  }
}

/** The options and services that the successors of running extensions lack. */
function* unmetNeedsOf(
  outgoing: readonly TypeNode[],
  incoming: readonly DefinedSpec[],
): Step<PluginError[]> {
  const running = outgoing.filter((type) => startedOf(type).length > 0).map(specOf);
  const problems: PluginError[] = [];
  for (const { definition } of incoming) {
    const succeeds = ({ definition: { name, lineage } }: DefinedSpec): boolean =>
      name === definition.name || lineage === definition.lineage;
    if (!running.some(succeeds)) continue;
    problems.push(...(yield* wait(activatorFor(definition.item).check(definition))));
  }
  return problems;
}
