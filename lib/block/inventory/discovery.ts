import { resolve } from 'node:path';
import { fingerprint } from '../../core/data';
import { PluginError } from '../../core/errors';
import { fileStamp, projectRoot } from '../../core/files';
import type { Origin } from '../../core/origin';
import { isRecord } from '../../core/values';
import type { WatchTarget } from '../../core/watch-plan';
import { didYouMean } from '../../core/wording';
import { packageName } from '../../loading/resolve/packages';
import { fileCandidates, isPath, pathOf } from '../../loading/resolve/paths';
import { parseTypeReference } from '../../loading/resolve/type-reference';
import type { Attempt } from './attempt';
import { hasCode, kindOf } from './failures';
import { type Item, itemFailure, type MissingItem, pluginKey } from './item';
import { ModuleFinder } from './module-finder';
import type { Provider } from './provider';
import type { PluginReference } from './reference';

export interface Discovered {
  /** Those that are enabled, in order, each once. */
  readonly items: (Item | MissingItem)[];
  /** Of what is no item at all. */
  readonly problems: PluginError[];
  /** Whether some reference led to what an earlier one had, as a link does. */
  hasDuplicates: boolean;
}

type Mapping = Exclude<PluginReference, string>;
const itemKeys = ['type', 'name', 'enabled', 'options', 'as', 'baseDirectory'];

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
    const keys = new Set<string>();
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
      if (!item.failure && keys.size === keys.add(item.key).size) found.hasDuplicates = true;
      else found.items.push(item);
    });
    this.#finder.forgetListings();
    if (provider.reported.some(({ code }) => code === 'PLUGIN_NOT_FOUND')) {
      this.#stamps ??= this.#watchedStamps();
    }
    return found;
  }

  /** Resolves one well-formed reference. */
  read(written: unknown, origin = this.#ofEntry, typeAt = origin): Item | MissingItem {
    const { provider } = this;
    const mapping = typeof written === 'string' ? { type: written } : (written as Mapping);
    const { type: reference, name, options, as, baseDirectory } = mapping as Mapping;
    let specifier: string | undefined;
    let directory = '';
    try {
      const target = provider.aliases?.resolve(reference, typeAt);
      const { module, exportPath: selector } = parseTypeReference(target?.reference ?? reference);
      directory = (target?.origin ?? typeAt).directory;
      if (baseDirectory !== undefined) directory = resolve(directory, baseDirectory);
      specifier = module;
      const location = this.#finder.find(specifier, directory);
      const variant = variantOf(mapping, provider.containerName);
      const key = pluginKey(location, selector, variant);
      // prettier-ignore
      return { provider, reference, origin, name, specifier, directory, location, selector, options, as, variant, key };
    } catch (error) {
      const item = { provider, reference, origin, name, specifier, directory };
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

function variantOf({ name, options, as }: Mapping, container: unknown): string {
  if ((name ?? as ?? container) === undefined && options === undefined) return '';
  if (options === undefined) return JSON.stringify([name, as, container]);
  // Options may hold secrets, and a key may end up in a cache.
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  const digest = createHash('sha256').update(fingerprint(options)).digest('base64url');
  return JSON.stringify([name, as, container, digest]);
}

function mistakeIn(item: unknown): { what: string; fix: string } | undefined {
  const fix = "Return references such as './a.js#A', or override getPlugins() to return objects.";
  if (!isRecord(item)) return { what: kindOf(item), fix };
  if (typeof item.type !== 'string') return { what: 'an object with no `type`', fix };
  const stray = Object.keys(item).find((key) => !itemKeys.includes(key));
  if (stray !== undefined) {
    const what = `${item.type} with the unknown key ${stray}`;
    return { what, fix: didYouMean(stray, itemKeys) ?? 'Put it under `options`.' };
  }
  const wrong = (key: string, wanted: string): { what: string; fix: string } => ({
    what: `${String(item.type)} with a wrong \`${key}\``,
    fix: `Make it ${wanted}.`,
  });
  const { as = 'class', enabled = true, name = '', baseDirectory = '' } = item;
  if (as !== 'class' && as !== 'factory' && as !== 'value') {
    return wrong('as', 'class, factory or value');
  }
  if (typeof enabled !== 'boolean') return wrong('enabled', 'true or false');
  if (typeof name !== 'string') return wrong('name', 'text');
  return typeof baseDirectory === 'string' ? undefined : wrong('baseDirectory', 'a path');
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

