import type {
  NameTypeConfigurationElement,
  NameTypeConfigurationElementCollection,
} from '../../configuration/sections/elements';
import type { TypeAliases } from '../../configuration/sections/type-aliases';
import type { ConfigurationSource } from '../../configuration/sources/source';
import { PluginError } from '../../core/errors';
import type { Origin } from '../../core/origin';
import { isSchema } from '../../core/schema';
import { isThenable } from '../../core/values';
import { listOf } from '../../core/wording';
import { type AssemblyContext, boundTo, type CustomFactory, type DataClass } from './bindings';
import { blame, kindOf, noSuchEntry, providerFailure } from '../inventory/failures';
import { copyData } from '../../core/data';

/** The part of a section that a custom factory builds from. */
export interface BlockConfiguration<Data extends NameTypeConfigurationElement> {
  /** The entries. */
  readonly elements: NameTypeConfigurationElementCollection<Data>;
  /** The short names that an entry's `type` may use. */
  readonly typeAliases: TypeAliases;
  /** Without it, the only enabled entry is the default. */
  readonly defaultName?: string | undefined;
}

/**
 * Finds an entry by name, loads the class that its `type` names, reads the entry into that class's
 * data class, and hands it to the assembler of the data class. A class with no assembler is
 * constructed with the entry's settings.
 */
export abstract class AssemblerBasedCustomFactory<
  T,
  Data extends NameTypeConfigurationElement = NameTypeConfigurationElement,
> implements CustomFactory<T> {
  /** What messages call an entry. */
  protected readonly noun: string = 'entry';

  constructor(
    /** The configuration that it builds from. */
    protected readonly source: ConfigurationSource,
  ) {}

  /** The entries to build from, as the source has them now. */
  protected abstract getConfiguration(): BlockConfiguration<Data>;

  create(name: string): T {
    const { elements, typeAliases } = this.getConfiguration();
    const element = elements.get(name);
    if (!element) throw noSuchEntry(this.noun, name, elements);
    if (!element.enabled) {
      throw new PluginError('PROVIDER_NOT_FOUND', `${this.subject(element)} is disabled.`, {
        culprit: name,
        location: element.origin.at('enabled').location,
        fix: 'Remove `enabled: false` from it.',
      });
    }
    return this.build(element, typeAliases);
  }

  defaultName(): string {
    const { elements, defaultName } = this.getConfiguration();
    if (defaultName !== undefined) return defaultName;
    const names = [...elements].filter(({ enabled }) => enabled).map(({ name }) => name);
    if (names.length === 1) return names[0]!;
    const choice = names.length > 0 ? `to choose between ${listOf(names)}` : 'and none is enabled';
    throw new PluginError('PROVIDER_NOT_FOUND', `There is no default ${this.noun} ${choice}.`, {
      location: elements.origin.location,
      fix: names[0]
        ? `Name the default in the configuration, or call create('${names[0]}').`
        : undefined,
    });
  }

  /** The class that a `type` stands for, after aliases. Override it to add names of your own. */
  protected resolveType(reference: string, origin: Origin): unknown {
    const { loadType } =
      require('../../loading/shared-types') as typeof import('../../loading/shared-types');
    return loadType(reference, origin.directory).value;
  }

  /** Makes the object, through the assembler of the data class if that has one. */
  protected assemble(data: Data, context: AssemblyContext<T>): T {
    const Assembler = boundTo(data.constructor, 'assembler');
    if (!Assembler) return new context.type(context.settings);
    return new Assembler().assemble(data as never, context) as T;
  }

  /** @internal */
  typeOf(element: Data, aliases: TypeAliases): AssemblyContext<T>['type'] {
    const at = element.origin.at('type');
    try {
      const { reference, origin } = aliases.resolve(element.type, at);
      const type = this.resolveType(reference, origin);
      if (typeof type === 'function' && type.prototype) return type as AssemblyContext<T>['type'];
      throw new PluginError('CONFIG_INVALID', `that is ${kindOf(type)}, and not a class.`, {
        fix: 'Name a class, as in ./module.js#ClassName.',
      });
    } catch (cause) {
      throw blame(`${this.subject(element)} has the type ${element.type}`, element.name, at, cause);
    }
  }

  private build(element: Data, aliases: TypeAliases): T {
    const type = this.typeOf(element, aliases);
    try {
      const DataClass = boundTo(type, 'configurationElementType');
      const data = DataClass ? this.readInto(DataClass, element) : element;
      const settings = this.settingsFor(type, data);
      const made = this.assemble(data, { type, settings, source: this.source });
      if (Object(made) === made && !isThenable(made)) return made;
      throw new Error(`its assembler returned ${isThenable(made) ? 'a promise' : kindOf(made)}.`);
    } catch (cause) {
      const lead = `${this.subject(element)} could not be made`;
      throw providerFailure(lead, element.name, element.origin, cause);
    }
  }

  private readInto(DataClass: DataClass, element: Data): Data {
    const reserved = Object.entries(element.entry).filter(
      ([key]) => !Object.hasOwn(element.settings, key),
    );
    const settings = this.settingsFor(DataClass, element) as object;
    const entry = { ...settings, ...Object.fromEntries(reserved) };
    return new DataClass({ entry, origin: element.origin }) as Data;
  }

  private settingsFor(type: object, element: Data): unknown {
    const schema: unknown = Reflect.get(type, 'settings');
    const settings = copyData(element.settings);
    if (!isSchema(schema)) return settings;
    const { validateValue } =
      require('../../configuration/validation/validate-value') as typeof import('../../configuration/validation/validate-value');
    return validateValue(schema, settings, element.origin, this.subject(element));
  }

  private subject({ name }: Data): string {
    return `${this.noun.charAt(0).toUpperCase()}${this.noun.slice(1)} "${name}"`;
  }
}
