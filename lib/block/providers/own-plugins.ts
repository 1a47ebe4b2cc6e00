import { DisposalScope } from '../../core/disposal';
import { PluginError, splitErrors } from '../../core/errors';
import { maskSecrets } from '../../core/secrets';
import { isThenable } from '../../core/values';
import { Attempt, isAsyncFunction } from '../inventory/attempt';
import { kindOf } from '../inventory/failures';
import { mismatchOf } from '../activation/check';
import { Handle } from '../activation/handle';
import { type PluginOverview, pluginOverview } from './plugin-overview';
import type { ProviderContext } from './provider-context';
import type { KeptPlugin } from './provider-types';
import { type Asked, type ListedPlugin, type Listing, LivePlugins } from './live-plugins';

type Method = 'getPlugins' | 'loadPlugins';

interface Call {
  readonly method: Method;
  readonly attempt: Attempt<Handle[]>;
  /** The keys that it has asked `keepPlugin` for. */
  readonly keys: Set<string>;
}

/** The plugins of a provider that makes them itself. */
export class OwnPlugins extends LivePlugins {
  /** The provider whose answer is in service. It is an earlier one until its successor has answered. */
  maker: ProviderContext | undefined;
  #call: Call | undefined;
  #keys = new Set<string>();
  #again = false;
  #wantsAsync = false;
  /** From the last call that worked; they stand in while a later one fails or waits. */
  #made: readonly Handle[] = [];
  #answer: readonly Handle[] | undefined;
  readonly #kept = new Map<string, { handle: Handle; source: string | undefined }>();

  override attach(context: ProviderContext): void {
    super.attach(context);
    this.#abandon();
  }

