import { resolve } from 'node:path';
import { fingerprint } from '../../core/data';
import { PluginError } from '../../core/errors';
import { fileStamp, projectRoot } from '../../core/files';
import type { Origin } from '../../core/origin';
import type { WatchTarget } from '../../core/watch-plan';
import { didYouMean } from '../../core/wording';
import { packageName } from '../../loading/resolve/packages';
import { fileCandidates, isPath, pathOf } from '../../loading/resolve/paths';
import { parseTypeReference } from '../../loading/resolve/type-reference';
import type { Attempt } from './attempt';
import { hasCode, kindOf } from './failures';
import { type Item, itemFailure, type MissingItem, pluginKey } from './item';
import { mistakeIn } from './item-mistakes';
import { ModuleFinder } from './module-finder';
import type { Provider } from './provider';
import { overrideKey, type PluginReference } from './reference';

export interface Discovered {
  /** Those that are enabled, in order, each once. */
  readonly items: (Item | MissingItem)[];
  /** Of what is no item at all. */
  readonly problems: PluginError[];
  /** Whether some reference led to what an earlier one had, as a link does. */
  hasDuplicates: boolean;
}

type Mapping = Exclude<PluginReference, string> & {
  readonly [overrideKey]?: { readonly origin: Origin; readonly failure?: PluginError };
};

/** One call of a provider's `discover()`, and the resolving of what it returned. */
export class Discovery {
  readonly attempt: Attempt<unknown>;
  readonly #finder = new ModuleFinder();
  readonly #ofEntry: Origin;
  #stamps: string | undefined;

  constructor(readonly provider: Provider) {
    this.attempt = provider.discover();
    this.#ofEntry = movedTo(provider.directory, provider.origin);
  }

  /** Throws if `discover()` failed. Call it again after an edit: aliases and positions may move. */
  resolve(): Discovered {
    const { provider } = this;
    const references = this.#references();
    const found: Discovered = { items: [], problems: [], hasDuplicates: false };
    const setting = Object.entries(Object(provider.settings) as object).find(
      ([, value]) => value === references,
    )?.[0];
    const places = new Map<string, number>();
    references.forEach((written, index) => {
      const origin = setting === undefined ? this.#ofEntry : provider.origin.at(setting, index);
      const mistake = typeof written === 'string' ? undefined : mistakeIn(written);
      if (mistake) {
        const reason = `${provider.subject} returned ${mistake.what} from discover().`;
        const options = { culprit: provider.name, location: origin.location, fix: mistake.fix };
        return void found.problems.push(new PluginError('PROVIDER_FAILED', reason, options));
      }
      if ((written as Mapping).enabled === false) return;
      const isInFile = setting !== undefined && typeof written !== 'string';
      const item = this.read(written, origin, isInFile ? origin.at('type') : origin);
      const twin = item.failure ? undefined : places.get(item.key);
      if (twin === undefined) {
        if (!item.failure) places.set(item.key, found.items.length);
        return void found.items.push(item);
      }
      found.hasDuplicates = true;
      if (item.required) found.items[twin] = { ...found.items[twin]!, required: true };
    });
    this.#finder.forgetListings();
    if (provider.reported.some(({ code }) => code === 'PLUGIN_NOT_FOUND')) {
      this.#stamps ??= this.#watchedStamps();
    }
    return found;
  }

