import { readdirSync } from 'node:fs';
import { sep } from 'node:path';
import { modulePath } from '../../loading/resolve/paths';
import { type ModuleLocation, resolveModule } from '../../loading/resolve/resolution';

/** Asking about this many files one by one costs more than listing their folder. */
const WORTH_LISTING = 16;

interface Folder {
  asked: number;
  listing?: { readonly real: string; readonly files: ReadonlySet<string> };
}

/** Resolves the modules of one look at a provider, and remembers those that it found. */
export class ModuleFinder {
  readonly #found = new Map<string, ModuleLocation>();
  readonly #folders = new Map<string, Folder>();

  find(specifier: string, directory: string): ModuleLocation {
    const key = `${directory}\0${specifier}`;
    let location = this.#found.get(key);
    if (!location) {
      location = this.#fromListing(specifier, directory) ?? resolveModule(specifier, directory);
      this.#found.set(key, location);
    }
    return location;
  }

  forget(): void {
    this.#found.clear();
    this.forgetListings();
  }

  /** A listing is only good for the moment in which it was read. */
  forgetListings(): void {
    this.#folders.clear();
  }

  /** Spares a stat and a realpath for each plain file. Anything else is left to the resolver. */
  #fromListing(specifier: string, directory: string): ModuleLocation | undefined {
    const cut = Math.max(specifier.lastIndexOf('/'), specifier.lastIndexOf(sep)) + 1;
    const isRelative = specifier.startsWith('./') && !specifier.includes('..');
    const isAbsolute = /^(\/|[a-z]:\\)/i.test(specifier) && !/[\\/]\.\.[\\/]/.test(specifier);
    if (!isRelative && !isAbsolute) return undefined;

    const path = (isRelative ? directory + sep : '') + specifier.slice(0, cut);
    const folder = this.#folders.get(path) ?? { asked: 0 };
    this.#folders.set(path, folder);
    if (++folder.asked === WORTH_LISTING) folder.listing = list(path);
    const name = specifier.slice(cut);
    return folder.listing?.files.has(name) ? { file: folder.listing.real + name, name } : undefined;
  }
}

function list(path: string): Folder['listing'] {
  try {
    const real = modulePath(path);
    const entries = readdirSync(real, { withFileTypes: true });
    const files = new Set(entries.filter((entry) => entry.isFile()).map(({ name }) => name));
    return { real: real.endsWith(sep) ? real : real + sep, files };
  } catch {
    // The resolver will say what is wrong with it.
    return undefined;
  }
}
