import type { TypeAliases } from '../configuration/sections/type-aliases';
import { type Contract, isContract } from '../core/contract';
import { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import { didYouMean } from '../core/wording';
import { loadType, loadTypeAsync } from '../loading/shared-types';
import type { ServiceClass, ServiceType, Token } from './injection';

export interface ResolvedType {
  readonly token: Token;
  readonly contract?: Contract | undefined;
}

/** `./file`, `module#export` or `Type, module`. Anything else is a plain name. */
function isReference(text: string): boolean {
  return /[#,]|^\.{0,2}[\\/]|^[a-z]:[\\/]|^file:/i.test(text);
}

/** Turns the names, aliases and references of one version of the configuration into tokens. */
export class Types {
  readonly #loaded = new Map<string, unknown>();

  constructor(readonly aliases: TypeAliases) {}

  resolve(type: ServiceType, origin: Origin): ResolvedType {
    if (typeof type === 'string') return this.#resolveText(type, origin);
    if (!isContract(type)) return { token: type };
    return { token: this.#resolveText(type.name, origin).token, contract: type };
  }

  /** The export that a reference, or an alias of one, stands for. */
  load(text: string, origin: Origin): unknown {
    const key = this.identify(text, origin);
    if (!this.#loaded.has(key)) {
      const target = this.aliases.resolve(text, origin);
      this.#loaded.set(key, loadType(target.reference, target.origin.directory).value);
    }
    return this.#loaded.get(key);
  }

  /** Lets `load` succeed for a module with top-level await. A failure is left for it to report. */
  async preload(text: string, origin: Origin, { plainToo = false } = {}): Promise<void> {
    try {
      const target = this.aliases.resolve(text, origin);
      if (!plainToo && !isReference(target.reference)) return;
      const { value } = await loadTypeAsync(target.reference, target.origin.directory);
      this.#loaded.set(this.identify(text, origin), value);
    } catch {
      // `load` throws the same, with the path that led to it.
    }
  }

  /** The same for two texts that stand for the same thing. It loads nothing. */
  identify(text: string, origin: Origin): string {
    const target = this.aliases.resolve(text, origin);
    return `${target.origin.directory}\0${target.reference}`;
  }

  isPlainName(text: string, origin: Origin): boolean {
    return !isReference(this.aliases.resolve(text, origin).reference);
  }

  suggestAlias(text: string): string {
    return (
      didYouMean(text, this.aliases.names) ??
      `Add ${text} under pluginConfiguration.typeAliases, or write ./file.js#${text}.`
    );
  }

  #resolveText(text: string, origin: Origin): ResolvedType {
    const { reference } = this.aliases.resolve(text, origin);
    if (!isReference(reference)) return { token: reference };
    const value = this.load(text, origin);
    if (isContract(value)) return { token: value.name, contract: value };
    if (typeof value === 'function') return { token: value as ServiceClass };
    if (typeof value === 'symbol') return { token: value };
    if (typeof value === 'string') return { token: value };
    throw new PluginError('CONFIG_INVALID', `${reference} is neither a contract nor a class.`, {
      fix: `To register an object, give it a name as its type, and write mapTo: ${reference}.`,
    });
  }
}
