import { callerFiles } from '../../core/call-stack';

// Decorators register in tsyringe's global container, which cannot take anything back. Left as it
// is, it would keep every version of a reloaded module, and give them all to `@injectAll`.

/** The global container, with the members that tsyringe 4 keeps private. */
export interface GlobalContainer {
  readonly _registry: { _registryMap: Map<unknown, object[]> };
  register(token: unknown, ...rest: unknown[]): unknown;
}

/** Past tsyringe's own frames and a compiler's helper, to the module that has the decorator. */
const FRAMES = 12;

/** One evaluation of a file that imports tsyringe. */
interface Run {
  readonly file: string;
  /** Whether it has taken the place of an earlier one's registration. */
  replaces?: boolean;
}

const latestRuns = new Map<string, Run>();
const madeIn = new WeakMap<object, Run>();

export function noteRunOf(file: string): void {
  latestRuns.set(file, { file });
}

/** From now on, what a module registers replaces what its earlier versions did for that token. */
export function forgetReplaced(container: GlobalContainer): void {
  const { _registry: registry, register: original } = container;
  const table = new WeakClassMap<object[]>();
  for (const [token, registrations] of registry._registryMap) table.set(token, registrations);
  registry._registryMap = table;

  container.register = function register(token, ...rest) {
    const result = original.call(this, token, ...rest);
    const run = latestRuns.get(
      callerFiles(register, FRAMES).find((it) => latestRuns.has(it)) ?? '',
    );
    const registrations = this._registry._registryMap.get(token);
    if (!run || !registrations) return result;
    madeIn.set(registrations.at(-1)!, run);
    const isReplaced = (each: object): boolean =>
      madeIn.get(each)?.file === run.file && madeIn.get(each) !== run;
    // In the place of the old one, or a reload would change the order, and which one wins.
    const added = registrations.pop()!;
    const kept = registrations.filter((each) => !isReplaced(each));
    const firstReplaced = registrations.findIndex(isReplaced);
    run.replaces ||= firstReplaced !== -1;
    const lastOfRun = kept.findLastIndex((each) => madeIn.get(each) === run);
    const at = firstReplaced === -1 ? kept.length : firstReplaced;
    kept.splice(lastOfRun === -1 || !run.replaces ? at : lastOfRun + 1, 0, added);
    this._registry._registryMap.set(token, kept);
    return result;
  };
}

/** As much of a Map as tsyringe uses, in which a class is an entry only while something else has it. */
class WeakClassMap<V> extends Map<unknown, V> {
  #byClass = new WeakMap<object, V>();
  readonly #classes = new Set<WeakRef<object>>();
  readonly #freed = new FinalizationRegistry<WeakRef<object>>((ref) => this.#classes.delete(ref));

  override has(key: unknown): boolean {
    return typeof key === 'function' ? this.#byClass.has(key) : super.has(key);
  }

  override get(key: unknown): V | undefined {
    return typeof key === 'function' ? this.#byClass.get(key) : super.get(key);
  }

  override set(key: unknown, value: V): this {
    if (typeof key !== 'function') return super.set(key, value);
    if (!this.#byClass.has(key)) {
      const ref = new WeakRef(key);
      this.#classes.add(ref);
      this.#freed.register(key, ref);
    }
    this.#byClass.set(key, value);
    return this;
  }

  override clear(): void {
    super.clear();
    this.#classes.clear();
    this.#byClass = new WeakMap();
  }

  override entries(): ReturnType<Map<unknown, V>['entries']> {
    const all = new Map(super.entries());
    for (const ref of this.#classes) {
      const Class = ref.deref();
      if (Class) all.set(Class, this.#byClass.get(Class)!);
    }
    return all.entries();
  }
}
