import { isDeepStrictEqual } from 'node:util';
import {
  type RegistrationData,
  statesLifetime,
} from '../configuration/sections/container-settings';
import { isContract } from '../core/contract';
import { PluginError } from '../core/errors';
import type { Origin } from '../core/origin';
import { serviceLabel, type Token } from './injection';
import type { Step, Trail } from './trail';
import type { ResolvedType, Types } from './types';

let count = 0;

/** One registration of the configuration. It stays the same object until its meaning changes. */
export class Registration implements Step {
  readonly id = `registration ${++count}`;
  readonly identity: object = this;
  #type: ResolvedType | undefined;

  constructor(
    public data: RegistrationData,
    private types: Types,
    private readonly fingerprint: string,
  ) {}

  /** The registrations for `items`, with those of `previous` that have not changed kept. */
  static reconcile(
    previous: readonly Registration[],
    items: readonly RegistrationData[],
    types: Types,
  ): Registration[] {
    const unused = new Map<string, Registration[]>();
    for (const registration of previous.toReversed()) {
      const alike = unused.get(registration.fingerprint);
      if (alike) alike.push(registration);
      else unused.set(registration.fingerprint, [registration]);
    }
    return items.map((data) => {
      const fingerprint = fingerprintOf(data, types);
      const alike = unused.get(fingerprint) ?? [];
      // A JavaScript configuration can hold functions and instances, which a fingerprint omits.
      const at = alike.findLastIndex((old) => isDeepStrictEqual(values(old.data), values(data)));
      const [kept] = at === -1 ? [] : alike.splice(at, 1);
      if (!kept) return new Registration(data, types, fingerprint);
      kept.data = data;
      kept.types = types;
      return kept;
    });
  }

  get origin(): Origin {
    return this.data.origin;
  }

  get label(): string {
    return serviceLabel(this.token, this.data.name);
  }

  /**
   * Until its type has loaded, this is the name that the type most likely has. Asking for that
   * name then meets the failure, where an `optional` or `all` would have passed it over.
   */
  get token(): Token {
    return this.#type?.token ?? likelyName(this.data.type);
  }

  /** Whether it gives the class anything of its own. */
  get injects(): boolean {
    return values(this.data).some((given) => Object.keys(given ?? {}).length > 0);
  }

  get className(): string {
    return likelyName(this.data.mapTo ?? this.data.type);
  }

  /** False while the module of its type is missing or broken. */
  tryToLoadType(): boolean {
    try {
      this.#loadType();
      return true;
    } catch {
      return false;
    }
  }

  type(trail: Trail): ResolvedType {
    const { type, origin } = this.data;
    return (
      this.#type ?? trail.attempt(`Loading ${type}`, () => this.#loadType(), origin.at('type'))
    );
  }

  /** The class to construct, or the value to hand out as it is. */
  implementation(trail: Trail): unknown {
    const { type, mapTo = type } = this.data;
    const origin = this.origin.at(this.data.mapTo === undefined ? 'type' : 'mapTo');
    const reject = (reason: string, fix: string): never => {
      throw trail.error('CONFIG_INVALID', reason, { location: origin.location, fix });
    };
    const addMapTo = 'Add a mapTo that names its class, such as ./logger.js#Logger.';

    let value: unknown;
    try {
      value = this.types.load(mapTo, origin);
    } catch (cause) {
      const notFound = cause instanceof PluginError && cause.code === 'PLUGIN_NOT_FOUND';
      if (notFound && this.types.isPlainName(mapTo, origin)) {
        reject(
          `${this.label} maps to ${mapTo}, which is neither a type alias nor an installed package.`,
          this.data.mapTo === undefined ? addMapTo : this.types.suggestAlias(mapTo),
        );
      }
      throw trail.failure(`Loading ${mapTo}`, cause, origin);
    }
    if (isContract(value)) {
      reject(`${this.label} maps to a contract, which cannot be constructed.`, addMapTo);
    }
    return value;
  }

  #loadType(): ResolvedType {
    return (this.#type ??= this.types.resolve(this.data.type, this.origin.at('type')));
  }
}

/** The export that a reference names, or else its file. */
function likelyName(reference: string): string {
  return /([^\s.#,\\/]+)(\.[cm]?[jt]sx?|\s*,.*|#default)?$/.exec(reference)?.[1] ?? reference;
}

function values(data: RegistrationData): unknown[] {
  return [data.arguments, data.properties, data.methods];
}

function fingerprintOf(data: RegistrationData, types: Types): string {
  const { type, mapTo = type, name, lifetime, origin } = data;
  const meaning = [
    types.identify(type, origin.at('type')),
    types.identify(mapTo, origin.at('mapTo')),
    name,
    statesLifetime(data) && lifetime,
  ];
  try {
    return JSON.stringify([meaning, values(data)]);
  } catch {
    // A circular object or a BigInt, from a JavaScript configuration.
    return JSON.stringify(meaning);
  }
}
