import { PluginError, splitErrors } from '../../core/errors';
import { isThenable } from '../../core/values';
import { forgetModule, type LoadedModule, moduleFiles } from '../../loading/loader';
import type { ModuleLocation } from '../../loading/resolve/resolution';
import type { Declared } from '../declarations/declaration';
import {
  type Description,
  type Found,
  isSameCode,
  type ModuleReader,
  resolveFound,
  selectorKey,
} from './extension-reader';
import type { Use } from './sources';
import { type Step, wait } from '../queue/steps';

export interface SourceListener {
  /** Code that was only described so far has been evaluated. */
  evaluated(module: LoadedModule): void;
  /** Its description has turned out not to tell the whole story. */
  lookAgain(): void;
}

/** What the disk says of one plugin module. It plugs and unplugs nothing. */
export class ModuleSource {
  uses: readonly Use[] = [];
  /** The paths where a change matters to it. */
  files: readonly string[] = [];
  /** The newest that could be read, which a rollback may have kept from being in force. */
  description: Description | undefined;
  /** Exports that only repeat another module's. */
  borrowed: readonly Found[] = [];
  /** Why the last reading gave no description. */
  failure: PluginError | undefined;
  /** Its package.json is broken, so all stays as it was until that is mended. */
  frozen = false;

  constructor(
    public location: ModuleLocation,
    private readonly reader: ModuleReader,
    private readonly listener: SourceListener,
  ) {}

  /** Why it does not load, or else what it declares wrongly. */
  get problems(): readonly PluginError[] {
    if (this.failure) return splitErrors(this.uses[0]!.blame(this.failure));
    return (this.description?.problems ?? []).flatMap(([key, error]) => {
      if (error.code === 'EXTENSION_INVALID') return error;
      return this.uses.find(({ selector }) => selectorKey(selector) === key)?.blame(error) ?? [];
    });
  }

  moveTo(location: ModuleLocation): void {
    forgetModule(this.location);
    this.location = location;
  }

  /** Without `evaluate`, its code runs only if neither its package.json nor the index can tell. */
  *read(evaluate: boolean): Step {
    if (this.frozen) return;
    const { reader, location, description: known } = this;
    const selectors = this.uses.map(({ selector }) => selector);
    const stillValid = (found: Description | LoadedModule): boolean =>
      known !== undefined &&
      isSameCode(found, known) &&
      selectors.every((each) => selectorKey(each) in known.found);
    try {
      const peeked = evaluate ? undefined : reader.peek(location, selectors);
      if (peeked) {
        if (!stillValid(peeked)) this.#describeAs(peeked);
      } else {
        const loading = reader.load(location);
        const module = isThenable(loading) ? yield* wait(loading) : loading;
        if (stillValid(module)) this.#noteLoaded(known!, module);
        else this.#describeAs(reader.describe(module, selectors));
      }
      this.failure = undefined;
      const { module, files } = this.description!;
      this.files = module ? moduleFiles(location) : files;
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      this.failure = error;
      this.files = moduleFiles(location);
    }
  }

  /** Whether code that did not load when it was first needed does now, say with a new package. */
  *loadsByNow(): Step<boolean> {
    try {
      if (this.description?.module || this.failure || this.frozen) return false;
      yield Promise.resolve(this.reader.load(this.location));
      return true;
    } catch {
      return false;
    } finally {
      this.files = moduleFiles(this.location);
    }
  }

  /** Evaluates what was described without its code. Gives nothing if that has changed since. */
  async evaluate(description: Description, found: Found, use: Use): Promise<Declared | undefined> {
    try {
      const module = description.module ?? (await this.reader.load(this.location));
      if (!isSameCode(module, description)) return void this.listener.lookAgain();
      this.#noteLoaded(description, module);
      return resolveFound(module, found)[1];
    } catch (error) {
      // What could cure it has to be watched from now on.
      this.listener.lookAgain();
      throw error instanceof PluginError ? use.blame(error) : error;
    }
  }

  #describeAs(description: Description): void {
    this.description = description;
    this.borrowed = [];
  }

  #noteLoaded(description: Description, module: LoadedModule): void {
    if (description.module) return;
    description.module = module;
    this.listener.evaluated(module);
  }
}
