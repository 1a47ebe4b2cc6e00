import { failureIn } from '../../block';
import { isContract, type Params } from '../../core/contract';
import { combineErrors, PluginError } from '../../core/errors';
import { isRecord } from '../../core/values';
import { didYouMean, listOf } from '../../core/wording';
import {
  type Declared,
  type DeclaredPlug,
  type DeclaredSlot,
  type ExtensionDeclaration,
  HANDLERS,
} from './declaration';
import { isVersionRange } from './versions';

const FLAGS = { multiple: false, autoPlug: true, autoOpen: true, unique: false, required: false };
const EXTENSION_KEYS = ['name', 'plugs', 'slots', 'after', 'before', 'replace'];
const PLUG_KEYS = ['contract', 'params', 'version'];
const SLOT_KEYS = ['contract', 'name', ...Object.keys(FLAGS), ...HANDLERS];
const DECLARING = { name: 'its declaration', code: 'EXTENSION_INVALID' } as const;
const NONE: readonly never[] = Object.freeze([]);
const NO_PARAMS: Params = Object.freeze({});

/** A subclass does not inherit a declaration, and `static extension = '.csv'` is not one. */
export function ownDeclaration(value: unknown): object | undefined {
  if (typeof value !== 'function' || !Object.hasOwn(value, 'extension')) return undefined;
  try {
    const raw: unknown = Reflect.get(value, 'extension');
    return typeof raw === 'object' && raw !== null ? raw : undefined;
  } catch (cause) {
    throw failureIn({ name: value.name }, DECLARING, cause);
  }
}

/** `owner` names it unless it has a name of its own. Throws EXTENSION_INVALID, with every mistake. */
export function readDeclaration(
  raw: object,
  owner: { readonly name: string },
  file?: string,
): Declared {
  let reader: Reader;
  let declared: Declared;
  try {
    const { name } = raw as ExtensionDeclaration;
    reader = new Reader(isName(name) ? name : owner.name || 'anonymous', file);
    declared = reader.extension(raw);
  } catch (cause) {
    throw failureIn({ name: owner.name, parent: { file } }, DECLARING, cause);
  }
  return reader.finish(declared);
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
