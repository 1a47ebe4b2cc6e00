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
  readonly sectionName: string;
  /** Checks the section first; the constructor then gets its output. */
  readonly schema?: AnySchema;
  /** `data` is merged and substituted, and empty if the section is absent. */
  new (data: Readonly<Record<string, unknown>>, origin: Origin): T;
}

/** The base of a block's section: type aliases, and lists of name/type entries. */
export abstract class ConfigurationSection {
  readonly typeAliases: TypeAliases;

  constructor(
    protected readonly data: Readonly<Record<string, unknown>>,
    readonly origin: Origin,
  ) {
    this.typeAliases = new TypeAliases(getKey(data, 'typeAliases'), origin.at('typeAliases'));
  }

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