  /** From now on the provider is asked through `loadPlugins()`. */
  preferAsync(): void {
    if (this.#wantsAsync && this.#call?.method !== 'getPlugins') return;
    this.#wantsAsync = true;
    this.reload();
  }

  reload(): void {
    // Two calls at once could each make the same plugin, so the next waits for this one's end.
    if (this.#call?.attempt.inFlight) this.#again = true;
    else this.#abandon();
    this.touch();
  }

  retry(): void {
    if (this.context?.containerName !== undefined) this.reload();
  }

  follow(): void {
    this.touch();
  }

  lookForMissing(): void {
    if (this.context?.reported.some(({ code }) => code === 'PLUGIN_NOT_FOUND')) this.retry();
  }

  keep(context: ProviderContext, key: string, create: () => KeptPlugin<unknown>): unknown {
    this.#keys.add(key);
    const known = this.#kept.get(key)?.handle;
    if (known?.isCurrent) return known.value;
    this.#kept.delete(key);
    try {
      const made = create();
      if (Object(made) !== made || !('value' in made)) {
        throw new Error('keepPlugin needs a function that returns { value }.');
      }
      const handle = new Handle(made, made.name ?? nameOf(made.value, key));
      this.takeIn(handle);
      this.#kept.set(key, { handle, source: made.source });
      return handle.value;
    } catch (cause) {
      context.report(context.failure(`could not make ${key}`, cause));
      return undefined;
    }
  }

  overview(): PluginOverview[] {
    const all = [...this.plugins, ...this.leaving.filter(({ handle }) => handle.isDraining)];
    return [...new Map(all.map((each) => [each.handle, each])).values()].map(({ handle, source }) =>
      pluginOverview({ handle, source: source() }, 'running'),
    );
  }

  protected commit(isOnTrial: boolean): boolean {
    return !isOnTrial;
  }

  protected forget(): void {
    this.#abandon();
    this.#made = [];
    this.maker = undefined;
    this.#kept.clear();
  }

  protected override inUse(): Handle[] {
    return [...[...this.#kept.values()].map(({ handle }) => handle), ...this.#made];
  }

  protected list(context: ProviderContext, contracts: readonly Asked[]): Listing[] {
    const problems = this.#ask(context);
    const kept = new Map([...this.#kept.values()].map((each) => [each.handle.value, each]));
    const all = this.#made.map((made): ListedPlugin => {
      const { handle = made, source = 'made by its provider' } = kept.get(made.value) ?? {};
      return { handle, source: () => source };
    });
    return contracts.map((contract) => {
      const listing = { plugins: [] as ListedPlugin[], problems: [...problems] };
      for (const plugin of all) {
        const { name, value } = plugin.handle;
        const mismatch = mismatchOf(contract, value, () => ({
          culprit: `${name} (from provider "${context.name}")`,
          location: context.origin.location,
        }));
        if (mismatch) listing.problems.push(mismatch);
        else listing.plugins.push(plugin);
      }
      return listing;
    });
  }

  #ask(context: ProviderContext): readonly PluginError[] {
    const { method, attempt, keys } = (this.#call ??= this.#start(context));
    const { outcome } = attempt;
    if (outcome.state === 'done') {
      outcome.value.forEach((handle) => this.takeIn(handle));
      this.#made = this.#answer = outcome.value;
      this.maker = context;
      for (const key of this.#kept.keys()) if (!keys.has(key)) this.#kept.delete(key);
    } else this.#dropOutdated();
    if (outcome.state === 'waiting') {
      this.waiting.add(attempt);
      return [needsWaiting(context)];
    }
    if (this.#again) {
      this.#abandon();
      return this.#ask(context);
    }
    if (outcome.state === 'done') return [];
    return splitErrors(context.failure(`failed in ${method}()`, outcome.error));
  }

  /** A plugin cannot stand in once the services that it was made from have been replaced. */
  #dropOutdated(): void {
    const isOrphaned = this.maker?.owned?.isCurrent?.() === false;
    const outdated = new Set<unknown>();
    for (const [key, { handle }] of this.#kept) {
      if (handle.isCurrent) continue;
      outdated.add(handle.value);
      this.#kept.delete(key);
    }
    this.#made = this.#made.filter(
      ({ value }) => !isOrphaned && !outdated.has(value) && !this.host.isRetiredService(value),
    );
    if (this.#made.length === 0) this.maker = undefined;
  }

  #start(context: ProviderContext): Call {
    const method =
      this.#wantsAsync || !context.overrides('getPlugins') ? 'loadPlugins' : 'getPlugins';
    const keys = new Set<string>();
    const hold = (values: unknown): Handle[] => this.#hold(context, method, values);
    const run = (): Handle[] | PromiseLike<Handle[]> => {
      this.#keys = keys;
      context.forgetReported();
      if (context.containerName !== undefined) context.getContainer();
      const values = context.provider[method]();
      return isThenable(values) ? Promise.resolve(values).then(hold) : hold(values);
    };
    const deferred = method === 'loadPlugins' || isAsyncFunction(context.provider[method]);
    return { method, keys, attempt: new Attempt(run, deferred) };
  }

  #hold(context: ProviderContext, method: Method, values: unknown): Handle[] {
    if (!Array.isArray(values)) {
      throw new Error(`it returned ${kindOf(values)}, and not a list of plugins.`);
    }
    if (values.some((value) => value == null)) {
      context.report(
        new Error(`${method}() returned a list with a gap (undefined or null) in it.`),
      );
    }
    return values
      .filter((value) => value != null)
      .map((value: unknown, index) => {
        const name = nameOf(value, `${context.name}[${index}]`);
        // A container disposes of its own services, so there is nothing left for us to do.
        const scope = this.host.isService(value) ? new DisposalScope(name) : undefined;
        return new Handle(scope ? { value, scope } : { value }, name);
      });
  }

  #abandon(): void {
    // Those that are in service are released once they have been replaced.
    this.#call?.attempt.abandon((made) => {
      if (made !== this.#answer) void this.host.disposals.release(made);
    });
    this.#call = undefined;
    this.#again = false;
  }
}

export function needsWaiting({ subject, name, origin }: ProviderContext): PluginError {
  return new PluginError('ASYNC_REQUIRED', `${subject} makes its plugins asynchronously.`, {
    culprit: name,
    location: origin.location,
  });
}

function nameOf(value: unknown, fallback: string): string {
  const own: unknown = Object.getOwnPropertyDescriptor(Object(value), 'name')?.value;
  if (typeof own === 'string' && own) return maskSecrets(own);
  const className: unknown = Object.getPrototypeOf(Object(value))?.constructor?.name;
  const isTelling =
    typeof className === 'string' && !/^(Object|\w*Function|String|)$/.test(className);
  return isTelling ? className : fallback;
}
