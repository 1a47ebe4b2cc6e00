import type { Changes, Row } from '../../block';
import type { PluginError } from '../../core/errors';
import { keyOf } from '../../loading/loader';
import type { TypeNode } from '../model/nodes';
import type { Settings } from '../options';
import { inTurn, type Step, wait } from '../queue/steps';
import type { Composer } from '../wiring/composer';
import { specOf } from './defined-spec';
import { ExtensionReader } from './extension-reader';
import { OwnObjects } from './own-objects';
import { type ModuleServices, PluginModule } from './plugin-module';
import { RepeatedExports } from './repeated-exports';
import { RequiredRows } from './required-rows';
import type { Services } from './services';
import { noChanges, Sources } from './sources';
import { UnlistedRows } from './unlisted-rows';

/** Keeps the runtime's plugin modules in line with the inventories of its providers. */
export class PluginModules {
  readonly sources: Sources;
  readonly ownObjects: OwnObjects;
  readonly required: RequiredRows;
  readonly #modules = new Map<string, PluginModule>();
  readonly #byRow = new Map<Row, PluginModule>();
  /** Items whose module has never been found. */
  readonly #missing = new Set<Row>();
  /** Those whose new code is not in force. */
  readonly #heldBack = new Set<PluginModule>();
  /** Those that no item leads to, but whose types still serve for a successor that has failed. */
  readonly #abandoned = new Set<PluginModule>();
  readonly #unlisted: UnlistedRows;
  readonly #repeats: RepeatedExports;
  readonly #parts: ModuleServices;

