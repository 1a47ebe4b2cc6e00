import { lstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { PluginError } from '../core/errors';
import { statOrNothing, type WatchTarget } from '../core/watch-plan';
import { keyOf } from '../loading/loader';
import type { Composer } from './composer';
import type { ModuleReader } from './module-reader';
import type { Listing, ModuleSearch } from './module-search';
import { ReadyMade } from './ready-made';
import { markReexports } from './reexports';
import { inTurn, type Step, wait } from './steps';
import { type ModuleServices, TrackedModule } from './tracked-module';

/** Keeps the runtime's plugin modules in line with the providers and the disk. */
export class Catalog {
  #modules = new Map<string, TrackedModule>();
  /** The modules to which a change at a path matters. Entries may linger until the next scan. */
  #byPath: Map<string, TrackedModule[]> | undefined;
  #listed: readonly WatchTarget[] = [];
  #listedCleanly = true;
  #pathsChanged = false;
  readonly #heldBack = new Set<TrackedModule>();
  readonly #readyMade: ReadyMade;
  readonly #services: ModuleServices;

  constructor(
    private readonly composer: Composer,
    private readonly search: ModuleSearch,
    private readonly reader: ModuleReader,
    lookAgain: (path: string) => void,
  ) {
    this.#readyMade = new ReadyMade(composer);
    this.#services = { composer, reader, lookAgain: ({ location }) => lookAgain(location.file) };
  }

  /** A file in a watched folder needs no target of its own, so these seldom change. */
  get targets(): WatchTarget[] {
    const covered = new Set(this.#listed.map(({ path }) => path));
    const files = [...this.#paths().keys()].filter((path) => !covered.has(dirname(path)));
    return [...this.#listed, ...files.map((path) => ({ path }))];
  }

  /** Whether `targets` may have changed since this was last asked. */
  takePathsChanged(): boolean {
    const changed = this.#pathsChanged;
    this.#pathsChanged = false;
    return changed;
  }

  /**
   * An edit to known modules costs the same however many there are. Anything else takes a scan,
   * and then the result is true.
   */
  *update(paths: Iterable<string> | undefined, thorough: boolean): Step<boolean> {
    const edited = paths && this.#editedBy(paths);
    if (!edited) {
      yield this.#scan(thorough);
      return true;
    }
    for (const module of edited) {
      const before = module.files;
      yield module.read();
      if (before.join('\0') === module.files.join('\0')) continue;
      this.#pathsChanged = true;
      addPaths(this.#paths(), module);
    }
    yield this.#apply(edited);
    return false;
  }

  /** Its types have been withdrawn with all the others. */
  dispose(): void {
    for (const module of this.#modules.values()) module.remove({ forget: false });
    this.reader.save();
  }

  *#scan(thorough: boolean): Step {
    const { composer } = this;
    const listing = yield* wait(this.search.list(thorough));
    composer.problems.set(this, listing.problems);
    this.#listed = listing.targets;
    this.#listedCleanly = listing.problems.length === 0;

    const gone = this.#reconcile(listing);
    const modules = [...this.#modules.values()];
    for (const module of modules) yield module.read();
    yield markReexports(modules);
    this.#byPath = undefined;
    this.#pathsChanged = true;

    // What leaves goes first, so that a renamed file's successor finds its port free.
    yield composer.withdraw(gone.flatMap(({ types }) => types));
    for (const module of gone) {
      module.remove({ forget: true });
      this.#heldBack.delete(module);
    }
    yield this.#readyMade.update(listing.readyMade);
    yield this.#apply(modules);
    this.reader.save();
  }

  /** Gives the modules that are no longer listed. */
  #reconcile({ modules, problems }: Listing): TrackedModule[] {
    const before = this.#modules;
    this.#modules = new Map();
    for (const { location, uses, rank } of modules) {
      const key = keyOf(location);
      const module = before.get(key) ?? new TrackedModule(location, this.#services);
      module.uses = uses;
      module.rank = rank;
      before.delete(key);
      this.#modules.set(key, module);
    }
    // A half-written package.json is a broken edit like any other, and takes nothing away.
    const unreadable = new Set(problems.flatMap(faultyFiles));
    for (const [key, module] of before) {
      if (!module.files.some((file) => unreadable.has(file))) continue;
      before.delete(key);
      this.#modules.set(key, module);
    }
    return [...before.values()];
  }

  /** New modules go first, since new code of the others may need them. */
  *#apply(modules: Iterable<TrackedModule>): Step {
    const known: TrackedModule[] = [];
    yield* inTurn([...modules], (module) =>
      module.types.length > 0 ? void known.push(module) : module.apply(),
    );
    for (const module of known) {
      yield module.apply()!;
      if (module.heldBack) this.#heldBack.add(module);
    }
    for (const module of this.#heldBack) {
      if (module.heldBack) yield module.apply()!;
      if (!module.heldBack) this.#heldBack.delete(module);
    }
  }

  /** Worked out on demand, since a runtime that does not watch never asks. */
  #paths(): Map<string, TrackedModule[]> {
    if (!this.#byPath) {
      this.#byPath = new Map();
      for (const module of this.#modules.values()) addPaths(this.#byPath, module);
    }
    return this.#byPath;
  }

  /** Undefined unless the paths are explained by edits to modules that are known. */
  #editedBy(paths: Iterable<string>): Set<TrackedModule> | undefined {
    const edited = new Set<TrackedModule>();
    for (const path of paths) {
      const modules = this.#paths().get(path);
      const stats = statOrNothing(path, lstatSync);
      if (modules && stats?.isFile() && basename(path) !== 'package.json') {
        for (const module of modules) edited.add(module);
      } else if (modules || stats || !this.#listedCleanly || !isTemporary(path)) return undefined;
    }
    return edited;
  }
}

function addPaths(byPath: Map<string, TrackedModule[]>, module: TrackedModule): void {
  for (const path of module.files) {
    const modules = byPath.get(path);
    if (!modules) byPath.set(path, [module]);
    else if (!modules.includes(module)) modules.push(module);
  }
}

/** What editors and atomic writers call the file that they rename over the real one. */
function isTemporary(path: string): boolean {
  return /^\.|^\d+$|~$|[._]te?mp([._\d-]|$)|\.(part|new|sw[px]|\d{4,})$/.test(basename(path));
}

function faultyFiles(problem: unknown): string[] {
  if (!(problem instanceof PluginError) || problem.code !== 'PLUGIN_LOAD_FAILED') return [];
  return [...(problem.location ? [problem.location.file] : []), ...faultyFiles(problem.cause)];
}
