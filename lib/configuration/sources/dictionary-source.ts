import { isMapping, matchWord, type Mapping } from '../data';
import {
  checkSectionName,
  ConfigurationSource,
  type ConfigurationSourceOptions,
  reading,
} from './source';

/** A configuration given in code, with a key for each section. */
export class DictionaryConfigurationSource extends ConfigurationSource {
  #dictionary: unknown;

  constructor(sections: object = {}, options: ConfigurationSourceOptions = {}) {
    super(options);
    this.#dictionary = isMapping(sections) ? { ...sections } : sections;
  }

  override setSection(name: string, value: unknown): void {
    checkSectionName(name);
    const { copyData, dataLayer, Inputs, readContent } = reading();
    const sections: Mapping = isMapping(this.#dictionary) ? this.#dictionary : {};
    const next = { ...sections, [matchWord(name, Object.keys(sections)) ?? name]: copyData(value) };
    readContent(dataLayer(next, this.baseDirectory), new Inputs());
    this.#dictionary = next;
    this.changed();
  }

  protected read(): unknown {
    return this.#dictionary;
  }
}