  /** Resolves one well-formed reference. */
  read(written: unknown, at = this.#ofEntry, typeAt = at): Item | MissingItem {
    const { provider } = this;
    const mapping: Mapping = typeof written === 'string' ? { type: written } : (written as Mapping);
    const { type: reference, name, options, as, baseDirectory, [overrideKey]: override } = mapping;
    const origin = override && options !== Object(provider.settings).options ? override.origin : at;
    const required = mapping.required === true;
    if (override?.failure) {
      const { failure } = override;
      return {
        provider,
        reference,
        origin,
        name,
        required,
        specifier: undefined,
        directory: '',
        failure,
      };
    }
    const isolate = mapping.isolate === true ? {} : mapping.isolate || undefined;
    const lifecycle = mapping.lifecycle === true || isolate !== undefined;
    let specifier: string | undefined;
    let directory = '';
    try {
      const target = provider.aliases?.resolve(reference, typeAt);
      const { module, exportPath: selector } = parseTypeReference(target?.reference ?? reference);
      directory = (target?.origin ?? typeAt).directory;
      if (baseDirectory !== undefined) directory = resolve(directory, baseDirectory);
      specifier = module;
      const location = this.#finder.find(specifier, directory);
      const variant = variantOf(options, [
        name,
        as,
        provider.containerName,
        lifecycle || undefined,
        isolate,
      ]);
      const key = pluginKey(location, selector, variant);
      // prettier-ignore
      return { provider, reference, origin, name, required, specifier, directory, location, selector, options, as, lifecycle, isolate, variant, key };
    } catch (error) {
      const item = { provider, reference, origin, name, required, specifier, directory };
      return { ...item, failure: itemFailure(item, this.#withAliasHint(reference, error)) };
    }
  }

  /** Has the next `read` look at the disk, which has changed since this provider answered. */
  forgetModules(): void {
    this.#finder.forget();
  }

  /** Whether a module that was missing can be found now. */
  hasFound({ specifier, directory, failure }: MissingItem): boolean {
    if (specifier === undefined || failure.code !== 'PLUGIN_NOT_FOUND') return false;
    try {
      return Boolean(this.#finder.find(specifier, directory));
    } catch (error) {
      return !hasCode(error, 'PLUGIN_NOT_FOUND');
    } finally {
      this.#finder.forgetListings();
    }
  }

  /** Whether the provider missed something, such as its folder, and the disk has changed there. */
  isOutdated(): boolean {
    return this.#stamps !== undefined && this.#stamps !== this.#watchedStamps();
  }

  #watchedStamps(): string {
    return [...this.provider.watched.values()].map(({ path }) => fileStamp(path)).join();
  }

  #references(): readonly unknown[] {
    const { outcome } = this.attempt;
    if (outcome.state === 'done' && Array.isArray(outcome.value)) return outcome.value;
    if (outcome.state === 'waiting') {
      const { subject, name, origin } = this.provider;
      throw new PluginError('ASYNC_REQUIRED', `${subject} finds its plugins asynchronously.`, {
        culprit: name,
        location: origin.location,
      });
    }
    const cause =
      outcome.state === 'failed'
        ? outcome.error
        : new Error(`it returned ${kindOf(outcome.value)}, and not a list of references.`);
    throw this.provider.failure('failed in discover()', cause);
  }

  #withAliasHint(reference: string, error: unknown): unknown {
    const aliases = this.provider.aliases?.names ?? [];
    const fix = aliases.includes(reference) ? undefined : didYouMean(reference, aliases);
    if (!fix || !(error instanceof PluginError)) return error;
    return new PluginError(error.code, error.reason, { ...error, fix });
  }
}

function movedTo(directory: string, origin: Origin): Origin {
  return {
    directory,
    get location() {
      return origin.location;
    },
    at: (...path) => origin.at(...path),
  };
}

function variantOf(options: unknown, others: readonly unknown[]): string {
  if (options === undefined)
    return others.some((each) => each !== undefined) ? fingerprint(others) : '';
  // Options may hold secrets, and a key may end up in a cache.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  const digest = createHash('sha256').update(fingerprint(options)).digest('base64url');
  return fingerprint([...others, digest]);
}

/** Where a module that is missing would appear. */
export function placesFor(specifier: string, directory: string): WatchTarget[] {
  const portable = specifier.replaceAll('\\', '/');
  if (isPath(portable)) {
    const path = resolve(directory, pathOf(portable));
    return fileCandidates(path).map((each) => ({ path: each, recursive: each === path }));
  }
  const root = projectRoot(directory) ?? directory;
  return [{ path: resolve(root, 'node_modules', packageName(portable)), recursive: true }];
}