  constructor(
    private readonly composer: Composer,
    settings: Settings,
    services: Services,
    lookAt: (path: string) => void,
  ) {
    const reader = new ExtensionReader(settings);
    this.sources = new Sources(settings, services, {
      read: (row, item) =>
        reader.read(row, item, item.required || (this.#byRow.get(row)?.isAtWork ?? false)),
      get timeout() {
        return settings.startTimeout;
      },
      mayGoOn: () => !composer.work.closing,
    });
    this.required = new RequiredRows(
      this.sources,
      (row) => this.typesOf(row),
      composer.store.wanted,
    );
    this.ownObjects = new OwnObjects(composer);
    this.#repeats = new RepeatedExports(reader);
    this.#unlisted = new UnlistedRows(composer.store, (row) => this.#place(row)!.introduce(row));
    composer.store.unlisted = this.#unlisted;
    this.#parts = {
      composer,
      reader,
      services,
      lookAt,
      sources: this.sources,
      kept: composer.lifecycle.kept,
      isRepeat: (definition) => this.#repeats.has(definition),
      moduleOf: (row) => this.#byRow.get(row),
      evaluated: (row) =>
        this.#byRow.get(row)?.update({ loadDuration: row.description?.module?.loadDuration }),
    };
  }

  get heldBack(): PluginModule[] {
    return [...this.#heldBack];
  }

  typesOf(row: Row): TypeNode[] {
    return this.#byRow.get(row)?.types.filter((type) => specOf(type).row === row) ?? [];
  }

  /** Looks at these paths, or at everything. The result is true if it took a look at everything. */
  *update(paths: Iterable<string> | undefined, thorough: boolean): Step<boolean> {
    const { composer, sources } = this;
    const followed = paths && (yield* wait(sources.follow([...paths])));
    let changes = followed ?? (yield* wait(sources.scan(thorough)));
    if (this.#isOnTrial) {
      const unmet = yield* this.required.foreseen();
      if (unmet.length > 0) changes = yield* this.#refuse(unmet, changes);
    }
    if (composer.work.closing) return false;
    // A plugin that takes the place of another, as under a new file name, is a replacement too.
    const leaving = [...changes.removed].flatMap((row) => this.typesOf(row));
    const isExchange = changes.added.size > 0 || this.#isOnTrial;
    yield composer.seamless(isExchange ? leaving : [], this.#takeIn(changes, !followed));
    if (thorough) this.#retryLost();
    if (!followed) this.#parts.reader.save();
    return !followed;
  }

  get #isOnTrial(): boolean {
    return this.#parts.services.host.isReviewing && !this.composer.work.closing;
  }

  /** Goes back to the configuration before the edit, and gives `changes` as they stand after that. */
  *#refuse(unmet: readonly PluginError[], changes: Changes): Step<Changes> {
    this.#parts.services.providers!.refuse(unmet, this.sources.targets);
    const undone = yield* wait(this.sources.scan(false, changes));
    this.sources.forgetDropped();
    return undone;
  }

  *#takeIn(changes: Changes, isWhole: boolean): Step {
    const { composer, sources } = this;
    const affected = this.#assign(changes, yield* this.#repeats.update(changes));
    const missing = [...this.#missing].flatMap(({ problems }) => problems);
    composer.problems.set(composer.store.root, [...sources.problems, ...missing]);
    // What leaves goes first, so that a renamed file's successor finds its port free.
    const gone = [...affected].filter(({ rows }) => rows.size === 0);
    for (const module of gone) affected.delete(module);
    yield this.#remove(gone);
    if (isWhole) {
      yield this.ownObjects.update(sources.objects);
      if (sources.servicesChanged) for (const module of affected) module.servicesChanged();
    }
    yield this.#apply(affected);
    if (isWhole || changes.changed.size > 1) composer.store.forgetOrder();
    if (!this.#isOnTrial) return;

    yield composer.connector.fillSlots();
    const unmet = this.required.found();
    if (unmet.length > 0)
      return void (yield this.#takeIn(yield* this.#refuse(unmet, noChanges()), true));
    this.#parts.services.providers!.accept();
    this.required.forgetFailures();
    sources.forgetDropped();
    composer.problems.set(composer.store.root, [...sources.problems, ...missing]);
  }

  /** `refresh()` gives a plugin whose process kept dying another try. */
  #retryLost(): void {
    const { connector, lifecycle } = this.composer;
    const isLost = ({ failure }: TypeNode): boolean =>
      typeof failure === 'object' && failure.code === 'PLUGIN_UNAVAILABLE';
    connector.retry([...lifecycle.failed].filter(isLost));
  }

  /** Puts into force the new code that has got what it lacked. */
  *retryHeldBack(): Step {
    // Each that gets through may be what another was waiting for.
    for (let waiting = Infinity; this.#heldBack.size < waiting;) {
      waiting = this.#heldBack.size;
      for (const module of this.#heldBack) yield this.#revise(module);
    }
    if (this.#abandoned.size > 0) yield this.#remove([...this.#abandoned]);
  }

  /** Its types have been withdrawn with all the others. */
  dispose(): void {
    for (const module of this.#modules.values()) module.remove({ forget: false });
    this.#parts.reader.save();
  }

  /** Gives each row to the module that it leads to, and tells which modules that concerns. */
  #assign({ added, changed, removed }: Changes, alike: Iterable<Row>): Set<PluginModule> {
    const affected = new Set<PluginModule>();
    for (const row of removed) {
      const module = this.#byRow.get(row);
      this.#byRow.delete(row);
      this.#missing.delete(row);
      this.#unlisted.delete(row);
      if (module?.rows.delete(row)) affected.add(module);
    }
    for (const rows of [changed, added, alike]) {
      for (const row of rows) {
        const home = this.#byRow.get(row);
        if (rows !== added) this.#unlisted.delete(row);
        const isKnown = home ?? (row.found && this.#modules.get(keyOf(row.found.location)));
        if (!isKnown && this.#unlisted.keep(row)) {
          this.#missing.delete(row);
          continue;
        }
        const module = this.#place(row);
        if (home) affected.add(home);
        if (module) affected.add(module);
      }
    }
    return affected;
  }

  #place(row: Row): PluginModule | undefined {
    if (!row.found) return void this.#missing.add(row);
    this.#missing.delete(row);
    const { location } = row.found;
    const key = keyOf(location);
    const home = this.#byRow.get(row);
    let module = this.#modules.get(key);
    // An item whose new module does not load stays with the code that runs for it.
    if (home && (home === module || (row.problems.length > 0 && home.isAtWork))) return home;

    const goesToo = ({ found }: Row): boolean => keyOf(found!.location) === key;
    if (home && !module && [...home.rows].every(goesToo)) {
      this.#modules.delete(keyOf(home.location));
      (module = home).moveTo(location);
    } else {
      module ??= new PluginModule(location, this.#parts);
      home?.rows.delete(row);
      for (const other of home ? [home, ...home.predecessors] : []) {
        if (other !== module) module.predecessors.add(other);
      }
    }
    this.#abandoned.delete(module);
    this.#modules.set(key, module);
    this.#byRow.set(row, module);
    module.rows.add(row);
    return module;
  }

  *#remove(modules: readonly PluginModule[]): Step {
    yield this.composer.withdraw(modules.flatMap(({ types }) => types));
    for (const module of modules) {
      this.#heldBack.delete(module);
      if (module.ownTypes.length > 0) this.#abandoned.add(module);
      else {
        this.#abandoned.delete(module);
        this.#modules.delete(keyOf(module.location));
        module.remove({ forget: true });
      }
    }
  }

  /** New modules go first, since new code of the others may need them. */
  *#apply(modules: Iterable<PluginModule>): Step {
    const known: PluginModule[] = [];
    yield* inTurn([...modules], (module) => {
      if (module.types.length > 0) known.push(module);
      else if (!this.composer.work.closing) return module.apply();
      return undefined;
    });
    for (const module of known) yield this.#revise(module);
    yield this.retryHeldBack();
  }

  *#revise(module: PluginModule): Step {
    if (this.composer.work.closing) return;
    const rest = module.apply();
    if (rest) yield rest;
    if (module.mayRetry) this.#heldBack.add(module);
    else this.#heldBack.delete(module);
  }
}
