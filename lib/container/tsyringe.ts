import type * as Tsyringe from 'tsyringe';
import { loadReflectMetadata } from '../loading/host/tsyringe';

let loaded: typeof Tsyringe | undefined;

/** Also installs `Reflect.getMetadata`, without which no copy of tsyringe can be imported. */
export function loadTsyringe(): typeof Tsyringe {
  if (!loaded) {
    loadReflectMetadata();
    loaded = require('tsyringe') as typeof Tsyringe;
  }
  return loaded;
}

let blank: Tsyringe.DependencyContainer | undefined;

/** A tsyringe container with no registration of its own, made in constant time. */
export function emptyInjector(): Tsyringe.DependencyContainer {
  if (!blank) {
    // Making a child walks all of its parent's registrations, and copies the scoped ones.
    blank = loadTsyringe().container.createChildContainer();
    blank.reset();
  }
  return blank.createChildContainer();
}

/** tsyringe's table of the classes that are `@injectable()`, which it does not export. */
export function loadTypeInfo(): { has(Class: object): boolean } | undefined {
  try {
    type Module = { typeInfo: Map<object, unknown> };
    return (require('tsyringe/dist/cjs/dependency-container.js') as Module).typeInfo;
  } catch {
    return undefined;
  }
}
