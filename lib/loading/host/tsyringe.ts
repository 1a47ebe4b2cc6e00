import { dirname, join } from 'node:path';
import { hostRequire } from './host';
import { forgetReplaced, type GlobalContainer, noteRunOf } from './tsyringe-registry';

const weakened = Symbol.for('plugin-block.weak-type-info');

/** The copies that plugins have imported: each one's global container, and its `@injectable()` classes. */
export const preparedTsyringes = new Map<object, { has(Class: object): boolean }>();

export function loadReflectMetadata(): void {
  if (!('getMetadata' in Reflect)) require('reflect-metadata');
}

/** Readies the copy of tsyringe that the file `importer` is about to import. */
export function prepareTsyringe(importer: string): void {
  try {
    const load = hostRequire(importer);
    const entry = load.resolve('tsyringe');
    loadReflectMetadata();
    const { container } = load(entry) as { container: GlobalContainer };
    const { typeInfo } = load(join(dirname(entry), 'dependency-container.js')) as {
      typeInfo: Map<object, unknown>;
    };
    preparedTsyringes.set(container, typeInfo);
    noteRunOf(importer);
    if (weakened in typeInfo) return;
    weaken(typeInfo);
    forgetReplaced(container);
  } catch {
    // It is not installed, or is laid out otherwise, and then only keeps replaced classes.
  }
}

/**
 * tsyringe's strong map of every @injectable() class would pin each replaced module. Deleting at
 * reload is too early, since a rollback constructs the old class after the new one has loaded.
 */
function weaken(typeInfo: Map<object, unknown>): void {
  const weak = new WeakMap(typeInfo);
  typeInfo.clear();
  Object.assign(typeInfo, {
    [weakened]: true,
    get: weak.get.bind(weak),
    has: weak.has.bind(weak),
    set: weak.set.bind(weak),
    delete: weak.delete.bind(weak),
  });
}
