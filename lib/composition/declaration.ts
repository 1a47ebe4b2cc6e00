import { type Contract, isContract, type Params } from '../core/contract';
import { combineErrors, PluginError } from '../core/errors';
import { isRecord } from '../core/values';
import { didYouMean, listOf } from '../core/wording';
import { isVersionRange } from './versions';

export interface ExtensionOptions {
  /** The class's name if left out. */
  name?: string;
  /** Names of extensions that come earlier than this one, among the plugs of one slot. */
  after?: readonly string[];
  before?: readonly string[];
  /** `overlap` starts new code before it stops the old, so that hosts never see a gap. */
  replace?: 'restart' | 'overlap';
}

export interface PlugOptions<P = Params> {
  params?: P;
  /** The versions of the contract that it works with, as a semver range. */
  version?: string;
}

export interface SlotOptions {
  /** Tells two slots of one contract apart; the contract's name if left out. */
  name?: string;
  /** Take every fitting plug. Otherwise the first, and the next when that one leaves. */
  multiple?: boolean;
  /** `false`: the host chooses in `onRegistered`, with `event.plug()`. */
  autoPlug?: boolean;
  /** `false`: closed until it is opened by hand. */
  autoOpen?: boolean;
  /** Instances for this slot alone, instead of the shared ones. */
  unique?: boolean;
  /** The host starts only once the slot is filled, and stops when it empties. */
  required?: boolean;
}

export const HANDLERS = ['onRegistered', 'onUnregistered', 'onPlugged', 'onUnplugged'] as const;
export type HandlerName = (typeof HANDLERS)[number];

/** The value of an extension's `static extension` field. */
export interface ExtensionDeclaration extends ExtensionOptions {
  plugs?: readonly (PlugOptions & { contract: Contract | string })[];
  slots?: readonly (SlotOptions & { contract: Contract | string } & {
    [K in HandlerName]?: string;
  })[];
}

interface ContractUse {
  readonly contractName: string;
  /** Missing where it was given by name, or comes from the index. */
  readonly contract?: Contract;
}

export interface DeclaredPlug extends ContractUse {
  readonly params: Params;
  readonly version?: string;
}

export interface DeclaredSlot extends ContractUse, Readonly<Required<SlotOptions>> {
  /** Names of the host's methods; or functions, for a slot that was added through a context. */
  readonly handlers: { readonly [K in HandlerName]?: string | ((event: never) => unknown) };
}

/** A declaration that has been checked, with its defaults filled in. */
export interface Declared {
  readonly name: string;
  readonly plugs: readonly DeclaredPlug[];
  readonly slots: readonly DeclaredSlot[];
  readonly after: readonly string[];
  readonly before: readonly string[];
  readonly overlap: boolean;
}

const FLAGS = { multiple: false, autoPlug: true, autoOpen: true, unique: false, required: false };
const EXTENSION_KEYS = ['name', 'plugs', 'slots', 'after', 'before', 'replace'];
const PLUG_KEYS = ['contract', 'params', 'version'];
const SLOT_KEYS = ['contract', 'name', ...Object.keys(FLAGS), ...HANDLERS];
const NONE: readonly never[] = Object.freeze([]);
const NO_PARAMS: Params = Object.freeze({});

/** A subclass does not inherit a declaration, and `static extension = '.csv'` is not one. */
export function ownDeclaration(value: unknown): object | undefined {
  if (typeof value !== 'function' || !Object.hasOwn(value, 'extension')) return undefined;
  const raw: unknown = Reflect.get(value, 'extension');
  return typeof raw === 'object' && raw !== null ? raw : undefined;
}

/** `owner` names it unless it has a name of its own. Throws EXTENSION_INVALID, with every mistake. */
export function readDeclaration(
  raw: object,
  owner: { readonly name: string },
  file?: string,
): Declared {
  const { name } = raw as ExtensionDeclaration;
  const reader = new Reader(isName(name) ? name : owner.name || 'anonymous', file);
  return reader.finish(reader.extension(raw));
}

/** For a slot that is added while its host runs, whose handlers are functions. */
export function readAddedSlot(raw: unknown, host: string): DeclaredSlot {
  const reader = new Reader(host, undefined);
  return reader.finish(reader.slot(raw, 'function'));
}

function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

// Written by hand, since loading zod would cost more than composing 10,000 extensions.
class Reader {
  #mistakes: PluginError[] | undefined;

  constructor(
    private readonly name: string,
    private readonly file: string | undefined,
  ) {}

