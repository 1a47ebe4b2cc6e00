import type { Container } from '../../container/container';
import type { Contract } from '../../core/contract';
import type { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import type { PluginReference } from '../inventory/reference';
import {
  inheritedKey,
  type KeptPlugin,
  linkKey,
  type ProviderLink,
  takeLink,
} from './provider-types';

/** For a provider that is constructed by hand, as in its own tests. */
export interface PluginProviderOptions<T = unknown, Settings = unknown> {
  /** Stands for the entry's name. */
  readonly name?: string;
  /** The contract that each plugin is checked against. */
  readonly pluginType?: Contract<T> | undefined;
  /** Stands for the entry's own keys. */
  readonly settings?: Settings;
  /** Where its references resolve from. The default is the working directory. */
  readonly baseDirectory?: string;
}

/**
 * A source of plugins. A subclass overrides `discover()`, to say where they are, or else
 * `getPlugins()` or `loadPlugins()`, to make them itself. It may have a `static settings` schema.
 */
export abstract class PluginProvider<T = unknown, Settings = Record<string, unknown>> {
  /** The name of its entry. */
  declare readonly name: string;
  /** The entry's contract. */
  declare readonly pluginType: Contract<T> | undefined;
  /** The entry's own keys, after the class's `static settings` schema if it has one. */
  declare readonly settings: Settings;
  /** Where the entry was written. `origin.at('path').directory` is where that key resolves from. */
  declare protected readonly origin: Origin;
  /** The folder of the application's own configuration, whatever that extends. */
  declare protected readonly baseDirectory: string;

  /** A factory supplies all of this by itself, so a subclass may call `super()` with nothing. */
  constructor(options?: PluginProviderOptions<T, Settings>) {
    (takeLink(new.target) ?? linkByHand(new.target.name, options)).adopt(this);
  }

  /** Where the plugins are. The base class loads, checks, keeps and reloads them. */
  discover?(): readonly PluginReference[] | PromiseLike<readonly PluginReference[]>;

  /** Its plugins, in order. One that has to be waited for is skipped as `ASYNC_REQUIRED`. */
  getPlugins(): readonly T[] {
    return linkOf(this).getPlugins() as readonly T[];
  }

  /** The same, and also serves top-level await, async factories and an async `discover()`. */
  loadPlugins(): Promise<readonly T[]> {
    return linkOf(this).loadPlugins() as Promise<readonly T[]>;
  }

  /** What the last load skipped, and why. */
  get problems(): readonly PluginError[] {
    return linkOf(this).problems;
  }

  /** Disposes of its plugins. A manager sees to those itself, and calls this after they are gone. */
  dispose(): void | Promise<void> {
    return linkOf(this).dispose();
  }

  /** Lists a problem without giving up the other plugins. It stands until the next look. */
  protected reportProblem(problem: Error): void {
    linkOf(this).report(problem);
  }

  /** Has watchers ask again when this file or folder changes. It need not exist. */
  protected watchPath(path: string, options: { recursive?: boolean } = {}): void {
    linkOf(this).watch(path, options.recursive ?? false);
  }

  /** The container that the entry names. */
  protected getContainer(): Container {
    return linkOf(this).getContainer();
  }

  /**
   * For `getPlugins()`: the same plugin for the same key, also across edits of the entry, until a
   * call no longer asks for it. If `create` throws, that is a problem, and the result is undefined.
   */
  protected keepPlugin(key: string, create: () => KeptPlugin<T>): T | undefined {
    return linkOf(this).keep(key, create) as T | undefined;
  }
}

for (const method of [PluginProvider.prototype.getPlugins, PluginProvider.prototype.loadPlugins]) {
  Object.defineProperty(method, inheritedKey, { value: true });
}

function linkOf(provider: object): ProviderLink {
  return (provider as { [linkKey]: ProviderLink })[linkKey];
}

function linkByHand(className: string, options: PluginProviderOptions = {}): ProviderLink {
  const { standaloneContext } =
    require('./provider-plugins') as typeof import('./provider-plugins');
  return standaloneContext({ ...options, name: options?.name ?? className });
}
