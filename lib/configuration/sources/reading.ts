// What the sources need once one is made. Importing the package loads their classes, and not this.
export { Content, readContent } from '../assembly/content';
export { copyData } from '../../core/data';
export { hashOf } from '../../core/hash';
export { Inputs } from '../layers/inputs';
export { dataLayer, formatOf, TextLayer } from '../layers/layer';
export { openFile, suggestFile } from '../layers/open-file';
export { decode, encode } from '../syntax/encoding';
export { BuiltSections } from './built-sections';
export { ConfigurationCache } from './cache';
