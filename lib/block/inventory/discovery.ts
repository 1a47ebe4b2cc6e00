import { resolve } from 'node:path';
import { PluginError, splitErrors } from '../../core/errors';
import { fileStamp, projectRoot } from '../../core/files';
import type { Origin } from '../../core/origin';
import { isRecord } from '../../core/values';
import type { WatchTarget } from '../../core/watching';
import { didYouMean } from '../../core/wording';
import { packageName } from '../../loading/resolve/packages';
import { fileCandidates, isPath, pathOf } from '../../loading/resolve/paths';
import { parseTypeReference } from '../../loading/resolve/type-reference';
import { Attempt, isAsyncFunction } from './attempt';
import { type Candidate, candidateFailure, pluginKey } from './item';
import { hasCode, kindOf } from './failures';
import { ModuleFinder } from './module-finder';
import { fingerprint } from '../../core/data';
import { contextOf, type ProviderContext } from '../providers/provider-context';
import type { PluginReference } from '../providers/provider-types';

export interface Discovered {
  readonly candidates: Candidate[];
  readonly problems: PluginError[];
  /** Where a change could alter the candidates. The files of their modules are not among them. */
  readonly watched: WatchTarget[];
}

type Item = Exclude<PluginReference, string>;
const itemKeys = ['type', 'name', 'enabled', 'options', 'as', 'baseDirectory'];

/** One call of a provider's `discover()`, and the resolving of what it returned. */
export class Discovery {
  readonly attempt: Attempt<unknown>;
  readonly #finder = new ModuleFinder();
  #missing: [specifier: string, directory: string][] = [];
  #stamps: string | undefined;

  constructor(private readonly context: ProviderContext) {
    const { provider } = context;
    this.attempt = new Attempt(() => {
      if (!context.makesItsOwn) context.forgetReported();
      // This also readies the decorator metadata that the entry's plugins may need to load at all.
      if (context.containerName !== undefined) context.getContainer();
      return provider.discover?.();
    }, isAsyncFunction(provider.discover));
  }

  /** Throws if `discover()` failed. Call it again after an edit: aliases and positions may move. */
  resolve(): Discovered {
    const { context } = this;
    const items = this.#items();
    const found: Discovered = { candidates: [], problems: [], watched: [] };
    const setting = Object.entries(Object(context.settings) as object).find(
      ([, value]) => value === items,
    )?.[0];
    const ofEntry = movedTo(context.directory, context.origin);
    const keys = new Set<string>();
    this.#missing = [];
    items.forEach((written, index) => {
      const origin = setting === undefined ? ofEntry : context.origin.at(setting, index);
      const isInFile = setting !== undefined && typeof written !== 'string';
      const candidate = this.#read(written, origin, isInFile ? origin.at('type') : origin, found);
      if (!candidate || keys.has(candidate.key)) return;
      keys.add(candidate.key);
      found.candidates.push(candidate);
    });
    this.#finder.forgetListings();
    if (context.reported.some(({ code }) => code === 'PLUGIN_NOT_FOUND')) {
      this.#stamps ??= this.#watchedStamps();
    }
    return found;
  }

  /** Whether a module that was missing can be found now. */
  hasFoundModule(): boolean {
    return this.#missing.some(([specifier, directory]) => {
      try {
        return Boolean(this.#finder.find(specifier, directory));
      } catch (error) {
        return !hasCode(error, 'PLUGIN_NOT_FOUND');
      } finally {
        this.#finder.forgetListings();
      }
    });
  }

  /** Whether the provider missed something, such as its folder, and the disk has changed there. */
  isOutdated(): boolean {
    return this.#stamps !== undefined && this.#stamps !== this.#watchedStamps();
  }

  #watchedStamps(): string {
    return [...this.context.watched.values()].map(({ path }) => fileStamp(path)).join();
  }

  #items(): readonly unknown[] {
    const { outcome } = this.attempt;
    if (outcome.state === 'done' && Array.isArray(outcome.value)) return outcome.value;
    if (outcome.state === 'waiting') {
      const { subject, name, origin } = this.context;
      throw new PluginError('ASYNC_REQUIRED', `${subject} finds its plugins asynchronously.`, {
        culprit: name,
        location: origin.location,
      });
    }
    const cause =
      outcome.state === 'failed'
        ? outcome.error
        : new Error(`it returned ${kindOf(outcome.value)}, and not a list of references.`);
    throw this.context.failure('failed in discover()', cause);
  }

  #read(
    written: unknown,
    origin: Origin,
    typeAt: Origin,
    found: Discovered,
  ): Candidate | undefined {
    const { context } = this;
    const mistake = typeof written === 'string' ? undefined : mistakeIn(written);
    if (mistake) {
      const reason = `${context.subject} returned ${mistake.what} from discover().`;
      const options = { culprit: context.name, location: origin.location, fix: mistake.fix };
      return void found.problems.push(new PluginError('PROVIDER_FAILED', reason, options));
    }
    const item = typeof written === 'string' ? { type: written } : (written as Item);
    const { type: reference, name, options, as, enabled, baseDirectory } = item as Item;
    if (enabled === false) return undefined;

    let wanted: [string, string] | undefined;
    try {
      const target = context.host.settings?.typeAliases.resolve(reference, typeAt);
      const { module, exportPath } = parseTypeReference(target?.reference ?? reference);
      const { directory } = target?.origin ?? typeAt;
      wanted = [
        module,
        baseDirectory === undefined ? directory : resolve(directory, baseDirectory),
      ];
      const location = this.#finder.find(...wanted);
      const variant = variantOf(name, options, as, context.containerName);
      const key = pluginKey(context.name, location, exportPath, variant);
      return { location, exportPath, name, options, as, origin, reference, variant, key };
    } catch (error) {
      if (wanted && hasCode(error, 'PLUGIN_NOT_FOUND')) this.#missing.push(wanted);
      if (wanted) found.watched.push(...placesFor(...wanted));
      const cause = this.#withAliasHint(reference, error);
      return void found.problems.push(candidateFailure(context, { reference, origin }, cause));
    }
  }

  #withAliasHint(reference: string, error: unknown): unknown {
    const aliases = this.context.host.settings?.typeAliases.names ?? [];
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

function variantOf(name: unknown, options: unknown, as: unknown, container: unknown): string {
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

/** Asks the provider anew. Undefined if it makes its own objects, and so has no candidates. */
export async function discoverCandidates(provider: object): Promise<Discovered | undefined> {
  const context = contextOf(provider);
  if (context.makesItsOwn) return undefined;
  const discovery = new Discovery(context);
  await discovery.attempt.finish();
  let found: Discovered = { candidates: [], problems: [], watched: [] };
  try {
    found = discovery.resolve();
    if (context.containerName !== undefined) await context.getContainer().prepare();
  } catch (error) {
    found.problems.push(...splitErrors(context.failure('failed', error)));
  }
  found.problems.unshift(...context.reported);
  found.watched.push(...context.watched.values());
  return found;
}
