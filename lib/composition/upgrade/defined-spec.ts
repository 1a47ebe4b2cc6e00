import {
  activatorFor,
  Attempt,
  checkPlugin,
  type Definition,
  exportedBy,
  type Handle,
  isSameCode,
  itemFailure,
  type Row,
} from '../../block';
import { PluginError } from '../../core/errors';
import type { Class } from '../../core/values';
import type { Declared } from '../declarations/declaration';
import { declarationOf, invalid } from '../declarations/declared-exports';
import type { KeptStore } from '../lifecycle/kept-store';
import type { TypeNode, TypeSpec } from '../model/nodes';
import type { ExtensionReader } from './extension-reader';
import type { Services } from './services';
import type { Sources } from './sources';

export interface SpecServices {
  readonly reader: ExtensionReader;
  readonly services: Services;
  readonly sources: Sources;
  readonly kept: KeptStore;
  /** Has the runtime read the module at this path again. */
  lookAt(path: string): void;
  /** Code that was only described has now been run. */
  evaluated(row: Row): void;
}

/** An extension type that is made from a definition of the pipeline. */
export class DefinedSpec implements TypeSpec {
  readonly declared: Declared;
  load: (() => Promise<Declared | undefined>) | undefined;
  #isConfigured: boolean;

  constructor(
    public row: Row,
    public definition: Definition,
    public position: number,
    private readonly parts: SpecServices,
  ) {
    const { name, declaration, description } = definition;
    const declared = declaration as Declared;
    this.declared = name === declared.name ? declared : { ...declared, name };
    this.#isConfigured = parts.sources.isConfigured(row);
    if (description.remote) return;
    if (!description.module || definition.value === undefined) this.load = this.#load;
  }

  get rank(): number {
    return this.row.order;
  }

  get lineage(): string {
    return this.definition.lineage;
  }

  get isRequired(): boolean {
    return this.row.isRequired;
  }

  started(): void {
    this.row.isNewcomer = false;
  }

  pendingEdit(): { code: boolean; item: boolean } {
    const { row, definition } = this;
    const [was, now] = [definition.item, row.item];
    // An item that is pointed elsewhere has other code, although no code was edited.
    if (now.reference !== was.reference) return { code: false, item: true };
    return {
      code: !row.isRead || !isSameCode(definition.description, row.description!),
      item: !now.failure && now.variant !== was.variant,
    };
  }

  /** Whether it can be activated again whatever becomes of its files. */
  get isInMemory(): boolean {
    const { module, remote } = this.definition.description;
    return (module ?? remote) !== undefined;
  }

  activate(type: TypeNode): Handle | Promise<Handle> {
    const { definition } = this;
    if (!this.#isConfigured) {
      return this.parts.services.activate(exportedBy(definition) as Class, definition.name);
    }
    const contracts =
      definition.item.isolate && type.plugTypes.flatMap((plug) => plug.definition.contract ?? []);
    const made = activatorFor(definition.item).activate(definition, contracts);
    return made instanceof Attempt ? made.result() : made;
  }

  check(object: object): PluginError | undefined {
    return checkPlugin(this.definition, this.definition.item.provider.pluginType, object);
  }

  /** Whether `type`, which was made from this, is just what `next` asks for. If so it takes its item. */
  follow(type: TypeNode, next: DefinedSpec | undefined): boolean {
    const [was, now] = [this.definition, next?.definition];
    if (!next || !isSameCode(was.description, now!.description)) return false;
    if (now!.item.provider.pluginType !== was.item.provider.pluginType) {
      const fits = [...type.extensions].every(({ object }) => !next.check(object));
      if (type.failure || !fits) return false;
    }
    if (now!.lineage !== was.lineage) this.parts.kept.rename(was.lineage, now!.lineage);
    // What has been loaded stays so, even where the index describes the new item.
    now!.description.module ??= was.description.module;
    [this.row, this.definition, this.position] = [next.row, now!, next.position];
    this.#isConfigured = next.#isConfigured;
    return type.failure !== 'outdated';
  }

  /** The index knows contracts by name, so the declaration is read again from the code. */
  async #load(): Promise<Declared | undefined> {
    const { row, definition, parts } = this;
    const { description, item, name } = definition;
    const { file } = description.location;
    try {
      row.isTried = true;
      if (!(await parts.reader.evaluate(description, item))) return void parts.lookAt(file);
      parts.evaluated(row);
      const value = exportedBy(definition);
      if (typeof value === 'function') return declarationOf(value, name, file) ?? this.declared;
      throw invalid(name, file, `${name} of ${description.location.name} is not a class.`);
    } catch (error) {
      // What could cure it has to be watched from now on.
      parts.lookAt(file);
      throw error instanceof PluginError ? itemFailure(item, error) : error;
    }
  }
}

export function specOf(type: TypeNode): DefinedSpec {
  return type.spec as DefinedSpec;
}
