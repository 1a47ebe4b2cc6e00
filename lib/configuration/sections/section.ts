import type { Origin } from '../../core/origin';
import type { AnySchema } from '../../core/schema';
import { getKey } from '../data';
import {
  NameTypeConfigurationElementCollection,
  type ElementType,
  type NameTypeConfigurationElement,
} from './elements';
import { TypeAliases } from './type-aliases';

/** A class that `source.getSection` builds from one top-level key of the configuration. */
export interface SectionType<T> {
  /** Its top-level key in the configuration. */
  readonly sectionName: string;
  /** Checks the section first; the constructor then gets its output. */
  readonly schema?: AnySchema;
  /** `data` is merged and substituted, and empty if the section is absent. */
  new (data: Readonly<Record<string, unknown>>, origin: Origin): T;
}

/** The base of a block's section: type aliases, and lists of name/type entries. */
export abstract class ConfigurationSection {
  /** Read from the section's `typeAliases`. */
  readonly typeAliases: TypeAliases;

  constructor(
    /** The section as plain data, merged and substituted. */
    protected readonly data: Readonly<Record<string, unknown>>,
    /** Where it was written. */
    readonly origin: Origin,
  ) {
    this.typeAliases = new TypeAliases(getKey(data, 'typeAliases'), origin.at('typeAliases'));
  }

  /** Reads the list under `key`, and throws if an entry is wrong or two have one name. */
  protected elements<T extends NameTypeConfigurationElement>(
    key: string,
    Element: ElementType<T>,
  ): NameTypeConfigurationElementCollection<T> {
    return new NameTypeConfigurationElementCollection(
      getKey(this.data, key),
      this.origin.at(key),
      Element,
    );
  }
}
