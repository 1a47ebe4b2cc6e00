import { type Description, filesOfFailure, type Item, type ReadOptions } from '../../block';
import type { PluginError } from '../../core/errors';
import { fileStamp } from '../../core/files';
import { keyOf, moduleVersion } from '../../loading/loader';
import type { Reading, Sources } from '../requests';

/** A module as it was on disk at one time, and what children have said of it. */
export interface Edition {
  /** No process loads two editions of one module. */
  readonly id: string;
  /** Of its text, which tells of an edit that comes too soon for a stamp to show it. */
  readonly textVersion: string | undefined;
  readonly stamps: Map<string, string | undefined>;
  /** For each way in which items have asked. */
  readonly answers: Map<string, { description?: Description; error?: PluginError }>;
}

/** What it takes to run a described version in another process. */
export interface Code {
  readonly edition: string;
  readonly sources: Sources | undefined;
  readonly options: ReadOptions;
}

/** Remembers what children have read, so that a module that is unchanged costs no process. */
export class Readings {
  readonly #editions = new Map<string, Edition>();
  readonly #code = new WeakMap<Description, Code>();
  #lastId = 0;

  /** Reads files, and runs none. */
  current({ location }: Item): Edition {
    const textVersion = moduleVersion(location);
    const known = this.#editions.get(keyOf(location));
    const isUnchanged = ([path, stamp]: [string, unknown]): boolean => fileStamp(path) === stamp;
    if (known && known.textVersion === textVersion && [...known.stamps].every(isUnchanged)) {
      return known;
    }
    const edition = {
      id: String(++this.#lastId),
      textVersion,
      stamps: new Map(),
      answers: new Map(),
    };
    this.#editions.set(keyOf(location), edition);
    return edition;
  }

  /** Gives the description, or throws the error. */
  record(
    edition: Edition,
    question: string,
    item: Item,
    options: ReadOptions,
    reading: Reading,
  ): Description {
    const { stamps, error, module } = reading;
    for (const [path, stamp] of stamps)
      if (!edition.stamps.has(path)) edition.stamps.set(path, stamp);
    if (!module) {
      edition.answers.set(question, { error });
      filesOfFailure.set(error!, [...stamps.keys()]);
      throw error!;
    }
    const { sources, imports, loadDuration, ...rest } = module;
    const remote = { imports, loadDuration };
    const description = { ...rest, location: item.location, files: [...stamps.keys()], remote };
    edition.answers.set(question, { description });
    this.#code.set(description, { edition: edition.id, sources, options });
    return description;
  }

  codeOf(description: Description): Code {
    return this.#code.get(description)!;
  }
}
