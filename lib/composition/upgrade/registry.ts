import type { Handle } from '../../block';
import { PluginError, splitErrors } from '../../core/errors';
import type { Class } from '../../core/values';
import type { Composer } from '../wiring/composer';
import type { Declared } from '../declarations/declaration';
import { ownDeclaration, readDeclaration } from '../declarations/declaration-reader';
import type { Step } from '../queue/steps';
import type { TypeSpec, PluginNode, TypeNode } from '../model/nodes';

export const REGISTERED = '(registered)';

export type Activate = (type: Class, name: string, parameters?: readonly unknown[]) => Handle;

/** The spec of a class that is at hand. Throws if it is declared wrongly. */
export class ClassSpec implements TypeSpec {
  readonly declared: Declared;

  constructor(
    private readonly type: Class,
    public rank: number,
    public position: number,
    private readonly make: Activate,
    private readonly parameters?: readonly unknown[],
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

  /** A class that is registered in place of one of the same name is its next version. */
  get lineage(): string {
    return `#${this.declared.name}`;
  }

  activate(): Handle {
    return this.make(this.type, this.declared.name, this.parameters);
  }
}

/** The classes that the application gave in code. They outlast a stop. */
export class Registry {
  /** What some of them are constructed with, after their dependencies. */
  readonly parameters = new WeakMap<Class, readonly unknown[]>();
  /** Every class that is wanted, with its type once it has one. */
  readonly #types = new Map<Class, TypeNode | undefined>();
  #joining: Class[] = [];
  #leaving: TypeNode[] = [];
  #plugin: PluginNode | undefined;
  #position = 0;

  constructor(
    private readonly composer: Composer,
    private readonly activate: Activate,
  ) {}

  typeOf(type: Class): TypeNode | undefined {
    return this.#types.get(type);
  }

  /** Registering a class again gives it another try, if it has failed. */
  add(type: Class): void {
    this.#types.set(type, this.#types.get(type));
    this.#joining.push(type);
  }

  /** For a task that needs the type at once. Throws if the class is declared wrongly. */
  addNow(type: Class): TypeNode {
    return this.#types.get(type) ?? this.#introduce(type);
  }

  remove(type: Class): void {
    const node = this.#types.get(type);
    if (node) this.#leaving.push(node);
    this.#types.delete(type);
    this.composer.problems.clear(type);
  }

  /** All that was asked for since the last time, as one change, so that order holds across it. */
  *apply(): Step {
    const [joining, leaving] = [this.#joining, this.#leaving];
    [this.#joining, this.#leaving] = [[], []];
    yield this.composer.seamless(
      joining.length > 0 ? leaving : [],
      this.#exchange(leaving, joining),
    );
    if (this.#plugin && this.#types.size + this.#leaving.length === 0) {
      this.composer.store.removePlugin(this.#plugin);
      this.#plugin = undefined;
    }
  }

  /** As when a module is edited: with overlap if `next` asks for it, and a rollback if it fails. */
  *replace(old: Class, next: Class, parameters: readonly unknown[]): Step<PluginError[]> {
    const { misfitsOf, Replacement } = require('./replacement') as typeof import('./replacement');
    const node = this.#types.get(old)!;
    const spec = new ClassSpec(next, -1, node.spec.position, this.activate, parameters);
    // Versions are matched by name, and two classes in one test can hardly have the same.
    Object.assign(spec, { declared: { ...spec.declared, name: node.name } });
    let failures = misfitsOf([node], [spec]);
    if (failures.length > 0) return failures;
    failures = yield* new Replacement(this.composer, node.parent, [node], [spec]).run();

    const [type, running] = failures.length > 0 ? [old, node.spec] : [next, spec];
    if (failures.length === 0) this.parameters.set(next, parameters);
    this.#types.delete(old);
    this.#types.set(
      type,
      node.parent.listTypes().find((each) => each.spec === running),
    );
    return failures;
  }

  /** Makes anew the classes whose services the configuration has replaced. */
  *renew(retryFailed: boolean): Step {
    for (const [type, node] of this.#types) {
      if (retryFailed && node?.failure) this.#joining.push(type);
      if (!node?.hasRetiredServices) continue;
      this.#types.set(type, undefined);
      this.#leaving.push(node);
      this.#joining.push(type);
    }
    yield this.apply();
  }

  /** The model has been emptied, so everything joins anew at the next start. */
  reset(): void {
    this.#joining = [...this.#types.keys()];
    for (const type of this.#joining) this.#types.set(type, undefined);
    this.#leaving = [];
    this.#plugin = undefined;
  }

  *#exchange(leaving: readonly TypeNode[], joining: readonly Class[]): Step {
    if (leaving.length > 0) yield this.composer.withdraw(leaving);
    joining.forEach(this.#join, this);
  }

  #join(type: Class): void {
    const known = this.#types.get(type);
    if (known?.failure) this.composer.connector.retry([known]);
    if (known || !this.#types.has(type)) return;
    try {
      this.#introduce(type);
    } catch (error) {
      if (!(error instanceof PluginError)) throw error;
      this.composer.problems.set(type, splitErrors(error), this.#plugin);
    }
  }

  #introduce(type: Class): TypeNode {
    const { composer } = this;
    const spec = new ClassSpec(
      type,
      -1,
      this.#position++,
      this.activate,
      this.parameters.get(type),
    );
    this.#plugin ??= composer.store.addPlugin(REGISTERED);
    composer.problems.forgetIncidents(undefined, spec.declared.name);
    const node = composer.introduce(this.#plugin, spec);
    this.#types.set(type, node);
    return node;
  }
}
