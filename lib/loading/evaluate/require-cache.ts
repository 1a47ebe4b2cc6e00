import type { Instance } from '../scope';
import type { Importer } from './importer';

/** An instance that we compiled, and that has a `module`. */
export interface WithModule extends Instance {
  readonly module: NodeJS.Module | undefined;
}

export function moduleOf(instance: Instance | undefined): NodeJS.Module | undefined {
  return (instance as WithModule | undefined)?.module ?? instance?.cached ?? undefined;
}

/** Node's `require.cache`, with the instances of the importer's scope in place of the first ones. */
export function cacheView(
  { home, imported }: Importer,
  cache: NodeJS.Require['cache'],
): NodeJS.Require['cache'] {
  /** Where the scope keeps a file that Node does not load for it. */
  const keeperOf = (file: string | symbol): Map<string, Instance> | undefined => {
    if (typeof file !== 'string' || !(imported.has(file) || home.instances.has(file))) return;
    const { instances } = home.scope.homeOf(file);
    return instances.get(file)?.cached === undefined ? instances : undefined;
  };
  const get = (file: string | symbol): unknown => {
    const keeper = keeperOf(file);
    const instance = keeper?.get(file as string);
    if (instance) return moduleOf(instance) ?? entryFor(file as string, instance);
    return keeper && !home.publish && !home.scope.homeOf(file as string).native
      ? undefined
      : Reflect.get(cache, file);
  };
  /** Node's entry for a reloaded file is the first version, which the host may be using. */
  const isShared = (file: string | symbol): boolean =>
    !keeperOf(file) || Boolean(home.scope.homeOf(file as string).publish);

  return new Proxy(Object.create(null) as typeof cache, {
    get: (_, file) => get(file),
    has: (_, file) => get(file) !== undefined,
    ownKeys: () => [...new Set([...Object.keys(cache), ...home.instances.keys()])],
    getOwnPropertyDescriptor(_, file) {
      const value = get(file);
      return value ? { value, writable: true, enumerable: true, configurable: true } : undefined;
    },
    set(_, file, module: NodeJS.Module) {
      const mock: WithModule = { exports: module?.exports, module };
      const shared = isShared(file);
      keeperOf(file)?.set(file as string, mock);
      return !shared || Reflect.set(cache, file, module);
    },
    deleteProperty(_, file) {
      const shared = isShared(file);
      keeperOf(file)?.delete(file as string);
      return !shared || Reflect.deleteProperty(cache, file);
    },
  });
}

/** For JSON and ES modules, which have no `module` of their own. */
function entryFor(file: string, { exports }: Instance): Partial<NodeJS.Module> {
  return { id: file, filename: file, loaded: true, children: [], exports };
}
