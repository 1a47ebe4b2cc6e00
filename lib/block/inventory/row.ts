import type { Contract } from '../../core/contract';
import { type PluginError, splitErrors } from '../../core/errors';
import { moduleFiles } from '../../loading/loader';
import type { Attempt } from './attempt';
import { type Choice, chooseExports, noFittingClass, otherExports } from './choose-exports';
import type { Definition, Description, Export } from './definition';
import { type Item, itemFailure, type MissingItem, pluginKey, selectorKey } from './item';

interface Chosen extends Choice {
  readonly contract: Contract | undefined;
  readonly likely: readonly Definition[];
  readonly error?: unknown;
}

const NONE: readonly never[] = [];
let lastId = 0;

/** For a reading that failed in another process: the paths there, of which this one's loader knows fewer. */
export const filesOfFailure = new WeakMap<object, readonly string[]>();

/**
 * One item of a provider in its inventory, which alone writes to it. It stays the same row while
 * the item's code, options and `type` are edited. While it has problems, what runs for it stays.
 */
export class Row {
  readonly id = ++lastId;
  /** Rises along the provider's list. */
  rank = 0;
  /** The item as it was when its module could last be found. */
  found: Item | undefined;
  /** The newest version of its module that could be read. */
  description: Description | undefined;
  /** Why the last reading gave none. */
  error: unknown;
  /** A reading that has to be waited for. */
  attempt: Attempt<Description> | undefined;
  /** Whether its code has been run, or tried, and not only described. */
  isTried = false;
  /** A file that arrived while its provider's other plugins ran, and has yet to run itself. */
  isNewcomer = false;
  #item: Item | MissingItem;
  #chosen: Chosen | undefined;
  #files: readonly string[] | undefined;

  constructor(
    item: Item | MissingItem,
    private readonly inventory: { readonly rank: number },
  ) {
    this.#item = item;
    if (!item.failure) this.found = item;
  }

  /** Whether the application cannot go on without it. A broken file that is dropped in does not count. */
  get isRequired(): boolean {
    return this.#item.required && !this.isNewcomer;
  }

  /** Its place among the rows of all providers. */
  get order(): number {
    return this.inventory.rank * 2 ** 24 + this.rank;
  }

  /** As the provider lists it now. */
  get item(): Item | MissingItem {
    return this.#item;
  }

  set item(item: Item | MissingItem) {
    this.#item = item;
    if (item.failure) return;
    const before = this.found;
    this.found = item;
    const isChosenAnew =
      this.description?.exports && item.provider.pluginType !== before?.provider.pluginType;
    if (item.key !== before?.key || isChosenAnew) {
      this.settle(undefined, undefined);
    } else for (const definition of this.#chosen?.likely ?? NONE) definition.item = item;
  }

  /** Whether `description` is what the item stands for now. */
  get isRead(): boolean {
    return Boolean(this.description && !this.error && !this.attempt && !this.#item.failure);
  }

  /** Why it gives no definitions, or fewer than it should. */
  get problems(): readonly PluginError[] {
    const item = this.#item;
    if (item.failure) return [item.failure];
    const error = this.attempt ? this.attempt.delay : this.error;
    return error ? splitErrors(itemFailure(item, error)) : (this.description?.problems ?? NONE);
  }

  /** The paths where a change matters to its module. */
  get files(): readonly string[] {
    const { description, found, isTried } = this;
    if (!found) return NONE;
    return (this.#files ??=
      description && (!isTried || (description.remote && !this.error))
        ? description.files
        : this.#triedFiles(found));
  }

  /** Takes in the end of a reading. */
  settle(description: Description | undefined, error: unknown): void {
    if (description !== this.description) this.#chosen = undefined;
    this.description = description;
    this.error = error;
    this.attempt = this.#files = undefined;
  }

  /** The plugins that it most likely gives under a contract. */
  definitions(contract?: Contract): readonly Definition[] {
    return this.isRead ? this.#choose(contract).likely : NONE;
  }

  /**
   * Offers its definitions to `take`, which answers with the mismatch if one does not fit the
   * contract. Where none of a scan does, other exports get their turn. Gives the problems.
   */
  offer(
    contract: Contract | undefined,
    take: (definition: Definition) => PluginError | undefined,
  ): readonly PluginError[] {
    if (!this.isRead) return NONE;
    const [item, { module, exports }] = [this.found!, this.description!];
    const chosen = this.#choose(contract);
    if (chosen.error) return [itemFailure(item, chosen.error)];

    const mismatches: (PluginError | undefined)[] = [];
    for (const definition of chosen.likely) mismatches.push(take(definition));
    if (!contract || mismatches.includes(undefined)) return NONE;
    if (item.selector === '*' && !exports) {
      for (const other of otherExports(module!, chosen, contract)) {
        mismatches.push(take(this.#define(other)));
      }
      if (mismatches.includes(undefined)) return NONE;
    }
    const isSilent = mismatches.length === 0 && chosen.passedOver.length > 0;
    return isSilent
      ? [noFittingClass(item, chosen.passedOver, contract)]
      : (mismatches as PluginError[]);
  }

  #triedFiles({ location }: Item): readonly string[] {
    const here = moduleFiles(location);
    const { description, error } = this;
    // A process that died while it was reading has told nothing.
    const there = filesOfFailure.get(error as object) ?? (description?.remote && description.files);
    return there ? [...new Set([...here, ...there])] : here;
  }

  #choose(contract: Contract | undefined): Chosen {
    const { module, exports } = this.description!;
    if (this.#chosen && (exports || this.#chosen.contract === contract)) return this.#chosen;
    try {
      const { likely, passedOver } = exports
        ? { likely: exports, passedOver: NONE }
        : chooseExports(module!, this.found!.selector, contract);
      this.#chosen = { contract, passedOver, likely: likely.map(this.#define, this) };
    } catch (error) {
      this.#chosen = { contract, likely: NONE, passedOver: NONE, error };
    }
    return this.#chosen;
  }

  #define({ exportPath, name, value, declaration, digest }: Export): Definition {
    const item = this.found!;
    const description = this.description!;
    // A package's manifest may declare several plugins for an item that names no export.
    const isOneOfMany = item.selector === '*' || (description.exports?.length ?? 0) > 1;
    return {
      key: pluginKey(item.location, exportPath, item.variant),
      lineage: `${this.id}#${isOneOfMany ? selectorKey(exportPath) : ''}`,
      name: item.name ?? name,
      item,
      description,
      exportPath,
      value,
      declaration,
      digest,
    };
  }
}
