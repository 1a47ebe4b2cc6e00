import { lstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { PluginError } from '../../core/errors';
import { statOrNothing, type WatchTarget } from '../../core/watch-plan';
import { keyOf } from '../../loading/loader';
import { isInside } from '../../loading/resolve/paths';
import type { Composer } from '../wiring/composer';
import type { ModuleReader } from './extension-reader';
import type { Listed, Listing, ModuleSearch, Use } from './sources';
import { ReadyMade } from './own-objects';
import { markReexports } from './reexports';
import { inTurn, type Step, wait } from '../queue/steps';
import { type ModuleServices, TrackedModule } from './plugin-module';

/** Keeps the runtime's plugin modules in line with the providers and the disk. */
export class Catalog {
  #modules = new Map<string, TrackedModule>();
  /** The modules to which a change at a path matters. Entries may linger until the next scan. */
  #byPath: Map<string, TrackedModule[]> | undefined;
  #listed: readonly WatchTarget[] = [];
  #listedCleanly = true;
  #pathsChanged = false;
  /** Those whose new code is not in force. */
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
    this.#services = { composer, reader, lookAgain };
  }

  /** A file in a watched folder needs no target of its own, so these seldom change. */
  get targets(): WatchTarget[] {
    const covered = new Set(this.#listed.map(({ path }) => path));
    const files = [...this.#paths().keys()].filter((path) => !covered.has(dirname(path)));
    return [...this.#listed, ...files.map((path) => ({ path }))];
  }

  get heldBack(): TrackedModule[] {
    return [...this.#heldBack];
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
      if (this.composer.agenda.closing) return false;
      const before = module.source.files;
      yield module.read();
      if (before.join('\0') === module.source.files.join('\0')) continue;
      this.#pathsChanged = true;
      addPaths(this.#paths(), module);
    }
    yield this.#apply(edited);
    return false;
  }

  /** Puts into force the new code that has got what it lacked. */
  *retryHeldBack(): Step {
    // Each that gets through may be what another was waiting for.
    for (let waiting = Infinity; this.#heldBack.size < waiting;) {
      waiting = this.#heldBack.size;
      for (const module of this.#heldBack) yield this.#revise(module);
    }
  }

  /** Its types have been withdrawn with all the others. */
  dispose(): void {
    for (const module of this.#modules.values()) module.remove({ forget: false });
    this.reader.save();
  }

  *#scan(thorough: boolean): Step {
    const { composer } = this;
    const listing = yield* wait(this.search.list(thorough));
    composer.problems.set(composer.store.root, listing.problems);
    this.#listed = listing.targets;
    this.#listedCleanly = listing.problems.length === 0;

    const gone = this.#reconcile(listing);
    const modules = [...this.#modules.values()];
    for (const module of modules) {
      if (composer.agenda.closing) return;
      yield module.read();
    }
    yield markReexports(modules.map(({ source }) => source));
    this.#byPath = undefined;
    this.#pathsChanged = true;

    // What leaves goes first, so that a renamed file's successor finds its port free.
    yield composer.withdraw(gone.flatMap(({ types }) => types));
    for (const module of gone) {
      module.remove({ forget: true });
      this.#heldBack.delete(module);
    }
    yield this.#readyMade.update(listing.readyMade);
    if (this.search.servicesChanged) for (const module of modules) module.servicesChanged();
    yield this.#apply(modules);
    this.reader.save();
  }

  /** Gives the modules that are no longer listed. */
  #reconcile({ modules, problems }: Listing): TrackedModule[] {
    const listed = new Map([...modules].map((each) => [keyOf(each.location), each]));
    const before = this.#modules;
    const unlisted = new Map([...before].filter(([key]) => !listed.has(key)));
    // Links and package.json files decide which file a name means. Another file is a new version.
    const keysByName = new Map(
      [...unlisted].flatMap(([key, { source }]) => source.uses.map((use) => [nameOf(use), key])),
    );
    const predecessor = ({ uses, location }: Listed): TrackedModule | undefined => {
      for (const use of keysByName.size > 0 ? uses : []) {
        const key = keysByName.get(nameOf(use)) ?? '';
        const module = unlisted.get(key);
        if (!module) continue;
        unlisted.delete(key);
        module.moveTo(location);
        return module;
      }
      return undefined;
    };

    this.#modules = new Map();
    for (const [key, each] of listed) {
      const module =
        before.get(key) ?? predecessor(each) ?? new TrackedModule(each.location, this.#services);
      module.source.uses = each.uses;
      module.source.frozen = false;
      module.rank = each.rank;
      this.#modules.set(key, module);
    }
    // A half-written package.json is a broken edit like any other, and takes nothing away.
    const unreadable = new Set(problems.flatMap(faultyFiles));
    for (const [key, module] of unlisted) {
      if (!module.source.files.some((file) => unreadable.has(file))) continue;
      module.source.frozen = true;
      unlisted.delete(key);
      this.#modules.set(key, module);
    }
    return [...unlisted.values()];
  }

  /** New modules go first, since new code of the others may need them. */
  *#apply(modules: Iterable<TrackedModule>): Step {
    const known: TrackedModule[] = [];
    yield* inTurn([...modules], (module) =>
      module.types.length > 0 ? void known.push(module) : module.apply(),
    );
    for (const module of known) yield this.#revise(module);
    yield this.retryHeldBack();
  }

  *#revise(module: TrackedModule): Step {
    if (this.composer.agenda.closing) return;
    yield module.apply()!;
    if (module.mayRetry) this.#heldBack.add(module);
    else this.#heldBack.delete(module);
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
      } else if (modules || stats || !this.#listedCleanly || !this.#isTemporary(path))
        return undefined;
    }
    return edited;
  }

  /** A folder of plugins may have such a name too, as `.plugins` has. */
  #isTemporary(path: string): boolean {
    return looksTemporary(path) && !this.#listed.some((target) => isAtOrUnder(path, target.path));
  }
}

function nameOf({ provider, reference }: Use): string {
  return `${provider}\0${reference}`;
}

function isAtOrUnder(folder: string, path: string): boolean {
  return path === folder || isInside(folder, path);
}

function addPaths(byPath: Map<string, TrackedModule[]>, module: TrackedModule): void {
  for (const path of module.source.files) {
    const modules = byPath.get(path);
    if (!modules) byPath.set(path, [module]);
    else if (!modules.includes(module)) modules.push(module);
  }
}

/** What editors and atomic writers call the file that they rename over the real one. */
function looksTemporary(path: string): boolean {
  return /^\.|^\d+$|~$|[._]te?mp([._\d-]|$)|\.(part|new|sw[px]|\d{4,})$/.test(basename(path));
}

function faultyFiles(problem: unknown): string[] {
  if (!(problem instanceof PluginError) || problem.code !== 'PLUGIN_LOAD_FAILED') return [];
  return [...(problem.location ? [problem.location.file] : []), ...faultyFiles(problem.cause)];
}
