import type {
  ElementType,
  NameTypeConfigurationElement,
} from '../../configuration/sections/elements';
import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError } from '../../core/errors';
import type { AnySchema } from '../../core/schema';

/** Any class, abstract or not. */
export type BaseClass<T = unknown> = abstract new (...args: never[]) => T;

/** Serves as a legacy decorator, as a standard one, and as a plain call with the class. */
export type ClassBinding = (target: BaseClass, context?: unknown) => void;

/** What an assembler is told besides the entry. */
export interface AssemblyContext<T = unknown> {
  /** The class that the entry's `type` names. */
  readonly type: new (...args: unknown[]) => T;
  /** The entry's own keys, after the class's `static settings` schema if it has one. */
  readonly settings: unknown;
  /** The configuration that holds the entry. */
  readonly source: ConfigurationSource;
}

/** Builds an object from its entry. */
export interface Assembler<T = unknown, Data = NameTypeConfigurationElement> {
  /** Gives the object for the entry `data`. */
  assemble(data: Data, context: AssemblyContext<T>): T;
}

/** Builds the objects of one base class, by the names of their entries. */
export interface CustomFactory<T = unknown> {
  /** A new object for the entry of that name. Throws if there is none. */
  create(name: string): T;
  /** The name that `createDefault()` takes. Throws if there is none. */
  defaultName(): string;
}

export type DataClass = ElementType<NameTypeConfigurationElement> & {
  readonly settings?: AnySchema;
};
type AssemblerClass = new () => Assembler<unknown, never>;
type CustomFactoryClass = new (source: ConfigurationSource, options: never) => CustomFactory;

interface Bindings {
  configurationElementType: DataClass;
  assembler: AssemblerClass;
  customFactory: CustomFactoryClass;
}

// A static member under a registered symbol is inherited, and is seen by other copies of this package.
function keyOf(name: keyof Bindings): symbol {
  return Symbol.for(`plugin-block.${name}`);
}

function bind<Name extends keyof Bindings>(name: Name, value: Bindings[Name]): ClassBinding {
  if (typeof value !== 'function') {
    throw new PluginError('INVALID_ARGUMENT', `${name} takes a class, but got ${typeof value}.`, {
      culprit: name,
      fix: 'Define that class above the one that names it, and check for an import cycle.',
    });
  }
  return (target) => {
    if (typeof target !== 'function') {
      throw new PluginError('INVALID_ARGUMENT', `@${name} belongs on a class.`, { culprit: name });
    }
    Object.defineProperty(target, keyOf(name), { value, configurable: true });
  };
}

export function boundTo<Name extends keyof Bindings>(
  target: object,
  name: Name,
): Bindings[Name] | undefined {
  return Reflect.get(target, keyOf(name)) as Bindings[Name] | undefined;
}

/** Gives a class the data class that its entries are read into. */
export function configurationElementType(data: DataClass): ClassBinding {
  return bind('configurationElementType', data);
}

/** Gives a data class the assembler that builds an object from it. */
export function assembler(type: AssemblerClass): ClassBinding {
  return bind('assembler', type);
}

/** Gives a base class the factory that a `NameTypeFactoryBase` asks for its objects. */
export function customFactory(type: CustomFactoryClass): ClassBinding {
  return bind('customFactory', type);
}
