import type { ContainerSettings } from '../configuration/sections/container-settings';
import type { TypeAliases } from '../configuration/sections/type-aliases';
import { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import { didYouMean, listOf } from '../core/wording';
import { Container } from './container';
import type { HandedOut } from './ownership';
import { Parent, type ParentContainer } from './parent';
import { loadTsyringe } from './tsyringe';
import { Types } from './types';

/** The named containers of one factory or runtime. tsyringe is loaded when one is first asked for. */
export class Containers {
  readonly #parent: Parent;
  /** Those asked for so far, also if they have left the configuration since. */
  readonly #containers = new Map<string, Container>();
  readonly #handedOut: HandedOut = new WeakMap();
  #disposing: Promise<PluginError[]> = Promise.resolve([]);
  #version: { settings: ContainerSettings; types: Types } | undefined;
  #disposed = false;

  constructor({ parent }: { parent?: ParentContainer | undefined } = {}) {
    const methods = ['isRegistered', 'resolve', 'resolveAll'] as const;
    if (parent !== undefined && methods.some((name) => typeof parent?.[name] !== 'function')) {
      throw new PluginError('INVALID_ARGUMENT', 'parentContainer is not a tsyringe container.', {
        culprit: 'parentContainer',
        fix: "Pass tsyringe's `container`, or a child of it.",
      });
    }
    this.#parent = new Parent(parent);
  }

  /** A service stays if its registration and all that it uses are unchanged; others are retired. */
  update(settings: ContainerSettings, aliases: TypeAliases): void {
    if (this.#disposed) return;
    if (this.#version?.settings === settings && this.#version.types.aliases === aliases) return;
    const types = new Types(aliases);
    this.#version = { settings, types };
    for (const [name, container] of this.#containers) {
      const data = settings.containers.get(name);
      if (data) container.update(data, types);
      else container.close(() => this.#unknown(name));
    }
    for (const container of this.#containers.values()) container.retireOutdated();
  }

  get(name: string, origin?: Origin): Container {
    if (this.#disposed) throw disposed(name);
    const data = this.#version?.settings.containers.get(name);
    if (!data || !this.#version) throw this.#unknown(name, origin);
    let container = this.#containers.get(name);
    if (!container) {
      loadTsyringe();
      container = new Container(name, this.#parent, this.#handedOut);
      container.update(data, this.#version.types);
      this.#containers.set(name, container);
    }
    return container;
  }

  /** Whether `value` came from a container, and so already has someone to dispose of it. */
  owns(value: unknown): boolean {
    return this.#handedOut.has(value as object);
  }

  /** Whether `value` is a service that an edit has replaced. */
  hasRetired(value: unknown): boolean {
    return this.#handedOut.get(value as object)?.isRetired ?? false;
  }

  async prepare(): Promise<void> {
    for (const container of this.#configured()) await container.prepare();
  }

  /** Every missing dependency and cycle that is declared. It loads modules but constructs nothing. */
  check(): PluginError[] {
    return this.#configured().flatMap((container) => container.check());
  }

  /** To be called once the plugins that used the retired services are gone. */
  async disposeRetired(): Promise<PluginError[]> {
    const turns = [...this.#containers.values()]
      .reverse()
      .map((container) => (this.#disposing = container.disposeRetired(this.#disposing)));
    return (await Promise.all(turns)).flat();
  }

  dispose(): Promise<PluginError[]> {
    this.#disposed = true;
    this.#version = undefined;
    for (const [name, container] of this.#containers) container.close(() => disposed(name));
    return this.disposeRetired();
  }

  #names(): string[] {
    return [...(this.#version?.settings.containers.keys() ?? [])];
  }

  #configured(): Container[] {
    return this.#names().map((name) => this.get(name));
  }

  #unknown(name: string, origin?: Origin): PluginError {
    const names = this.#names();
    const known = names.length > 0 ? `, only ${listOf(names.map((each) => `"${each}"`))}` : '';
    return new PluginError('CONFIG_INVALID', `There is no container "${name}"${known}.`, {
      culprit: String(name),
      location: origin?.location,
      fix:
        didYouMean(String(name), names) ?? `Add ${name} under containers, with its registrations.`,
    });
  }
}

function disposed(name: string): PluginError {
  return new PluginError('INVALID_ARGUMENT', `Container "${name}" has been disposed of.`, {
    culprit: name,
    fix: 'Ask for it again after PluginFactory.reset(), or make a new factory.',
  });
}