  finish<T>(value: T): T {
    if (this.#mistakes) throw combineErrors(this.#mistakes);
    return value;
  }

  extension(raw: unknown): Declared {
    const { name, plugs, slots, after, before, replace } = this.#fields(
      raw,
      EXTENSION_KEYS,
      'its declaration',
    );
    if (name !== undefined && !isName(name)) this.#reject('its name must be text');
    if (replace !== undefined && replace !== 'overlap' && replace !== 'restart') {
      this.#reject("replace must be 'restart' or 'overlap'");
    }
    return {
      name: this.name,
      plugs: this.#list(plugs, 'plugs').map(this.#plug, this),
      slots: slots === undefined ? NONE : this.#slots(slots),
      after: after === undefined ? NONE : this.#names(after, 'after'),
      before: before === undefined ? NONE : this.#names(before, 'before'),
      overlap: replace === 'overlap',
    };
  }

  slot(raw: unknown, handlerType: 'string' | 'function'): DeclaredSlot {
    const fields = this.#fields(raw, SLOT_KEYS, 'a slot');
    const contractName = this.#contractName(raw, 'a slot');
    if (fields.name !== undefined && !isName(fields.name)) {
      this.#reject("a slot's name must be text");
    }
    const name = isName(fields.name) ? fields.name : contractName;
    const flags = { ...FLAGS };
    for (const flag of Object.keys(FLAGS) as (keyof typeof FLAGS)[]) {
      const value = fields[flag];
      if (typeof value === 'boolean') flags[flag] = value;
      else if (value !== undefined) this.#reject(`${flag} of slot ${name} must be true or false`);
    }
    const handlers: Record<string, string> = {};
    for (const key of HANDLERS) {
      const wanted = handlerType === 'string' ? 'the name of a method' : 'a function';
      if (typeof fields[key] === handlerType) handlers[key] = fields[key] as string;
      else if (fields[key] !== undefined) this.#reject(`${key} of slot ${name} must be ${wanted}`);
    }
    const contract = isContract(fields.contract) ? fields.contract : undefined;
    return { contractName, contract, name, ...flags, handlers };
  }

  #plug(raw: unknown): DeclaredPlug {
    const { contract, params = NO_PARAMS, version } = this.#fields(raw, PLUG_KEYS, 'a plug');
    const contractName = this.#contractName(raw, 'a plug');
    if (!isRecord(params)) this.#reject(`params of its ${contractName} plug must be an object`);
    if (version !== undefined && !isVersionRange(version)) {
      this.#reject(`the version of its ${contractName} plug must be a range such as '^1.0.0'`);
    }
    return {
      contractName,
      contract: isContract(contract) ? contract : undefined,
      params: params as Params,
      version: version as string | undefined,
    };
  }

  #contractName(raw: unknown, what: string): string {
    const contract = isRecord(raw) ? raw.contract : '';
    if (isName(contract)) return contract;
    if (isContract(contract)) return contract.name;
    if (isRecord(raw) && !isContract(raw)) {
      this.#reject(
        `${what} has no contract`,
        'Give a contract or its name. An imported one is undefined while its module is still ' +
          'loading, as in a cycle of imports.',
      );
    }
    return '?';
  }

  #slots(value: unknown): DeclaredSlot[] {
    const slots = this.#list(value, 'slots').map((slot) => this.slot(slot, 'string'));
    const seen = new Set<string>();
    for (const { name } of slots) {
      if (seen.has(name)) this.#reject(`it has two slots named ${name}`, 'Give each a `name`.');
      seen.add(name);
    }
    return slots;
  }

  #names(value: unknown, key: string): readonly string[] {
    return this.#list(value, key).map((item) => {
      if (!isName(item)) this.#reject(`${key} must list names of extensions`);
      return item as string;
    });
  }

  #list(value: unknown, key: string): readonly unknown[] {
    if (Array.isArray(value)) return value;
    if (value !== undefined) this.#reject(`${key} must be a list`, `Write ${key}: [ … ].`);
    return NONE;
  }

  #fields(raw: unknown, keys: readonly string[], what: string): Record<string, unknown> {
    if (!isRecord(raw) || isContract(raw)) {
      const example = keys.includes('contract') ? "contract: 'IExporter'" : 'plugs: [ … ]';
      this.#reject(`${what} must be an object of options`, `Write { ${example} }.`);
      return {};
    }
    for (const key in raw) {
      if (keys.includes(key)) continue;
      const fix = didYouMean(key, keys) ?? `The keys are ${listOf(keys)}.`;
      this.#reject(`${what} has the unknown key "${key}"`, fix);
    }
    return raw;
  }

  #reject(reason: string, fix?: string): void {
    const { name: culprit, file } = this;
    (this.#mistakes ??= []).push(
      new PluginError('EXTENSION_INVALID', `${culprit} is declared wrongly: ${reason}.`, {
        culprit,
        fix,
        location: file === undefined ? undefined : { file },
      }),
    );
  }
}
