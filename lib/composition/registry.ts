import { PluginError, splitErrors } from '../core/errors';
import type { Class } from '../core/values';
import type { Composer } from './composer';
import { type Declared, ownDeclaration, readDeclaration } from './declaration';
import type { Step } from './steps';
import type { Blueprint, Made, PluginNode, TypeNode } from './type-nodes';

export type Construct = (type: Class, name: string) => Made;

/** The blueprint of a class that is at hand. Throws if it is declared wrongly. */
export class ClassBlueprint implements Blueprint {
  readonly declared: Declared;

  constructor(
    private readonly type: Class,
    readonly position: number,
    private readonly make: Construct,
  ) {
    const raw = ownDeclaration(type);
    if (raw === undefined) {
      throw new PluginError('EXTENSION_INVALID', `${type.name} declares no plug and no slot.`, {
        culprit: type.name,
        fix: 'Use @plug, @slot or @extension, or give it a `static extension` object of its own.',
      });
    }
    this.declared = readDeclaration(raw, type);
  }

  construct(): Made {
    return this.make(this.type, this.declared.name);
  }
}

/** The classes that the application gave in code. They outlast a stop. */
export class Registry {
  readonly #wanted = new Set<Class>();
  readonly #types = new Map<Class, TypeNode>();
  #joining = new Set<Class>();
  #leaving = new Set<Class>();
  #plugin: PluginNode | undefined;
  #position = 0;

  constructor(
    private readonly composer: Composer,
    private readonly construct: Construct,
  ) {}

  get hasChanges(): boolean {
    return this.#joining.size + this.#leaving.size > 0;
  }

  typeOf(type: Class): TypeNode | undefined {
    return this.#types.get(type);
  }

  /** Registering a class again gives it another try, if it has failed. */
  add(type: Class): void {
    this.#wanted.add(type);
    this.#joining.add(type);
  }

  /** For a task that needs the type at once. Throws if the class is declared wrongly. */
  addNow(type: Class): TypeNode {
    let node = this.#types.get(type);
    if (node) return node;
    const blueprint = new ClassBlueprint(type, this.#position++, this.construct);
    this.#plugin ??= this.composer.store.addPlugin('(registered)');
    this.composer.problems.forgetIncidents(undefined, blueprint.declared.name);
    node = this.composer.introduce(this.#plugin, blueprint);
    this.#wanted.add(type);
    this.#types.set(type, node);
    return node;
  }

  remove(type: Class): void {
    this.#joining.delete(type);
    if (this.#wanted.delete(type)) this.#leaving.add(type);
  }

  /** All that was asked for since the last time, as one change, so that order holds across it. */
  *apply(): Step {
    const { assembly, problems, store } = this.composer;
    const [joining, leaving] = [this.#joining, this.#leaving];
    [this.#joining, this.#leaving] = [new Set(), new Set()];

    const gone = [...leaving].flatMap((type) => this.#types.get(type) ?? []);
    if (gone.length > 0) yield this.composer.withdraw(gone);
    for (const type of leaving) {
      this.#types.delete(type);
      problems.clear(type);
    }

    for (const type of joining) {
      const known = this.#types.get(type);
      if (known?.failure) assembly.retry([known]);
      if (known) continue;
      try {
        this.addNow(type);
      } catch (error) {
        if (!(error instanceof PluginError)) throw error;
        problems.set(type, splitErrors(error), this.#plugin);
      }
    }
    if (this.#plugin && this.#wanted.size === 0) {
      store.removePlugin(this.#plugin);
      this.#plugin = undefined;
    }
  }

  /** Makes anew the classes whose services the configuration has replaced. */
  *renew(): Step {
    for (const [type, node] of this.#types) {
      if (!node.hasRetiredServices) continue;
      this.#leaving.add(type);
      this.#joining.add(type);
    }
    if (this.hasChanges) yield this.apply();
  }

  /** The model has been emptied, so everything joins anew at the next start. */
  reset(): void {
    this.#types.clear();
    this.#leaving.clear();
    this.#joining = new Set(this.#wanted);
    this.#plugin = undefined;
  }
}
